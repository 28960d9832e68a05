package pipeline

import (
	"context"
	"iter"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/stage"
)

// Settle ends the filter stage for the jgem method, whose candidates wait on disk until the whole run has
// set its threshold. It leaves any other method's results alone. Encode adds it if it was not wired before.
func (a *Assembly) Settle(in stage.Stream[Results]) stage.Stream[Results] {
	if a.opt.Method.Method != algo.JGEM || a.settled {
		return in
	}
	a.settled = true
	census := algo.NewCensus(a.opt.Method)
	replayed := stage.Fold(in, "filter", func(_ context.Context, in iter.Seq[*Results], out *Results, emit func() error) error {
		waiting := disk.NewSpool[[]algo.Result](a.opt.TempDir)
		defer waiting.Close()
		for batch := range in {
			for _, locus := range batch.Loci {
				census.Observe(locus)
			}
			if err := waiting.Add(batch.Loci); err != nil {
				return err
			}
		}
		if err := emit(); err != nil { // fails if the input did, when a fit would mislead
			return err
		}
		a.warn(census.Fit())
		return waiting.Each(func(loci []algo.Result) error {
			out.Loci = loci
			return emit()
		})
	})
	return stage.Map(replayed, "filter", func(ctx context.Context, in, out *Results) (err error) {
		out.Loci, err = eachLocus(ctx, out.Loci, in.Loci, census.Settle)
		return err
	})
}
