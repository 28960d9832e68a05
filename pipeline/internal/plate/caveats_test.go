package plate

import (
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestACellsTranscriptKeepsItsCaveats(t *testing.T) {
	marks := []model.Attribute{{Key: "partial", Value: "end"}, {Key: "guessed_introns", Value: "1"}}
	thin := model.Transcript{
		Contig: "c", ID: "t", Strand: model.Plus, Exons: []model.Span{{Start: 0, End: 100}, {Start: 200, End: 300}},
		Attributes: append([]model.Attribute{{Key: "other", Value: "x"}}, marks...),
	}
	a := Abundance{features: &Features{Transcripts: model.NewAnnotation([]model.Transcript{thin})}, reads: []model.Weight{0}, tpm: []float64{0}}
	if got := a.measured(0).Attributes; !slices.Equal(got, marks) {
		t.Errorf("got %v, want %v", got, marks)
	}
}
