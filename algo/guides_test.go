package algo_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// know gives a transcript an ID, and makes it a guide.
func (s *scene) know(id string, t model.Transcript) model.Transcript {
	t.ID, t.GeneID = id, "gene-"+id
	s.guides = append(s.guides, t)
	return t
}

// expectGuides asks for just these models, as ID and strand; a new one has no ID.
func expectGuides(t *testing.T, s *scene, want ...string) []model.Transcript {
	t.Helper()
	models := s.assemble(t, func(o *algo.Options) { o.Auto.Guided = true })
	var got []string
	for _, m := range models {
		got = append(got, m.ID+m.Strand.String())
		if m.Count <= 0 {
			t.Errorf("%s has no reads", m.ID)
		}
	}
	expectLines(t, got, want)
	return models
}

func TestUnsplicedGuidesKeepTheirIDAndStrand(t *testing.T) {
	for _, length := range []int{22, 75, 140, 1200, 6000} {
		for _, reads := range []int{1, 4, 300} {
			t.Run(fmt.Sprint(length, " bases, reads: ", reads), func(t *testing.T) {
				s := newScene(1, plainPairs)
				guide := s.know("a", rna(model.Minus, 1000, length))
				s.sequence(guide, reads)
				got := expectGuides(t, s, "a-")
				if len(got) == 1 && (!slices.Equal(got[0].Exons, guide.Exons) || got[0].Count < 0.9*float64(reads)) {
					t.Errorf("got %s with %.2f reads", spell(got[0]), got[0].Count)
				}
			})
		}
	}
}

func TestAGuideIsNotSwallowedByADeepNeighbour(t *testing.T) {
	for _, strand := range []model.Strand{model.Plus, model.Minus} {
		s := newScene(1, plainPairs)
		s.sequence(s.know("deep", rna(model.Plus, 1000, 300, 200, 900)), 3000)
		s.sequence(s.know("thin", rna(strand, 2380, 1000)), 25)
		expectGuides(t, s, "deep+", "thin"+strand.String())
	}
}

func TestAThinGuideIsReportedWholeAndOnce(t *testing.T) {
	s := newScene(1, strandedPairs)
	guide := s.know("a", rna(model.Plus, 1000, 400, 5000, 400, 5000, 400, 5000, 900))
	s.know("skips", rna(model.Plus, 1000, 400, 10400, 400, 5000, 900))
	for _, from := range []int{20, 60, 420, 450, 820, 1100, 1130, 1500, 1700} { // only the last intron is crossed
		s.read(guide, from, from+250, model.Paired)
	}
	if got := expectGuides(t, s, "a+"); len(got) == 1 && (!slices.Equal(got[0].Exons, guide.Exons) || got[0].Count < 8.5) {
		t.Errorf("got %s with %.2f reads", spell(got[0]), got[0].Count)
	}
}

func TestSilentGuidesAreLeftOut(t *testing.T) {
	s := newScene(1, strandedPairs)
	s.sequence(s.know("a", rna(model.Plus, 1000, 300, 2000, 200, 2000, 900)), 600)
	s.sequence(rna(model.Plus, 1000, 5400), 10) // unfinished RNA
	s.know("skips an exon", rna(model.Plus, 1000, 300, 4200, 900))
	s.know("has another exon", rna(model.Plus, 1000, 300, 800, 150, 1050, 200, 2000, 900))
	s.know("antisense", rna(model.Minus, 5600, 500))
	s.know("in an intron", rna(model.Plus, 4000, 100))
	s.know("far away", rna(model.Plus, 9000, 500))
	expectGuides(t, s, "a+")
}

func TestANewIsoformStandsBesideItsGuide(t *testing.T) {
	for _, lib := range []model.Library{strandedPairs, wholeMolecules} {
		s := newScene(1, lib)
		s.sequence(s.know("a", rna(model.Plus, 1000, 300, 500, 200, 500, 900)), 300)
		s.sequence(rna(model.Plus, 1000, 300, 1200, 900), 200)
		expectGuides(t, s, "a+", "+")
	}
}

func TestAnExplicitCutAppliesToGuides(t *testing.T) {
	s := newScene(1, strandedPairs)
	s.sequence(s.know("a", rna(model.Plus, 1000, 3000)), 1)
	if got := s.assemble(t, func(o *algo.Options) { o.Auto.MinConfidence = 0.99 }); len(got) > 0 {
		t.Errorf("got a model of confidence %v", got[0].Confidence)
	}
}

func TestAGuideHalfUnderAnAntisenseGeneKeepsItsID(t *testing.T) {
	s := newScene(1, plainPairs)
	s.sequence(s.know("deep", rna(model.Plus, 1000, 300, 200, 1500)), 400)
	guide := s.know("thin", rna(model.Minus, 2100, 900, 200, 500))
	for from := 910; from < 1150; from += 12 { // no read crosses its intron
		s.read(guide, from, from+250, model.Paired)
	}
	expectGuides(t, s, "deep+", "thin-")
}

func TestANeighboursTailDoesNotSwallowAGuideWithAnUnreadIntron(t *testing.T) {
	s := newScene(1, plainPairs)
	s.sequence(s.know("left", rna(model.Plus, 1000, 300, 100, 1500)), 80)
	guide := s.know("right", rna(model.Minus, 2800, 900, 60, 150))
	for from := 0; from <= 700; from += 20 {
		s.read(guide, from, from+200, model.Paired)
	}
	expectGuides(t, s, "left+", "right-")
}

func TestAHoleDoesNotPartAGuideBesideAGeneOfTheOtherStrand(t *testing.T) {
	s := newScene(1, plainPairs)
	s.sequence(s.know("left", rna(model.Plus, 1000, 300, 100, 1500)), 80)
	guide := s.know("right", rna(model.Minus, 2800, 900, 60, 500))
	for from := 0; from <= 700; from += 20 {
		s.read(guide, from, from+200, model.Paired)
	}
	for from := 920; from <= 1200; from += 20 {
		s.read(guide, from, from+200, model.Paired)
	}
	if got := expectGuides(t, s, "left+", "right-"); len(got) == 2 && got[1].Count < 35 {
		t.Errorf("the guide has %.1f of its 51 reads", got[1].Count)
	}
}
