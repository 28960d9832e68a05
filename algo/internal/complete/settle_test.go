package complete

import (
	"testing"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/model"
)

func TestAWellReadGeneOutlivesTheRanker(t *testing.T) {
	for _, test := range []struct {
		reads     float64
		everyGene bool
		want      int
	}{{43, true, 1}, {3, true, 0}, {43, false, 0}} {
		s := &seed{reported: true, leads: true}
		s.Strand, s.Exons, s.Count = model.Plus, spans(100, 200, 300, 700), test.reads
		own := &candidate{seed: s, read: true, Candidate: choose.Candidate{Strand: s.Strand, Exons: s.Exons, Confidence: 0.02, Worth: []float64{0.3}}}
		c := Completer{Settings: Settings{Policy: choose.Policy{Confidence: 0.25, EveryGene: test.everyGene}}}
		if got := len(c.choose([]*candidate{own}, []*seed{s})); got != test.want {
			t.Errorf("%+v: %d models", test, got)
		}
	}
}
