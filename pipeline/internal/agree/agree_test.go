package agree

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestTheSampleOfIntronsIsBoundedAndIgnoresOrder(t *testing.T) {
	sampleOf := func(seed uint64) (sample []intron, weights []model.Weight) {
		f := New("reads")
		for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(9000) {
			f.AddIntron("c", model.Span{Start: i % 3000, End: i%3000 + 500}, model.One)
		}
		if len(f.introns) >= 2*sampledIntrons {
			t.Errorf("%d introns are held", len(f.introns))
		}
		for _, in := range f.sample() {
			sample, weights = append(sample, in), append(weights, f.introns[in])
		}
		return sample, weights
	}
	a, weights := sampleOf(1)
	b, _ := sampleOf(2)
	if len(a) != sampledIntrons || !slices.Equal(a, b) || slices.Min(weights) != 3*model.One {
		t.Errorf("%d and %d introns, with weights %v", len(a), len(b), weights)
	}
}

func TestReadsOnUnannotatedSequencesAreNoFaultOfNames(t *testing.T) {
	reads, known := Header("reads", []string{"chr1", "chrM", "rDNA"}, []int{9000, 100, 100}), New("known")
	reads.Add("chr1", model.One, 1)
	reads.Add("rDNA", 99*model.One, 1)
	known.Add("chr1", 90*model.One, 1)
	known.Add("patch", 10*model.One, 1)
	if err := Check(func(doubt string) { t.Error(doubt) }, reads, known, nil); err != nil {
		t.Error(err)
	}
}

func TestAnAnnotationOfAnotherBuildIsToldWithoutAGenome(t *testing.T) {
	genes := func(n, start, intron int) (all []model.Transcript) {
		for i := range n {
			at := start + 5000*i
			exons := []model.Span{{Start: at, End: at + 300}, {Start: at + 300 + intron, End: at + 600 + intron}}
			all = append(all, model.Transcript{ID: fmt.Sprint(i), Contig: "c", Exons: exons})
		}
		return all
	}
	for name, c := range map[string]struct {
		known  []model.Transcript
		doubts int
	}{
		"the same":              {genes(30, 1000, 500), 0},
		"other acceptors":       {genes(30, 1000, 400), 0},
		"other genes":           {genes(30, 3000, 500), 0},
		"hosts of nested genes": {genes(30, 100, 3000), 0},
		"too few to tell":       {genes(3, 1137, 500), 0},
		"shifted":               {genes(30, 1137, 500), 1},
		"off by one":            {genes(30, 999, 500), 1},
	} {
		for _, known := range []*File{Annotation("known", c.known), Known("known", model.NewAnnotation(c.known))} {
			var doubts []string
			Compare(func(doubt string) { doubts = append(doubts, doubt) }, Annotation("found", genes(30, 1000, 500)), known)
			if len(doubts) != c.doubts {
				t.Errorf("%s: %q", name, doubts)
			}
		}
	}
}
