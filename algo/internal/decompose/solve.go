package decompose

import (
	"cmp"
	"math"
	"slices"
)

// negligible is a flow that is only rounding error.
const negligible = 1e-7

// An arc carries any flow, at a cost of price times its distance from target.
type arc struct {
	from, to     int
	flow, target float64
	price        int
}

// push gives the cost of one more unit along a, or against it, and how many units cost that.
func (a *arc) push(along bool) (cost int, room float64) {
	switch {
	case along && a.flow < a.target-negligible:
		return -a.price, a.target - a.flow
	case along:
		return a.price, math.Inf(1)
	case a.flow > a.target+negligible:
		return -a.price, a.flow - a.target
	}
	return a.price, a.flow
}

// transport sets the links' flows to the optimum of both linear programs: least
// deviation from the weights in and out, and among such flows the least deviation
// from the links' reads. It returns the deviation from each weight, in then out.
//
// The two are one min-cost flow, in which a unit of the first kind of deviation
// costs more than any path can save of the second.
func transport(in, out []float64, links []link) (deviations []float64) {
	ends := len(in) + len(out)
	source, sink, dear := ends, ends+1, ends+1
	arcs := make([]arc, 0, ends+len(links))
	for i, w := range in {
		arcs = append(arcs, arc{from: source, to: i, target: w, price: dear})
	}
	for i, w := range out {
		arcs = append(arcs, arc{from: len(in) + i, to: sink, target: w, price: dear})
	}
	for _, l := range links {
		arcs = append(arcs, arc{from: l.in, to: len(in) + l.out, target: l.reads, price: 1})
	}
	for routes := make([]route, ends+2); augment(arcs, routes, source, sink); {
	}
	for i := range links {
		links[i].flow = arcs[ends+i].flow
	}
	for _, a := range arcs[:ends] {
		deviations = append(deviations, math.Abs(a.flow-a.target))
	}
	return deviations
}

// A route is the cheapest known way to a node.
type route struct {
	reached bool
	cost    int
	room    float64
	last    *arc
}

// augment fills the cheapest path from source to sink, if that lowers the cost.
func augment(arcs []arc, routes []route, source, sink int) bool {
	clear(routes)
	routes[source] = route{reached: true, room: math.Inf(1)}
	relax := func(a *arc, from, to int) bool {
		cost, room := a.push(from == a.from)
		cost += routes[from].cost
		if !routes[from].reached || from == sink || to == source || room <= negligible ||
			routes[to].reached && cost >= routes[to].cost {
			return false
		}
		routes[to] = route{true, cost, min(room, routes[from].room), a}
		return true
	}
	for round, changed := 0, true; changed; round++ {
		if round > len(routes) {
			return false // rounding has left a cycle of negative cost and next to no room
		}
		changed = false
		for i := range arcs {
			a := &arcs[i]
			changed = relax(a, a.from, a.to) || changed
			changed = relax(a, a.to, a.from) || changed
		}
	}
	if !routes[sink].reached || routes[sink].cost >= 0 {
		return false
	}
	for node, room := sink, routes[sink].room; node != source; {
		if a := routes[node].last; a.to == node {
			a.flow, node = a.flow+room, a.from
		} else {
			a.flow, node = a.flow-room, a.to
		}
	}
	return true
}

// sumSteps is how finely the subset sum tells sums apart, which bounds its table.
const sumSteps = 4096

// balancedSubset picks some but not all of the values, which add up to 0, so that
// their sum is nearest 0. Each value adds at most one step of error.
func balancedSubset(values []float64) (chosen []bool, imbalance float64) {
	type subset struct {
		sum  float64
		last int
		rest *subset
	}
	grain := 0.0
	for _, v := range values {
		grain += math.Abs(v) / sumSteps
	}
	// A subset is as good as its complement, so the last value can stay out.
	var table []*subset
	for i, v := range values[:len(values)-1] {
		for _, s := range table {
			table = append(table, &subset{s.sum + v, i, s})
		}
		table = append(table, &subset{v, i, nil})
		slices.SortStableFunc(table, func(a, b *subset) int { return cmp.Compare(a.sum, b.sum) })
		kept := table[:1]
		for _, s := range table[1:] {
			if s.sum-kept[len(kept)-1].sum > grain {
				kept = append(kept, s)
			}
		}
		table = kept
	}
	best := slices.MinFunc(table, func(a, b *subset) int { return cmp.Compare(math.Abs(a.sum), math.Abs(b.sum)) })
	chosen = make([]bool, len(values))
	for s := best; s != nil; s = s.rest {
		chosen[s.last] = true
	}
	return chosen, math.Abs(best.sum)
}
