package measure

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// slowSubtract works on single pairs of bases.
func slowSubtract(alignments []Alignment, shortest int) (identical int) {
	takenA, takenB := map[[2]int]bool{}, map[[2]int]bool{}
	for {
		var best [][4]int
		for _, a := range alignments {
			var free [][4]int
			for _, g := range a.Segments {
				for i := range g.Len {
					x := g.A + i
					if a.Reverse {
						x = g.A + g.Len - 1 - i
					}
					if !takenA[[2]int{a.A, x}] && !takenB[[2]int{a.B, g.B + i}] {
						free = append(free, [4]int{a.A, x, a.B, g.B + i})
					}
				}
			}
			if len(free) > len(best) {
				best = free
			}
		}
		if len(best) < shortest {
			return identical
		}
		for _, p := range best {
			takenA[[2]int{p[0], p[1]}], takenB[[2]int{p[2], p[3]}], identical = true, true, identical+1
		}
	}
}

func TestSubtractionAgainstSinglePairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 200 {
		var alignments []Alignment
		for range 8 {
			a := Alignment{A: rng.IntN(2), B: rng.IntN(2), Reverse: rng.IntN(2) == 0}
			first, second := model.Segment{A: rng.IntN(20), B: rng.IntN(20), Len: 1 + rng.IntN(30)}, model.Segment{A: 50 + rng.IntN(20), B: 50 + rng.IntN(20), Len: 1 + rng.IntN(30)}
			if a.Reverse {
				first.A, second.A = second.A, first.A
			}
			a.Segments = []model.Segment{first, second}
			alignments = append(alignments, a)
		}
		shortest := 1 + rng.IntN(10)
		want := slowSubtract(alignments, shortest)
		if got := (sequences{SizeA: []int{100, 100}, SizeB: []int{100, 100}}).subtract(alignments, shortest); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}
}

func TestKmerRecallAgainstStrings(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	random := func() (set [][]byte) {
		for range 3 {
			bases := make([]byte, rng.IntN(400))
			for i := range bases {
				bases[i] = "ACGTACGTACGTACGTACGTN"[rng.IntN(21)]
			}
			set = append(set, bases)
		}
		return set
	}
	const k = 5
	for round := range 20 {
		a, b, weights, stranded := random(), random(), []float64{1, 0, 7}, round%2 == 0
		whole := bytes.Join(a, []byte("N"))
		var held, all float64
		for i, bases := range b {
			for p := 0; p+k <= len(bases); p++ {
				if kmer := bases[p : p+k]; !bytes.Contains(kmer, []byte("N")) {
					if all += weights[i]; bytes.Contains(whole, kmer) || !stranded && bytes.Contains(whole, reversed(kmer)) {
						held += weights[i]
					}
				}
			}
		}
		text := func(set [][]byte) Text { return Text{Len: len(set), Bases: func(i int) []byte { return set[i] }} }
		got, _ := kmerRecall(t.Context(), text(a), text(b), len(whole), weights, k, stranded, 1+round%3)
		if math.Abs(got-held/all) > 1e-12 {
			t.Errorf("round %d: got %g, want %g", round, got, held/all)
		}
	}
}

func TestKmersByPosition(t *testing.T) {
	reference := Text{Len: 1, Placed: []model.Transcript{transcript(1, 0, 50, 100, 159)}}
	retained := Text{Len: 1, Placed: []model.Transcript{transcript(-1, 0, 159)}}
	for stranded, want := range map[bool]float64{false: 0.91, true: 0} {
		if got, _ := (Measures{StrandSpecific: stranded}).KmerRecall(t.Context(), retained, reference, 159, []float64{1}, 10); got != want {
			t.Errorf("stranded %v: got %g, want %g", stranded, got, want)
		}
	}
}

func TestStretches(t *testing.T) {
	s := [][]model.Span{{{Start: 10, End: 60}, {Start: 80, End: 90}}}
	got := project([]Alignment{{Reverse: true, Segments: []model.Segment{{A: 0, B: 50, Len: 35}}}}, s)
	if want := []Alignment{{0, 0, true, []model.Segment{{A: 25, B: 40, Len: 10}}}, {0, 1, true, []model.Segment{{A: 0, B: 0, Len: 5}}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func reversed(bases []byte) (other []byte) {
	for _, b := range slices.Backward(bases) {
		other = append(other, complement[b])
	}
	return other
}
