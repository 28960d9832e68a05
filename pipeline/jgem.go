package pipeline

import (
	"context"
	"iter"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/stage"
)

// settle ends the filter stage for the jgem method, and leaves any other's results alone. The
// candidates wait in tempDir until the whole run has set the threshold that found is told of.
func settle(in stage.Stream[Results], opt algo.Options, tempDir string, found func(string)) stage.Stream[Results] {
	if opt.Method != algo.JGEM {
		return in
	}
	census := algo.NewCensus(opt)
	replayed := stage.Fold(in, "filter", func(_ context.Context, in iter.Seq[*Results], out *Results, emit func() error) error {
		waiting := disk.NewSpool[[]algo.Result](tempDir)
		defer waiting.Close()
		for batch := range in {
			for _, locus := range batch.Loci {
				census.Observe(locus)
			}
			out.tally.add(batch.tally)
			if err := waiting.Add(batch.Loci); err != nil {
				return err
			}
		}
		if err := emit(); err != nil { // fails if the input did, when a fit would mislead
			return err
		}
		if line := census.Fit(); found != nil {
			found(line)
		}
		return waiting.Each(func(loci []algo.Result) error {
			out.Loci = loci
			return emit()
		})
	})
	return stage.Map(replayed, "filter", func(ctx context.Context, in, out *Results) (err error) {
		out.tally = in.tally
		out.Loci, err = eachLocus(ctx, out.Loci, in.Loci, census.Settle)
		return err
	})
}
