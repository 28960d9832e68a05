package plate

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// Presence counts the cells that have each feature.
type Presence struct {
	features     *Features
	cells        [3][]int       // by kind of feature
	reads        []model.Weight // by transcript
	intronic     model.Weight
	bases, total float64
}

// NewPresence starts with no cells.
func (f *Features) NewPresence() *Presence {
	return &Presence{
		features: f, reads: make([]model.Weight, len(f.Transcripts)),
		cells: [3][]int{make([]int, len(f.Transcripts)), make([]int, len(f.Starts)), make([]int, len(f.Ends))},
	}
}

// Add takes one cell's counts.
func (p *Presence) Add(counts []model.Count, figures *store.Figures) {
	p.bases, p.total = p.bases+figures.Bases.Float(), p.total+figures.Fates.Total().Float()
	p.intronic += figures.Fates.Intronic
	for _, n := range counts {
		if int(n.Feature) < len(p.cells) {
			p.cells[n.Feature][n.Index]++
		}
		if n.Feature == model.TranscriptFeature {
			p.reads[n.Index] += n.Weight
		}
	}
}

// Transcripts gives the annotation with the cells behind each transcript and
// each end: the entries in its row of the matrix, and in those of its two sites.
// To remeasure is to replace its counts and coverage by the plate's.
func (p *Presence) Transcripts(remeasure bool) []model.Transcript {
	transcripts := slices.Clone(p.features.Transcripts)
	for i := range transcripts {
		t := &transcripts[i]
		t.Sources, t.Start.Sources, t.End.Sources = p.cells[model.TranscriptFeature][i], 0, 0
		if remeasure {
			t.Count, t.TPM, t.FPKM = p.reads[i].Float(), 0, 0
			t.Coverage = coverage(t, p.bases/max(p.total, 1))
		}
		if start, end := p.features.quantifier.SitesOf(t); start >= 0 && end >= 0 {
			t.Start.Sources, t.End.Sources = p.cells[model.StartFeature][start], p.cells[model.EndFeature][end]
		}
	}
	return transcripts
}

// Totals sums up the cells, once all are added.
func (p *Presence) Totals() Totals {
	totals := Totals{Intronic: p.intronic.Float()}
	totals.Transcripts, totals.Genes = (&Abundance{features: p.features, reads: p.reads}).WithReads()
	return totals
}
