package auto

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A walker extends a seed through the graph, along the edges that its agreeing reads favour.
type walker struct {
	*graph
	strand      model.Strand
	unexplained bool // favour the reads that no path explains yet
	in, out     []uint64
	forks       []int32 // frags entered where there was another way, as seen from ahead
}

// A route is a seed's frags with the ways out of it.
type route struct {
	core []int32
	arms [2][]int32 // outward from the core, as far as the graph goes
}

// walk extends a class both ways. It fails if no way leads across the class's gaps.
func (w *walker) walk(seed *class, r *route) bool {
	clear(w.in)
	clear(w.out)
	for i := range seed.last/64 - seed.first/64 + 1 {
		w.in[seed.first/64+i], w.out[seed.first/64+i] = w.words[seed.masks+2*i], w.words[seed.masks+2*i+1]
	}
	r.core = w.extend(append(r.core[:0], seed.first), seed.first, right, seed.last)
	if r.core[len(r.core)-1] != seed.last {
		return false
	}
	for d, from := range [2]int32{seed.first, seed.last} {
		w.forks = w.forks[:0]
		for i := range len(r.core) - 1 {
			g, behind := r.core[i+1], r.core[i]
			if side(d) == left {
				g, behind = r.core[len(r.core)-2-i], r.core[len(r.core)-1-i]
			}
			w.noteFork(g, behind, side(d))
		}
		r.arms[d] = w.extend(r.arms[d][:0], from, side(d), -1)
	}
	return true
}

func (w *walker) noteFork(g, behind int32, d side) {
	if len(w.frags[g].edges[d.Opposite()]) > 1 {
		w.forks = append(w.forks, behind)
	}
}

// extend appends the frags that lead on from one towards a side, until goal or a dead end.
func (w *walker) extend(frags []int32, at int32, d side, goal int32) []int32 {
	for at != goal {
		best, bestVotes := int32(-1), -1.0
		edges := w.frags[at].edges[d]
		for _, id := range edges {
			e := &w.edges[id]
			if !w.usable(e, w.strand) || goal >= 0 && !w.permits(e) {
				continue
			}
			votes := 0.0
			if len(edges) > 1 {
				votes = w.votes(e, d)
			}
			if votes > bestVotes {
				best, bestVotes = e.frags[d], votes
			}
		}
		if best < 0 {
			break
		}
		for g := min(at, best) + 1; g < max(at, best); g++ {
			w.out[g/64] |= 1 << (g % 64)
		}
		w.in[best/64] |= 1 << (best % 64)
		w.noteFork(best, at, d)
		frags, at = append(frags, best), best
	}
	return frags
}

// permits reports whether an edge inside the seed agrees with it.
func (w *walker) permits(e *edge) bool {
	for g := e.frags[left] + 1; g < e.frags[right]; g++ {
		if w.in[g/64]>>(g%64)&1 != 0 {
			return false
		}
	}
	to := e.frags[right]
	return w.out[to/64]>>(to%64)&1 == 0
}

// votes weighs the reads that cross an edge and agree with the walk so far.
func (w *walker) votes(e *edge, d side) float64 {
	sum := explainedVote * explainedVote * e.weight
	for _, i := range e.classes {
		c := &w.classes[i]
		if !agree(c.strand, w.strand) || w.conflicts(c) {
			continue
		}
		vote := c.weight
		if w.unexplained {
			vote *= explainedVote + w.fit.Unexplained(int(i))
		}
		for k := len(w.forks) - 1; k >= max(0, len(w.forks)-forksCounted) && w.forks[k] >= c.first && w.forks[k] <= c.last; k-- {
			vote *= phaseBonus
		}
		sum += vote
	}
	if to := &w.frags[e.frags[d]]; e.junction < 0 && w.frags[e.frags[d.Opposite()]].spliced[d] && to.Len() > shortOverhang {
		// Reads also run into an intron from unfinished RNA, which seldom covers all of it.
		sum *= min(1, to.depth/max(e.weight, 1)) * matureShare
	}
	return sum
}

func (w *walker) conflicts(c *class) bool {
	var clash uint64
	for i, at := c.first>>6, c.masks; i <= c.last>>6; i, at = i+1, at+2 {
		clash |= w.words[at]&w.out[i] | w.words[at+1]&w.in[i]
	}
	return clash != 0
}

// stopIn chooses how many frags of an arm to keep: up to the end that is likeliest
// to be real, given that the transcript passed those before it.
func (gr *graph) stopIn(from int32, arm []int32, d side, strand model.Strand) int {
	best, bestChance, passed := len(arm), 0.0, 1.0
	for n := 0; n <= len(arm); n++ {
		if n > 0 {
			from = arm[n-1]
		}
		at := gr.closing(&gr.frags[from], d, strand)
		if at < 0 {
			continue
		}
		var onward *edge
		if n < len(arm) {
			onward = gr.edgeBetween(min(from, arm[n]), max(from, arm[n]))
		}
		stopping := gr.termini[at].stopping(onward)
		if chance := passed * stopping; chance > bestChance {
			best, bestChance = n, chance
		}
		passed *= 1 - surestStop*stopping
	}
	return best
}

// graft follows an arm until it meets a path, and then that path to its end. It is false if they never meet.
func graft(dst []int32, from int32, arm []int32, d side, onto *path) ([]int32, bool) {
	for n := 0; !onto.has(from); n++ {
		if n == len(arm) {
			return dst, false
		}
		from, dst = arm[n], append(dst, arm[n])
	}
	at, _ := slices.BinarySearch(onto.frags, from)
	for i := at + d.Outward(); i >= 0 && i < len(onto.frags); i += d.Outward() {
		dst = append(dst, onto.frags[i])
	}
	return dst, true
}

// join lays a core and two outward arms left to right.
func join(dst, leftArm, core, rightArm []int32) []int32 {
	dst = append(dst[:0], leftArm...)
	slices.Reverse(dst)
	return append(append(dst, core...), rightArm...)
}
