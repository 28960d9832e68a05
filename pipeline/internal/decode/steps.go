package decode

import (
	"bufio"
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"sync"

	"github.com/endflow/endflow/formats/bgzf"
	"github.com/endflow/endflow/stage"
)

// batchBytes is the inflated size of a batch: enough to spread the cost of handing
// it on, and little enough to stay in a core's cache from one step to the next.
// It comes to three full blocks, so that two batches fit on the narrowest link.
const batchBytes = 180 << 10

// feedBytes is the least size of a batch from one of the many inputs of a merge.
const feedBytes = 32 << 10

// stream wires the steps that decode f.
func (f *file) stream(flow *stage.Flow) stage.Stream[Batch] {
	if !holdsAlignments(f.format) {
		return stage.Source(flow, stageName, f.fillReads)
	}
	return stage.Fold(f.parsed(flow), stageName, f.acceptAll)
}

// parsed wires all the steps but the last for a file of alignments. Only the cheap ones are serial.
func (f *file) parsed(flow *stage.Flow) stage.Stream[Batch] {
	pieces := stage.Source(flow, stageName, f.splitter())
	inflated := stage.Map(pieces, stageName, func(ctx context.Context, in *bgzf.Piece, out *stretch) error {
		f.hintAhead()
		if !f.text {
			out.borrow()
		}
		return f.inflate(ctx, in, out)
	})
	framed := stage.Fold(inflated, stageName, f.frameAll)
	return stage.Map(framed, stageName, f.parse)
}

// splitter gives the step that finds the pieces. The workers read those of a regular file themselves.
func (f *file) splitter() func(context.Context, *bgzf.Piece) error {
	if f.regular == nil || !f.z.Blocked() {
		f.r = bufio.NewReaderSize(f.r, pipeBytes) // trades memory for fewer system calls
		return func(ctx context.Context, out *bgzf.Piece) error { return f.split(ctx, out, batchBytes) }
	}
	f.z.Skim(f.regular)
	f.hinted.Store(f.z.Offset())
	return func(_ context.Context, out *bgzf.Piece) error {
		err := f.z.Next(out, batchBytes)
		if err != nil && !errors.Is(err, io.EOF) {
			return f.fail(withoutPath(err))
		}
		if now := f.z.Offset(); now > f.read {
			f.progress.Add(now - f.read)
			f.read = now
			f.skimmed.Store(now)
		}
		return err
	}
}

// hintAhead asks the system to read ahead of the skimming, which does not look sequential to it.
// It then does the skimming of a stretch that was asked for earlier, which spares the serial step.
func (f *file) hintAhead() {
	const lead, step, scoutLag = 4 << 20, 1 << 20, 3 << 20
	for skimmed := f.skimmed.Load(); skimmed > 0 && f.hinted.Load() < skimmed+lead; {
		from := f.hinted.Add(step) - step
		readAhead(f.regular, from, step)
		if from -= scoutLag; from > skimmed {
			f.z.Scout(from, from+step)
		}
	}
}

func (f *file) split(ctx context.Context, out *bgzf.Piece, size int) error {
	err := f.during(ctx, func() error { return f.z.Next(out, size) })
	if err != nil && !errors.Is(err, io.EOF) {
		return f.fail(err)
	}
	return err
}

func (f *file) inflate(_ context.Context, in *bgzf.Piece, out *stretch) (err error) {
	out.start = headroom
	out.buf, err = in.AppendTo(slices.Grow(out.buf[:0], headroom)[:headroom])
	if err != nil {
		return f.fail(err)
	}
	f.guess(out)
	return nil
}

func (f *file) frameAll(ctx context.Context, in iter.Seq[*stretch], out *stretch, emit func() error) error {
	fr := framer{file: f}
	for s := range in {
		if err := fr.frame(s); err != nil {
			return err
		}
		*out, *s = *s, *out
		if err := emit(); err != nil {
			return err
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := fr.finish(out); err != nil {
		return err
	}
	return emit()
}

func (f *file) acceptAll(_ context.Context, in iter.Seq[*Batch], out *Batch, emit func() error) error {
	var last place
	for b := range in {
		if err := f.accept(&last, b); err != nil {
			return err
		}
		if b.len() > 0 {
			*out, *b = *b, *out
			if err := emit(); err != nil {
				return err
			}
		}
		if f.pastRegion(last) {
			break
		}
	}
	return nil
}

// scratch is what the steps hand each other when one goroutine runs them all.
type scratch struct {
	piece   bgzf.Piece
	stretch stretch
	block   []byte // of a run
}

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// feed runs the same steps as stream in one goroutine and a block at a time.
// It is for one of many files, which are parallel among themselves and must each hold little.
func (f *file) feed(flow *stage.Flow) stage.Stream[Batch] {
	fr, last, ended := framer{file: f}, place{}, false
	return stage.Source(flow, stageName, func(ctx context.Context, out *Batch) error {
		s := scratches.Get().(*scratch)
		defer scratches.Put(s)
		for out.len() == 0 {
			if ended || f.pastRegion(last) {
				return io.EOF
			}
			out.Reset()
			err := f.split(ctx, &s.piece, feedBytes)
			ended = errors.Is(err, io.EOF)
			if ended {
				err = fr.finish(&s.stretch)
			} else if err == nil {
				err = f.inflate(ctx, &s.piece, &s.stretch)
				if err == nil {
					err = fr.frame(&s.stretch)
				}
			}
			if err == nil {
				err = f.parse(ctx, &s.stretch, out)
			}
			if err == nil {
				err = f.accept(&last, out)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
