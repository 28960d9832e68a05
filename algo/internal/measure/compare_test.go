package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func transcript(strand model.Strand, edges ...int) model.Transcript {
	t := model.Transcript{Contig: "chr1", Strand: strand}
	for i := 0; i < len(edges); i += 2 {
		t.Exons = append(t.Exons, model.Span{Start: edges[i], End: edges[i+1]})
	}
	return t
}

func counts(l Level) [4]int { return [4]int{l.Found, l.Reference, l.Correct, l.Assembled} }

func TestLevels(t *testing.T) {
	reference := []model.Transcript{
		transcript(1, 1000, 1200, 2000, 2100, 3000, 3500),
		transcript(1, 1000, 1200, 3000, 3500),
		transcript(-1, 8000, 9000),
		transcript(1, 20000, 20100, 21000, 21100), // missed
	}
	assembly := []model.Transcript{
		transcript(1, 1100, 1200, 2000, 2100, 3000, 3500), // a start just near enough
		transcript(1, 1000, 1200, 3000, 3601),             // an end just too far
		transcript(0, 8000, 9000),                         // has no strand
		transcript(-1, 20000, 20100, 21000, 21100),        // has the wrong one
	}
	got := (Measures{EndTolerance: 100}).Levels(assembly, reference)
	for name, c := range map[string][2][4]int{
		"base":       {counts(got.Base), {1800, 2000, 1800, 2101}},
		"exon":       {counts(got.Exon), {4, 6, 5, 8}},
		"intron":     {counts(got.Intron), {3, 4, 3, 4}},
		"chain":      {counts(got.Chain), {2, 3, 2, 3}},
		"transcript": {counts(got.Transcript), {1, 4, 1, 4}},
		"locus":      {counts(got.Locus), {1, 3, 1, 3}},
	} {
		if c[0] != c[1] {
			t.Errorf("%s: got %v, want %v", name, c[0], c[1])
		}
	}
	a, r := (Measures{}).Restrict(assembly, reference, false, true)
	if len(a) != 4 || len(r) != 3 {
		t.Errorf("-R kept %d and %d", len(a), len(r))
	}
	if a, r = (Measures{}).Restrict(assembly, reference, true, false); len(a) != 3 || len(r) != 4 {
		t.Errorf("-Q kept %d and %d", len(a), len(r))
	}
}

// crowded makes transcripts that share many splice sites and chains, with ends that differ a little.
func crowded(rng *rand.Rand, n int) (transcripts []model.Transcript) {
	for range n {
		var edges []int
		for at := 1000 * (1 + rng.IntN(6)); len(edges) == 0 || rng.IntN(2) == 0; at += 1000 * (1 + rng.IntN(2)) {
			edges = append(edges, at, at+100*(1+rng.IntN(2)))
		}
		edges[0] -= 60 * rng.IntN(5)
		edges[len(edges)-1] += 60 * rng.IntN(5)
		transcripts = append(transcripts, transcript(model.Strand(rng.IntN(3)-1), edges...))
	}
	return transcripts
}

func TestAFileMatchesItselfInAnyOrder(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 1))
		reference := crowded(rng, 80)
		assembly := slices.Clone(reference)
		rng.Shuffle(len(assembly), func(i, j int) { assembly[i], assembly[j] = assembly[j], assembly[i] })
		m := Measures{EndTolerance: 100, MinIdentity: 0.99}
		r, g := m.Levels(assembly, reference), m.OnGenome(assembly, reference)
		for i, l := range []Level{r.Base, r.Exon, r.Intron, r.Chain, r.Transcript, r.Locus, g.Contig, g.Nucleotide} {
			if l.F1 != 100 || l.Reference == 0 {
				t.Fatalf("seed %d, level %d: %+v", seed, i, l)
			}
		}
	}
}

func TestBasesAgainstASetOfPositions(t *testing.T) {
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 2))
		var sides [2][]model.Transcript
		seen := map[[2]int]int{}
		for side := range sides {
			sides[side] = slices.DeleteFunc(crowded(rng, 12), func(t model.Transcript) bool { return t.Strand == 0 })
			for _, tr := range sides[side] {
				for _, e := range tr.Exons {
					for p := e.Start; p < e.End; p++ {
						seen[[2]int{int(tr.Strand), p}] |= 1 << side
					}
				}
			}
		}
		var n [4]int
		for _, in := range seen {
			n[in]++
		}
		if got, want := counts((Measures{EndTolerance: 100}).Levels(sides[0], sides[1]).Base), [4]int{n[3], n[2] + n[3], n[3], n[1] + n[3]}; got != want {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestMatchingAgainstExhaustiveSearch(t *testing.T) {
	var most func(edges [][]int, used int) int
	most = func(edges [][]int, used int) int {
		if len(edges) == 0 {
			return 0
		}
		best := most(edges[1:], used)
		for _, j := range edges[0] {
			if used>>j&1 == 0 {
				best = max(best, 1+most(edges[1:], used|1<<j))
			}
		}
		return best
	}
	rng := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		edges := make([][]int, 7)
		for i := range edges {
			edges[i] = rng.Perm(7)[:rng.IntN(4)]
		}
		if got, want := maximumMatching(edges, 7), most(edges, 0); got != want {
			t.Fatalf("%v: got %d, want %d", edges, got, want)
		}
	}
}

func TestCurve(t *testing.T) {
	var reference, assembly []model.Transcript
	for i, right := range []bool{true, true, false, true, false} {
		known := transcript(1, 1000*i, 1000*i+100, 1000*i+200, 1000*i+300)
		found := known
		if found.Coverage = float64(10 - min(i, 3)); !right {
			found.Strand = -1
		}
		reference, assembly = append(reference, known), append(assembly, found)
	}
	c := Measures{}.Curve(assembly, reference, func(t *model.Transcript) float64 { return t.Coverage })
	want := Curve{{10, 20, 100, 1}, {9, 40, 100, 2}, {8, 40, 200.0 / 3, 2}, {7, 60, 60, 3}}
	if !slices.Equal(c, want) {
		t.Fatalf("got %v, want %v", c, want)
	}
	if math.Abs(c.Area()-52) > 1e-9 || c.AtPrecision(65) != want[1] || c.AtSensitivity(50) != want[3] || c.Thin(2)[1] != want[3] {
		t.Errorf("area %g, at precision %v, at sensitivity %v", c.Area(), c.AtPrecision(65), c.AtSensitivity(50))
	}
}
