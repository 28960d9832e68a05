// Package evaluate reads what an assembly is compared with, and sets out the results.
package evaluate

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Ranking is a way to order transcripts, best highest.
type Ranking struct {
	Name  string
	Value func(*model.Transcript) float64
}

// Rankings are listed in order of preference.
var Rankings = []Ranking{
	{"confidence", func(t *model.Transcript) float64 { return t.Confidence }},
	{"coverage", func(t *model.Transcript) float64 { return t.Coverage }},
	{"tpm", func(t *model.Transcript) float64 { return t.TPM }},
	{"fpkm", func(t *model.Transcript) float64 { return t.FPKM }},
}

// Applies reports whether any of the transcripts has a value to rank by.
func (r Ranking) Applies(transcripts []model.Transcript) bool {
	return slices.ContainsFunc(transcripts, func(t model.Transcript) bool { return r.Value(&t) > 0 })
}
