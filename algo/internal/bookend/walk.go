package bookend

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// search is what a node remembers while paths are sought.
type search struct {
	spent     bool    // it has been absorbed, or has seeded a path
	barred    bool    // it conflicts with the growing path
	available float64 // the part of it that the growing path can claim
	rank      float64
	asked     [2][2]int32 // by strand and side: the step at which reached was worked out
	reached   [2][2]bool
}

// reaches reports whether unbarred nodes lead from n to an end on side d of strand s.
func (n *node) reaches(s model.Strand, d side, step int32) bool {
	if n.strand == -s || n.barred {
		return false
	}
	if n.asked[of(s)][d] != step {
		n.asked[of(s)][d] = step
		n.reached[of(s)][d] = n.closed[d] || slices.ContainsFunc(n.next[d], func(m *node) bool { return m.reaches(s, d, step) })
	}
	return n.reached[of(s)][d]
}

// maxChoices is how many of the heaviest nodes on each side are tried in pairs.
const maxChoices = 8

// A walker grows one path at a time.
type walker struct {
	*graph
	step    int32
	path    *node
	sum     []float32 // the path's weight in each frag of the problem
	open    []*node   // those that agree with the path and are not yet in it
	choices [2][]*node

	half, trial row
	extra       []float32
	gain        load
}

// walk extends a seed to both sides for as long as it can (13).
func (w *walker) walk(seed *node) *node {
	if w.sum == nil {
		w.sum, w.extra = make([]float32, len(w.frags)), make([]float32, len(w.frags))
	}
	w.path, w.open = &node{row: seed.clone()}, append(w.open[:0], w.nodes...)
	for _, n := range w.nodes {
		n.barred = false
	}
	w.path.load, w.path.length = seed.load, seed.length
	w.claimWithin(&w.path.row)
	w.path.load = load{}
	for w.absorb(); w.extend(); {
		w.claimWithin(&w.path.row)
		w.absorb()
	}
	clear(w.sum[w.path.lo : w.path.hi+1])
	return w.path
}

// absorb takes into the path the open nodes within it, and bars those in conflict.
func (w *walker) absorb() {
	path := w.path
	w.open = slices.DeleteFunc(w.open, func(n *node) bool {
		n.barred = n.conflicts(&path.row)
		if n.barred {
			return true
		}
		if !n.within(&path.row) {
			return false
		}
		path.add(&n.load, n.available)
		addWeights(w.sum, 0, n, n.available)
		return true
	})
	path.mix, path.length = path.mix.tidy(), w.lengthOf(&path.row)
}

// claimWithin works out how much the path can claim of each open node within r.
func (w *walker) claimWithin(r *row) {
	for _, n := range w.open {
		if n.lo > r.hi {
			break
		}
		if n.within(r) {
			n.available = w.claim(n)
		}
	}
}

// claim is the part of n that the growing path would win from the paths that hold it (11).
func (w *walker) claim(n *node) (part float64) {
	if len(n.paths) == 0 {
		return 1
	}
	against := func(depth func(*node) float64) float64 {
		own := depth(w.path)
		if own == 0 {
			return 0
		}
		total := own
		for _, p := range n.paths {
			total += depth(p)
		}
		return own / total
	}
	if len(n.mix) == 0 {
		return against((*node).coverage)
	}
	for _, s := range n.mix {
		part += s.bases / n.bases * against(func(p *node) float64 { return p.mix.from(s.source) / p.length })
	}
	return part
}

// extend grows the path by the best pair of nodes, one for each side (12). It reports whether there was one.
func (w *walker) extend() bool {
	w.gatherChoices()
	var best [2]*node
	bestScore, bestEnds := -1.0, 0
	try := func(a, b *node) {
		if a.conflicts(&b.row) || w.deadEnd(a, b) {
			return
		}
		score, ends := 0.0, 0
		if len(w.choices[left]) > 1 || len(w.choices[right]) > 1 {
			score = w.score(a, b)
		}
		for _, d := range sides {
			if a.closed[d] || b.closed[d] {
				ends++
			}
		}
		if score > bestScore || score == bestScore && ends > bestEnds {
			best, bestScore, bestEnds = [2]*node{a, b}, score, ends
		}
	}
	for _, a := range w.choices[left] {
		for _, b := range w.choices[right] {
			try(a, b)
		}
	}
	if best[left] == nil {
		for _, choices := range w.choices {
			for _, n := range choices {
				try(n, n)
			}
		}
	}
	if best[left] == nil {
		return false
	}
	w.propose(best[left], best[right])
	w.path.row, w.trial = w.trial, w.path.row
	return true
}

// gatherChoices finds the heaviest nodes that overlap the path and add to each side of it.
func (w *walker) gatherChoices() {
	w.step++
	w.choices = [2][]*node{w.choices[left][:0], w.choices[right][:0]}
	path := &w.path.row
	var inside []*node // those that only fill a gap or give a strand
	for _, n := range w.open {
		if n.lo > path.hi {
			break
		}
		if n.shared(path) == 0 {
			continue
		}
		n.available = w.claim(n)
		n.rank = n.available * float64(slices.Max(n.weights))
		if !n.passes(path, left) && !n.passes(path, right) {
			inside = append(inside, n)
		}
		for _, d := range sides {
			if n.passes(path, d) && !w.deadEnd(n, n) {
				w.choices[d] = append(w.choices[d], n)
			}
		}
	}
	if len(w.choices[left])+len(w.choices[right]) == 0 {
		w.choices[left] = append(w.choices[left], inside...)
	}
	for d, choices := range w.choices {
		slices.SortStableFunc(choices, func(a, b *node) int { return cmp.Compare(b.rank, a.rank) })
		w.choices[d] = choices[:min(len(choices), maxChoices)]
	}
}

// deadEnd reports whether adding a and b would lead the path where it can find no end.
func (w *walker) deadEnd(a, b *node) bool {
	leadsOn := func(n *node, s model.Strand) bool {
		for _, d := range sides {
			if n.strand == -s || n.passes(&w.path.row, d) && !n.reaches(s, d, w.step) {
				return false
			}
		}
		return true
	}
	for _, s := range strands {
		if w.Incomplete || w.path.strand != -s && leadsOn(a, s) && leadsOn(b, s) {
			return false
		}
	}
	return true
}

// propose makes the trial row: the path with a and b.
func (w *walker) propose(a, b *node) {
	w.half.unite(&a.row, &b.row)
	w.trial.unite(&w.half, &w.path.row)
}

// score rates an extension by its depth, by how like the path's its sources are,
// and by how even it leaves the coverage (11).
func (w *walker) score(a, b *node) float64 {
	w.propose(a, b)
	w.gain = load{mix: w.gain.mix[:0]}
	for _, n := range w.open {
		if n.lo > w.trial.hi {
			break
		}
		if n.within(&w.trial) {
			if n.shared(&w.path.row) == 0 {
				n.available = w.claim(n)
			}
			w.gain.add(&n.load, n.available)
			addWeights(w.extra, 0, n, n.available)
		}
	}
	var depth, total, peak, columns float32
	for f := w.trial.lo; f <= w.trial.hi; f++ {
		if both := w.sum[f] + w.extra[f]; both > 0 {
			depth, total, peak, columns = max(depth, w.extra[f]), total+both, max(peak, both), columns+1
		}
		w.extra[f] = 0
	}
	if depth == 0 {
		return 0
	}
	w.gain.mix = w.gain.mix.tidy()
	return float64(depth) * similarity(&w.gain, &w.path.load) * float64(total/columns/peak)
}
