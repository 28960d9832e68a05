package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// gather is the last step. It writes every result, and they appear together.
func (b *batch) gather(ctx context.Context) error {
	cells, err := b.cells()
	if err != nil {
		return err
	}
	manifest := plate.Manifest{Version: b.opt.Version, Cells: len(cells)}
	parts := []any{b.opt.CellGTFs, b.plate.Columns}
	for _, s := range b.samples {
		parts = append(parts, s.Name, s.Values, s.failure)
		if s.failure != "" {
			manifest.Failed = append(manifest.Failed, plate.Failure{Sample: s.Name, Error: s.failure})
		} else {
			parts = append(parts, s.counts.Recipe)
		}
	}
	b.sumUp(cells, manifest.Failed)
	manifest.Recipe = plate.Recipe(parts...)
	if b.folder.Finished(manifest.Recipe) {
		return nil
	}

	staging, err := b.folder.Stage()
	if err != nil {
		return err
	}
	defer staging.Discard()
	page := b.newReport()
	defer page.Close()
	var present *plate.Presence
	group, stop := errgroup.WithContext(ctx)
	group.Go(func() error { return store.Each(stop, b.storedSamples(), page.AddReads) })
	group.Go(func() (err error) {
		present, err = b.stageMatrices(stop, staging, cells)
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	plate.Judge(cells)
	transcripts := present.Transcripts(b.assembly == nil)
	files := map[string]func(io.Writer) error{
		"cells.tsv":      func(w io.Writer) error { return plate.WriteCells(w, cells, b.plate.Columns) },
		"cells_mqc.json": func(w io.Writer) error { return plate.WriteMultiQC(w, cells) },
		"report.html":    func(w io.Writer) error { return b.writeReport(ctx, w, page, transcripts, cells) },
	}
	if b.assembly != nil {
		files["assembly.gtf"] = func(w io.Writer) error {
			out := annotation.NewWriter(w, annotation.WriterOptions{Measured: true, Totals: true, Codons: true})
			return cmp.Or(out.Write(transcripts), out.Flush())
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

// tableNames lists the results that are likely to be given as inputs.
func (b *batch) tableNames() []string {
	if b.opt.Reference != "" {
		return []string{"cells.tsv"}
	}
	return []string{"cells.tsv", "assembly.gtf"}
}

func (b *batch) inputs() *disk.Inputs {
	inputs := new(disk.Inputs)
	inputs.Add(b.plate.Sheet, b.opt.Reference, b.opt.Assemble.Guides, b.opt.Assemble.Genome)
	for _, in := range b.ends {
		inputs.Add(in.Path)
	}
	for _, s := range b.samples {
		inputs.Add(s.Paths...)
	}
	return inputs
}

// cells lists the matrices' columns. The same tag in two samples is two cells, so each then has its sample's name before it.
func (b *batch) cells() (cells []plate.Cell, err error) {
	taken := map[string]bool{}
	for _, s := range b.sound() {
		tags, _ := s.reads.SortedCells()
		for i, figures := range s.counts.Figures {
			name := s.Name
			if len(tags) > 0 {
				name = plate.Clean(tags[i])
				if len(b.samples) > 1 {
					name = s.Name + "_" + name
				}
			}
			if taken[name] {
				return nil, fmt.Errorf("two cells would be named %q: rename their samples in a sample sheet, or their tags", name)
			}
			taken[name], cells = true, append(cells, plate.Cell{Name: name, Figures: figures, Values: s.Values})
		}
	}
	if len(cells) == 0 {
		return nil, errors.New("no sample could be read, so there is nothing to gather")
	}
	return cells, nil
}

func (b *batch) sumUp(cells []plate.Cell, failed []plate.Failure) {
	var fates model.Fates
	var assembled model.Weight
	for i := range cells {
		fates.Add(cells[i].Figures.Fates)
		assembled += cells[i].Figures.Assembled
	}
	s, stages := &b.summary, b.summary.Stages
	s.CountSummary, s.Cells, s.Failed = newCountSummary(b.features, fates, assembled), len(cells), []string{}
	s.Stages, s.Dropped = stages, map[string]int64{}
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

// stageMatrices passes once over the counts, and fills in what each cell was found to have.
func (b *batch) stageMatrices(ctx context.Context, staging *disk.Staging, cells []plate.Cell) (*plate.Presence, error) {
	matrices := plate.NewMatrices(b.features, staging, true)
	defer matrices.Discard()
	names := make([]string, len(cells))
	for i := range cells {
		names[i] = cells[i].Name
	}
	files, present, next := plate.FileNames(names), b.features.NewPresence(), 0
	for _, s := range b.sound() {
		err := s.counts.Each(func(_ int, counts []model.Count) error {
			cell, file := &cells[next], files[next]
			cell.Found, next = matrices.Add(cell.Name, counts), next+1
			present.Add(counts, &cell.Figures)
			if !b.opt.CellGTFs {
				return context.Cause(ctx)
			}
			measured := b.features.Abundance(counts, s.reads.Library, cell.Figures, b.opt.Count.UMIs).Transcripts()
			return cmp.Or(context.Cause(ctx), staging.Write("per-cell/"+file+".gtf", func(w io.Writer) error {
				return writeMeasured(w, slices.DeleteFunc(measured, func(t model.Transcript) bool { return t.Count == 0 }))
			}))
		})
		if err != nil {
			return nil, err
		}
	}
	return present, matrices.Close()
}
