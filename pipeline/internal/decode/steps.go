package decode

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/endflow/endflow/formats/bgzf"
	"github.com/endflow/endflow/stage"
)

// batchBytes is the inflated size of a batch: enough to spread the cost of handing
// it on, and little enough to stay in a core's cache from one step to the next.
const batchBytes = 192 << 10

// stream wires the steps that decode f. Only the cheap ones are serial.
func (f *file) stream(flow *stage.Flow) stage.Stream[Batch] {
	pieces := stage.Source(flow, stageName, func(ctx context.Context, out *bgzf.Piece) error {
		return f.split(ctx, out, batchBytes)
	})
	inflated := stage.Map(pieces, stageName, f.inflate)
	framed := stage.Fold(inflated, stageName, f.frameAll)
	parsed := stage.Map(framed, stageName, f.parse)
	return stage.Fold(parsed, stageName, f.checkAll)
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
	if out.buf, err = in.AppendTo(slices.Grow(out.buf[:0], headroom)[:headroom]); err != nil {
		return f.fail(err)
	}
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

func (f *file) checkAll(_ context.Context, in iter.Seq[*Batch], out *Batch, emit func() error) error {
	var last place
	for b := range in {
		if err := f.checkOrder(&last, b); err != nil {
			return err
		}
		if b.len() > 0 {
			*out, *b = *b, *out
			if err := emit(); err != nil {
				return err
			}
		}
	}
	return nil
}
