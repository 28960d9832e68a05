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

	scored bool // see scoresOf
	scores edgeScores
}

// setNoise starts the fit, with each class's weight and rate of noise.
func (gr *graph) setNoise() {
	background := gr.intronDepth()
	n := len(gr.classes)
	gr.rates = spareFloats.Get(3 * n)
	weight, noise, rate := gr.rates[:n:n], gr.rates[n:2*n:2*n], gr.rates[2*n:3*n:3*n]
	for i := range gr.classes {
		c := &gr.classes[i]
		host := 0.0
		for _, r := range gr.runsOf(c) {
			host = max(host, gr.frags[r.first].host, gr.frags[r.last].host)
		}
		weight[i] = c.weight * gr.frags[c.first].discount
		switch {
		case c.kind == endLabels:
			t := &gr.termini[max(c.termini[left], c.termini[right])]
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
	gr.fit = em.NewSelection(weight, noise, rate)
}

// intronDepth is the typical depth inside an intron as a share of the reads that splice it out,
// which measures how much of the RNA is unfinished.
func (mx *matrix) intronDepth() float64 {
	var shares []float64
	for _, j := range mx.junctions {
		if w := j.Weight.Float(); w >= wellSpliced*j.flank {
			shares = append(shares, mx.depth.Mean(j.Span)/w)
		}
	}
	if len(shares) < 2 {
		return 0
	}
	slices.Sort(shares)
	return min(shares[(len(shares)-1)/2], mostUnspliced)
}

// link makes the edges, and lists the classes that cross each.
func (gr *graph) link() {
	mostEdges := len(gr.frags) + len(gr.junctions)
	const usualEdges, usualClasses = 2, 8 // on one side of a frag; across one edge
	gr.edges, gr.ids = spareEdges.Get(mostEdges), spareInt32s.Get(2*usualEdges*len(gr.frags)+usualClasses*mostEdges)
	ids := gr.ids[:cap(gr.ids)]
	room := func(n int) (list []int32) {
		list, ids = ids[:0:n], ids[n:]
		return list
	}
	for i := range gr.frags {
		gr.frags[i].edges = [2][]int32{room(usualEdges), room(usualEdges)}
	}
	add := func(from, to int, junction int32) {
		id := int32(len(gr.edges))
		gr.edges = append(gr.edges, edge{frags: [2]int32{int32(from), int32(to)}, junction: junction, classes: room(usualClasses)})
		gr.frags[from].edges[right] = append(gr.frags[from].edges[right], id)
		gr.frags[to].edges[left] = append(gr.frags[to].edges[left], id)
	}
	for i := range gr.frags {
		if gr.touches(i, right) {
			add(i, i+1, -1)
		}
	}
	for i, j := range gr.junctions {
		add(gr.fragAt(j.Start-1), gr.fragAt(j.End), int32(i))
	}
	for i := range gr.classes {
		c := &gr.classes[i]
		cross := func(from, to int32) {
			e := gr.edgeBetween(from, to)
			e.classes, e.weight = append(e.classes, int32(i)), e.weight+c.weight
		}
		runs := gr.runsOf(c)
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
func (gr *graph) edgeBetween(from, to int32) *edge {
	for _, id := range gr.frags[from].edges[right] {
		if e := &gr.edges[id]; e.frags[right] == to {
			return e
		}
	}
	return nil
}

// junctionEdge is the edge of a junction; these come last, in order.
func (gr *graph) junctionEdge(id int32) *edge {
	return &gr.edges[len(gr.edges)-len(gr.junctions)+int(id)]
}

// usable reports whether a transcript of the strand may take the edge.
func (gr *graph) usable(e *edge, strand model.Strand) bool {
	return e.junction < 0 || agree(gr.junctions[e.junction].strand, strand)
}
