package pipeline

import (
	"context"
	"errors"
	"iter"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/stage"
)

const completeStage = "complete"

var errNoComplete = errors.New("coding sequences are found by the Complete stage: wire it between Filter and Encode")

// Complete is the stage after Filter that extends thinly covered genes from the genome, and finds coding sequences if
// they are asked for. It works from all that the loci's reads gave, so a stage that changes transcripts belongs after it.
// Without a genome, or for another method than the default, it does nothing.
func (a *Assembly) Complete(in stage.Stream[Results]) stage.Stream[Results] {
	if !a.expectComplete() {
		return in
	}
	ready := a.regroup(in, func(dst, loci []algo.Result, last bool) []algo.Result {
		dst = a.completer.Add(dst, loci, last)
		if len(dst) > 0 && a.summary.Completion == "" {
			a.summary.Completion = a.completer.Verdict()
		}
		return dst
	})
	extended := stage.Map(ready, completeStage, func(ctx context.Context, in, out *Results) (err error) {
		out.Loci, err = eachLocus(ctx, out.Loci, in.Loci, func(r algo.Result) algo.Result {
			a.completer.Extend(r)
			return r
		})
		return err
	})
	grouped := a.regroup(extended, func(dst, loci []algo.Result, last bool) []algo.Result { return a.completer.Group(dst, loci, last) })
	return stage.Map(grouped, completeStage, func(_ context.Context, in, out *Results) error {
		for _, r := range in.Loci {
			out.Loci = a.completer.Settle(out.Loci, r)
		}
		return nil
	})
}

// expectComplete makes the chunk stage keep what Complete needs, and reports whether that has any work.
func (a *Assembly) expectComplete() bool {
	o := a.opt.Method
	a.completes = o.Method == algo.Auto && a.opt.Label.Genome != nil && (!o.Auto.ReadsOnly || o.Auto.CDS)
	return a.completes
}

// regroup is a serial step that may hold loci back. What it lets go at once leaves in small batches, for the workers to share.
func (a *Assembly) regroup(in stage.Stream[Results], take func(dst, loci []algo.Result, last bool) []algo.Result) stage.Stream[Results] {
	const batchBytes = 64 << 10
	return stage.Fold(in, completeStage, func(_ context.Context, in iter.Seq[*Results], out *Results, emit func() error) error {
		var freed []algo.Result
		pass := func(loci []algo.Result, last bool) error {
			freed = take(freed[:0], loci, last)
			defer clear(freed)
			size := 0
			for i, r := range freed {
				out.Loci, size = append(out.Loci, r), size+r.Size()
				if size >= batchBytes || i == len(freed)-1 {
					if err := emit(); err != nil {
						return err
					}
					size = 0
				}
			}
			return nil
		}
		started := false // the completer is made with the first locus
		for batch := range in {
			started = true
			if err := pass(batch.Loci, false); err != nil {
				return err
			}
		}
		if !started {
			return nil
		}
		return pass(nil, true)
	})
}
