package scallop

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// Filter gives each path its share of the reads, and keeps those that are long and deep enough.
func (p *problem) Filter() []model.Transcript {
	var spliced, single []model.Transcript
	for _, g := range p.graphs {
		for _, t := range p.transcripts(g) {
			if len(t.Exons) > 1 {
				spliced = append(spliced, t)
			} else {
				single = append(single, t)
			}
		}
	}
	kept := slices.DeleteFunc(slices.Clone(spliced), p.fails)
	// Reads of no strand are in both graphs, so what they alone support is found twice.
	slices.SortStableFunc(kept, func(a, b model.Transcript) int { return compareChains(&a, &b) })
	kept = slices.CompactFunc(kept, func(a, b model.Transcript) bool { return compareChains(&a, &b) == 0 })
	for _, t := range single {
		switch {
		case p.fails(t):
		case overlapsExon(&t, spliced):
			p.log.DropModels("part of a spliced model", 1)
		case !overlapsExon(&t, kept):
			kept = append(kept, t)
		}
	}
	return kept
}

// fails applies the filters, and counts what they reject.
func (p *problem) fails(t model.Transcript) bool {
	switch {
	case t.Len() < p.MinLength+p.LengthPerExon*len(t.Exons):
		p.log.DropModels("length", 1)
	case t.Coverage < p.MinCoverage:
		p.log.DropModels("coverage", 1)
	case len(t.Exons) == 1 && t.Coverage < p.MinSingleExonCoverage:
		p.log.DropModels("single-exon coverage", 1)
	default:
		return false
	}
	return true
}

// overlapsExon reports whether the unspliced t shares a base with one of the others that may be on its strand.
func overlapsExon(t *model.Transcript, others []model.Transcript) bool {
	return slices.ContainsFunc(others, func(o model.Transcript) bool {
		return t.Strand*o.Strand >= 0 && model.SharedBases(o.Exons, t.Exons) > 0
	})
}

// transcripts shares each vertex's reads among the paths through it by their weights.
// Paths with the same introns become one transcript, with the ends of the deepest.
func (p *problem) transcripts(g *graph) []model.Transcript {
	through := make([]float64, len(g.vertices))
	for _, path := range g.paths {
		for _, v := range path.Vertices {
			through[v] += path.Weight
		}
	}
	all := make([]model.Transcript, 0, len(g.paths))
	for _, path := range g.paths {
		if path.Weight < p.MinCoverage { // the paper's abundance: the reads at the path's weakest edge
			p.log.DropModels("coverage", 1)
			continue
		}
		all = append(all, model.Transcript{})
		t := &all[len(all)-1]
		t.Contig, t.Start.Evidence, t.End.Evidence = p.contig, model.ByCoverage, model.ByCoverage
		for _, v := range path.Vertices {
			span, share := g.vertices[v], path.Weight/through[v]
			t.Coverage += share * g.depth[v] * float64(span.Len())
			t.Count += share * g.reads[v]
			t.Exons = track.AddIsland(t.Exons, span, 0)
		}
		t.Coverage /= float64(t.Len())
		t.Strand = p.strandOf(g, t)
	}
	slices.SortStableFunc(all, func(a, b model.Transcript) int {
		return cmp.Or(compareChains(&a, &b), cmp.Compare(b.Coverage, a.Coverage))
	})
	distinct := all[:0]
	for _, t := range all {
		if n := len(distinct); n > 0 && compareChains(&distinct[n-1], &t) == 0 {
			first := &distinct[n-1]
			first.Coverage += t.Coverage * float64(t.Len()) / float64(first.Len())
			first.Count += t.Count
		} else {
			distinct = append(distinct, t)
		}
	}
	return distinct
}

// compareChains orders transcripts by their introns, and unspliced ones by their place.
func compareChains(a, b *model.Transcript) int {
	if c := cmp.Or(len(a.Exons)-len(b.Exons), int(a.Strand-b.Strand)); c != 0 {
		return c
	}
	if len(a.Exons) == 1 {
		return a.Exons[0].Compare(b.Exons[0])
	}
	return model.CompareIntrons(a.Exons, b.Exons)
}
