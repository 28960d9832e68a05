package spare

import (
	"reflect"
	"unsafe"
)

// leastFlat is the bytes below which a pool is quicker than the arena's lock.
const leastFlat = 4 << 10

// A Flat is a Pool that draws on the arena while one is open and has room. Its slices should all
// be put back, and never be outgrown by append, or their room is lost until the arena closes.
type Flat[T any] struct{ pool Pool[T] }

// NewFlat makes a Flat. T must hold no pointer, since the collector does not look into the arena.
func NewFlat[T any]() *Flat[T] {
	if !flat(reflect.TypeFor[T]()) {
		panic("spare: a Flat's elements may hold only numbers")
	}
	return new(Flat[T])
}

func flat(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Array:
		return flat(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if !flat(field.Type) {
				return false
			}
		}
		return true
	default:
		return t.Kind() <= reflect.Float64 // the kinds begin with bool and the numbers
	}
}

// Get gives an empty slice with room for n. What lies beyond its length is not zeroed.
func (f *Flat[T]) Get(n int) []T {
	each := int(unsafe.Sizeof(*new(T)))
	if a := current.Load(); a != nil && n*each >= leastFlat {
		size := partSize(n * each)
		if p := a.lend(size); p != nil {
			return unsafe.Slice((*T)(p), size/each)[:0]
		}
	}
	return f.pool.Get(n)
}

// Put takes over s, which must begin and end as when it was made. Nothing may point into it.
func (f *Flat[T]) Put(s []T) {
	a := current.Load()
	if at, ok := a.find(unsafe.Pointer(unsafe.SliceData(s))); ok {
		a.recall(extent{at, at + partSize(cap(s)*int(unsafe.Sizeof(*new(T))))})
	} else {
		f.pool.Put(s)
	}
}

// Borrowed reports whether s lies in the arena, so that it is not to be left to the collector.
func (f *Flat[T]) Borrowed(s []T) bool {
	_, ok := current.Load().find(unsafe.Pointer(unsafe.SliceData(s)))
	return ok
}

// Grow is slices.Grow, but takes over the slice that s has outgrown.
func (f *Flat[T]) Grow(s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	grown := append(f.Get(max(len(s)+n, len(s)*3/2)), s...)
	f.Put(s)
	return grown
}
