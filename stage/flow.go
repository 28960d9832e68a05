package stage

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"
)

// Item is a reusable batch. Size is the bytes it retains; Reset empties it and keeps its buffers.
type Item[T any] interface {
	*T
	Size() int
	Reset()
}

// Limits bound what a flow uses. They never change its results.
type Limits struct {
	Workers   int // Map calls running at once, over all stages; 0 means GOMAXPROCS
	LinkBytes int // budget of each link; 0 means 256 KiB a worker, and at least 512 KiB
}

// bytesPerWorker keeps each worker supplied with a batch that fits its cache.
const bytesPerWorker = 256 << 10

func (l Limits) withDefaults() Limits {
	if l.Workers <= 0 {
		l.Workers = runtime.GOMAXPROCS(0)
	}
	if l.LinkBytes <= 0 {
		l.LinkBytes = max(2, l.Workers) * bytesPerWorker
	}
	return l
}

// A Flow is one run. It is valid only within the function given to Run.
type Flow struct {
	limits   Limits
	ctx      context.Context
	cancel   context.CancelCauseFunc
	slots    chan struct{} // one for each Map call under way
	steps    []*step
	links    []*gate
	miswired error
}

var epoch = time.Now()

// clock counts nanoseconds. It reads one of the system's clocks, where time.Now reads two.
func clock() int64 { return int64(time.Since(epoch)) }

// A step is one call of Source, Map, Fold, Merge, Tee or Sink.
type step struct {
	name     string
	ins      []*gate
	out      *gate // nil for a Sink
	parallel bool
	work     func() error
	running  atomic.Int32
	elapsed  atomic.Int64 // nanoseconds, summed over workers
	queued   atomic.Int64 // the part of elapsed spent waiting for a slot or giving way
}

// Run lets build wire the steps, starts them, and returns when all have stopped.
// The statistics come in wiring order, after a failure too. The error is the
// first failure, tagged with its stage, or else the cause of ctx's end.
func Run(ctx context.Context, lim Limits, build func(*Flow)) ([]Stats, error) {
	f := &Flow{limits: lim.withDefaults()}
	f.slots = make(chan struct{}, f.limits.Workers)
	f.ctx, f.cancel = context.WithCancelCause(ctx)
	defer f.cancel(nil)
	build(f)
	if f.miswired != nil {
		return nil, f.miswired
	}
	for _, g := range f.links {
		if g.consumer == nil {
			return nil, fmt.Errorf("stage: nothing takes the stream that %s makes", g.producer.name)
		}
		g.open()
	}

	var steps sync.WaitGroup
	for _, s := range f.steps {
		workers := 1
		if s.parallel {
			workers = f.limits.Workers
		}
		s.running.Store(int32(workers))
		for range workers {
			steps.Go(func() { f.run(s) })
		}
	}
	steps.Wait()
	return f.stats(), context.Cause(f.ctx)
}

func (f *Flow) add(s *step) {
	for _, in := range s.ins {
		if in.consumer != nil || in.flow != f {
			f.miswired = fmt.Errorf("stage: %s takes a stream that is already taken or belongs to another flow", s.name)
		}
		in.consumer = s
	}
	if s.out != nil {
		s.out.producer = s
	}
	f.steps = append(f.steps, s)
}

// run is one worker's life. The last to leave ends the step's links.
func (f *Flow) run(s *step) {
	began := clock()
	err := errors.New("the goroutine exited") // stands only after runtime.Goexit
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
		if err != nil && !errors.Is(err, errUnwanted) {
			f.cancel(fmt.Errorf("%s: %w", s.name, err))
		}
		s.elapsed.Add(clock() - began)
		if s.running.Add(-1) > 0 {
			return
		}
		for _, in := range s.ins {
			in.cancel()
		}
		if s.out != nil {
			close(s.out.items)
		}
	}()
	err = s.work()
}

// inSlot calls fn once fewer than Limits.Workers other calls are under way.
func (f *Flow) inSlot(s *step, fn func() error) error {
	select {
	case f.slots <- struct{}{}:
	default:
		began := clock()
		f.slots <- struct{}{} // those who hold one are at work, so one will come
		s.queued.Add(clock() - began)
	}
	defer func() { <-f.slots }()
	if f.ctx.Err() != nil {
		return context.Cause(f.ctx)
	}
	return fn()
}

// crowded reports whether every worker but the caller is at work.
func (f *Flow) crowded() bool { return len(f.slots) >= cap(f.slots)-1 }
