package track

import (
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Sparse is a depth made of a few long spans, for which a Builder's pages would be nearly empty. The zero value is empty.
type Sparse struct {
	starts []int // of its steps
	depths []model.Weight

	// There is a bin of bases for each step, so a search has few steps to look through.
	earlier []int32 // the steps in bin i are those from earlier[i] up to earlier[i+1]
	binBits int     // log2 of a bin's width
}

// NewSparse sums the n weighted spans that span gives.
func NewSparse(n int, span func(i int) (model.Span, model.Weight)) Sparse {
	const placeShift = 32
	if n == 0 {
		return Sparse{}
	}
	t := Sparse{starts: make([]int, 0, 2*n), depths: make([]model.Weight, 0, 2*n)}
	edges := make([]uint64, 0, 2*n) // a place above twice the span's number, plus 1 for its end
	for i := range n {
		s, _ := span(i)
		edges = append(edges, uint64(s.Start)<<placeShift|uint64(2*i), uint64(s.End)<<placeShift|uint64(2*i+1))
	}
	slices.Sort(edges)
	var depth model.Weight
	for k, edge := range edges {
		_, w := span(int(uint32(edge) / 2))
		depth += w * (1 - 2*model.Weight(edge%2))
		if k+1 == len(edges) || edges[k+1]>>placeShift != edge>>placeShift {
			t.starts, t.depths = append(t.starts, int(edge>>placeShift)), append(t.depths, depth)
		}
	}
	t.binBits = bits.Len(uint((t.starts[len(t.starts)-1] - t.starts[0]) / len(t.starts)))
	t.earlier = make([]int32, len(t.starts)+1)
	for _, pos := range t.starts {
		t.earlier[t.bin(pos)+1]++
	}
	for i := range t.starts {
		t.earlier[i+1] += t.earlier[i]
	}
	return t
}

func (t *Sparse) bin(pos int) int { return min(max(0, pos-t.starts[0])>>t.binBits, len(t.starts)-1) }

// stepsUpTo counts the steps that start at pos or before.
func (t *Sparse) stepsUpTo(pos int) int {
	if len(t.starts) == 0 {
		return 0
	}
	bin := t.bin(pos)
	n, _ := slices.BinarySearch(t.starts[t.earlier[bin]:t.earlier[bin+1]], pos+1)
	return int(t.earlier[bin]) + n
}

// At is the depth at pos, in reads.
func (t *Sparse) At(pos int) float64 {
	if n := t.stepsUpTo(pos); n > 0 {
		return t.depths[n-1].Float()
	}
	return 0
}

// Covers reports whether any base of s has some depth.
func (t *Sparse) Covers(s model.Span) bool {
	return slices.ContainsFunc(t.depths[max(0, t.stepsUpTo(s.Start)-1):t.stepsUpTo(s.End-1)], func(w model.Weight) bool { return w > 0 })
}
