package model

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"
)

func randomDraft(rng *rand.Rand, spread int) Draft {
	d := Draft{Strand: Strand(rng.IntN(3) - 1), Source: rng.IntN(2), Weight: Weight(1 + rng.IntN(9))}
	pos := rng.IntN(spread)
	for i := range 1 + rng.IntN(2) {
		d.Blocks = append(d.Blocks, Block{Span{pos, pos + 1 + rng.IntN(2)}, i > 0 && rng.IntN(2) == 0})
		pos += 5
	}
	switch rng.IntN(4) {
	case 0:
		d.Marks, d.StartWeight, d.EndWeight = Assembled|StartLabel|EndLabel, 3, 5
	case 1:
		for range d.Blocks[1:] {
			d.Flanks = append(d.Flanks, Flank{Left: uint64(rng.IntN(2))})
		}
	}
	return d
}

// weighed sums the weights of each shape, the slow way.
func weighed(rs *Reads) map[string][3]Weight {
	sums := map[string][3]Weight{}
	var d Draft
	for r := range rs.All() {
		r.CopyTo(&d)
		shape := fmt.Sprint(d.Blocks, d.Flanks, d.Strand, d.Marks, d.Source)
		sum := sums[shape]
		sums[shape] = [3]Weight{sum[0] + d.Weight, sum[1] + d.StartWeight, sum[2] + d.EndWeight}
	}
	return sums
}

func TestFoldSortsAndSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range []int{0, 1, 40, 2000} {
		for _, spread := range []int{3, 700, 1 << 30} {
			var raw, folded Reads
			for range size {
				d := randomDraft(rng, spread)
				raw.Add(&d)
			}
			folded.Fold(&raw)
			if !maps.Equal(weighed(&raw), weighed(&folded)) {
				t.Fatalf("%d reads over %d bases: weights changed", size, spread)
			}
			for i := 1; i < folded.Len(); i++ {
				if a, b := folded.At(i-1), folded.At(i); a.Compare(b) >= 0 || a.Span().Start > b.Span().Start {
					t.Fatalf("%d reads over %d bases: read %d is out of order or repeated", size, spread, i)
				}
			}
		}
	}
}

func TestKeepAndAppendRangeCopyWholeReads(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var all, want, ranged Reads
	for i := range 100 {
		d := randomDraft(rng, 50)
		d.UMI = uint32(i)
		if all.Add(&d); i >= 20 && i < 70 {
			want.Add(&d)
		}
	}
	ranged.AppendRange(&all, 20, 45)
	ranged.AppendRange(&all, 45, 70)
	all.Keep(func(r Read) bool { return r.UMI() >= 20 && r.UMI() < 70 })
	if !maps.Equal(weighed(&want), weighed(&ranged)) || !maps.Equal(weighed(&want), weighed(&all)) {
		t.Error("reads changed on the way")
	}
}

func TestFoldTakesListsOfAnyLengths(t *testing.T) {
	const n = 1 << 16
	var long, short Reads
	for i := range n {
		long.Add(&Draft{Blocks: []Block{{Span: Span{Start: n - 1 - i, End: n}}}, Weight: 1})
	}
	short.Append(long.At(0))
	for _, copies := range []int{3, n} { // the second is too many to number apart
		lists := []*Reads{{}, &long}
		for range copies {
			lists = append(lists, &short)
		}
		var got Reads
		if got.Fold(lists...); got.Len() != n || got.At(n-1).Weight() != Weight(1+copies) {
			t.Fatalf("%d copies of one read: folded into %d reads, the last weighing %d", copies, got.Len(), got.At(got.Len()-1).Weight())
		}
		for i := range n {
			if start := got.At(i).Span().Start; start != i {
				t.Fatalf("%d copies of one read: read %d starts at %d", copies, i, start)
			}
		}
	}
}
