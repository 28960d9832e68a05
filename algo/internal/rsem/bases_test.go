package rsem

import (
	"math/rand/v2"
	"testing"
)

func TestCounterAgainstSingleBases(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	fast, got, want := new(Bases), new(Bases), new(tally)
	for range 2000 {
		r, wrong := Read{Reverse: rng.IntN(2) == 1}, 0
		for range rng.IntN(20) {
			r.Qualities, r.Facing = append(r.Qualities, byte(rng.IntN(70))), append(r.Facing, "AACC\x00\x00GTN"[rng.IntN(9)])
			r.Packed = append(r.Packed, []byte{0x11, 0x12, 0x21, 0x48, 0x1f}[rng.IntN(5)])
		}
		for i := range r.Qualities {
			want[r.strand()][r.cell(i)]++
			wrong += r.cell(i).mismatch()
		}
		if n := fast.Count(&r); n != wrong {
			t.Fatalf("%d mismatches, want %d", n, wrong)
		}
	}
	got.Absorb(fast)
	if got.single != *want {
		t.Error("the counts differ")
	}
}
