package decompose

import "slices"

// A graph is the splice graph and its phasing paths, part way through decomposition.
type graph struct {
	vertices     []*vertex // those first given
	source, sink *vertex
	tangled      []*vertex // the nontrivial vertices
	lone         []*edge   // each was the only edge on one side of a vertex
	removed      []Edge
}

type vertex struct {
	label   []int32 // the given vertices that it stands for
	in, out []*edge
	plan    *plan // nil if the vertex is trivial
}

type edge struct {
	from, to *vertex // nil once the edge is gone
	weight   float64
	given    *Edge // nil for an edge that decomposition added
	steps    []*step
}

// A step is one phasing path's use of an edge.
type step struct {
	edge       *edge
	prev, next *step
	reads      float64
}

func newGraph(vertices int, edges []Edge, phasing []Path) *graph {
	g := &graph{vertices: make([]*vertex, vertices), source: new(vertex), sink: new(vertex)}
	for i := range g.vertices {
		g.vertices[i] = &vertex{label: []int32{int32(i)}}
	}
	for i, e := range edges {
		connect(g.vertices[e.From], g.vertices[e.To], e.Weight).given = &edges[i]
	}
	for _, p := range phasing {
		var last *step
		for i := 1; i < len(p.Vertices); i++ {
			from, to := g.vertices[p.Vertices[i-1]], g.vertices[p.Vertices[i]]
			e := from.out[slices.IndexFunc(from.out, func(e *edge) bool { return e.to == to })]
			s := &step{edge: e, prev: last, reads: p.Weight}
			if last != nil {
				last.next = s
			}
			e.steps, last = append(e.steps, s), s
		}
	}
	for _, v := range g.vertices {
		switch {
		case len(v.in) == 0 && len(v.out) > 0:
			connect(g.source, v, total(v.out))
		case len(v.out) == 0 && len(v.in) > 0:
			connect(v, g.sink, total(v.in))
		}
	}
	return g
}

func connect(from, to *vertex, weight float64) *edge {
	e := &edge{from: from, to: to, weight: weight}
	from.out, to.in = append(from.out, e), append(to.in, e)
	return e
}

func total(edges []*edge) (weight float64) {
	for _, e := range edges {
		weight += e.weight
	}
	return weight
}

func without(edges []*edge, e *edge) []*edge {
	return slices.DeleteFunc(edges, func(other *edge) bool { return other == e })
}

// removable reports whether e may go as false. An added edge stands for a phasing
// path, and a vertex's last edge would leave a transcript ending at a splice site.
func (e *edge) removable() bool { return e.given != nil && len(e.from.out) > 1 && len(e.to.in) > 1 }

// insert leads the path over e between s and the next step.
func (s *step) insert(e *edge) {
	added := &step{edge: e, prev: s, next: s.next, reads: s.reads}
	s.next.prev, s.next = added, added
	e.steps = append(e.steps, added)
}

// skip takes s out and joins the steps either side.
func (s *step) skip() {
	if s.prev != nil {
		s.prev.next = s.next
	}
	if s.next != nil {
		s.next.prev = s.prev
	}
}

// cut takes s out and leaves two paths.
func (s *step) cut() {
	if s.prev != nil {
		s.prev.next = nil
	}
	if s.next != nil {
		s.next.prev = nil
	}
}
