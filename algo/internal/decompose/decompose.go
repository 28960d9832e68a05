// Package decompose breaks a weighted splice graph into paths without breaking a
// phasing path (Shao and Kingsford 2017, Nature Biotechnology 35:1167, Algorithm 1).
package decompose

import (
	"math"
	"slices"
)

// An Edge joins two vertices, numbered from 0 in topological order. Its weight is above 0.
type Edge struct {
	From, To int32
	Weight   float64
}

// A Path is a run of vertices joined by edges, and the reads behind it.
type Path struct {
	Vertices []int32
	Weight   float64
}

// Paths decomposes the graph. Every phasing path lies whole in one of the paths,
// unless it uses one of the edges removed as false. A vertex with no edge is in no path.
func Paths(vertices int, edges []Edge, phasing []Path) (paths []Path, removed []Edge) {
	g := newGraph(vertices, edges, phasing)
	for _, v := range g.vertices {
		g.review(v)
	}
	for g.resolveBest() || g.contractOne() {
	}
	g.source.walk(nil, math.Inf(1), &paths)
	return paths, g.removed
}

// review plans afresh for a vertex whose edges have changed.
func (g *graph) review(v *vertex) {
	if v == g.source || v == g.sink {
		return
	}
	if v.plan != nil {
		g.tangled = slices.DeleteFunc(g.tangled, func(u *vertex) bool { return u == v })
		v.plan = nil
	}
	if len(v.in) > 1 && len(v.out) > 1 {
		v.plan = newPlan(v)
		g.tangled = append(g.tangled, v)
	}
	for _, side := range [][]*edge{v.in, v.out} {
		if len(side) == 1 {
			g.lone = append(g.lone, side[0])
		}
	}
}

// resolveBest decomposes the nontrivial vertex that fits its plan best, unsplittable ones first.
func (g *graph) resolveBest() bool {
	if len(g.tangled) == 0 {
		return false
	}
	v := slices.MinFunc(g.tangled, func(a, b *vertex) int { return a.plan.compare(b.plan) })
	switch p := v.plan; {
	case p.links != nil:
		g.replace(v, p.links)
	case len(p.part) > 1:
		g.split(v, p.part)
	case p.part[0].removable():
		g.remove(p.part[0])
	}
	g.review(v) // which also replaces a removal that earlier steps have ruled out
	return true
}

// replace puts the extended bipartite graph in v's place: a vertex for each of its edges.
func (g *graph) replace(v *vertex, links []link) {
	in, out := v.in, v.out
	v.in, v.out = nil, nil
	for _, e := range in {
		e.to = &vertex{label: slices.Clip(v.label), in: []*edge{e}}
	}
	for _, e := range out {
		e.from = &vertex{out: []*edge{e}}
	}
	for _, l := range links {
		first, second := in[l.in], out[l.out]
		between := connect(first.to, second.from, l.flow)
		for _, s := range first.steps {
			if s.next != nil && s.next.edge == second {
				s.insert(between)
			}
		}
	}
	for _, e := range in {
		g.review(e.to)
	}
	for _, e := range out {
		g.review(e.from)
	}
}

// split moves some of v's edges to a twin.
func (g *graph) split(v *vertex, part []*edge) {
	twin := &vertex{label: slices.Clip(v.label)}
	for _, e := range part {
		if e.to == v {
			e.to, v.in, twin.in = twin, without(v.in, e), append(twin.in, e)
		} else {
			e.from, v.out, twin.out = twin, without(v.out, e), append(twin.out, e)
		}
	}
	g.review(twin)
}

// remove drops a false edge, and cuts the phasing paths through it.
func (g *graph) remove(e *edge) {
	e.from.out, e.to.in = without(e.from.out, e), without(e.to.in, e)
	for _, s := range e.steps {
		s.cut()
	}
	g.removed = append(g.removed, *e.given)
	g.review(e.from)
	g.review(e.to)
	e.from, e.to = nil, nil
}

// contractOne decomposes a trivial vertex by merging it with its neighbour.
//
// The paper lets any trivial vertex go next, but its proof that phasing paths
// survive needs the edge between the two to be the only way out of one and the
// only way into the other. So those go first. Once there are none, the graph
// only fans out from the source and then in to the sink, and each walk is a path.
func (g *graph) contractOne() bool {
	for len(g.lone) > 0 {
		e := g.lone[0]
		g.lone = g.lone[1:]
		u, v := e.from, e.to
		if u == nil || u == g.source || v == g.sink || len(u.out) != 1 || len(v.in) != 1 {
			continue
		}
		u.label, u.out = append(u.label, v.label...), v.out
		for _, next := range u.out {
			next.from = u
		}
		for _, s := range e.steps {
			s.skip()
		}
		e.from, e.to = nil, nil
		g.review(u)
		return true
	}
	return false
}

// walk collects the paths from v to the sink, each with the weight of its lightest edge.
func (v *vertex) walk(before []int32, weight float64, paths *[]Path) {
	before = append(before, v.label...)
	if len(v.out) == 0 && len(before) > 0 {
		*paths = append(*paths, Path{slices.Clone(before), weight})
	}
	for _, e := range v.out {
		e.to.walk(before, min(weight, e.weight), paths)
	}
}
