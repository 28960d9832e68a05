package agree

import (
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
