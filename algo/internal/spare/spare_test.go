package spare

import (
	"math/rand/v2"
	"testing"
)

func TestSlicesHaveRoomAndAreNotShared(t *testing.T) {
	var pool Pool[int]
	rng, held := rand.New(rand.NewPCG(1, 1)), make([][]int, 8)
	for round := range 3000 {
		i, n := rng.IntN(len(held)), rng.IntN(2<<rng.IntN(18))
		if rng.IntN(2) == 0 {
			pool.Put(held[i])
			held[i] = pool.Get(n)
			if len(held[i]) != 0 || cap(held[i]) > 2*n && n < large || cap(held[i]) > 5*n {
				t.Fatalf("asked for %d, got length %d and capacity %d", n, len(held[i]), cap(held[i]))
			}
		} else {
			held[i] = pool.Grow(held[i], n)
		}
		if cap(held[i])-len(held[i]) < n {
			t.Fatalf("no room for %d", n)
		}
		if n > 0 {
			held[i] = append(held[i], i)
		}
		for owner, s := range held {
			if len(s) > 0 && (s[0] != owner || s[len(s)-1] != owner) {
				t.Fatalf("round %d: slice %d was overwritten", round, owner)
			}
		}
	}
}

func TestMakeClearsWhatWasPutBack(t *testing.T) {
	var pool Pool[[8]int]
	for n := range 100 {
		s := pool.Make(n % 10)
		for i := range s {
			if s[i] != [8]int{} {
				t.Fatalf("element %d of %d is %v", i, len(s), s[i])
			}
			s[i][7] = 1
		}
		pool.Put(s)
	}
}
