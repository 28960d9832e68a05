package scallop

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/internal/decompose"
	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/phasing"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

const (
	// minAnchor is the fewest bases by which some read must reach past a junction: fewer match anywhere.
	minAnchor = 3
	// minJunctionShare is the share of the depth at its splice sites below which a junction is more often
	// an error of splicing or alignment than an isoform.
	minJunctionShare = 0.05
)

// maxPhasing bounds the phasing paths of a graph, and with them the time and the transcripts.
const maxPhasing = 20000

// A graph is the splice graph of one strand.
type graph struct {
	strand   model.Strand
	introns  map[model.Span]bool // the junctions that are trusted
	vertices []model.Span
	depth    []float64 // mean, of each vertex; 0 once pruned
	reads    []float64 // each vertex's share of the reads
	edges    []decompose.Edge
	walks    []phasing.Walk
	phasing  []decompose.Path
	paths    []decompose.Path
}

func (p *problem) findVertices(g *graph) {
	var sites []int
	for i, j := range p.junctions {
		if junction.Allowed(p.strands[i]).Has(g.strand) {
			sites = append(sites, j.Start, j.End)
		}
	}
	depth := p.depth(g, sortedSet(sites))

	g.introns = map[model.Span]bool{}
	borders := []int{p.locus.Span.Start, p.locus.Span.End}
	for i, j := range p.junctions {
		if junction.Allowed(p.strands[i]).Has(g.strand) && j.Len() >= p.MinIntron && j.Anchor >= minAnchor &&
			j.Weight.Float() >= minJunctionShare*max(depth.At(j.Start-1), depth.At(j.End)) {
			g.introns[j.Span], borders = true, append(borders, j.Start, j.End)
		}
	}
	borders = sortedSet(borders)
	for i := 1; i < len(borders); i++ {
		g.vertices = append(g.vertices, depth.Islands(model.Span{Start: borders[i-1], End: borders[i]}, p.MaxGap)...)
	}
	for _, v := range g.vertices {
		g.depth = append(g.depth, depth.Mean(v))
	}
}

// depth sums g's reads, and the gaps between mates that can only be exon.
func (p *problem) depth(g *graph, sites []int) track.Track {
	longest := int(p.Library.FragmentMean + 3*p.Library.FragmentSD)
	b := track.NewBuilder(p.locus.Span)
	for r := range p.reads(g) {
		b.AddRead(r)
		b.BridgeMates(r, sites, p.MaxGap+1, longest)
	}
	return b.Track()
}

func (p *problem) findEdges(g *graph) {
	var set phasing.Set
	var walk []int32
	var reads, bases model.Weight
	for r := range p.reads(g) {
		reads, bases = reads+r.Weight(), bases+r.Weight()*model.Weight(r.Bases())
		walk = phasing.Trace(walk[:0], g.vertices, r)
		if len(walk) > 1 {
			set.Add(walk, r.Weight())
		}
	}
	g.walks = set.Walks
	for i, v := range g.vertices {
		g.reads = append(g.reads, g.depth[i]*float64(v.Len())*float64(reads)/float64(bases))
	}

	weights := map[[2]int32]model.Weight{}
	for _, w := range g.walks {
		for i := 1; i < len(w.Vertices); i++ {
			if from, to := w.Vertices[i-1], w.Vertices[i]; from != phasing.Gap && to != phasing.Gap {
				weights[[2]int32{from, to}] += w.Weight
			}
		}
	}
	for ends, w := range weights {
		e := decompose.Edge{From: ends[0], To: ends[1], Weight: w.Float()}
		if w > 0 && (!g.spliced(e) || g.introns[g.between(e)]) {
			g.edges = append(g.edges, e)
		}
	}
	slices.SortFunc(g.edges, func(a, b decompose.Edge) int { return int(cmp.Or(a.From-b.From, a.To-b.To)) })
	g.introns = nil
}

func (g *graph) between(e decompose.Edge) model.Span {
	return model.Span{Start: g.vertices[e.From].End, End: g.vertices[e.To].Start}
}

func (g *graph) spliced(e decompose.Edge) bool { return g.between(e).Len() > 0 }

func (p *problem) phase(g *graph) {
	next := make([][]int32, len(g.vertices))
	for _, e := range g.edges {
		next[e.From] = append(next[e.From], e.To)
	}
	paths := phasing.Paths(g.walks, next)
	if len(paths) > maxPhasing {
		slices.SortStableFunc(paths, func(a, b phasing.Walk) int { return cmp.Compare(b.Weight, a.Weight) })
		p.log.Warnings = append(p.log.Warnings, fmt.Sprintf("%s:%d-%d: kept the heaviest %d of %d phasing paths",
			p.contig, g.vertices[0].Start+1, g.vertices[len(g.vertices)-1].End, maxPhasing, len(paths)))
		paths = paths[:maxPhasing]
	}
	for _, path := range paths {
		g.phasing = append(g.phasing, decompose.Path{Vertices: path.Vertices, Weight: path.Weight.Float()})
	}
	g.walks = nil
}

func (g *graph) decompose() {
	g.paths, _ = decompose.Paths(len(g.vertices), g.edges, g.phasing)
	joined := make([]bool, len(g.vertices))
	for _, e := range g.edges {
		joined[e.From], joined[e.To] = true, true
	}
	for v, depth := range g.depth {
		if !joined[v] && depth > 0 {
			g.paths = append(g.paths, decompose.Path{Vertices: []int32{int32(v)}, Weight: depth})
		}
	}
	g.edges, g.phasing = nil, nil
}
