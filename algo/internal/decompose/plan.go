package decompose

import (
	"cmp"
	"math"
	"slices"
)

// leastFlow keeps a phased pair of edges in the graph when the linear programs give it nothing.
const leastFlow = 0.1

// A link pairs an edge into a vertex with an edge out of it, by their places in its lists.
type link struct {
	in, out int
	reads   float64 // that cross both edges: g
	flow    float64 // x
}

// A plan says how to decompose a nontrivial vertex.
type plan struct {
	links  []link  // if it is unsplittable: the edges that replace it
	part   []*edge // if it is splittable: the edges that leave it, or one false edge
	misfit float64 // z, or ẑ
}

func (p *plan) compare(q *plan) int {
	switch {
	case p.links != nil && q.links == nil:
		return -1
	case p.links == nil && q.links != nil:
		return 1
	}
	return cmp.Compare(p.misfit, q.misfit)
}

// A bipartite graph has a node for each edge of a vertex, those that enter it first.
type bipartite struct {
	edges   []*edge
	ins     int
	weights []float64 // balanced
	sum     float64   // of the weights, both sides together
	links   []link
	group   []int // the connected component, named by one of its nodes
}

func newBipartite(v *vertex) *bipartite {
	b := &bipartite{edges: slices.Concat(v.in, v.out), ins: len(v.in)}
	ratio := math.Sqrt(total(v.in) / total(v.out))
	for i, e := range b.edges {
		w := e.weight * ratio
		if i < b.ins {
			w = e.weight / ratio
		}
		b.weights, b.group, b.sum = append(b.weights, w), append(b.group, i), b.sum+w
	}
	reads := make([]float64, len(v.out))
	for in, e := range v.in {
		clear(reads)
		for _, s := range e.steps {
			if s.next != nil {
				reads[slices.Index(v.out, s.next.edge)] += s.reads
			}
		}
		for out, n := range reads {
			if n > 0 {
				b.join(link{in: in, out: out, reads: n})
			}
		}
	}
	return b
}

func (b *bipartite) join(l link) {
	b.links = append(b.links, l)
	from, to := b.group[b.ins+l.out], b.group[l.in]
	for i, g := range b.group {
		if g == from {
			b.group[i] = to
		}
	}
}

// attach joins a node that no read phases to the heaviest node of the other side.
func (b *bipartite) attach(node int) {
	heaviest := func(weights []float64) int { return slices.Index(weights, slices.Max(weights)) }
	if node < b.ins {
		b.join(link{in: node, out: heaviest(b.weights[b.ins:])})
	} else {
		b.join(link{in: heaviest(b.weights[:b.ins]), out: node - b.ins})
	}
}

func allSame(groups []int) bool { return slices.Min(groups) == slices.Max(groups) }

func newPlan(v *vertex) *plan {
	b := newBipartite(v)
	for !allSame(b.group[:b.ins]) && !allSame(b.group[b.ins:]) {
		nodes, imbalance := b.bestPart()
		if len(nodes) == 1 && !b.edges[nodes[0]].removable() {
			b.attach(nodes[0])
			continue
		}
		p := &plan{misfit: imbalance / b.sum}
		for _, node := range nodes {
			p.part = append(p.part, b.edges[node])
		}
		return p
	}
	return b.weigh()
}

// bestPart finds the components whose weights in and out agree best. They have
// edges both in and out, as does the rest, or else they are a single edge.
func (b *bipartite) bestPart() (nodes []int, imbalance float64) {
	names := slices.Compact(slices.Sorted(slices.Values(b.group)))
	excess := make([]float64, len(names))
	for node, w := range b.weights {
		if node >= b.ins {
			w = -w
		}
		excess[slices.Index(names, b.group[node])] += w
	}
	chosen, imbalance := balancedSubset(excess)
	var sides [2][]int
	for node, name := range b.group {
		if chosen[slices.Index(names, name)] {
			sides[0] = append(sides[0], node)
		} else {
			sides[1] = append(sides[1], node)
		}
	}
	for _, side := range sides {
		if side[0] >= b.ins || side[len(side)-1] < b.ins {
			lightest := slices.MinFunc(side, func(i, j int) int { return cmp.Compare(b.weights[i], b.weights[j]) })
			return []int{lightest}, b.weights[lightest]
		}
	}
	return sides[0], imbalance
}

// weigh plans for an unsplittable vertex.
func (b *bipartite) weigh() *plan {
	linked := make([]bool, len(b.edges))
	for _, l := range b.links {
		linked[l.in], linked[b.ins+l.out] = true, true
	}
	for node, done := range linked {
		if !done {
			b.attach(node)
		}
	}
	p := &plan{links: b.links}
	for _, y := range transport(b.weights[:b.ins], b.weights[b.ins:], p.links) {
		p.misfit += math.Sqrt(y) / b.sum
	}
	for i := range p.links {
		p.links[i].flow = max(p.links[i].flow, leastFlow)
	}
	return p
}
