package spare

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
)

func expectAllBack(t *testing.T) {
	t.Helper()
	for range 1000 {
		if runtime.GC(); Lent() == 0 {
			return
		}
		time.Sleep(time.Millisecond)
	}
	t.Fatalf("%d bytes never came back", Lent())
}

// juggle holds a few slices that are filled with a mark of their own, and counts those that came from the arena.
func juggle[T comparable](t *testing.T, flat *Flat[T], seed uint64, mark func(uint64) T) (borrowed int) {
	rng, held := rand.New(rand.NewPCG(seed, 1)), make([][]T, 6)
	for range 400 {
		i, n := rng.IntN(len(held)), rng.IntN(2<<rng.IntN(13))
		own := mark(seed<<8 | uint64(i))
		if slices.ContainsFunc(held[i], func(v T) bool { return v != own }) {
			t.Error("a slice was overwritten")
		}
		if rng.IntN(3) > 0 {
			flat.Put(held[i])
			held[i] = flat.Get(n)
		} else {
			held[i] = flat.Grow(held[i], n)
		}
		if cap(held[i])-len(held[i]) < n {
			t.Errorf("no room for %d", n)
		}
		for len(held[i]) < cap(held[i]) {
			held[i] = append(held[i], own)
		}
		if flat.Borrowed(held[i]) {
			borrowed++
		}
	}
	for _, s := range held {
		flat.Put(s)
	}
	return borrowed
}

func TestTypesShareAnArenaAndLeaveItWhole(t *testing.T) {
	const size = 4 << 20 // too little for all at once
	defer Open(size)()
	small, odd := NewFlat[uint32](), NewFlat[[67]uint64]()
	var workers sync.WaitGroup
	borrowed := make([]int, 4)
	for i := range uint64(2) {
		workers.Go(func() { borrowed[i] = juggle(t, small, i, func(m uint64) uint32 { return uint32(m) }) })
		workers.Go(func() { borrowed[2+i] = juggle(t, odd, 2+i, func(m uint64) [67]uint64 { return [67]uint64{m, 66: m} }) })
	}
	workers.Wait()
	if borrowed[0]+borrowed[1] == 0 || borrowed[2]+borrowed[3] == 0 {
		t.Errorf("the arena lent %v", borrowed)
	}
	expectAllBack(t)
	if !small.Borrowed(small.Get(size / 4)) {
		t.Error("the parts were not joined again")
	}
}

func TestASliceOutlivesItsArena(t *testing.T) {
	flat, done := NewFlat[int](), Open(1<<20)
	kept := append(flat.Get(10_000), 7)
	done()
	defer Open(1 << 20)()
	runtime.GC()
	other := append(flat.Get(10_000), 8)
	if kept[0] != 7 || flat.Borrowed(kept) || !flat.Borrowed(other) {
		t.Error("the second arena has the first one's memory")
	}
	flat.Put(kept)
	flat.Put(other)
	expectAllBack(t)
}

func TestAFlatRefusesPointers(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a string was allowed")
		}
	}()
	NewFlat[struct{ names [2]struct{ name string } }]()
}
