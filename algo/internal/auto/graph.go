package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// An edge leads from one frag to a later one: straight on, or over an intron.
type edge struct {
	frags    [2]int32
	junction int32   // -1 if straight on
	classes  []int32 // those that cross it
	weight   float64
}

const (
	// Beyond temperDepth, uneven coverage and PCR matter more than chance, so more reads say less.
	temperDepth = 10
	// splicedNoise and unsplicedNoise are the shares of a gene's depth that mis-splicing
	// and unfinished RNA put into any one class.
	splicedNoise   = 0.003
	unsplicedNoise = 0.02
	// floorDepth and longFloor are the rates of stray short and long reads anywhere.
	floorDepth = 0.02
	longFloor  = 0.001
	// intronLumps is how far above its median the depth of unfinished RNA rises in places.
	intronLumps = 3
	// strayLabels is the share of the depth below which a path does not account for a cluster of labels.
	strayLabels = 0.01
)

// Reduce builds the splice graph, and sets each class's weight and rate of noise.
func (p *problem) Reduce() {
	p.link()
	background := p.intronDepth()
	for i := range p.frags {
		g := &p.frags[i]
		g.temper = 1 / math.Sqrt(1+p.hostDepth(g)/temperDepth)
	}
	weight, noise := make([]float64, len(p.classes)), make([]float64, len(p.classes))
	for i := range p.classes {
		c := &p.classes[i]
		host := 0.0
		for _, r := range p.runsOf(c) {
			host = max(host, p.hostDepth(&p.frags[r.first]), p.hostDepth(&p.frags[r.last]))
		}
		weight[i] = c.weight * p.frags[c.first].temper
		switch {
		case c.kind == endLabels:
			t := &p.termini[max(c.termini[left], c.termini[right])]
			weight[i], noise[i] = t.chance, strayLabels*max(host, 1) // a sure cluster weighs as one read
		case c.kind == longRead:
			noise[i] = longFloor + splicedNoise*host
			for d := left; d <= right; d++ {
				if c.termini[d] >= 0 {
					noise[i] *= math.Sqrt(strayEnd)
				}
			}
		case c.spliced:
			noise[i] = floorDepth + splicedNoise*host
		default:
			noise[i] = floorDepth + unsplicedNoise*host + intronLumps*background*host
		}
	}
	p.fit = em.NewSelection(weight, noise)
}

// hostDepth is the expression around a frag: its own, or that of the gene whose intron it lies in.
func (p *problem) hostDepth(g *frag) float64 { return g.depth + p.spanned.At((g.Start+g.End)/2) }

// intronDepth is the typical depth inside an intron as a share of the reads that splice it out,
// which measures how much of the RNA is unfinished.
func (p *problem) intronDepth() float64 {
	var shares []float64
	for _, j := range p.junctions {
		if w := j.Weight.Float(); w >= j.flank/2 {
			shares = append(shares, p.depth.Mean(j.Span)/w)
		}
	}
	if len(shares) < 2 {
		return 0
	}
	slices.Sort(shares)
	return min(shares[(len(shares)-1)/2], 0.5)
}

// link makes the edges, and lists the classes that cross each.
func (p *problem) link() {
	p.edges = make([]edge, 0, len(p.frags)+len(p.junctions))
	const usualEdges, usualClasses = 2, 8 // on one side of a frag; across one edge
	ids := make([]int32, 2*usualEdges*len(p.frags)+usualClasses*cap(p.edges))
	room := func(n int) (list []int32) {
		list, ids = ids[:0:n], ids[n:]
		return list
	}
	for i := range p.frags {
		p.frags[i].edges = [2][]int32{room(usualEdges), room(usualEdges)}
	}
	add := func(from, to int, junction int32) {
		id := int32(len(p.edges))
		p.edges = append(p.edges, edge{frags: [2]int32{int32(from), int32(to)}, junction: junction, classes: room(usualClasses)})
		p.frags[from].edges[right] = append(p.frags[from].edges[right], id)
		p.frags[to].edges[left] = append(p.frags[to].edges[left], id)
	}
	for i := range p.frags {
		if p.touches(i, right) {
			add(i, i+1, -1)
		}
	}
	for i, j := range p.junctions {
		add(p.fragAt(j.Start-1), p.fragAt(j.End), int32(i))
	}
	for i := range p.classes {
		c := &p.classes[i]
		cross := func(from, to int32) {
			e := p.edgeBetween(from, to)
			e.classes, e.weight = append(e.classes, int32(i)), e.weight+c.weight
		}
		runs := p.runsOf(c)
		for k, r := range runs {
			if r.spliced {
				cross(runs[k-1].last, r.first)
			}
			for g := r.first; g < r.last; g++ {
				cross(g, g+1)
			}
		}
	}
}

// edgeBetween is the edge from one frag to another, or nil.
func (p *problem) edgeBetween(from, to int32) *edge {
	for _, id := range p.frags[from].edges[right] {
		if e := &p.edges[id]; e.frags[right] == to {
			return e
		}
	}
	return nil
}

// junctionEdge is the edge of a junction; these come last, in order.
func (p *problem) junctionEdge(id int32) *edge {
	return &p.edges[len(p.edges)-len(p.junctions)+int(id)]
}

// usable reports whether a transcript of the strand may take the edge.
func (p *problem) usable(e *edge, strand model.Strand) bool {
	return e.junction < 0 || agree(p.junctions[e.junction].strand, strand)
}
