package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

func outerIntron(t *model.Transcript, d side) model.Span {
	if d == left {
		return t.Intron(0)
	}
	return t.Intron(len(t.Exons) - 2)
}

// guideSpans reports whether a known transcript that may be on the strand runs across s.
func (c *locus) guideSpans(s model.Span, strand model.Strand) bool {
	for i := range c.guides {
		if g := &c.guides[i]; agree(g.Strand, strand) && g.Span().Contains(s) {
			return true
		}
	}
	return false
}

// A guideRoute is as much of a known transcript as the reads trace without a break.
type guideRoute struct {
	guide  *model.Transcript
	frags  []int32
	strand model.Strand
	unseen int // its introns outside the route
}

// traceGuides finds the guides that have reads on more than half of their introns, or on their one exon.
// So no guide is traced in two problems.
func (mx *matrix) traceGuides() (routes []guideRoute) {
	for i := range mx.guides {
		g := &mx.guides[i]
		view := mx.view(g.Strand)
		if g.Span().Overlap(mx.span()) == 0 || !agree(view.strand, g.Strand) {
			continue
		}
		first, last := mx.longestTrace(g)
		if introns := len(g.Exons) - 1; 2*(last-first) > introns || introns == 0 && 2*mx.covered(g.Exons[0]) > g.Len() {
			r := guideRoute{guide: g, strand: view.strand, unseen: introns - (last - first)}
			for k := first; k <= last; k++ {
				r.frags = mx.appendExon(r.frags, g.Exons[k], k > first, k < last)
			}
			if len(r.frags) > 0 {
				routes = append(routes, r)
			}
		}
	}
	return routes
}

// covered is how much of s lies in the problem's islands.
func (rs *readSet) covered(s model.Span) int { return model.SharedBases(rs.islands, []model.Span{s}) }

// longestTrace gives the longest range of a guide's exons that junctions and coverage join.
func (rs *readSet) longestTrace(g *model.Transcript) (first, last int) {
	from := 0
	for i := range len(g.Exons) - 1 {
		j := findIntron(rs.junctions, g.Intron(i))
		if j < 0 || !agree(rs.junctions[j].strand, g.Strand) {
			from = i + 1
			continue
		}
		if exon := g.Exons[i]; i > from && !rs.islands[islandAt(rs.islands, exon.Start)].Contains(exon) {
			from = i
		}
		if i+1-from > last-first {
			first, last = from, i+1
		}
	}
	return first, last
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
		if t := s.newPath(r.frags, r.strand); r.unseen == 0 {
			t.price = pathPrice
			s.begin()
			s.try(t)
			s.accept()
		}
	}
}

// applyGuides raises the confidence of candidates with a known chain. One that is all
// that thin coverage shows of a known transcript is completed, and takes the guide's exons.
func (gr *graph) applyGuides(shown []*candidate) {
	routes := gr.traceGuides()
	slices.SortStableFunc(routes, func(a, b guideRoute) int { return a.unseen - b.unseen })
	for _, r := range routes {
		trace := gr.newCandidate(&path{frags: r.frags, strand: r.strand, termini: [2]int32{-1, -1}})
		for _, c := range shown {
			if !c.twin(trace) || c.completed || c.known || len(c.introns) == 0 && !slices.Equal(c.frags, r.frags) {
				continue
			}
			if r.unseen == 0 {
				c.known, c.chainOdds, c.wholeOdds = true, c.chainOdds+guideOdds, c.wholeOdds+guideOdds
			} else if odds := guideOdds - gr.againstCompleting(c, r.guide); odds > max(0, c.chainOdds) {
				c.completed, c.chainOdds, c.wholeOdds = true, odds, odds
				c.exons, c.termini = slices.Clone(r.guide.Exons), [2]int32{-1, -1}
			}
		}
	}
}

// againstCompleting is the log-odds against a candidate being a guide whose other junctions no read happened to cross.
func (es *endSet) againstCompleting(c *candidate, g *model.Transcript) float64 {
	for _, j := range es.junctions {
		crosses := func(e model.Span) bool { return e.Overlap(j.Span) > 0 }
		if agree(j.strand, c.strand) && j.Weight.Float() > rivalJunction*c.chain && !j.guided && slices.ContainsFunc(g.Exons, crosses) {
			return math.Inf(1) // the reads go another way
		}
	}
	return unreadPerDepth * c.chain
}
