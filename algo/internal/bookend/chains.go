package bookend

import (
	"math/rand/v2"
	"slices"
)

// overlaps is the overlap matrix, kept sparse (6).
type overlaps struct {
	onward    [][]int32 // the nodes that each leads to or lies within, in order
	conflicts []uint64  // a fingerprint of the set that each conflicts with; chains need only compare sets
}

func relate(nodes []*node) overlaps {
	o := overlaps{make([][]int32, len(nodes)), make([]uint64, len(nodes))}
	prints := make([]uint64, len(nodes))
	random := rand.NewPCG(1, 2)
	for i := range prints {
		prints[i] = random.Uint64()
	}
	for i, a := range nodes {
		for j := i + 1; j < len(nodes); j++ {
			b := nodes[j]
			if a.conflicts(&b.row) {
				o.conflicts[i] += prints[j]
				o.conflicts[j] += prints[i]
				continue
			}
			if b.lo > a.hi {
				continue
			}
			if a.within(&b.row) || a.leadsTo(&b.row) {
				o.onward[i] = append(o.onward[i], int32(j))
			}
			if b.within(&a.row) || b.leadsTo(&a.row) {
				o.onward[j] = append(o.onward[j], int32(i))
			}
		}
	}
	return o
}

// linearChains numbers the sets of nodes among which a path has no choice to make (7).
// A node joins a chain that it leads to if both conflict with the same nodes and
// it leads nowhere that the chain does not.
func linearChains(nodes []*node, frags int) (chainOf []int32, chains int) {
	o := relate(nodes)
	const unseen, open = -2, -1
	chainOf = make([]int32, len(nodes))
	order, information := make([]int32, len(nodes)), make([]int, len(nodes))
	for i, n := range nodes {
		chainOf[i], order[i], information[i] = unseen, int32(i), n.information(frags)
	}
	var founders []int32
	var visit func(v int32)
	visit = func(v int32) {
		chainOf[v] = open
		for _, w := range o.onward[v] {
			if chainOf[w] == unseen {
				visit(w)
			}
		}
		for _, w := range o.onward[v] {
			c := chainOf[w]
			if c == open || o.conflicts[v] != o.conflicts[w] {
				continue
			}
			if !slices.ContainsFunc(o.onward[v], func(x int32) bool {
				_, reached := slices.BinarySearch(o.onward[founders[c]], x)
				return chainOf[x] != c && !reached
			}) {
				chainOf[v] = c
				return
			}
		}
		chainOf[v], founders = int32(len(founders)), append(founders, v)
	}
	slices.SortStableFunc(order, func(a, b int32) int { return information[a] - information[b] })
	for _, v := range order {
		if chainOf[v] == unseen {
			visit(v)
		}
	}
	return chainOf, len(founders)
}

// collapseChains makes one node of each linear chain (8).
func (g *graph) collapseChains() {
	chainOf, n := linearChains(g.nodes, len(g.frags))
	chains := make([][]*node, n)
	for i, c := range chainOf {
		chains[c] = append(chains[c], g.nodes[i])
	}
	g.nodes = g.nodes[:0]
	for _, chain := range chains {
		g.nodes = append(g.nodes, g.merge(chain))
	}
	slices.SortStableFunc(g.nodes, byFirstMember)
}

func (g *graph) merge(nodes []*node) *node {
	if len(nodes) == 1 {
		return nodes[0]
	}
	m := &node{row: nodes[0].clone()}
	var spare row
	for _, n := range nodes[1:] {
		spare.unite(&m.row, &n.row)
		m.row, spare = spare, m.row
	}
	m.length, m.weights = g.lengthOf(&m.row), make([]float32, m.hi-m.lo+1)
	for _, n := range nodes {
		m.add(&n.load, 1)
		addWeights(m.weights, m.lo, n, 1)
	}
	m.mix = m.mix.tidy()
	return m
}
