package evaluate

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
)

func reversed(bases []byte) []byte {
	bases = bytes.Clone(bases)
	fasta.ReverseComplement(bases)
	return bases
}

// pair is a reference of 20 bases, and a contig that is its bases 2-8 and 10-18 reversed, after one more.
func pair(t testing.TB) (assembly, reference *Set) {
	known := []byte("GATTACAGGCTTAACCGTCA")
	assembly, _ = NewSet("a.fa", []fasta.Record{{Name: "a", Sequence: append([]byte("c"), reversed(slices.Concat(known[2:8], known[10:18]))...)}})
	reference, _ = NewSet("b.fa", []fasta.Record{{Name: "b", Sequence: known}})
	return assembly, reference
}

var oneAlignment = []string{
	"a\t15\t1\t15\t-\tb\t20\t2\t18\t14\t16\t60\tcg:Z:6M2D8M\n",
	"x\t9\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\r\nb\t20\t2\t18\t-\ta\t15\t1\t15\t14\t16\t60\tNM:i:2\tcg:Z:8=2I6=",
	"psLayout version 3\n\nmatch\tmis-\n     \tmatch\n------\n14\t0\t0\t0\t0\t0\t1\t2\t-\ta\t15\t1\t15\tb\t20\t2\t18\t2\t6,8,\t0,6,\t2,10,\n",
	"14\t0\t0\t0\t1\t2\t0\t0\t-\tb\t20\t2\t18\ta\t15\t1\t15\t2\t8,6,\t2,12,\t1,9,\n",
}

func TestPAFAndPSLInEitherDirection(t *testing.T) {
	a, b := pair(t)
	want := []Alignment{{Reverse: true, Segments: []Segment{{9, 2, 6}, {1, 10, 8}}}}
	for _, file := range oneAlignment {
		got, err := ReadAlignments(strings.NewReader(file), "hits", a, b)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q: got %v, %v", file, got, err)
		}
		s := Sequences{a.Sizes(), b.Sizes(), a.Bases, b.Bases}
		if m := s.Measure(got, Limits{MinIdentity: 0.7, MaxIndel: 0.1}); counts(m.Nucleotide) != [4]int{14, 20, 14, 15} || m.Contig.Found != 1 {
			t.Errorf("got %+v", m)
		}
		for _, strict := range []Limits{{MinIdentity: 0.71, MaxIndel: 1}, {MaxIndel: 0.09}, {MaxIndel: 1, StrandSpecific: true}} {
			if m := s.Measure(slices.Clone(want), strict); m.Contig.Found != 0 {
				t.Errorf("the contig matched under %+v", strict)
			}
		}
	}
}

func TestBadAlignments(t *testing.T) {
	a, b := pair(t)
	for file, message := range map[string]string{
		"a\t15\t1\t15\t-\tb\t20\t2\t18\t14\t16\t60\n":           "minimap2 with -c",
		"a\t15\t1\t15\t-\tb\t20\t2\t18\t14\t16\t60\tcg:Z:14M\n": "does not add up",
		"a\t16\t1\t15\t+\tb\t20\t2\t16\t14\t16\t60\tcg:Z:14M\n": "not a sequence of a.fa",
		"a\t15\t9\t23\t+\tb\t20\t2\t16\t14\t16\t60\tcg:Z:14M\n": "past the end",
		">a\nACGT\n": "neither PAF nor PSL",
	} {
		if _, err := ReadAlignments(strings.NewReader(file), "hits", a, b); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%q: got %v, want %q", file, err, message)
		}
	}
}

func fuzzAlignments(f *testing.F, seeds []string) {
	for _, s := range seeds {
		f.Add(s)
	}
	a, b := pair(f)
	f.Fuzz(func(t *testing.T, file string) {
		alignments, err := ReadAlignments(strings.NewReader(file), "hits", a, b)
		if err != nil {
			return
		}
		if m := (Sequences{a.Sizes(), b.Sizes(), a.Bases, b.Bases}).Measure(alignments, Limits{}); m.Nucleotide.Precision > 100 {
			t.Errorf("a base counted twice: %+v", m)
		}
	})
}

func FuzzPAF(f *testing.F) { fuzzAlignments(f, oneAlignment[:2]) }
func FuzzPSL(f *testing.F) { fuzzAlignments(f, oneAlignment[2:]) }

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
			first, second := Segment{rng.IntN(20), rng.IntN(20), 1 + rng.IntN(30)}, Segment{50 + rng.IntN(20), 50 + rng.IntN(20), 1 + rng.IntN(30)}
			if a.Reverse {
				first.A, second.A = second.A, first.A
			}
			a.Segments = []Segment{first, second}
			alignments = append(alignments, a)
		}
		shortest := 1 + rng.IntN(10)
		want := slowSubtract(alignments, shortest)
		if got := (Sequences{SizeA: []int{100, 100}, SizeB: []int{100, 100}}).subtract(alignments, shortest); got != want {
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
		text := func(set [][]byte) Text { return BaseText(len(set), func(i int) []byte { return set[i] }) }
		got, _ := kmerRecall(t.Context(), text(a), text(b), len(whole), weights, k, stranded, 1+round%3)
		if math.Abs(got-held/all) > 1e-12 {
			t.Errorf("round %d: got %g, want %g", round, got, held/all)
		}
	}
}

func TestKmersByPosition(t *testing.T) {
	reference := PositionText([]model.Transcript{transcript(1, 0, 50, 100, 159)})
	retained := PositionText([]model.Transcript{transcript(-1, 0, 159)})
	for stranded, want := range map[bool]float64{false: 0.91, true: 0} {
		if got, _ := KmerRecall(t.Context(), retained, reference, 159, []float64{1}, 10, stranded); got != want {
			t.Errorf("stranded %v: got %g, want %g", stranded, got, want)
		}
	}
}

func TestStretches(t *testing.T) {
	s := Stretches{{{Start: 10, End: 60}, {Start: 80, End: 90}}}
	truth, _ := s.Cut(&Assembly{Transcripts: []model.Transcript{transcript(1, 0, 50, 100, 150)}})
	for i, want := range []model.Transcript{transcript(1, 10, 50, 100, 110), transcript(1, 130, 140)} {
		if got := truth.Transcripts[i].Exons; !slices.Equal(got, want.Exons) {
			t.Errorf("contig %d: %v", i, got)
		}
	}
	got := s.Project([]Alignment{{Reverse: true, Segments: []Segment{{0, 50, 35}}}})
	if want := []Alignment{{0, 0, true, []Segment{{25, 40, 10}}}, {0, 1, true, []Segment{{0, 0, 5}}}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
