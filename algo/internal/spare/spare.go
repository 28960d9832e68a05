// Package spare recycles the slices that every locus needs and soon gives up.
// Left to the garbage collector, they would cost a tenth of a run.
package spare

import (
	"math/bits"
	"slices"
	"sync"
	"unsafe"
)

const (
	// Sizes step by half an octave: finer steps leave less of a slice unused, but more slices idle.
	stepBits = 1
	// Slices of fewer elements than least, or fewer bytes than leastBytes, are cheap to make. Longer ones than most are too rare to wait for.
	least, leastBytes, most = 3, 128, 1 << 17
	// Slices from this size are so few that one several times too big is better than a new one.
	large   = 1 << 10
	classes = (17 + 1) << stepBits
)

// A Pool holds slices by capacity. The zero value is ready, and safe for concurrent use.
type Pool[T any] struct {
	classes [classes]sync.Pool // of each slice's first element, since a whole slice would need a box
}

// class numbers the largest standard capacity up to n.
func class(n int) int {
	shift := bits.Len(uint(n)) - 1 - stepBits
	return shift<<stepBits + n>>shift
}

// classAbove numbers the smallest from n on.
func classAbove(n int) int { return class(n-1) + 1 }

func capacityOf(class int) int {
	const steps = 1 << stepBits
	return (steps + class%steps) << (class/steps - 1)
}

func pooled[T any](n int) bool {
	return n >= least && n <= most && n*int(unsafe.Sizeof(*new(T))) >= leastBytes
}

// Get gives an empty slice with room for n. What lies beyond its length is not zeroed.
func (p *Pool[T]) Get(n int) []T {
	if !pooled[T](n) {
		return make([]T, 0, n)
	}
	number := classAbove(n)
	last := number + 1
	if n >= large {
		last = number + 2<<stepBits - 1
	}
	for larger := number; larger <= min(last, classes-1); larger++ {
		if first, ok := p.classes[larger].Get().(*T); ok {
			return unsafe.Slice(first, capacityOf(larger))[:0]
		}
	}
	return make([]T, 0, capacityOf(number))
}

// Make gives n zeroed elements.
func (p *Pool[T]) Make(n int) []T {
	s := p.Get(n)[:n]
	clear(s)
	return s
}

// Put takes s over. Nothing may point into it.
func (p *Pool[T]) Put(s []T) {
	if !pooled[T](cap(s)) {
		return
	}
	p.classes[class(cap(s))].Put(unsafe.SliceData(s))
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

// Resize gives n elements of any value, in buffer if they fit.
func Resize[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }
