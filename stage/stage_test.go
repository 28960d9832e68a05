package stage_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/endflow/endflow/stage"
)

// Tests run in synctest bubbles, which fail on a deadlock or a goroutine left behind.

// A batch overwrites its buffer when recycled, so a use after release shows.
type batch struct {
	values  []int
	padding int
}

func (b *batch) Size() int { return 8*cap(b.values) + b.padding }
func (b *batch) Reset() {
	for i := range b.values {
		b.values[i] = -1
	}
	b.values, b.padding = b.values[:0], 0
}

// count makes batches of one number each: first, first+step, ... below end.
func count(f *stage.Flow, first, step, end int, made *atomic.Int64) stage.Stream[batch] {
	return stage.Source(f, "count", func(_ context.Context, out *batch) error {
		if first >= end {
			return io.EOF
		}
		out.values, out.padding = append(out.values, first), 1000
		first += step
		made.Add(1)
		return nil
	})
}

func dawdle(_ context.Context, in, out *batch) error {
	time.Sleep(rand.N(time.Second))
	out.values = append(out.values, in.values...)
	if in.values[0]%7 == 0 {
		out.padding = 1 << 30
	}
	return nil
}

func byThrees(_ context.Context, in iter.Seq[*batch], out *batch, emit func() error) error {
	for b := range in {
		if out.values = append(out.values, b.values...); len(out.values) >= 3 {
			if err := emit(); err != nil {
				return err
			}
		}
	}
	if len(out.values) == 0 {
		return nil
	}
	return emit()
}

func collect(into *[]int) func(context.Context, *batch) error {
	return func(_ context.Context, b *batch) error {
		*into = append(*into, b.values...)
		return nil
	}
}

func upTo(n int) (all []int) {
	for i := range n {
		all = append(all, i)
	}
	return all
}

func eachLimit(t *testing.T, test func(*testing.T, stage.Limits)) {
	for _, lim := range []stage.Limits{{Workers: 1, LinkBytes: 1}, {Workers: 8, LinkBytes: 1}, {Workers: 3, LinkBytes: 4000}, {}} {
		t.Run(fmt.Sprint(lim), func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(t, lim) }) })
	}
}

func TestOrderSurvivesShuffledFinishing(t *testing.T) {
	eachLimit(t, func(t *testing.T, lim stage.Limits) {
		var seen, got []int
		_, err := stage.Run(t.Context(), lim, func(f *stage.Flow) {
			s := stage.Map(count(f, 0, 1, 500, new(atomic.Int64)), "a", dawdle)
			s = stage.Tee(stage.Fold(s, "b", byThrees), "look", collect(&seen))
			stage.Sink(stage.Map(s, "c", dawdle), "sink", collect(&got))
		})
		if err != nil || !slices.Equal(got, upTo(500)) || !slices.Equal(seen, got) {
			t.Fatal(err, got, seen)
		}
	})
}

func TestMergeTakesStreamsInTheOrderAsked(t *testing.T) {
	eachLimit(t, func(t *testing.T, lim stage.Limits) {
		var got []int
		_, err := stage.Run(t.Context(), lim, func(f *stage.Flow) {
			var ins []stage.Stream[batch]
			for i := range 5 {
				ins = append(ins, stage.Map(count(f, i, 5, 203, new(atomic.Int64)), "a", dawdle))
			}
			merged := stage.Merge(ins, "merge", func(_ context.Context, next func(int) *batch, out *batch, emit func() error) error {
				for i := 0; ; i++ {
					b := next(i % 5)
					if b == nil {
						return nil
					}
					out.values = append(out.values, b.values...)
					if err := emit(); err != nil {
						return err
					}
				}
			})
			stage.Sink(merged, "sink", collect(&got))
		})
		if err != nil || !slices.Equal(got, upTo(203)) {
			t.Fatal(err, got)
		}
	})
}

func TestMergedStreamsShareOneBudget(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var made atomic.Int64
		stage.Run(t.Context(), stage.Limits{LinkBytes: 100_000}, func(f *stage.Flow) { //nolint:errcheck // nothing fails
			var ins []stage.Stream[batch]
			for range 10 {
				ins = append(ins, count(f, 0, 1, 1000, &made))
			}
			stage.Sink(stage.Merge(ins, "idle", func(context.Context, func(int) *batch, *batch, func() error) error {
				time.Sleep(time.Hour)
				return nil
			}), "sink", collect(new([]int)))
		})
		if n := made.Load(); n > 100+2*10 {
			t.Errorf("%d items of 1 kB were made for a budget of 100 kB", n)
		}
	})
}

func TestSlowSinkHoldsBackTheSource(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var made atomic.Int64
		stats, err := stage.Run(t.Context(), stage.Limits{Workers: 4, LinkBytes: 10_000}, func(f *stage.Flow) {
			s := stage.Map(count(f, 0, 1, 300, &made), "pass", func(_ context.Context, in, out *batch) error {
				*in, *out = *out, *in
				return nil
			})
			stage.Sink(s, "slow", func(_ context.Context, b *batch) error {
				time.Sleep(time.Second)
				// Each link holds nine and one over; the source and the workers have one each in hand.
				if ahead := int(made.Load()) - b.values[0]; ahead > 2*10+1+4 {
					return fmt.Errorf("the source is %d items ahead", ahead)
				}
				return nil
			})
		})
		if err != nil {
			t.Fatal(err)
		}
		if source, sink := stats[0], stats[2]; source.BlockedOut < 250*time.Second || source.Busy != 0 ||
			sink.Busy != 300*time.Second || sink.Serial != sink.Busy || sink.Items != 300 || sink.Bytes != source.Bytes {
			t.Errorf("%+v", stats)
		}
	})
}

// A bubble's clock stands still while a goroutine gives way, so this needs the real one.
func TestGivingWayIsNotBusyTime(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	stats, err := stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
		stage.Sink(count(f, 0, 1, 300, new(atomic.Int64)), "spin", func(context.Context, *batch) error {
			for began := time.Now(); time.Since(began) < time.Millisecond; {
			}
			return nil
		})
	})
	if err != nil || stats[0].Busy > stats[1].Busy/2 {
		t.Errorf("%v: %+v", err, stats)
	}
}

func TestStepsOfOneNameReportAsOneStage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		stats, _ := stage.Run(t.Context(), stage.Limits{Workers: 2}, func(f *stage.Flow) {
			s := stage.Map(count(f, 0, 1, 30, new(atomic.Int64)), "count", func(_ context.Context, in, out *batch) error {
				time.Sleep(time.Second)
				out.values = append(out.values, in.values...)
				return nil
			})
			stage.Sink(stage.Fold(s, "count", byThrees), "sink", collect(new([]int)))
		})
		if len(stats) != 2 || stats[0].Items != 10 || stats[0].Busy != 30*time.Second || stats[0].Serial != 0 ||
			stats[0].BlockedIn != 0 || stats[1].BlockedIn != 15*time.Second {
			t.Errorf("%+v", stats)
		}
	})
}

func TestWorkersAreSharedAndScratchIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var running, scratches atomic.Int64
		work := func(ctx context.Context, uses *int, in, out *batch) error {
			defer running.Add(-1)
			if *uses++; *uses == 1 {
				scratches.Add(1)
			}
			if running.Add(1) > 3 {
				return errors.New("too many calls at once")
			}
			return dawdle(ctx, in, out)
		}
		_, err := stage.Run(t.Context(), stage.Limits{Workers: 3}, func(f *stage.Flow) {
			s := stage.MapWith(count(f, 0, 1, 200, new(atomic.Int64)), "a", work)
			stage.Sink(stage.MapWith(s, "b", work), "sink", collect(new([]int)))
		})
		if err != nil || scratches.Load() > 6 {
			t.Fatal(err, scratches.Load())
		}
	})
}

func TestItemsAreRecycled(t *testing.T) {
	buffers, n := 0, 0
	_, err := stage.Run(t.Context(), stage.Limits{LinkBytes: 4000}, func(f *stage.Flow) {
		stage.Sink(stage.Source(f, "source", func(_ context.Context, out *batch) error {
			if cap(out.values) == 0 {
				buffers++
			}
			if n++; n > 5000 || len(out.values) > 0 {
				return io.EOF
			}
			out.values = append(out.values, n)
			return nil
		}), "sink", collect(new([]int)))
	})
	if err != nil || n != 5001 || buffers > 20 {
		t.Fatal(err, n, buffers)
	}
}

func TestFailureInEachStage(t *testing.T) {
	broken := errors.New("broken")
	for _, culprit := range []string{"source", "map", "fold", "tee", "sink"} {
		for _, panics := range []bool{false, true} {
			t.Run(fmt.Sprint(culprit, panics), func(t *testing.T) {
				eachLimit(t, func(t *testing.T, lim stage.Limits) {
					var got []int
					stats, err := stage.Run(t.Context(), lim, endless(&got, func(name string, value int) error {
						if name != culprit || value < 49 {
							return nil
						} else if panics {
							panic("broken")
						}
						return broken
					}))
					if err == nil || !strings.HasPrefix(err.Error(), culprit+": ") || errors.Is(err, broken) == panics {
						t.Fatal(err)
					}
					if len(stats) != 5 || len(got)%3 != 0 || !slices.Equal(got, upTo(len(got))) {
						t.Errorf("a cut-off group passed as whole: %v", got)
					}
				})
			})
		}
	}
}

// endless wires one step of each kind, each of which asks check whether to fail.
func endless(got *[]int, check func(name string, value int) error) func(*stage.Flow) {
	return func(f *stage.Flow) {
		n := -1
		s := stage.Source(f, "source", func(_ context.Context, out *batch) error {
			n++
			out.values, out.padding = append(out.values, n), 10_000
			return check("source", n)
		})
		s = stage.Map(s, "map", func(ctx context.Context, in, out *batch) error {
			return errors.Join(dawdle(ctx, in, out), check("map", in.values[0]))
		})
		s = stage.Fold(s, "fold", func(ctx context.Context, in iter.Seq[*batch], out *batch, emit func() error) error {
			return byThrees(ctx, in, out, func() error {
				if err := check("fold", out.values[0]); err != nil {
					return err
				}
				return emit()
			})
		})
		s = stage.Tee(s, "tee", func(_ context.Context, b *batch) error { return check("tee", b.values[0]) })
		stage.Sink(s, "sink", func(_ context.Context, b *batch) error {
			*got = append(*got, b.values...)
			return check("sink", b.values[0])
		})
	}
}

func TestCancellingGivesTheCause(t *testing.T) {
	eachLimit(t, func(t *testing.T, lim stage.Limits) {
		cause := errors.New("interrupted")
		ctx, cancel := context.WithTimeoutCause(t.Context(), 20*time.Second, cause)
		defer cancel()
		if _, err := stage.Run(ctx, lim, endless(new([]int), func(string, int) error { return nil })); !errors.Is(err, cause) {
			t.Fatal(err)
		}
	})
}

func TestFoldThatEndsEarlyStopsItsFeeders(t *testing.T) {
	eachLimit(t, func(t *testing.T, lim stage.Limits) {
		var got []int
		_, err := stage.Run(t.Context(), lim, func(f *stage.Flow) {
			s := stage.Map(count(f, 0, 1, 1<<60, new(atomic.Int64)), "map", dawdle)
			stage.Sink(stage.Fold(s, "head", func(_ context.Context, in iter.Seq[*batch], out *batch, emit func() error) error {
				for range 4 {
					for b := range in {
						out.values = append(out.values, b.values...)
						break
					}
				}
				return emit()
			}), "sink", collect(&got))
		})
		if err != nil || !slices.Equal(got, upTo(4)) {
			t.Fatal(err, got)
		}
	})
}

func TestStreamNeedsExactlyOneConsumer(t *testing.T) {
	for _, consumers := range []int{0, 2} {
		_, err := stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
			s := count(f, 0, 1, 1, new(atomic.Int64))
			for range consumers {
				stage.Sink(s, "sink", collect(new([]int)))
			}
		})
		if err == nil {
			t.Errorf("%d consumers were accepted", consumers)
		}
	}
}

func TestWrappedEOFIsAFailure(t *testing.T) {
	_, err := stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
		s := stage.Source(f, "source", func(context.Context, *batch) error { return fmt.Errorf("record 3: %w", io.EOF) })
		stage.Sink(s, "sink", collect(new([]int)))
	})
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
}
