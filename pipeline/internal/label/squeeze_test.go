package label

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSqueezedHitsComeBackTheSame(t *testing.T) {
	if ready >= 1<<flagBits {
		t.Error("some flags have no place in a squeezed hit")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for round := range 300 {
		var words []uint32
		for _, h := range pairs(100, 1<<(round%22), 1) {
			h[atErrors] %= 4
			if round > 0 && rng.IntN(5) == 0 { // any word may have any value, but for the size
				h[1+rng.IntN(len(h)-1)] ^= 1 << rng.IntN(32)
			} else if round > 0 && rng.IntN(10) == 0 {
				h = append(h, 0, rng.Uint32())
				h[atSize] += 2
			}
			words = append(words, h...)
		}
		squeezed := squeeze(nil, words)
		if !slices.Equal(unsqueeze(nil, squeezed), words) {
			t.Fatalf("round %d: the hits changed", round)
		}
		if round == 0 && 2*len(squeezed) > len(words) {
			t.Errorf("%d words became %d", len(words), len(squeezed))
		}
	}
}
