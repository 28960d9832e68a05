package stage

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"
)

// leastCharge bounds the number of empty items on a link.
const leastCharge = 256

// errUnwanted stops a producer whose consumer has finished.
var errUnwanted = errors.New("stage: the consumer has finished")

// A Stream is one link between steps. It has exactly one consumer.
type Stream[T any] struct{ link *link[T] }

// A gate is the part of a link that does not depend on the type of item.
type gate struct {
	flow               *Flow
	producer, consumer *step

	mu          sync.Mutex
	room, ready sync.Cond
	budget      int
	used        int    // bytes charged to the budget
	overflowing bool   // the one place beyond the budget is taken
	taken       uint64 // the place in order of the consumer's next item
	admitted    uint64 // every item before this place has been let in
	closed      bool   // the producer has finished
	unwanted    bool   // the consumer has finished

	sent, sentBytes, takenBytes int64
	stalled, starved            time.Duration // waits of the producer and of the consumer
}

// change makes a change that any waiter may care about.
func (g *gate) change(fn func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	fn()
	g.room.Broadcast()
	g.ready.Broadcast()
}

// divide shrinks the budgets of g and of every link that feeds it.
func (g *gate) divide(n int) {
	g.budget = max(1, g.budget/n)
	for _, in := range g.producer.ins {
		in.divide(n)
	}
}

func wait(c *sync.Cond, total *time.Duration) {
	began := time.Now()
	c.Wait()
	*total += time.Since(began)
}

// A parcel is an item with what it costs its link.
type parcel[T any] struct {
	item     *T
	place    uint64
	size     int
	overflow bool
}

func (p parcel[T]) charge() int { return max(p.size, leastCharge) }

// A link is a queue bounded in bytes that puts items back in order and recycles them.
type link[T any] struct {
	gate
	size      func(*T) int
	reset     func(*T)
	waiting   map[uint64]parcel[T]
	free      []parcel[T]
	freeBytes int
}

func newLink[T any, P Item[T]](f *Flow) *link[T] {
	l := &link[T]{
		gate:    gate{flow: f, budget: f.limits.LinkBytes},
		size:    func(t *T) int { return P(t).Size() },
		reset:   func(t *T) { P(t).Reset() },
		waiting: map[uint64]parcel[T]{},
	}
	l.room.L, l.ready.L = &l.mu, &l.mu
	f.links = append(f.links, &l.gate)
	return l
}

// blank gives an empty item, recycled if possible.
func (l *link[T]) blank() *T {
	l.mu.Lock()
	defer l.mu.Unlock()
	last := len(l.free) - 1
	if last < 0 {
		return new(T)
	}
	p := l.free[last]
	l.free[last] = parcel[T]{}
	l.free = l.free[:last]
	l.freeBytes -= p.charge()
	return p.item
}

// mostTurns is how often a producer gives way after an item: more than once, so that a backlog drains.
const mostTurns = 3

// put sends the item on. If no core is free, the consumer gets this one, whose cache still holds the item.
func (l *link[T]) put(place uint64, item *T) error {
	err := l.queue(parcel[T]{item: item, place: place, size: l.size(item)})
	for turns := 0; turns < mostTurns && l.flow.crowded() && l.backlog(); turns++ {
		began := time.Now()
		runtime.Gosched()
		l.producer.queued.Add(int64(time.Since(began)))
	}
	return err
}

func (g *gate) backlog() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.taken < g.admitted
}

// queue waits for room, then keeps p for its place in the order.
func (l *link[T]) queue(p parcel[T]) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for {
		if l.flow.ctx.Err() != nil {
			return context.Cause(l.flow.ctx)
		}
		if l.unwanted {
			return errUnwanted
		}
		if l.used+p.charge() <= l.budget {
			l.used += p.charge()
			break
		}
		// Only an earlier item can hold the overflow place, and nothing keeps that one from leaving.
		if p.place == l.admitted && !l.overflowing {
			l.overflowing, p.overflow = true, true
			break
		}
		wait(&l.room, &l.stalled)
	}
	l.waiting[p.place] = p
	l.sent++
	l.sentBytes += int64(p.size)
	if p.place == l.admitted {
		for l.waiting[l.admitted].item != nil {
			l.admitted++
			l.ready.Signal()
		}
		if !l.overflowing {
			l.room.Broadcast()
		}
	}
	return nil
}

// take waits for the next item in order. It gives none at the end, or once the flow has failed.
func (l *link[T]) take() (p parcel[T], ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for l.flow.ctx.Err() == nil {
		if l.taken < l.admitted {
			p = l.waiting[l.taken]
			delete(l.waiting, l.taken)
			l.taken++
			l.takenBytes += int64(p.size)
			return p, true
		}
		if l.closed {
			break
		}
		wait(&l.ready, &l.starved)
	}
	return p, false
}

// release refunds a taken item, and keeps it for reuse unless it is too big.
func (l *link[T]) release(p parcel[T]) {
	l.reset(p.item)
	spare := parcel[T]{item: p.item, size: l.size(p.item)}
	l.mu.Lock()
	defer l.mu.Unlock()
	if p.overflow {
		l.overflowing = false
	} else {
		l.used -= p.charge()
	}
	// Twice the budget leaves room for the items that producers have in hand.
	fits := spare.charge() <= l.budget && (l.used+l.freeBytes+spare.charge())/2 <= l.budget
	// A link's share of a Merge's budget may be less than one ordinary item.
	if fits || (len(l.free) == 0 && spare.charge() <= l.flow.limits.LinkBytes) {
		l.free = append(l.free, spare)
		l.freeBytes += spare.charge()
	}
	l.room.Broadcast()
}

// each lends fn the items in order, until they end or it fails.
func (l *link[T]) each(fn func(*T) error) error {
	for {
		p, ok := l.take()
		if !ok {
			return nil
		}
		if err := fn(p.item); err != nil {
			return err
		}
		l.release(p)
	}
}

// emitter gives a serial producer a function that sends on what out holds and leaves out empty.
func (l *link[T]) emitter() func(out *T) error {
	var place uint64
	return func(out *T) error {
		item := l.blank()
		*item, *out = *out, *item
		place++
		return l.put(place-1, item)
	}
}
