package pipeline

import (
	"context"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/stage"
)

// Work is the item of the stages from chunk to greedy: the next loci, each in state T.
type Work[T interface{ Size() int }] struct{ loci []T }

// Size is roughly the bytes that the batch retains.
func (w *Work[T]) Size() (n int) {
	for _, locus := range w.loci {
		n += locus.Size()
	}
	return n
}

// Reset empties the batch.
func (w *Work[T]) Reset() {
	clear(w.loci)
	*w = Work[T]{loci: w.loci[:0]}
}

// Results is the item of the filter stage: the transcripts of the next loci, not yet named.
type Results struct {
	Loci []algo.Result
}

// Size is roughly the bytes that the batch retains.
func (r *Results) Size() (n int) {
	for _, locus := range r.Loci {
		n += locus.Size()
	}
	return n
}

// Reset empties the batch. The transcripts that it held stay valid.
func (r *Results) Reset() {
	clear(r.Loci)
	*r = Results{Loci: r.Loci[:0]}
}

// Cluster is the stage that finds starts, ends and splice sites.
func Cluster(in stage.Stream[Work[algo.Chunked]]) stage.Stream[Work[algo.Clustered]] {
	return advance(in, "cluster", algo.Cluster)
}

// Matrix is the stage that folds reads into distinct shapes over frags.
func Matrix(in stage.Stream[Work[algo.Clustered]]) stage.Stream[Work[algo.Tabulated]] {
	return advance(in, "matrix", algo.Matrix)
}

// Reduce is the stage that builds the graph of shapes and simplifies it.
func Reduce(in stage.Stream[Work[algo.Tabulated]]) stage.Stream[Work[algo.Reduced]] {
	return advance(in, "reduce", algo.Reduce)
}

// Greedy is the stage that proposes paths.
func Greedy(in stage.Stream[Work[algo.Reduced]]) stage.Stream[Work[algo.Proposed]] {
	return advance(in, "greedy", algo.Greedy)
}

// Filter is the stage that estimates abundance and keeps the paths that pass.
func Filter(in stage.Stream[Work[algo.Proposed]]) stage.Stream[Results] {
	return stage.Map(in, "filter", func(ctx context.Context, in *Work[algo.Proposed], out *Results) (err error) {
		out.Loci, err = eachLocus(ctx, out.Loci, in.loci, algo.Filter)
		return err
	})
}

// advance makes a stage of one of the method's steps.
func advance[A, B interface{ Size() int }](in stage.Stream[Work[A]], name string, step func(A) B) stage.Stream[Work[B]] {
	return stage.Map(in, name, func(ctx context.Context, in *Work[A], out *Work[B]) (err error) {
		out.loci, err = eachLocus(ctx, out.loci, in.loci, step)
		return err
	})
}

func eachLocus[A, B any](ctx context.Context, dst []B, loci []A, step func(A) B) ([]B, error) {
	for _, locus := range loci {
		if err := ctx.Err(); err != nil {
			return dst, err
		}
		dst = append(dst, step(locus))
	}
	return dst, nil
}
