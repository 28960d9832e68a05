package classify

import (
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func transcript(id string, strand model.Strand, borders ...int) model.Transcript {
	t := model.Transcript{Contig: "c", ID: id, GeneID: id[:1], Strand: strand}
	for pair := range slices.Chunk(borders, 2) {
		t.Exons = append(t.Exons, model.Span{Start: pair[0], End: pair[1]})
	}
	return t
}

// mirrored is t as seen from the other strand, which must not change its class.
func mirrored(t model.Transcript) model.Transcript {
	t.Strand, t.Exons = -t.Strand, slices.Clone(t.Exons)
	slices.Reverse(t.Exons)
	for i, e := range t.Exons {
		t.Exons[i] = model.Span{Start: 20000 - e.End, End: 20000 - e.Start}
	}
	return t
}

func TestEachClass(t *testing.T) {
	a := transcript("a", model.Plus, 1000, 1600, 2000, 2200, 3000, 3200, 4000, 4600)
	b := transcript("b", model.Plus, 6000, 6200, 7000, 7200)
	opt := Options{EndBuffer: DefaultEndBuffer}
	forward, backward := classifier([]model.Transcript{a, b}, opt), classifier([]model.Transcript{mirrored(a), mirrored(b)}, opt)
	for _, c := range []struct {
		want    Class
		strand  model.Strand
		borders []int
	}{
		{FullMatch, model.Plus, []int{900, 1600, 2000, 2200, 3000, 3200, 4000, 4700}},
		{ExonMatch, model.Plus, []int{899, 1600, 2000, 2200, 3000, 3200, 4000, 4600}},
		{Fragment, model.Plus, []int{1550, 1600, 2000, 2200, 3000, 3200, 4000, 4050}},
		{Fragment, model.Plus, []int{2100, 2200, 3000, 3100}},
		{Fragment, model.Plus, []int{2100, 3200, 4000, 4600}},
		{Fusion, model.Plus, []int{1000, 1600, 2000, 2200, 3000, 3200, 4000, 6200, 7000, 7200}},
		{RetainedIntron, model.Plus, []int{1000, 1600, 2000, 3200, 4000, 4600}},
		{AltPAS, model.Plus, []int{1000, 1600, 2000, 2200, 3000, 3200, 5000, 5500}},
		{AltTSS, model.Plus, []int{100, 300, 2000, 2200, 3000, 3200, 4000, 4600}},
		{SpliceVariant, model.Plus, []int{1000, 1600, 3000, 3200, 4000, 4600}},
		{Intronic, model.Plus, []int{2300, 2900}},
		{Antisense, model.Minus, []int{1000, 1600}},
		{Ambiguous, model.Unstranded, []int{1000, 1600}},
		{Intergenic, model.Plus, []int{4600, 6000}},
	} {
		q := transcript("q", c.strand, c.borders...)
		m := mirrored(q)
		if got, other := forward.Classify(&q), backward.Classify(&m); got.Class != c.want || other.Class != c.want || got.Diff5 != -other.Diff5 {
			t.Errorf("%v: got %+v, and %+v on the other strand; want %v", c.borders, got, other, c.want)
		}
	}
}

func TestClosestOfSeveral(t *testing.T) {
	refs := []model.Transcript{transcript("a1", model.Minus, 0, 550), transcript("a2", model.Minus, 10, 500), transcript("a3", model.Minus, 50, 500)}
	q := transcript("q", model.Unstranded, 10, 495)
	m := classifier(refs, Options{EndBuffer: 100, AllowUnstranded: true}).Classify(&q)
	if m.Class != FullMatch || m.Refs[0].ID != "a2" || m.Shared != 485 || m.Diff5 != -5 || m.Diff3 != 0 {
		t.Errorf("got %+v", m)
	}
}

func TestTwoNamesForOneGeneMakeNoFusion(t *testing.T) {
	refs := []model.Transcript{transcript("a", model.Plus, 0, 500, 1000, 1500), transcript("b", model.Plus, 10, 500, 1000, 1600)}
	q := transcript("q", model.Plus, 0, 500, 700, 800, 1000, 1500)
	if m := classifier(refs, Options{}).Classify(&q); m.Class != SpliceVariant {
		t.Errorf("got %v", m.Class)
	}
}

func TestIsoformsWithoutGeneNamesMakeNoFusion(t *testing.T) {
	refs := []model.Transcript{transcript("a", model.Plus, 0, 500, 1000, 1100, 2000, 2100), transcript("b", model.Plus, 1000, 1100, 2000, 2100, 3000, 3500)}
	q := transcript("q", model.Plus, 0, 500, 1000, 1100, 2000, 2100, 3000, 3500)
	if m := classifier(refs, Options{}).Classify(&q); m.Class == Fusion {
		t.Errorf("got %v", m.Class)
	}
	named := append(refs, transcript("b2", model.Plus, 3000, 3500))
	if m := classifier(named, Options{}).Classify(&q); m.Class != Fusion {
		t.Errorf("got %v where the reference names its genes", m.Class)
	}
}

func classifier(refs []model.Transcript, opt Options) *Classifier {
	return New(FinderOf(model.NewAnnotation(refs)), opt)
}
