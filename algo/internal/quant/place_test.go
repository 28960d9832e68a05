package quant

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// basesOf lists every exonic position.
func basesOf(exons []model.Span) (bases []int) {
	for _, e := range exons {
		for pos := e.Start; pos < e.End; pos++ {
			bases = append(bases, pos)
		}
	}
	return bases
}

// A short read within a transcript fits it without cost just if its bases are a run of the transcript's.
func TestPlacementAgainstBaseByBase(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	chain := func() model.Transcript { // on a coarse grid, so that chains often agree
		var bounds []int
		for _, at := range slices.Sorted(slices.Values(rng.Perm(9)[:2+2*rng.IntN(4)])) {
			bounds = append(bounds, 40*at)
		}
		return transcript("", "", model.Plus, bounds...)
	}
	m, fitted := NewMatcher(NewLengths(pairs), 0), 0
	for range 5000 {
		origin, other := chain(), chain()
		if origin.Len() < 50 {
			continue
		}
		var reads model.Reads
		reads.Add(&sample(rng, origin, 1)[0])
		r := reads.At(0)
		if !other.Span().Contains(r.Span()) {
			continue
		}
		m.load(r)
		var blocks []model.Span
		for _, b := range m.blocks {
			blocks = append(blocks, b.Span)
		}
		bases, covered := basesOf(other.Exons), basesOf(blocks)
		left := slices.Index(bases, covered[0])
		fits := left >= 0 && left+50 <= len(bases) && slices.Equal(bases[left:left+50], covered)

		c := newComponent(0, model.Plus, other.Exons)
		at, chance := m.place(&c)
		if fits != (chance == 1) || fits && at != (placement{left, len(bases) - left - 50}) {
			t.Fatalf("%v on %v: %+v with chance %g", blocks, other.Exons, at, chance)
		} else if fits {
			fitted++
		}
	}
	if fitted < 100 {
		t.Errorf("only %d reads fitted", fitted)
	}
}
