package bookend

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A frag is the stretch between two neighbouring borders.
type frag struct {
	plusShare float64
	banned    [2]bool // by strand: no transcript may include it
}

// landmarks are what cuts one strand of a problem.
type landmarks struct {
	exonEdges [2][]int     // the splice sites at the left and right sides of exons, sorted
	sites     []int        // both together
	holes     []model.Span // below a depth of one read
	gaps      []model.Span // the holes too long to be inside an exon
}

func (p *problem) landmarks(s model.Strand) (m landmarks) {
	for i := range p.junctions {
		if j := &p.junctions[i]; j.Strand() != -s {
			m.exonEdges[left], m.exonEdges[right] = append(m.exonEdges[left], j.End), append(m.exonEdges[right], j.Start)
		}
	}
	slices.Sort(m.exonEdges[left])
	m.sites = slices.Concat(m.exonEdges[:]...)
	slices.Sort(m.sites)
	m.holes = p.depth.holes(s, p.span)
	for _, h := range m.holes {
		if h.Len() > p.MaxGap {
			m.gaps = append(m.gaps, h)
		}
	}
	return m
}

// Cluster finds the starts and ends, cuts the problem into frags, and bans those too thin to be exons.
func (p *problem) Cluster() {
	tags := p.collectTags()
	var marks [2]landmarks
	p.borders = []int{p.span.Start, p.span.End}
	for i, s := range strands {
		m := p.landmarks(s)
		marks[i] = m
		p.findEnds(s, tags[i], m)
		p.borders = append(p.borders, m.sites...)
		for _, c := range slices.Concat(p.clusters[i][:]...) {
			p.borders = append(p.borders, c.outer())
		}
		if p.Incomplete {
			for _, g := range m.gaps {
				p.borders = append(p.borders, g.Start, g.End)
			}
		}
	}
	slices.Sort(p.borders)
	p.borders = slices.Compact(p.borders)
	p.frags = make([]frag, len(p.borders)-1)
	for f := range p.frags {
		p.frags[f].plusShare = p.depth.plusShare(p.fragSpan(f, f))
	}
	for i, s := range strands {
		for _, c := range slices.Concat(p.clusters[i][:]...) {
			c.frag = p.fragAt(c.side.BaseInside(c.outer()))
		}
		p.ban(s, marks[i])
	}
}

// findEnds makes the clusters of one strand.
func (p *problem) findEnds(s model.Strand, tags [2][]tag, m landmarks) {
	walls := slices.Clone(m.sites)
	for _, g := range m.gaps {
		walls = append(walls, (g.Start+g.End)/2)
	}
	slices.Sort(walls)
	found := &p.clusters[of(s)]
	found[left], found[right] = resolveOverlap(
		p.clusterTags(s, left, tags[left], m.sites, walls), p.clusterTags(s, right, tags[right], m.sites, walls))
	var exonEdges [2][]int
	for _, d := range sides {
		found[d] = p.addGuideEnds(s, d, found[d])
		exonEdges[d] = slices.Clone(m.exonEdges[d])
		for _, c := range found[d] {
			exonEdges[d] = append(exonEdges[d], c.outer())
			c.reach = [2]int{c.from - p.EndCluster, c.to + p.EndCluster}
			if i := sort.SearchInts(walls, c.from); i > 0 {
				c.reach[left] = max(c.reach[left], walls[i-1]+1)
			}
			if i := sort.SearchInts(walls, c.to); i < len(walls) {
				c.reach[right] = min(c.reach[right], walls[i]-1)
			}
		}
		slices.Sort(exonEdges[d])
	}
	if p.Incomplete {
		return
	}
	for _, d := range sides { // an end goes if its exon would run into a gap before anything could close it
		closers := exonEdges[d.Opposite()]
		found[d] = slices.DeleteFunc(found[d], func(c *cluster) bool {
			at := c.outer()
			i := nextTowards(d.Opposite(), closers, d.BaseInside(at)+1)
			return i < 0 || i == len(closers) || p.holdsGap(m, model.Span{Start: min(at, closers[i]), End: max(at, closers[i])})
		})
	}
}

func (p *problem) holdsGap(m landmarks, s model.Span) bool {
	return slices.ContainsFunc(overlapping(m.gaps, s), func(g model.Span) bool { return g.Overlap(s) > p.MaxGap })
}

// ban marks the frags that one strand cannot use: those with a gap, and the flanks
// of ends and the plain introns that are thinly covered.
func (p *problem) ban(s model.Strand, m landmarks) {
	banIfThin := func(first, last int, beside float64) {
		span := p.fragSpan(first, last)
		if len(overlapping(m.holes, span)) > 0 || p.depth.mean(s, span) < p.IntronFilter*beside {
			for f := first; f <= last; f++ {
				p.frags[f].banned[of(s)] = true
			}
		}
	}
	for f := range p.frags {
		if p.holdsGap(m, p.fragSpan(f, f)) {
			p.frags[f].banned[of(s)] = true
		}
	}
	own := slices.Clone(m.sites)
	for _, c := range slices.Concat(p.clusters[of(s)][:]...) {
		own = append(own, c.outer())
		if f := c.frag + c.side.Outward(); f >= 0 && f < len(p.frags) {
			banIfThin(f, f, p.depth.mean(s, inward(c.inner(), c.side, 1)))
		}
	}
	slices.Sort(own)
	for i := range p.junctions {
		if j := &p.junctions[i]; j.Strand() != -s && own[sort.SearchInts(own, j.Start+1)] == j.End {
			beside := max(p.depth.mean(s, inward(j.Start, right, 1)), p.depth.mean(s, inward(j.End, left, 1)))
			banIfThin(p.fragAt(j.Start), p.fragAt(j.End-1), beside)
		}
	}
}

// fragAt is the frag that holds a base of the problem.
func (p *problem) fragAt(pos int) int { return sort.SearchInts(p.borders, pos+1) - 1 }

func (p *problem) fragSpan(first, last int) model.Span {
	return model.Span{Start: p.borders[first], End: p.borders[last+1]}
}
