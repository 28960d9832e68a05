package bookend

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// guided reports whether a known transcript ends in or near c.
func (p *problem) guided(c *cluster) bool {
	return slices.ContainsFunc(p.guides, func(g model.Transcript) bool {
		return g.Strand == c.strand && c.near(c.side.Of(g.Span()), p.EndCluster/2)
	})
}

func (c *cluster) near(pos, distance int) bool { return c.from-distance <= pos && pos <= c.to+distance }

// guideWindow is how far either side of a known end the coverage is compared: about a read.
const guideWindow = 100

// addGuideEnds adds a cluster for each known end that has no labels near it, but where the reads stop.
func (p *problem) addGuideEnds(s model.Strand, d side, clusters []*cluster) []*cluster {
	for i := range p.guides {
		g := &p.guides[i]
		exon := *method.Outermost(g.Exons, d)
		if g.Strand != s || exon.Overlap(p.span) == 0 {
			continue
		}
		pos := d.Of(exon)
		inside := p.depth.mean(s, inward(pos, d, min(guideWindow, exon.Len())))
		if inside == 0 || p.depth.mean(s, inward(pos, d, -guideWindow)) > p.IntronFilter*inside ||
			slices.ContainsFunc(clusters, func(c *cluster) bool { return c.near(pos, p.EndCluster) }) {
			continue
		}
		at := min(max(pos, p.span.Start), p.span.End)
		clusters = append(clusters, &cluster{strand: s, side: d, from: at, to: at, peak: pos})
	}
	slices.SortStableFunc(clusters, func(a, b *cluster) int { return a.from - b.from })
	return clusters
}
