package method

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Seed is a spliced candidate, reported or not, that completion may extend. Pairs are 5' then 3'.
type Seed struct {
	model.Transcript
	Odds       float64    // that its chain is real
	LacksExons [2]float64 // the chance that the RNA has further exons
	EndsAway   [2]float64 // the chance that it does not end here, whatever the exon
}

// Why models are dropped, or covered places get none.
const (
	LowConfidence = "min-confidence"
	FewReads      = "too few reads"
	NoCandidate   = "no candidate"
)

// A Blank is a covered place with no model.
type Blank struct {
	model.Span
	Reason string
}

// NoModel notes a covered place that got none.
func (l *Log) NoModel(place model.Span, reason string) {
	l.Blanks = append(l.Blanks, Blank{place, reason})
}

// Modelled forgets the blanks that the exons of some models have reached.
func (l *Log) Modelled(models []model.Transcript) {
	l.Blanks = slices.DeleteFunc(l.Blanks, func(b Blank) bool {
		for i := range models {
			if t := &models[i]; t.Span().Overlap(b.Span) > 0 && model.SharedBases(t.Exons, []model.Span{b.Span}) > 0 {
				return true
			}
		}
		return false
	})
}
