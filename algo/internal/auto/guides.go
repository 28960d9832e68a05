package auto

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

func outerIntron(t *model.Transcript, d side) model.Span {
	if d == left {
		return t.Intron(0)
	}
	return t.Intron(len(t.Exons) - 2)
}

// holds reports whether the reads in s count as those of a guide's exon: over half of the shorter of the
// two is in the other. They may run further past its outer ends, which annotations often draw short.
func holds(g *model.Transcript, exon, s model.Span) bool {
	shared := exon.Overlap(s)
	return 2*shared > exon.Len() || 2*shared > s.Overlap(g.Span()) && float64(shared) > guideOverlap*float64(s.Len())
}

// touchesEnough reports whether an island has more of an exon than a neighbour's reads run into it by chance.
func touchesEnough(_ *model.Transcript, exon, island model.Span) bool {
	return exon.Overlap(island) > min(longOverhang, exon.Len()/2)
}

// islandsOf lists the places of the islands that count as a guide's.
func islandsOf(g *model.Transcript, islands []model.Span, counts func(g *model.Transcript, exon, island model.Span) bool) (places []int) {
	for _, exon := range g.Exons {
		for i := islandAt(islands, exon.Start); i < len(islands) && islands[i].Start < exon.End; i++ {
			if counts(g, exon, islands[i]) {
				places = append(places, i)
			}
		}
	}
	return places
}

// shareGuides leaves each guide with just one of some neighbouring genes: the one that covers most of it.
func shareGuides(genes []*problem) {
	type claim struct {
		gene  *problem
		bases int
	}
	best := map[*model.Transcript]claim{}
	for _, p := range genes {
		for _, g := range p.guides {
			bases := p.coveredOf(g)
			if p.totals.stranded() && !agree(p.view(g.Strand).strand, g.Strand) {
				bases = min(bases, 1) // it has at most a few reads of that strand
			}
			if bases > best[g].bases {
				best[g] = claim{p, bases}
			}
		}
	}
	for _, p := range genes {
		p.guides = slices.DeleteFunc(p.guides, func(g *model.Transcript) bool { return best[g].gene != p })
	}
}

// guideSpans reports whether a known transcript that may be on the strand runs across s.
func (cov *coverage) guideSpans(s model.Span, strand model.Strand) bool {
	return slices.ContainsFunc(cov.guides, func(g *model.Transcript) bool { return cov.mayShow(strand, g) && g.Span().Contains(s) })
}

// mayShow reports whether the view of a strand may hold a guide's reads. In an unstranded
// library any view may, since its strand is only that of the reads which are spliced.
func (cov *coverage) mayShow(strand model.Strand, g *model.Transcript) bool {
	return agree(g.Strand, strand) || !cov.totals.stranded()
}

// A guideRoute is a known transcript that the reads trace without a break.
type guideRoute struct {
	frags  []int32
	strand model.Strand
}

// traceGuides finds the guides that have reads on all their introns, or on over half of their one exon.
func (mx *matrix) traceGuides() (routes []guideRoute) {
	for _, g := range mx.guides {
		r := guideRoute{strand: mx.view(g.Strand).strand}
		if !agree(r.strand, g.Strand) || !mx.traces(g) {
			continue
		}
		for k, exon := range g.Exons {
			r.frags = mx.appendExon(r.frags, exon, k > 0, k+1 < len(g.Exons))
		}
		if len(r.frags) > 0 {
			routes = append(routes, r)
		}
	}
	return routes
}

// covered is how much of s lies in the problem's islands.
func (rs *readSet) covered(s model.Span) int { return model.SharedBases(rs.islands, []model.Span{s}) }

// traces reports whether junctions and coverage join all of a guide's exons.
func (rs *readSet) traces(g *model.Transcript) bool {
	for i := range len(g.Exons) - 1 {
		j := findIntron(rs.junctions, g.Intron(i))
		if j < 0 || !agree(rs.junctions[j].strand, g.Strand) {
			return false
		}
		if exon := g.Exons[i]; i > 0 && !rs.islands[islandAt(rs.islands, exon.Start)].Contains(exon) {
			return false
		}
	}
	return len(g.Exons) > 1 || 2*rs.covered(g.Exons[0]) > g.Len()
}

// guideBorders adds the ends of the guides with no read junction, unless a border lies near. A gene with no candidate
// ends of its own, as one antisense to its neighbour may be, then still has frags of its own.
func (rs *readSet) guideBorders(borders []int) []int {
	for _, g := range rs.guides {
		if rs.crossesAny(g) {
			continue
		}
		for d := left; d <= right; d++ {
			pos, near := d.Of(g.Span()), min(clusterRadius, g.Len()/4)
			island := rs.islandNear(pos, d)
			at, _ := slices.BinarySearch(borders, pos-near)
			if pos > island.Start+near && pos < island.End-near && (at == len(borders) || borders[at] > pos+near) {
				borders = slices.Insert(borders, at, pos)
			}
		}
	}
	return borders
}

func (rs *readSet) crossesAny(g *model.Transcript) bool {
	for i := range len(g.Exons) - 1 {
		if findIntron(rs.junctions, g.Intron(i)) >= 0 {
			return true
		}
	}
	return false
}

// appendExon appends an exon's frags, starting from a spliced edge if it has one.
func (mx *matrix) appendExon(frags []int32, exon model.Span, splicedLeft, splicedRight bool) []int32 {
	anchor := (exon.Start + exon.End) / 2
	if splicedLeft {
		anchor = exon.Start
	} else if splicedRight {
		anchor = exon.End - 1
	}
	lo := mx.fragAt(anchor)
	hi := lo
	if mx.frags[lo].Overlap(exon) == 0 {
		return frags
	}
	mostlyIn := func(g int) bool { return 2*mx.frags[g].Overlap(exon) > mx.frags[g].Len() }
	for mx.touches(lo, left) && mostlyIn(lo-1) {
		lo--
	}
	for mx.touches(hi, right) && mostlyIn(hi+1) {
		hi++
	}
	for g := lo; g <= hi; g++ {
		frags = append(frags, int32(g))
	}
	return frags
}

// offerGuides lets the known transcripts into the fit first, and cheaply.
func (s *search) offerGuides() {
	for _, r := range s.traceGuides() {
		t := s.newPath(r.frags, r.strand)
		t.price = pathPrice
		s.begin()
		s.try(t)
		s.accept()
	}
}

// applyGuides raises the confidence of candidates with a known chain.
func (gr *graph) applyGuides(shown []*candidate) {
	for _, r := range gr.traceGuides() {
		trace := gr.newCandidate(&path{frags: r.frags, strand: r.strand, termini: [2]int32{-1, -1}})
		for _, c := range shown {
			if c.twin(trace) && !c.known && (len(c.introns) > 0 || slices.Equal(c.frags, r.frags)) {
				c.known, c.chainOdds, c.wholeOdds = true, c.chainOdds+guideOdds, c.wholeOdds+guideOdds
			}
		}
	}
}
