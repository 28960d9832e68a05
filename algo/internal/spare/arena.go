package spare

import (
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// grain is the unit of an arena. It spans whole cache lines, so that two cores never write to one.
const grain = 256

// An arena lends out parts of one block of memory, and joins them again as they come back. So the room that a tile's
// reads leave can at once hold a track, where a pool for each type and size would keep it idle until a collection.
// The block is ordinary Go memory: a part that never comes back is lost only as long as the arena is.
type arena struct {
	memory []uint64
	keys   sync.Pool // to its shelves

	mu   sync.Mutex
	free []extent // in order, and never touching
}

// An extent is a range of an arena's bytes.
type extent struct{ from, to int }

// current is nil unless an arena is open.
var current atomic.Pointer[arena]

// Open makes every Flat draw on an arena of so many bytes, until done is called. If one is open already, that one serves.
func Open(bytes int) (done func()) {
	if current.Load() != nil {
		return func() {}
	}
	a := &arena{memory: make([]uint64, bytes/8), free: []extent{{0, bytes &^ (grain - 1)}}}
	a.keys.New = a.newKey
	current.CompareAndSwap(nil, a)
	return func() { current.CompareAndSwap(a, nil) }
}

// Lent lets tests find leaks. It is the bytes that the arena, which must be open, has lent out or has on a shelf.
// Shelves that lie unused are cleared by the garbage collector.
func Lent() int {
	a := current.Load()
	a.mu.Lock()
	defer a.mu.Unlock()
	lent := 8 * len(a.memory) &^ (grain - 1)
	for _, e := range a.free {
		lent -= e.to - e.from
	}
	return lent
}

// take gives the lowest free part of this size, so that the same few stay in the caches. It is nil if there is none.
func (a *arena) take(size int) unsafe.Pointer {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i, e := range a.free {
		if e.to-e.from < size {
			continue
		}
		a.free[i].from += size
		if e.to-e.from == size {
			a.free = slices.Delete(a.free, i, i+1)
		}
		return unsafe.Pointer(&a.memory[e.from/8])
	}
	return nil
}

// find gives the offset of p, if that lies in the arena.
func (a *arena) find(p unsafe.Pointer) (at int, ok bool) {
	if a == nil {
		return 0, false
	}
	offset := uintptr(p) - uintptr(unsafe.Pointer(unsafe.SliceData(a.memory)))
	return int(offset), offset < uintptr(8*len(a.memory))
}

// give takes a part back.
func (a *arena) give(e extent) {
	a.mu.Lock()
	defer a.mu.Unlock()
	first, _ := slices.BinarySearchFunc(a.free, e.from, func(f extent, from int) int { return f.from - from })
	end := first
	if first > 0 && a.free[first-1].to > e.from || end < len(a.free) && a.free[end].from < e.to {
		panic("spare: a slice was given back twice")
	}
	if first > 0 && a.free[first-1].to == e.from {
		e.from, first = a.free[first-1].from, first-1
	}
	if end < len(a.free) && a.free[end].from == e.to {
		e.to, end = a.free[end].to, end+1
	}
	a.free = slices.Replace(a.free, first, end, e)
}
