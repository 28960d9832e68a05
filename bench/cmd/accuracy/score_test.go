package main

import (
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestScore(t *testing.T) {
	at := func(confidence float64, starts ...int) model.Transcript {
		tr := model.Transcript{Contig: "c", Strand: model.Plus, Confidence: confidence}
		for _, start := range starts {
			tr.Exons = append(tr.Exons, model.Span{Start: start, End: start + 100})
		}
		return tr
	}
	known := newTruth([]model.Transcript{at(0, 0, 200, 400), at(0, 0, 400), at(0, 1000, 1200), at(0, 2000), at(0, 3000)})
	models := []model.Transcript{at(0.9, 0, 200, 400), at(0.6, 0, 200), at(0.55, 5000, 5200), at(0.3, 0, 400), at(0.9, 2040)}
	models[0].Attributes = []model.Attribute{{Key: "guessed_introns", Value: "2"}}
	want := figures{chains: 1, introns: 3, genes: 2, precision: 50, shares: [4]share{{1, 1}, {0, 2}, {1, 1}, {1, 1}}}
	if got := known.score(slices.Clone(models), slices.Clone(models), 60); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
