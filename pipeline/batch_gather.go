package pipeline

import (
	"cmp"
	"context"
	"io"
	"math"

	"golang.org/x/sync/errgroup"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// gather is the last step. It writes every result, and they appear together.
func (b *batch) gather(ctx context.Context) error {
	columns, err := b.columns()
	if err != nil {
		return err
	}
	o, cells := b.opt, columns.Cells
	manifest := plate.Manifest{Version: o.Version, Cells: len(cells)}
	parts := []any{o.CellGTFs, o.QuantFiles, o.Unpooled, b.layout(columns), b.plate.Columns, o.MinCellReads, b.listed, b.groups}
	for _, s := range b.samples {
		parts = append(parts, s.Name, s.Values, s.failure)
		if s.failure != "" {
			manifest.Failed = append(manifest.Failed, plate.Failure{Sample: s.Name, Error: s.failure})
		} else {
			parts = append(parts, s.counts.Recipe)
		}
	}
	manifest.Recipe = plate.Recipe(parts...)
	if b.folder.Finished(manifest.Recipe) && o.Assignments == nil {
		b.sumUp(columns, b.folder.Manifest().Totals, manifest.Failed)
		return nil
	}

	staging, err := b.folder.Stage()
	if err != nil {
		return err
	}
	defer staging.Discard()
	page := b.newReport()
	defer page.Close()
	pool := b.features.Quantifier().NewPool(o.Unpooled)
	var present *plate.Presence
	group, stop := errgroup.WithContext(ctx)
	group.Go(func() error { return b.showReads(stop, page, columns.Of) })
	group.Go(func() (err error) {
		present, err = b.stageCounts(stop, staging, pool, columns)
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	if err := b.assign(ctx, pool, columns); err != nil {
		return err
	}
	manifest.Totals = present.Totals()
	b.sumUp(columns, manifest.Totals, manifest.Failed)
	plate.Judge(cells)
	files := map[string]func(io.Writer) error{
		"cells.tsv":      func(w io.Writer) error { return plate.WriteCells(w, cells, columns.Headings) },
		"cells_mqc.json": func(w io.Writer) error { return plate.WriteMultiQC(w, cells) },
		"report.html":    func(w io.Writer) error { return b.writeReport(ctx, w, page, present, cells) },
	}
	if b.assembly != nil {
		files["assembly.gtf"] = func(w io.Writer) error {
			return plate.WriteAll(w, present.Transcripts, annotation.WriterOptions{Measured: true, Totals: true, Codons: true})
		}
	}
	if len(manifest.Failed) > 0 {
		files["failed.tsv"] = func(w io.Writer) error { return plate.WriteFailures(w, manifest.Failed) }
	}
	for name, fill := range files {
		if err := cmp.Or(staging.Write(name, fill), context.Cause(ctx)); err != nil {
			return err
		}
	}
	staging.Sizes["report.html"] = 0 // it varies with the timings
	return b.folder.Publish(staging, manifest, b.inputs())
}

// mostTabled is how many columns the plain tables may have unasked. They hold every zero, so those of droplets would be vast.
const mostTabled = 400

func (b *batch) layout(columns *plate.Columns) plate.Layout {
	o := b.opt
	return plate.Layout{
		Sites: true, Unique: true, Velocity: o.Count.Velocity, Introns: o.IncludeIntrons,
		UMIs: o.Count.UMIs == algo.CollapseUMIs && columns.SomeUMIs(), Tables: o.Tables || len(columns.Cells) <= mostTabled,
	}
}

// tableNames lists the results that are likely to be given as inputs.
func (b *batch) tableNames() []string {
	if b.opt.Reference != "" {
		return []string{"cells.tsv"}
	}
	return []string{"cells.tsv", "assembly.gtf"}
}

func (b *batch) inputs() *disk.Inputs {
	inputs := new(disk.Inputs)
	inputs.Add(b.plate.Sheet, b.opt.Reference, b.opt.Assemble.Guides, b.opt.Assemble.Genome, b.opt.Cells, b.opt.Groups)
	for _, in := range b.ends {
		inputs.Add(in.Path)
	}
	for _, s := range b.samples {
		inputs.Add(s.Paths...)
	}
	return inputs
}

// sumUp fills in the summary.
func (b *batch) sumUp(columns *plate.Columns, totals plate.Totals, failed []plate.Failure) {
	var all store.Figures
	for i := range columns.Cells {
		all.Add(&columns.Cells[i].Figures)
	}
	intronic := model.Weight(math.Round(totals.Intronic * float64(model.One))) // cells that were not fitted in this run still call it assigned
	all.Fates.Assigned, all.Fates.Intronic = all.Fates.Assigned+all.Fates.Intronic-intronic, intronic
	s, stages := &b.summary, b.summary.Stages
	s.CountSummary, s.Cells, s.Failed = newCountSummary(b.features, all.Fates, all.Assembled), len(columns.Cells), []string{}
	s.TranscriptsWithReads, s.GenesWithReads = totals.Transcripts, totals.Genes
	s.Stages, s.Dropped, s.CellsLeftOut, s.grouped = stages, columns.Dropped(), columns.LeftOut, b.groups != nil
	for _, sample := range b.sound() {
		for reason, n := range sample.reads.Dropped {
			s.Dropped[reason] += n
		}
	}
	for _, f := range failed {
		s.Failed = append(s.Failed, f.Sample)
	}
	if warning := countWarning(s.CountSummary); warning != "" {
		b.warn(warning)
	}
}

// stageCounts fits the cells, and passes once over their counts. It fills in what each was found to have.
func (b *batch) stageCounts(ctx context.Context, staging *disk.Staging, pool *algo.Pool, columns *plate.Columns) (*plate.Presence, error) {
	pooling := plate.Pooling{Features: b.features, Pool: pool, Columns: columns, Layout: b.layout(columns), Limits: b.opt.Assemble.Limits}
	for _, s := range b.sound() {
		pooling.Files = append(pooling.Files, s.counts)
	}
	sorted := store.NewSorter(b.opt.Assemble.TempDir)
	defer sorted.Close()
	if err := staging.Write(plate.EvidenceName, func(w io.Writer) error { return pooling.Run(ctx, w, sorted) }); err != nil {
		return nil, err
	}
	matrices := plate.NewMatrices(b.features, staging, pooling.Layout)
	defer matrices.Discard()
	names := make([]string, len(columns.Cells))
	for i := range names {
		names[i] = columns.Cells[i].Name
	}
	files, present := plate.FileNames(names), b.features.NewPresence()
	err := sorted.Each(len(names), func(i int, counts []model.Count) error {
		cell := &columns.Cells[i]
		cell.Found = matrices.Add(cell.Name, counts)
		present.Add(counts, &cell.Figures)
		return cmp.Or(context.Cause(ctx), b.stageCell(staging, cell, files[i], counts))
	})
	if err != nil {
		return nil, err
	}
	return present, matrices.Close()
}

// stageCell writes a cell's own files, if any are wanted.
func (b *batch) stageCell(staging *disk.Staging, cell *plate.Cell, file string, counts []model.Count) (err error) {
	if !b.opt.CellGTFs && !b.opt.QuantFiles {
		return nil
	}
	abundance := b.features.Abundance(counts, b.samples[cell.Sample].reads.Library, cell.Figures, b.opt.Count.UMIs)
	if b.opt.QuantFiles {
		err = staging.Write("quant/"+file+"/quant.sf", abundance.WriteTranscripts)
	}
	if b.opt.CellGTFs && err == nil {
		err = staging.Write("per-cell/"+file+".gtf", func(w io.Writer) error {
			return writeMeasured(w, abundance.Transcripts(true))
		})
	}
	return err
}
