package scallop

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/decompose"
)

// The paper builds its graph from every read. Real reads also come from unspliced RNA and
// are misplaced at splice sites, and decomposition would keep each such phasing path.
const (
	// minTip is the shortest extension of an exon past a splice site that can end a
	// transcript. Aligners run reads a few bases into an intron rather than splice them.
	minTip = 50
	// minRivalReads is what an edge needs when a heavier one serves both its vertices.
	minRivalReads = 1.5
	// minTipDepth asks that more than a stray read supports such an extension.
	minTipDepth = 1.5
)

// A side sums up the edges into a vertex, or out of it.
type side struct {
	spliced, heaviest float64 // the weight of the junctions, and of the heaviest edge
	joined            bool    // an edge leads to the vertex that it touches
}

func (s side) open() bool { return s.heaviest == 0 }

func (g *graph) sides() (in, out []side) {
	in, out = make([]side, len(g.vertices)), make([]side, len(g.vertices))
	for _, e := range g.edges {
		for _, s := range []*side{&in[e.To], &out[e.From]} {
			s.heaviest = max(s.heaviest, e.Weight)
			if g.spliced(e) {
				s.spliced += e.Weight
			} else {
				s.joined = true
			}
		}
	}
	return in, out
}

// prune removes unspliced RNA and lone rival edges, until there are none.
func (g *graph) prune() {
	for before := -1; before != len(g.edges); {
		before = len(g.edges)
		in, out := g.sides()
		for v := range g.vertices {
			if g.unspliced(v, in, out) {
				g.depth[v] = 0
			}
		}
		g.edges = slices.DeleteFunc(g.edges, func(e decompose.Edge) bool {
			return g.depth[e.From] == 0 || g.depth[e.To] == 0 ||
				e.Weight < minRivalReads && e.Weight < out[e.From].heaviest && e.Weight < in[e.To].heaviest
		})
	}
}

// unspliced reports whether v only runs on from an exon into its intron, too briefly to be
// believed or with fewer reads than splice past it.
func (g *graph) unspliced(v int, in, out []side) bool {
	if in[v].spliced > 0 || out[v].spliced > 0 {
		return false
	}
	bypass := 0.0
	if in[v].joined {
		bypass = out[v-1].spliced
	}
	if out[v].joined {
		bypass = max(bypass, in[v+1].spliced)
	}
	tip := bypass > 0 && (in[v].open() || out[v].open())
	return g.depth[v] < bypass || tip && (g.vertices[v].Len() < minTip || g.depth[v] < minTipDepth)
}
