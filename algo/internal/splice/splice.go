// Package splice corrects the junctions of long reads.
//
// An aligner places each read's junctions alone, so sequencing errors scatter them
// and small exons are skipped. Here the reads of a junction vote together: their own
// bases are realigned to the other ways of splicing there, and a junction stays only
// if it explains its reads better than sequencing errors in its neighbours' would.
package splice

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A crossing is one gap of one long read.
type crossing struct {
	read, block int32 // the gap lies before this block
	weight      float64
	to          route // where it belongs; empty while it stays
}

// A route is a way across a gap: one junction, or two around a small exon.
type route [2]*site

// span is from the route's first intron to its last.
func (r route) span() model.Span { return model.Span{Start: r[0].Start, End: cmp.Or(r[1], r[0]).End} }

// A site is a junction and what speaks for it.
type site struct {
	model.Span
	crossings []*crossing
	weight    float64 // long reads, and what trust adds
	trusted   bool    // short reads or a guide have it
	intron    bool    // something calls it an intron, not just a gap
	motif     model.Strand
	major     bool    // GT-AG
	misfit    float64 // the share of its reads that differ from the genome right at the junction
	movedTo   *site   // where its reads went, if it was given up
}

// A bridge is a small exon seen between two junctions.
type bridge struct {
	route
	weight float64
}

type corrector struct {
	*model.Locus
	errors    errorModel
	noisy     bool
	crossings []crossing // in the order of the reads
	index     map[model.Span]*site
	recent    [128]*site // spares most reads the index
	sites     []*site    // by start, then end
	bridges   []bridge   // by start, once all are known

	realigner realigner
	routes    []route
	ballots   []ballot
	bases     []byte
}

const (
	// smallExon is the longest exon that aligners are apt to skip.
	smallExon = 60
	// shortestGap is the shortest unspliced gap that may be an intron.
	shortestGap = 20
	// trustWeight is how many long reads a guide's junction, or a short read's, is worth.
	trustWeight = 5
	// noisyRate is the error rate from which aligners often misplace splice sites.
	noisyRate = 0.02
)

// Correct moves the junctions of l's long reads to where the evidence puts them. The
// reads stay distinct and sorted, and lose their flanks. A locus without flanks is left
// alone, so nothing is corrected twice. Without a genome it can only move weak
// junctions onto much stronger ones close by. It gives any list that it has replaced, for an owner of l to release.
func Correct(l *model.Locus, lib model.Library) (replaced model.Reads) {
	if !lib.Long {
		return replaced
	}
	c := &corrector{Locus: l, errors: newErrorModel(lib.ErrorRate), noisy: lib.ErrorRate > noisyRate, index: map[model.Span]*site{}}
	c.tally()
	if len(c.crossings) == 0 {
		return replaced
	}
	if l.Sequence != nil {
		for _, s := range slices.Clone(c.sites) {
			c.tryMotifs(s)
		}
	}
	slices.SortFunc(c.sites, func(a, b *site) int { return a.Compare(b.Span) })
	slices.SortStableFunc(c.bridges, func(a, b bridge) int { return a.route[0].Start - b.route[0].Start })
	weakestFirst := slices.Clone(c.sites)
	slices.SortStableFunc(weakestFirst, func(a, b *site) int {
		return cmp.Or(cmp.Compare(a.weight, b.weight), cmp.Compare(b.misfit, a.misfit))
	})
	for _, s := range weakestFirst {
		c.tryNeighbours(s)
	}
	replaced = l.Reads
	c.rewrite()
	return replaced
}

func (c *corrector) site(intron model.Span) *site {
	recent := &c.recent[uint(intron.Start+intron.End)%uint(len(c.recent))]
	if *recent != nil && (*recent).Span == intron {
		return *recent
	}
	s := c.index[intron]
	if s == nil {
		s = &site{Span: intron}
		c.index[intron], c.sites = s, append(c.sites, s)
		if c.Sequence != nil {
			c.bases = model.IntronEnds(c.bases[:0], c.Sequence, intron)
			motif := model.MotifOf(c.bases)
			s.motif, s.major = motif.Strand(), motif.Major()
		}
	}
	*recent = s
	return s
}

func gapBefore(r model.Read, block int) model.Span {
	return model.Span{Start: r.Block(block - 1).End, End: r.Block(block).Start}
}

// correctable reports whether r is a long read as its aligner left it.
func correctable(r model.Read) bool {
	return r.Has(model.Long) && !r.Has(model.Assembled|model.EndOnly)
}

// tally finds the crossings, the sites and the bridges.
func (c *corrector) tally() {
	gaps, flanked := 0, false
	for r := range c.Reads.All() {
		if correctable(r) && r.Len() > 1 {
			_, kept := r.Flank(1)
			gaps, flanked = gaps+r.Len()-1, flanked || kept
		}
	}
	if !flanked {
		return
	}
	c.crossings = make([]crossing, 0, gaps)
	bridges := map[route]int{}
	follow := func(last, s *site, weight float64) {
		if last == nil || s.Start-last.End > smallExon {
			return
		}
		at, seen := bridges[route{last, s}]
		if !seen {
			at = len(c.bridges)
			bridges[route{last, s}], c.bridges = at, append(c.bridges, bridge{route: route{last, s}})
		}
		c.bridges[at].weight += weight
	}
	for i := range c.Reads.Len() {
		r := c.Reads.At(i)
		var last *site
		for b := 1; b < r.Len(); b++ {
			gap, spliced, weight := gapBefore(r, b), r.Block(b).Spliced, r.Weight().Float()
			if !spliced && (!correctable(r) || gap.Len() < shortestGap) {
				last = nil
				continue
			}
			s := c.site(gap)
			if correctable(r) {
				c.crossings = append(c.crossings, crossing{read: int32(i), block: int32(b), weight: weight})
				s.crossings = append(s.crossings, &c.crossings[len(c.crossings)-1])
			} else {
				s.trusted, weight = true, trustWeight*weight
			}
			s.weight, s.intron = s.weight+weight, s.intron || spliced
			follow(last, s, weight)
			last = s
		}
	}
	for i := range c.Guides {
		var last *site
		for e := range len(c.Guides[i].Exons) - 1 {
			s := c.site(c.Guides[i].Intron(e))
			if !s.trusted {
				s.weight += trustWeight
			}
			s.trusted, s.intron = true, true
			follow(last, s, trustWeight)
			last = s
		}
	}
}

// move sends a crossing along another route. Its site's list is the caller's to mend.
func (x *crossing) move(from *site, to route) {
	x.to, from.weight = to, from.weight-x.weight
	if to[1] == nil {
		to[0].crossings = append(to[0].crossings, x)
	}
	for _, s := range to {
		if s != nil {
			s.weight += x.weight
		}
	}
}

// last is the site that holds s's reads now.
func (s *site) last() *site {
	for s != nil && s.movedTo != nil {
		s = s.movedTo
	}
	return s
}
