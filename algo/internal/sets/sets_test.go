package sets

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestRootsAgreeWithRelabelling(t *testing.T) {
	const n = 60
	rng := rand.New(rand.NewPCG(1, 2))
	for _, lowest := range []bool{false, true} {
		f, labels := New(n), New(n)
		for range n {
			i, j := rng.IntN(n), rng.IntN(n)
			from, to := labels[i], labels[j]
			if lowest {
				from, to = max(from, to), min(from, to)
				f.JoinLowest(i, j)
			} else {
				f.Join(i, j)
			}
			for k := range labels {
				if labels[k] == from {
					labels[k] = to
				}
				if got := f.Root(k); got != int(labels[k]) {
					t.Fatalf("lowest=%v: the root of %d is %d, want %d", lowest, k, got, labels[k])
				}
			}
		}
	}
}

func TestGroupsComeInOrderOfFirstMember(t *testing.T) {
	f := New(5)
	f.Join(0, 4)
	f.Join(3, 1)
	if got := fmt.Sprint(f.Groups()); got != "[[0 4] [1 3] [2]]" {
		t.Error(got)
	}
}
