package pipeline

import (
	"cmp"
	"context"
	"errors"
	"io"
	"iter"
	"os"

	"github.com/endflow/endflow/pipeline/internal/meter"
	"github.com/endflow/endflow/stage"
)

// defaultSample is enough records for steady rates, and about 350 MB of short reads.
const defaultSample = 1_000_000

// BenchOptions say what to measure.
type BenchOptions struct {
	Assemble AssembleOptions
	// Sample is about how many records, from the start, each stage is given alone.
	// They are held in memory. 0 means a million.
	Sample int64
}

// A Measurement is the cost of some records: Wall and CPU time, Allocations and AllocatedBytes.
type Measurement struct {
	Name    string `json:"name"`
	Records int64  `json:"records"`
	Bytes   int64  `json:"bytes"` // those records' share of the input files
	meter.Cost
}

// A Benchmark is the speed of the assembler on some input.
type Benchmark struct {
	Alone  []Measurement `json:"alone"`  // each stage on the sample, with nothing else running
	Whole  Measurement   `json:"whole"`  // the pipeline on all the input
	Stages []stage.Stats `json:"stages"` // of that run
}

// Bench measures each stage alone and then the whole pipeline, discarding the
// transcripts. The inputs must be files. Costs are those of the whole process.
func Bench(ctx context.Context, inputs []Input, opt BenchOptions) (*Benchmark, error) {
	result := &Benchmark{Whole: Measurement{Name: "whole"}}
	for _, in := range inputs {
		info, err := os.Stat(in.Path)
		if in.Reader != nil || (err == nil && !info.Mode().IsRegular()) {
			return nil, errors.New("the input is read several times, so it must be a file and not a pipe")
		} else if err == nil { // or else opening it will explain
			result.Whole.Bytes += info.Size()
		}
	}
	b := &bencher{ctx: ctx, inputs: inputs, opt: opt.Assemble, sample: cmp.Or(opt.Sample, defaultSample)}
	b.opt.Warn, b.opt.Label.Found, b.opt.Decode.Progress = nil, nil, nil // the whole run speaks for all
	if b.eachStage(); b.err != nil {
		return nil, b.err
	}
	var summary *Summary
	result.Whole.Cost = meter.Measure(func() { summary, b.err = Assemble(ctx, inputs, io.Discard, opt.Assemble) })
	if b.err != nil {
		return nil, b.err
	}
	result.Whole.Records, result.Stages = summary.Records, summary.Stages
	if b.sampled == 0 {
		return nil, errors.New("the input has no aligned reads to measure")
	}
	for _, m := range b.measured {
		m.Records, m.Bytes = b.sampled, int64(float64(result.Whole.Bytes)*float64(b.sampled)/float64(result.Whole.Records))
		result.Alone = append(result.Alone, m)
	}
	return result, nil
}

// A bencher runs one flow after another, and does nothing more once one has failed.
type bencher struct {
	ctx             context.Context
	inputs          []Input
	opt             AssembleOptions
	sample, sampled int64
	measured        []Measurement
	err             error
}

// eachStage opens the input three times, because decode and label must have their items back to run as they normally do.
func (b *bencher) eachStage() {
	b.with(func(a *Assembly) {
		b.measure("decode", func(f *stage.Flow) { discardItems(b.head(a.Decode(f))) })
	})
	b.with(func(a *Assembly) {
		var records []Records
		b.run(func(f *stage.Flow) { keepItems(b.head(a.Decode(f)), &records) })
		b.measure("label", func(f *stage.Flow) { discardItems(a.Label(replayItems(f, records))) })
	})
	b.with(func(a *Assembly) {
		var reads []ReadBatch
		b.run(func(f *stage.Flow) { keepItems(a.Label(b.head(a.Decode(f))), &reads) })
		completes := a.expectComplete()
		chunks := benchAlone(b, "chunk", reads, a.Chunk)
		clusters := benchAlone(b, "cluster", chunks, Cluster)
		matrices := benchAlone(b, "matrix", clusters, Matrix)
		graphs := benchAlone(b, "reduce", matrices, Reduce)
		paths := benchAlone(b, "greedy", graphs, Greedy)
		kept := benchAlone(b, "filter", paths, Filter)
		if completes {
			kept = benchAlone(b, completeStage, kept, a.Complete)
		}
		b.cost("encode", func() {
			b.run(func(f *stage.Flow) { a.Encode(replayItems(f, kept), io.Discard) })
			if b.err == nil {
				_, b.err = a.Finish(b.ctx, nil)
			}
		})
	})
}

func (b *bencher) with(use func(*Assembly)) {
	if b.err != nil {
		return
	}
	var a *Assembly
	a, b.err = OpenAssembly(b.ctx, b.inputs, b.opt)
	if b.err == nil {
		defer a.Close()
		use(a)
	}
}

func (b *bencher) run(build func(*stage.Flow)) {
	if b.err == nil {
		_, b.err = stage.Run(b.ctx, b.opt.Limits, build)
	}
}

func (b *bencher) measure(name string, build func(*stage.Flow)) {
	b.cost(name, func() { b.run(build) })
}

func (b *bencher) cost(name string, work func()) {
	b.measured = append(b.measured, Measurement{Name: name, Cost: meter.Measure(work)})
}

// head passes on the sample, and stops the decoder.
func (b *bencher) head(in stage.Stream[Records]) stage.Stream[Records] {
	return stage.Fold(in, "sample", func(_ context.Context, in iter.Seq[*Records], out *Records, emit func() error) error {
		b.sampled = 0
		for batch := range in {
			b.sampled += int64(len(batch.Alignments) + len(batch.Reads))
			*out, *batch = *batch, *out
			if err := emit(); err != nil || b.sampled >= b.sample {
				return err
			}
		}
		return nil
	})
}

func benchAlone[A, B any, P stage.Item[A]](b *bencher, name string, in []A, step func(stage.Stream[A]) stage.Stream[B]) (out []B) {
	b.measure(name, func(f *stage.Flow) { keepItems(step(replayItems[A, P](f, in)), &out) })
	return out
}

// replayItems gives away items, one by one.
func replayItems[T any, P stage.Item[T]](f *stage.Flow, items []T) stage.Stream[T] {
	return stage.Source[T, P](f, "replay", func(_ context.Context, out *T) error {
		if len(items) == 0 {
			return io.EOF
		}
		*out = items[0]
		clear(items[:1])
		items = items[1:]
		return nil
	})
}

func keepItems[T any](in stage.Stream[T], items *[]T) {
	stage.Sink(in, "keep", func(_ context.Context, item *T) error {
		*items = append(*items, *item)
		*item = *new(T)
		return nil
	})
}

func discardItems[T any](in stage.Stream[T]) {
	stage.Sink(in, "discard", func(context.Context, *T) error { return nil })
}
