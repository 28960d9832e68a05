package plate

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// Presence counts the cells that have each feature.
type Presence struct {
	features     *Features
	cells        [3][]int32     // by kind of feature
	reads        []model.Weight // by transcript
	intronic     model.Weight
	bases, total float64
}

// NewPresence starts with no cells.
func (f *Features) NewPresence() *Presence {
	return &Presence{
		features: f, reads: make([]model.Weight, f.Transcripts.Len()),
		cells: [3][]int32{make([]int32, f.Transcripts.Len()), make([]int32, len(f.Starts.All)), make([]int32, len(f.Ends.All))},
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

// at gives a transcript with the cells behind it and behind each end: the entries in its row of the matrix, and in those of its two sites.
func (p *Presence) at(i int) model.Transcript {
	t := p.features.Transcripts.At(i)
	t.Sources, t.Start.Sources, t.End.Sources = int(p.cells[model.TranscriptFeature][i]), 0, 0
	if start, end := p.features.quantifier.SitesOf(&t); start >= 0 && end >= 0 {
		t.Start.Sources, t.End.Sources = int(p.cells[model.StartFeature][start]), int(p.cells[model.EndFeature][end])
	}
	return t
}

// Transcripts yields the annotation, with the cells behind each transcript and each end.
func (p *Presence) Transcripts(yield func(int, model.Transcript) bool) {
	for i := range p.reads {
		if !yield(i, p.at(i)) {
			return
		}
	}
}

// Genes yields the same a gene at a time, with the plate's counts and coverage in place of their own.
func (p *Presence) Genes(yield func([]model.Transcript) bool) {
	geneOf, order := p.features.geneOf, make([]int32, len(p.reads))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortStableFunc(order, func(i, j int32) int { return geneOf[i] - geneOf[j] })
	var gene []model.Transcript
	for k, i := range order {
		t := p.at(int(i))
		t.Count, t.TPM, t.FPKM = p.reads[i].Float(), 0, 0
		t.Coverage = coverage(&t, p.bases/max(p.total, 1))
		gene = append(gene, t)
		if k+1 < len(order) && geneOf[order[k+1]] == geneOf[i] {
			continue
		}
		if !yield(gene) {
			return
		}
		gene = nil
	}
}

// Totals sums up the cells, once all are added.
func (p *Presence) Totals() Totals {
	totals := Totals{Intronic: p.intronic.Float()}
	totals.Transcripts, totals.Genes = (&Abundance{features: p.features, reads: p.reads}).WithReads()
	return totals
}
