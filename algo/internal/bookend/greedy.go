package bookend

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// The search ends when a node is in this many paths, or this many paths were
// found again: by then further ones only shuffle the same reads.
const maxPathsPerNode, maxRepeats = 10, 10

// Greedy adds the best path through the heaviest unassigned node until few reads are left (13).
func (p *problem) Greedy() {
	for _, g := range p.graphs {
		g.findPaths()
	}
}

func (g *graph) findPaths() {
	g.link()
	var total float64
	for i, a := range g.nodes {
		total += a.bases
		for _, b := range g.nodes[i+1:] {
			if b.lo > a.hi {
				break
			}
			if b.within(&a.row) {
				a.inner = append(a.inner, b)
			} else if a.within(&b.row) {
				b.inner = append(b.inner, a)
			}
		}
		a.search = search{}
	}
	for _, n := range g.nodes {
		if n.complete() {
			g.addPath(&node{row: n.row, load: load{n.bases, n.reads, slices.Clone(n.mix)}, length: n.length})
		}
	}
	g.assignWeights()
	walker := walker{graph: g}
	for repeats := 0; repeats < maxRepeats; {
		seed, free := g.heaviest()
		if seed == nil || free <= g.MinProportion*total {
			return
		}
		seed.spent = true
		path := walker.walk(seed)
		g.cutBack(path)
		if slices.ContainsFunc(g.paths, func(old *node) bool { return old.equal(&path.row) }) {
			repeats++
			continue
		}
		crowd := g.addPath(path)
		g.assignWeights()
		if crowd >= maxPathsPerNode {
			return
		}
	}
}

// heaviest gives the best seed for a path, and the bases in all that could be one.
func (g *graph) heaviest() (seed *node, free float64) {
	best := 0.0
	for _, n := range g.nodes {
		if len(n.paths) > 0 || n.spent {
			continue
		}
		free += n.bases
		bases := n.bases
		for _, inner := range n.inner {
			if len(inner.paths) == 0 {
				bases += inner.bases
			}
		}
		if bases/n.length > best {
			seed, best = n, bases/n.length
		}
	}
	return seed, free
}

// cutBack closes each open side of a path at the outermost cluster in its terminal exon.
func (g *graph) cutBack(path *node) {
	if path.strand == model.Unstranded {
		return
	}
	for _, d := range sides {
		if path.closed[d] {
			continue
		}
		var exon [2]int
		for first, last := range path.exons() {
			exon = [2]int{first, last}
			if d == left {
				break
			}
		}
		tips, found := [2]int{path.lo, path.hi}, false
		for _, c := range g.clusters[of(path.strand)][d] {
			if exon[left] <= c.frag && c.frag <= exon[right] && (d == right || !found) {
				tips[d], found = c.frag, true
			}
		}
		// Where incomplete models stand, a path has overrun only if it ran on thinly.
		if !found || g.Incomplete && !g.overran(path, tips[d], d) {
			continue
		}
		path.row = path.part(tips[left], tips[right])
		path.closed[d] = true
		path.length = g.lengthOf(&path.row)
	}
}

// overran reports whether the path is thinner beyond frag f on side d than within it.
func (g *graph) overran(path *node, f int, d side) bool {
	if f == path.tip(d) {
		return true
	}
	beyond := g.fragSpan(path.lo, f-1)
	if d == right {
		beyond = g.fragSpan(f+1, path.hi)
	}
	return g.depth.mean(path.strand, beyond) < g.depth.mean(path.strand, g.fragSpan(f, f))
}

// addPath gives a path every node that fits within it, and gives the most paths that any of them is in.
func (g *graph) addPath(path *node) (crowd int) {
	g.paths = append(g.paths, path)
	for _, n := range g.nodes {
		if n.lo > path.hi {
			break
		}
		if n.within(&path.row) {
			n.paths = append(n.paths, path)
			crowd = max(crowd, len(n.paths))
		}
	}
	return crowd
}

// assignWeights shares each node among its paths, in proportion to what they had before (14).
func (g *graph) assignWeights() {
	for _, n := range g.nodes {
		divide(&n.load, n.paths, nil)
	}
	for _, path := range g.paths {
		path.load, path.gained = path.gained, load{mix: path.mix[:0]}
		path.mix = path.mix.tidy()
	}
}
