package stage

import (
	"context"
	"io"
	"iter"
)

// Source calls fill once per item until it returns io.EOF, which carries no item.
func Source[T any, P Item[T]](f *Flow, name string, fill func(ctx context.Context, out *T) error) Stream[T] {
	out := newLink[T, P](f)
	f.add(&step{name: name, out: &out.gate, work: func() error {
		for place := uint64(0); f.ctx.Err() == nil; place++ {
			item := out.blank()
			if err := fill(f.ctx, item); err == io.EOF { //nolint:errorlint // a wrapped EOF reports truncated input
				break
			} else if err != nil {
				return err
			}
			if err := out.put(place, item); err != nil {
				return err
			}
		}
		return nil
	}})
	return Stream[T]{out}
}

// Map calls fn in parallel and delivers the results in input order.
func Map[A, B any, P Item[B]](in Stream[A], name string, fn func(ctx context.Context, in *A, out *B) error) Stream[B] {
	return MapWith[struct{}, A, B, P](in, name, func(ctx context.Context, _ *struct{}, in *A, out *B) error {
		return fn(ctx, in, out)
	})
}

// MapWith is Map with scratch space. Each worker has its own S, which starts as
// the zero value and is left as fn last left it.
func MapWith[S, A, B any, P Item[B]](in Stream[A], name string,
	fn func(ctx context.Context, scratch *S, in *A, out *B) error) Stream[B] {
	f := in.link.flow
	out := newLink[B, P](f)
	s := &step{name: name, ins: []*gate{&in.link.gate}, out: &out.gate, parallel: true}
	s.work = func() error {
		var scratch S
		for p, ok := in.link.take(); ok; p, ok = in.link.take() {
			var result *B
			err := f.inSlot(s, func() error {
				result = out.blank()
				return fn(f.ctx, &scratch, p.item.(*A), result)
			})
			if err != nil {
				return err
			}
			in.link.release(p)
			if err := out.put(p.place, result); err != nil {
				return err
			}
		}
		return nil
	}
	f.add(s)
	return Stream[B]{out}
}

// Fold regroups serially: fn loops over in and builds out; emit sends it on and
// leaves out empty. What is not emitted is lost. A loop that breaks may be
// followed by another, which goes on from the next item. When the flow fails,
// in ends early and emit returns an error, which fn should return.
func Fold[A, B any, P Item[B]](in Stream[A], name string,
	fn func(ctx context.Context, in iter.Seq[*A], out *B, emit func() error) error) Stream[B] {
	return Merge[A, B, P]([]Stream[A]{in}, name, func(ctx context.Context, next func(int) *A, out *B, emit func() error) error {
		return fn(ctx, func(yield func(*A) bool) {
			for item := next(0); item != nil && yield(item); item = next(0) {
			}
		}, out, emit)
	})
}

// Merge is Fold over one or more streams, in whatever order fn chooses: next(i)
// takes back the last item of stream i and gives its next, or nil at its end. The
// links that feed it are given a share each of one budget, so that the budgets
// do not grow with the number of streams.
func Merge[A, B any, P Item[B]](ins []Stream[A], name string,
	fn func(ctx context.Context, next func(i int) *A, out *B, emit func() error) error) Stream[B] {
	f := ins[0].link.flow
	out := newLink[B, P](f)
	s := &step{name: name, out: &out.gate}
	for _, in := range ins {
		in.link.divide(len(ins))
		s.ins = append(s.ins, &in.link.gate)
	}
	s.work = func() error {
		held := make([]parcel, len(ins))
		next := func(i int) *A {
			if held[i].item != nil {
				ins[i].link.release(held[i])
			}
			held[i], _ = ins[i].link.take()
			item, _ := held[i].item.(*A)
			return item
		}
		building, send := new(B), out.emitter()
		return fn(f.ctx, next, building, func() error { return send(building) })
	}
	f.add(s)
	return Stream[B]{out}
}

// Tee shows fn each item serially, in order, then passes it on with any change that fn made.
func Tee[A any, P Item[A]](in Stream[A], name string, fn func(ctx context.Context, item *A) error) Stream[A] {
	out := newLink[A, P](in.link.flow)
	send := out.emitter()
	serially(in, name, &out.gate, func(ctx context.Context, item *A) error {
		if err := fn(ctx, item); err != nil {
			return err
		}
		return send(item)
	})
	return Stream[A]{out}
}

// Sink calls fn serially, in order.
func Sink[A any](in Stream[A], name string, fn func(ctx context.Context, in *A) error) {
	serially(in, name, nil, fn)
}

// serially lends fn the items in order, until they end or it fails.
func serially[A any](in Stream[A], name string, out *gate, fn func(context.Context, *A) error) {
	f := in.link.flow
	f.add(&step{name: name, ins: []*gate{&in.link.gate}, out: out, work: func() error {
		for p, ok := in.link.take(); ok; p, ok = in.link.take() {
			if err := fn(f.ctx, p.item.(*A)); err != nil {
				return err
			}
			in.link.release(p)
		}
		return nil
	}})
}
