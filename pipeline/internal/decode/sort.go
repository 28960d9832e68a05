package decode

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/endflow/endflow/stage"
)

// loadBytes is how much is sorted in memory at once. Two or three loads are alive at a time.
// One merge then takes 1 GiB of records, and two passes take 128 GiB.
var loadBytes = 8 << 20

// sortIntoRuns reads all of f into sorted runs.
func (d *Decoder) sortIntoRuns(ctx context.Context, f *file) error {
	// Links drop items this large, so they are passed back for reuse here.
	spareLoads, sparePacked := make(chan load, 1), make(chan packed, 1)
	_, err := stage.Run(ctx, d.opt.Limits, func(flow *stage.Flow) {
		loads := stage.Fold(f.stream(flow), stageName, func(_ context.Context, in iter.Seq[*Batch], out *load, emit func() error) error {
			return gather(in, out, func() error {
				err := emit()
				reuse(spareLoads, out)
				return err
			})
		})
		sorted := stage.Map(loads, stageName, func(_ context.Context, in *load, out *packed) error {
			slices.SortFunc(in.entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
			reuse(sparePacked, out)
			out.pack(in)
			offer(spareLoads, in)
			return nil
		})
		stage.Sink(sorted, stageName, func(_ context.Context, in *packed) error {
			r, err := d.spill.keep(in.blocks)
			d.runs = append(d.runs, r)
			offer(sparePacked, in)
			return err
		})
	})
	return err
}

// offer hands item's buffers to spares, if there is room.
func offer[T any, P stage.Item[T]](spares chan T, item P) {
	item.Reset()
	select {
	case spares <- *item:
		*item = *new(T)
	default:
	}
}

// reuse gives an empty item buffers from spares, if there are any.
func reuse[T any](spares chan T, item *T) {
	select {
	case *item = <-spares:
	default:
	}
}

func gather(in iter.Seq[*Batch], out *load, emit func() error) error {
	for b := range in {
		if len(out.data) > loadBytes/16 { // a small input need not pay for a whole load
			out.data = slices.Grow(out.data, max(0, loadBytes+2*batchBytes-len(out.data)))
		}
		out.add(b)
		if len(out.data) >= loadBytes {
			if err := emit(); err != nil {
				return err
			}
		}
	}
	if len(out.entries) == 0 {
		return nil
	}
	return emit()
}

// mergeIntoRun replaces files and runs by one new run.
func (d *Decoder) mergeIntoRun(ctx context.Context, files []*file, runs []run) error {
	start := d.spill.Size()
	_, err := stage.Run(ctx, d.opt.Limits, func(flow *stage.Flow) {
		ins := streamsOf(flow, files, runs)
		merged := stage.Merge(ins, stageName, func(_ context.Context, next func(int) *Batch, out *Batch, emit func() error) error {
			return merge(len(ins), next, out, emit)
		})
		blocks := stage.MapWith(merged, stageName, func(_ context.Context, l *load, in *Batch, out *packed) error {
			l.Reset()
			l.add(in)
			out.pack(l)
			return nil
		})
		stage.Sink(blocks, stageName, func(_ context.Context, in *packed) error {
			_, err := d.spill.Write(in.blocks)
			return err
		})
	})
	for _, f := range files {
		f.close()
	}
	d.runs = append(d.runs, run{d.spill.Since(start)})
	return err
}

// reduceRuns merges runs, as few as it can, until one merge can take the rest.
func (d *Decoder) reduceRuns(ctx context.Context) error {
	for len(d.runs) > maxFanIn {
		n := min(maxFanIn, len(d.runs)-maxFanIn+1)
		first := d.runs[:n]
		d.runs = d.runs[n:]
		if err := d.mergeIntoRun(ctx, nil, first); err != nil {
			return err
		}
	}
	return nil
}
