// Package scallop assembles transcripts by phasing-preserving decomposition of a
// splice graph (Shao and Kingsford 2017, Nature Biotechnology 35:1167).
package scallop

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// Method is Scallop's method with its settings.
type Method struct {
	Library                            model.Library
	MaxGap, MinIntron                  int
	MinLength, LengthPerExon           int
	MinCoverage, MinSingleExonCoverage float64
}

// A problem is a locus, with a splice graph for each strand.
type problem struct {
	*Method
	log       *method.Log
	contig    string
	locus     *model.Locus // until Matrix
	junctions junction.Table
	strands   []model.Strand     // of the junctions
	allowed   []junction.Strands // for each read; empty if it is dropped
	graphs    []*graph
}

// Chunk sorts the reads by strand. Those of no strand serve both.
func (m *Method) Chunk(l *model.Locus, log *method.Log) []method.Problem {
	p := &problem{Method: m, log: log, contig: l.Contig, locus: l, junctions: junction.Tally(&l.Reads)}
	p.strands = p.junctions.Orient(l.Sequence)
	p.allowed = make([]junction.Strands, l.Reads.Len())
	var seen junction.Strands
	for i := range p.allowed {
		r := l.Reads.At(i)
		if r.Has(model.EndOnly) {
			log.DropReads("ends only", r.Weight())
			continue
		}
		set := p.junctions.Agree(r, p.strands)
		if m.Library.Stranded {
			set &= junction.Allowed(r.Strand())
		}
		p.allowed[i] = set
		if set == 0 {
			log.DropReads("strand conflict", r.Weight())
		} else if set != junction.Both {
			seen |= set
		}
	}
	for _, s := range []model.Strand{model.Plus, model.Minus} {
		if seen.Has(s) {
			p.graphs = append(p.graphs, &graph{strand: s})
		}
	}
	if p.graphs == nil {
		p.graphs = []*graph{{strand: model.Unstranded}}
	}
	return []method.Problem{p}
}

// reads yields the reads that g's strand allows.
func (p *problem) reads(g *graph) func(func(model.Read) bool) {
	return func(yield func(model.Read) bool) {
		want := junction.Allowed(g.strand)
		for i, set := range p.allowed {
			if set&want != 0 && !yield(p.locus.Reads.At(i)) {
				return
			}
		}
	}
}

// Cluster finds the vertices: the covered stretches between splice sites.
func (p *problem) Cluster() {
	for _, g := range p.graphs {
		p.findVertices(g)
	}
}

// Matrix folds the reads into walks over the vertices, and weighs the edges.
func (p *problem) Matrix() {
	for _, g := range p.graphs {
		p.findEdges(g)
	}
	p.locus, p.allowed = nil, nil
}

// Reduce drops what noise has added to the graphs, and finds the phasing paths.
func (p *problem) Reduce() {
	for _, g := range p.graphs {
		g.prune()
		p.phase(g)
	}
}

// Greedy decomposes the graphs.
func (p *problem) Greedy() {
	for _, g := range p.graphs {
		g.decompose()
	}
}

// Size is roughly the bytes retained.
func (p *problem) Size() int {
	n := len(p.allowed) + 64*len(p.junctions)
	if p.locus != nil {
		n += p.locus.Reads.Size()
	}
	for _, g := range p.graphs {
		n += 64 * (len(g.vertices) + len(g.edges) + len(g.walks) + len(g.phasing) + len(g.paths))
	}
	return n
}

// strandOf is g's strand, unless nothing in the transcript shows one.
func (p *problem) strandOf(g *graph, t *model.Transcript) model.Strand {
	for i := range len(t.Exons) - 1 {
		if p.strands[p.junctions.Find(t.Intron(i))] != model.Unstranded {
			return g.strand
		}
	}
	if p.Library.Stranded {
		return g.strand
	}
	return model.Unstranded
}

func sortedSet(values []int) []int {
	slices.Sort(values)
	return slices.Compact(values)
}
