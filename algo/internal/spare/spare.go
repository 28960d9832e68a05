// Package spare recycles the large slices that every locus needs and soon gives up.
// Left to the garbage collector, they would cost a tenth of a run.
package spare

import (
	"math/bits"
	"slices"
	"sync"
)

const (
	// Sizes step by half an octave: finer steps leave less of a slice unused, but more slices idle.
	stepBits = 1
	// Smaller slices than least are cheap to make; larger ones than most are too rare to wait for.
	least, most = 16, 1 << 17
	// Slices from this size are so few that one several times too big is better than a new one.
	large   = 1 << 10
	classes = (17 + 1) << stepBits
)

// A Pool holds slices by capacity. The zero value is ready, and safe for concurrent use.
type Pool[T any] struct {
	classes [classes]sync.Pool // of *[]T
	boxes   sync.Pool          // empty ones
}

// class gives the largest standard capacity up to n, and its number.
func class(n int) (number, capacity int) {
	shift := bits.Len(uint(n)) - 1 - stepBits
	return shift<<stepBits + n>>shift, n >> shift << shift
}

// classAbove gives the smallest standard capacity from n on, and its number.
func classAbove(n int) (number, capacity int) {
	number, capacity = class(n - 1)
	return number + 1, capacity + 1<<(bits.Len(uint(capacity))-1-stepBits)
}

// Get gives an empty slice with room for n. What lies beyond its length is not zeroed.
func (p *Pool[T]) Get(n int) []T {
	if n < least || n > most {
		return make([]T, 0, n)
	}
	number, capacity := classAbove(n)
	last := number + 1
	if n >= large {
		last = number + 2<<stepBits - 1
	}
	for larger := number; larger <= min(last, classes-1); larger++ {
		if box, ok := p.classes[larger].Get().(*[]T); ok {
			s := *box
			*box = nil
			p.boxes.Put(box)
			return s
		}
	}
	return make([]T, 0, capacity)
}

// Put takes s over. Nothing may point into it.
func (p *Pool[T]) Put(s []T) {
	if cap(s) < least || cap(s) > most {
		return
	}
	box, ok := p.boxes.Get().(*[]T)
	if !ok {
		box = new([]T)
	}
	*box = s[:0]
	number, _ := class(cap(s))
	p.classes[number].Put(box)
}

// Grow is slices.Grow, but takes over the slice that s has outgrown.
func (p *Pool[T]) Grow(s []T, n int) []T {
	if len(s)+n <= cap(s) || len(s)+n > most {
		return slices.Grow(s, n)
	}
	grown := append(p.Get(max(len(s)+n, len(s)*3/2)), s...)
	p.Put(s)
	return grown
}
