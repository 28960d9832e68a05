package bookend

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/model"
)

// A graph is the nodes that shared frags hold together, and the paths through them (9).
type graph struct {
	*problem
	nodes []*node // by first member
	paths []*node
}

// Reduce groups the elements into graphs, and merges and removes what offers no choice (6-10).
func (p *problem) Reduce() {
	for _, nodes := range p.components() {
		g := &graph{problem: p, nodes: nodes}
		g.thin()
		g.weigh()
		g.collapseChains()
		if !p.Incomplete {
			g.dropDeadEnds()
		}
		g.resolveContainment()
		if len(g.nodes) > 0 {
			p.graphs = append(p.graphs, g)
		}
	}
	if !p.manySources() {
		p.elements = nil
	}
}

func byFirstMember(a, b *node) int { return a.lo - b.lo }

// components groups the elements that share a frag on a strand, directly or through others.
func (p *problem) components() (groups [][]*node) {
	linked := sets.New(2 * len(p.frags))
	number := func(f int, s model.Strand) int { return 2*f + of(s) }
	for _, e := range p.elements {
		for _, s := range strands {
			if e.strand != -s {
				for f := range e.members() {
					linked.Join(number(f, s), number(e.lo, e.strand))
				}
			}
		}
	}
	slices.SortStableFunc(p.elements, byFirstMember)
	place := make([]int, len(linked)) // 1 + the place in groups
	for _, e := range p.elements {
		at := &place[linked.Root(number(e.lo, e.strand))]
		if *at == 0 {
			groups = append(groups, nil)
			*at = len(groups)
		}
		if p.manySources() { // the elements stay as they are, to say which sources are behind a path
			e = &node{row: e.row, load: load{e.bases, e.reads, slices.Clone(e.mix)}, length: e.length}
			if !p.UseSources {
				e.mix = nil
			}
		}
		groups[*at-1] = append(groups[*at-1], e)
	}
	return groups
}

// The bounds on a graph. Time and memory grow with the pairs of nodes that overlap
// and with the columns that nodes span; these keep both to about a second and 50 MB.
const (
	maxNodes   = 1 << 14
	maxPairs   = 1 << 22
	maxColumns = 1 << 22
)

func tractable(nodes []*node) bool {
	pairs, columns := 0, 0
	for i, n := range nodes {
		pairs += sort.Search(len(nodes)-i, func(j int) bool { return nodes[i+j].lo > n.hi })
		columns += n.hi - n.lo + 1
	}
	return len(nodes) <= maxNodes && pairs <= maxPairs && columns <= maxColumns
}

// thin drops the weakest elements until the graph is within its bounds.
func (g *graph) thin() {
	if tractable(g.nodes) {
		return
	}
	ranked := slices.Clone(g.nodes)
	slices.SortStableFunc(ranked, func(a, b *node) int { return cmp.Compare(b.bases, a.bases) })
	strongest := func(n int) []*node {
		nodes := slices.Clone(ranked[:n])
		slices.SortStableFunc(nodes, byFirstMember)
		return nodes
	}
	n := sort.Search(min(len(ranked), maxNodes), func(n int) bool { return !tractable(strongest(n + 1)) })
	g.nodes = strongest(n)
	g.drop(thinned, ranked[n:]...)
	g.log.Warnings = append(g.log.Warnings, fmt.Sprintf("%s:%d-%d is too tangled to assemble whole: kept the %d strongest of %d read shapes",
		g.contig, g.span.Start+1, g.span.End, n, len(ranked)))
}

func (g *graph) drop(reason string, nodes ...*node) {
	for _, n := range nodes {
		g.log.DropReads(reason, weight(n.reads))
	}
}

// weigh gives each element its weight in every frag that it knows.
func (g *graph) weigh() {
	columns := 0
	for _, n := range g.nodes {
		columns += n.hi - n.lo + 1
	}
	arena := make([]float32, columns)
	for _, n := range g.nodes {
		n.weights, arena = arena[:n.hi-n.lo+1], arena[n.hi-n.lo+1:]
		for i := range n.weights {
			if n.includes(n.lo + i) {
				n.weights[i] = float32(n.coverage())
			} else if n.excludes(n.lo + i) {
				n.weights[i] = float32(n.reads)
			}
		}
	}
}

// addWeights adds a part of n's weights to those of a row that starts at frag lo.
func addWeights(to []float32, lo int, n *node, part float64) {
	to = to[n.lo-lo:]
	for i, w := range n.weights {
		to[i] += float32(part) * w
	}
}

// link tells each node which others carry on from its tips.
func (g *graph) link() {
	for _, n := range g.nodes {
		n.next = [2][]*node{}
	}
	for i, a := range g.nodes {
		for _, b := range g.nodes[i+1:] {
			if b.lo > a.hi {
				break
			}
			if a.conflicts(&b.row) {
				continue
			}
			for _, d := range sides {
				if b.passes(&a.row, d) && b.includes(a.tip(d)) {
					a.next[d] = append(a.next[d], b)
				} else if a.passes(&b.row, d) && a.includes(b.tip(d)) {
					b.next[d] = append(b.next[d], a)
				}
			}
		}
	}
}

// passes reports whether r goes further than b on side d, or ends there where b does not.
func (r *row) passes(b *row, d side) bool {
	if r.tip(d) == b.tip(d) {
		return r.closed[d] && !b.closed[d]
	}
	return (r.tip(d) < b.tip(d)) == (d == left)
}

// dropDeadEnds removes the nodes from which a start and an end of one strand cannot both be reached.
func (g *graph) dropDeadEnds() {
	g.link()
	g.nodes = slices.DeleteFunc(g.nodes, func(n *node) bool {
		for _, s := range strands {
			if n.reaches(s, left, 1) && n.reaches(s, right, 1) {
				return false
			}
		}
		g.drop(deadEnd, n)
		return true
	})
}

// resolveContainment hands the reads of each node to those that contain it, unless
// some path could hold the node and none of them (10).
func (g *graph) resolveContainment() {
	order := slices.Clone(g.nodes)
	for _, n := range order {
		n.rank = float64(n.information(len(g.frags)))
	}
	slices.SortStableFunc(order, func(a, b *node) int { return cmp.Compare(b.rank, a.rank) })
	var containers []*node
	for _, n := range order {
		containers = containers[:0]
		for _, c := range g.nodes {
			if c.lo > n.lo {
				break
			}
			if c.hi >= n.hi && c != n && !c.spent && n.within(&c.row) {
				containers = append(containers, c)
			}
		}
		if len(containers) == 0 || g.needed(n, containers) {
			continue
		}
		divide(&n.load, containers, func(c *node, part float64) { addWeights(c.weights, c.lo, n, part) })
		for _, c := range containers {
			c.add(&c.gained, 1)
			c.mix, c.gained = c.mix.tidy(), load{mix: c.gained.mix[:0]}
		}
		n.spent = true
	}
	g.nodes = slices.DeleteFunc(g.nodes, func(n *node) bool { return n.spent })
}

// needed reports whether some node agrees with n but with none of its containers.
func (g *graph) needed(n *node, containers []*node) bool {
	lo, hi := n.lo, n.hi
	for _, c := range containers {
		lo, hi = min(lo, c.lo), max(hi, c.hi)
	}
	for _, other := range g.nodes {
		if other.lo > hi {
			break
		}
		if other.hi >= lo && !other.spent && !other.conflicts(&n.row) &&
			!slices.ContainsFunc(containers, func(c *node) bool { return !c.conflicts(&other.row) }) {
			return true
		}
	}
	return false
}
