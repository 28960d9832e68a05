package pipeline

import (
	"context"
	"encoding/json"
	"io"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/internal/report"
	"github.com/endflow/endflow/pipeline/internal/store"
)

func (b *batch) newReport() *report.Report {
	opt := report.Options{Command: "batch", TempDir: b.opt.Assemble.TempDir}
	for _, s := range b.samples {
		opt.Inputs = append(opt.Inputs, s.Name)
	}
	page := report.New(opt)
	page.HasGenome = b.opt.Assemble.Genome != ""
	return page
}

func (b *batch) storedSamples() (samples []*store.Sample) {
	for _, s := range b.sound() {
		samples = append(samples, s.reads)
	}
	return samples
}

// showReads shows the page the reads of the cells that have a column.
func (b *batch) showReads(ctx context.Context, page *report.Report, columnOf []int) error {
	all := !slices.Contains(columnOf, -1)
	return store.Each(ctx, b.storedSamples(), func(contig string, reads *model.Reads) error {
		if !all {
			reads.Keep(func(r model.Read) bool { return columnOf[r.Source()] >= 0 })
		}
		return page.AddReads(contig, reads)
	})
}

// writeReport completes a page that has been shown the reads.
func (b *batch) writeReport(ctx context.Context, w io.Writer, page *report.Report, present *plate.Presence, cells []plate.Cell) error {
	for gene := range present.Genes {
		page.AddTranscripts(gene)
	}
	s, library := &b.summary, plate.PoolLibraries(b.storedSamples())
	run := report.Run{
		Library: &library, Stages: s.Stages, Subject: "Counted against the given annotation.",
		Reads: report.ReadFates(0, s.Assigned, map[string]float64{
			"intronic": s.Intronic, "fitting no transcript": s.Unmatched, "between genes": s.Intergenic,
			"repeating a UMI": s.Duplicate, "without a UMI": s.NoUMI,
		}),
	}
	if a := s.Assembly; a != nil {
		run.Subject = "All cells assembled together by method " + string(a.Method) + ", then each counted."
		run.Models, run.Warnings = report.Shares(withOptions(a.DroppedModels)), a.Warnings
		if text, err := b.folder.ReadRecord(storedTimings); err == nil && run.Stages == nil {
			_ = json.Unmarshal(text, &run.Stages) // the page can do without them
		}
		run.Unmodelled, run.Completion = report.Shares(withOptions(a.UnmodelledLoci)), a.Completion
	}
	if warning := countWarning(s.CountSummary); warning != "" {
		run.Warnings = append(slices.Clone(run.Warnings), warning)
	}

	var starts, caps, ends model.Weight
	well := slices.Index(b.plate.Columns, "well")
	wellOf := func(values []string) string {
		if well < 0 {
			return ""
		}
		return values[well]
	}
	for i, sample := range b.samples {
		if sample.failure != "" {
			run.Cells = append(run.Cells, report.Cell{Name: sample.Name, Well: wellOf(sample.Values), Error: sample.failure})
		}
		for len(cells) > 0 && cells[0].Sample <= i {
			c, f := &cells[0], &cells[0].Figures
			run.Cells = append(run.Cells, report.Cell{
				Name: c.Name, Failed: c.Failed, Well: wellOf(c.Values), Reads: f.Fates.Total().Float(), Genes: c.Found.Genes, Transcripts: c.Found.Transcripts,
				StartRate: c.Share(f.Starts), CapRate: c.Share(f.Caps), EndRate: c.Share(f.Ends), Assigned: c.Share(f.Fates.Assigned),
				Intronic: c.Share(f.Fates.Intronic), Mitochondrial: c.Share(f.Mitochondrial), SpikeIn: c.Share(f.SpikeIn),
			})
			starts, caps, ends, cells = starts+f.Starts, caps+f.Caps, ends+f.Ends, cells[1:]
		}
	}
	run.Labels = report.LabelShares(starts.Float(), caps.Float(), ends.Float())
	return page.Write(ctx, w, run)
}
