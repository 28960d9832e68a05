package bookend

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// finalPaths gives the paths of every graph, and tells each cluster how much coverage ends in it.
func (p *problem) finalPaths() (paths []*node) {
	for _, g := range p.graphs {
		for _, path := range g.paths {
			if path.reads == 0 {
				continue
			}
			paths = append(paths, path)
			for _, d := range sides {
				if c := p.endOf(path, d); c != nil {
					c.used += path.coverage()
				}
			}
		}
	}
	return paths
}

// endOf gives the cluster that closes side d of a path, if any.
func (p *problem) endOf(path *node, d side) *cluster {
	if !path.closed[d] {
		return nil
	}
	clusters := p.clusters[of(path.strand)][d]
	i, _ := slices.BinarySearchFunc(clusters, path.tip(d), func(c *cluster, f int) int { return c.frag - f })
	return clusters[i]
}

// transcript gives a path its coordinates and evidence. A gap in the path is left between two exons.
func (p *problem) transcript(path *node) model.Transcript {
	t := model.Transcript{Contig: p.contig, Strand: path.strand, Coverage: path.coverage(), Count: path.reads, Sources: p.sourcesOf(path)}
	for first, last := range path.exons() {
		t.Exons = append(t.Exons, p.fragSpan(first, last))
	}
	for _, d := range sides {
		exon := method.Outermost(t.Exons, d)
		end, pos := model.Terminus{Evidence: model.ByCoverage}, 0
		if c := p.endOf(path, d); c != nil {
			end, pos = c.terminus(path.coverage()/c.used), c.peak
		} else {
			pos = p.trim(path.strand, *exon, d)
		}
		if d == left {
			exon.Start = pos
		} else {
			exon.End = pos
		}
		if d.FivePrime(path.strand) {
			t.Start = end
		} else {
			t.End = end
		}
	}
	for _, s := range path.mix {
		t.SourceCoverage = append(t.SourceCoverage, model.SourceShare{Source: int(s.source), Coverage: s.bases / path.length})
	}
	if p.UseSources && !p.manySources() {
		t.SourceCoverage = []model.SourceShare{{Coverage: t.Coverage}}
	}
	return t
}

// sourcesOf counts the sources with a read that fits the path.
func (p *problem) sourcesOf(path *node) int {
	var sources []int32
	for _, e := range p.elements {
		if e.within(&path.row) {
			for _, s := range e.mix {
				sources = append(sources, s.source)
			}
		}
	}
	return max(1, distinct(sources))
}

// stepWindow is the stretch over which depth is averaged to find a step in it.
const stepWindow = 20

// trim moves an unlabelled side of an exon in to the innermost sharp step in coverage:
// one beyond which no window reaches the share of the depth that a retained intron needs.
func (p *problem) trim(s model.Strand, exon model.Span, d side) int {
	pos := d.Of(exon)
	window := func(i int) model.Span {
		return inward(d.Opposite().Of(inward(d.Of(exon), d, i*stepWindow)), d, stepWindow)
	}
	var outside, last float64 // the deepest window before the last, and the last
	for i := 0; (i+1)*stepWindow <= exon.Len(); i++ {
		depth := p.depth.mean(s, window(i))
		if i > 1 && outside < p.IntronFilter*depth {
			pos = d.Of(window(i - 1))
		}
		outside, last = max(outside, last), depth
	}
	return pos
}
