package stage

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/semaphore"
)

const (
	leastCharge    = 256 // bytes, for an empty item
	itemsPerWorker = 128 // on a link at most, which bounds its channel whatever its budget
	mostTurns      = 3   // that a producer gives way after an item: more than one, so that a backlog drains
)

// errUnwanted stops a producer whose consumer has finished.
var errUnwanted = errors.New("stage: the consumer has finished")

// A Stream is one link between steps. It has exactly one consumer.
type Stream[T any] struct{ link *link[T] }

// A parcel is an item with what it costs its link.
type parcel struct {
	item         any
	place        uint64 // in the order of the stream
	size, charge int
	overflow     bool // it has the one place beyond the budget
}

// A gate is the part of a link that does not depend on the type of item:
// a channel of parcels in order, and the budget that admits them to it.
type gate struct {
	flow               *Flow
	producer, consumer *step
	ctx                context.Context // ends with the flow, or once the consumer has finished
	cancel             context.CancelFunc

	items         chan parcel // has a slot for all that the budget can admit, so sending never waits
	room          *semaphore.Weighted
	budget, least int // bytes: in all, and the least that an item is charged

	mu              sync.Mutex
	next            uint64                        // the place of the next item for the channel
	early           map[uint64]parcel             // admitted before their turn
	waiting         map[uint64]context.CancelFunc // each ends a producer's wait for room
	overflowing     bool                          // the place beyond the budget is taken
	used, freeBytes int
	free            []parcel

	sent, sentBytes   int64
	taken, takenBytes atomic.Int64
	stalled, starved  atomic.Int64 // nanoseconds that the producer and the consumer waited
}

// divide shrinks the budgets of g and of every link that feeds it.
func (g *gate) divide(n int) {
	g.budget = max(1, g.budget/n)
	for _, in := range g.producer.ins {
		in.divide(n)
	}
}

// open makes the channel, once the wiring has settled the budget.
func (g *gate) open() {
	g.ctx, g.cancel = context.WithCancel(g.flow.ctx)
	g.least = max(leastCharge, g.budget/(itemsPerWorker*g.flow.limits.Workers))
	g.items, g.room = make(chan parcel, g.budget/g.least+1), semaphore.NewWeighted(int64(g.budget))
	g.early, g.waiting = map[uint64]parcel{}, map[uint64]context.CancelFunc{}
}

// stopped says why nothing more may be sent, if that is so.
func (g *gate) stopped() error {
	if g.flow.ctx.Err() == nil && g.ctx.Err() == nil {
		return nil
	}
	return cmp.Or(context.Cause(g.flow.ctx), errUnwanted)
}

// send waits for room, and puts p on the channel as soon as those before it are there.
func (g *gate) send(p parcel) error {
	if !g.room.TryAcquire(int64(p.charge)) {
		p.overflow = g.await(p)
	}
	if err := g.stopped(); err != nil {
		return err
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if !p.overflow {
		g.used += p.charge
	}
	g.sent, g.sentBytes = g.sent+1, g.sentBytes+int64(p.size)
	if p.place != g.next {
		g.early[p.place] = p
		return nil
	}
	for ready := true; ready; p, ready = g.early[g.next] {
		g.items <- p
		delete(g.early, g.next)
		g.next++
	}
	g.offerOverflow()
	return nil
}

// await waits for room in the budget, or for the place beyond it, and reports whether p got that place.
func (g *gate) await(p parcel) (overflow bool) {
	began := clock()
	ctx, cancel := context.WithCancel(g.ctx)
	defer cancel()
	g.mu.Lock()
	g.waiting[p.place] = cancel
	g.offerOverflow()
	g.mu.Unlock()

	acquired := g.room.Acquire(ctx, int64(p.charge)) == nil
	g.stalled.Add(clock() - began)

	g.mu.Lock()
	defer g.mu.Unlock()
	overflow = g.waiting[p.place] == nil
	delete(g.waiting, p.place)
	if overflow && acquired {
		g.room.Release(int64(p.charge))
	}
	return overflow
}

// offerOverflow gives the place beyond the budget to the next item in order, if that is waiting.
// So only an earlier item can hold the place, and nothing keeps that one from leaving.
func (g *gate) offerOverflow() {
	if endWait := g.waiting[g.next]; endWait != nil && !g.overflowing {
		g.overflowing = true
		delete(g.waiting, g.next)
		endWait()
	}
}

// take waits for the next item in order. It gives none at the end, or once the flow has failed.
func (g *gate) take() (p parcel, ok bool) {
	began := clock()
	p, ok = <-g.items
	g.starved.Add(clock() - began)
	if !ok || g.flow.ctx.Err() != nil {
		return parcel{}, false
	}
	g.taken.Add(1)
	g.takenBytes.Add(int64(p.size))
	return p, true
}

// A link is a channel bounded in bytes that puts items back in order and recycles them.
type link[T any] struct {
	gate
	size  func(*T) int
	reset func(*T)
}

func newLink[T any, P Item[T]](f *Flow) *link[T] {
	l := &link[T]{
		gate:  gate{flow: f, budget: f.limits.LinkBytes},
		size:  func(t *T) int { return P(t).Size() },
		reset: func(t *T) { P(t).Reset() },
	}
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
	l.free = slices.Delete(l.free, last, last+1)
	l.freeBytes -= p.charge
	return p.item.(*T)
}

func (l *link[T]) wrap(place uint64, item *T) parcel {
	size := l.size(item)
	return parcel{item: item, place: place, size: size, charge: max(size, l.least)}
}

// put sends the item on. If no core is free, the consumer gets this one, whose cache still holds the item.
func (l *link[T]) put(place uint64, item *T) error {
	err := l.send(l.wrap(place, item))
	for turns := 0; turns < mostTurns && l.flow.crowded() && len(l.items) > 0; turns++ {
		began := clock()
		runtime.Gosched()
		l.producer.queued.Add(clock() - began)
	}
	return err
}

// release refunds a taken item, and keeps it for reuse unless it is too big.
func (l *link[T]) release(p parcel) {
	l.reset(p.item.(*T))
	spare := l.wrap(0, p.item.(*T))
	l.mu.Lock()
	defer l.mu.Unlock()
	if p.overflow {
		l.overflowing = false
		l.offerOverflow()
	} else {
		l.used -= p.charge
		l.room.Release(int64(p.charge))
	}
	// Twice the budget leaves room for the items that producers have in hand.
	fits := spare.charge <= l.budget && (l.used+l.freeBytes+spare.charge)/2 <= l.budget
	// A link's share of a Merge's budget may be less than one ordinary item.
	if fits || (len(l.free) == 0 && spare.charge <= l.flow.limits.LinkBytes) {
		l.free = append(l.free, spare)
		l.freeBytes += spare.charge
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
