package algo_test

import (
	"math"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// oddsOf gives a chain's log-odds by the rules alone, under networks that give even odds.
func oddsOf(t *testing.T, s *scene, want model.Transcript) float64 {
	t.Helper()
	got := s.assemble(t, func(o *algo.Options) {
		o.Auto.MinConfidence, o.Auto.Model = 0, []byte(`{"end": null, "transcript": null}`)
		o.Auto.Guided = len(s.guides) > 0
	})
	at := slices.IndexFunc(got, func(g model.Transcript) bool { return model.SameIntrons(g.Exons, want.Exons) })
	if at < 0 {
		t.Fatalf("%s is not among %q", spell(want), spellAll(got))
	}
	return math.Log(got[at].Confidence / (1 - got[at].Confidence))
}

func TestLongReadsThatStopBeforeARunOfAAreDoubted(t *testing.T) {
	for _, strand := range []model.Strand{model.Plus, model.Minus} {
		gene := rna(strand, 1000, 300, 400, 150, 400, 700)
		motif, run, beyondEnd, beyondStart := "GTAG", "AAAAAAAA", gene.Span().End, gene.Span().Start-8
		if strand == model.Minus {
			motif, run, beyondEnd, beyondStart = "CTAC", "TTTTTTTT", beyondStart, beyondEnd
		}
		odds := func(marks model.Marks, runAt int) float64 {
			s := newScene(1, model.Library{Long: true, Stranded: true})
			s.genome = withMotifs(gene, motif, motif)
			copy(s.genome[runAt:], run)
			s.read(gene, 0, gene.Len(), model.Long|marks)
			return oddsOf(t, s, gene)
		}
		for marks, doubted := range map[model.Marks]bool{0: true, model.EndMasked: true, model.EndLabel: false} { // direct RNA keeps its label there
			if loss := odds(marks, 0) - odds(marks, beyondEnd); (loss > 1) != doubted || !doubted && loss != 0 {
				t.Errorf("strand %v, marks %b: a run beyond the end costs %.2f", strand, marks, loss)
			}
		}
		if odds(0, beyondStart) != odds(0, 0) {
			t.Errorf("strand %v: a run before the start changed the confidence", strand)
		}
	}
}

func TestAnIsoformOfOneLongReadIsDoubtedBesideSeveralOthers(t *testing.T) {
	major, minor := rna(model.Plus, 1000, 300, 400, 150, 400, 700), rna(model.Plus, 1000, 300, 950, 700)
	odds := func(majors, minors int) float64 {
		s := newScene(1, wholeMolecules)
		s.sequence(major, majors)
		s.sequence(minor, minors)
		return oddsOf(t, s, minor)
	}
	if lone, among, repeated := odds(1, 1), odds(4, 1), odds(4, 2); lone != 0 || among > -0.5 || repeated != 0 {
		t.Errorf("the log-odds are %.2f beside one read, %.2f beside four, and %.2f with a second read", lone, among, repeated)
	}
}

func TestOneLongReadIsNotDoubtedForIntronsThatAreKnown(t *testing.T) {
	major, minor := rna(model.Plus, 1000, 300, 400, 150, 400, 200, 500, 700), rna(model.Plus, 1000, 300, 950, 200, 500, 700)
	odds := func(majors int) float64 {
		s := newScene(1, wholeMolecules)
		s.know("a", major)
		s.know("b", rna(model.Plus, 1000, 300, 950, 200))
		s.sequence(major, majors)
		s.sequence(minor, 1)
		return oddsOf(t, s, minor)
	}
	if lone, among := odds(1), odds(4); lone != among {
		t.Errorf("the log-odds are %.2f beside one read, and %.2f beside four", lone, among)
	}
}

func TestShortReadsThatAgreeWithOneLongReadCostItNothing(t *testing.T) {
	gene, hybrid := rna(model.Plus, 1000, 300, 400, 150, 400, 700), wholeMolecules
	hybrid.Short = true
	s := newScene(1, hybrid)
	s.sequence(gene, 1)
	for i := range 3 {
		s.read(gene, 250+i, 350+i, 0)
	}
	if odds := oddsOf(t, s, gene); odds != 0 {
		t.Errorf("the log-odds are %.2f", odds)
	}
}
