package auto

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A search adds paths to a problem while they pay for themselves.
type search struct {
	*pathSet
	walker  walker
	route   route
	odds    fragmentOdds
	before  []int // for the path being priced: its length before each frag
	tried   map[uint64]bool
	frag    []int32
	arms    [2][]int32
	near    []*path
	mask    []uint64 // see similar
	onto    []*path  // a copy of near that outlasts the next call of similar
	varying bool     // candidates only take reads from a neighbour
	spent   []bool   // by class: it seeds no walk
	scores  []float64
	seeds   []uint64
	scratch em.Scratch

	// See alternatives.
	others []*path
	routes [2]routeTable

	best     *path // the best candidate of the round
	bestMove em.Move
	profit   float64
}

// findPaths grows paths from the heaviest reads that none explains, then tries other ends and pairings for them.
func (ps *pathSet) findPaths() {
	s := ps.newSearch()
	defer s.done()
	s.offerGuides()
	s.growFromSeeds()
	s.varying = true
	s.prune()
	clear(s.tried)
	for _, t := range slices.Clone(ps.paths) {
		s.vary(t, left)
		s.vary(t, right)
	}
}

var searches = sync.Pool{New: func() any { return &search{tried: map[uint64]bool{}} }}

// newSearch gives a search with the buffers of an earlier one. Call done afterwards.
func (ps *pathSet) newSearch() *search {
	s, words := searches.Get().(*search), len(ps.frags)/64+1
	s.pathSet, s.walker.graph, s.varying, ps.fit.Scratch = ps, &ps.graph, false, &s.scratch
	s.odds = ps.fragmentOdds()
	s.before = spare.Resize(s.before, len(ps.frags))
	for _, mask := range []*[]uint64{&s.mask, &s.walker.in, &s.walker.out} {
		*mask = spare.Resize(*mask, words)
	}
	return s
}

func (s *search) done() {
	const fewRoutes = 256 // a larger map would be slow to clear for every small gene
	if len(s.tried) > fewRoutes {
		s.tried = map[uint64]bool{}
	}
	clear(s.tried)
	s.fit.Scratch = nil
	clear(s.near[:cap(s.near)])
	clear(s.onto[:cap(s.onto)])
	s.pathSet, s.walker.graph, s.others, s.best, s.bestMove = nil, nil, nil, nil, em.Move{}
	searches.Put(s)
}

func (s *search) growFromSeeds() {
	seeds := s.seeds[:0] // the heaviest sort first, as positive floats are in the order of their bits
	for i := range s.classes {
		if c := &s.classes[i]; c.kind != endLabels {
			priority := c.weight
			if c.spliced {
				priority *= splicedFirst * float64(c.nRuns)
			}
			seeds = append(seeds, uint64(^math.Float32bits(float32(priority)))<<32|uint64(i))
		}
	}
	slices.Sort(seeds)
	s.seeds = seeds
	s.spent = spare.Resize(s.spent, len(s.classes))
	spent := s.spent
	clear(spent)
	for _, seed := range seeds {
		i := uint32(seed)
		if spent[i] || s.fit.Unexplained(int(i)) < seedUnexplained {
			continue
		}
		s.begin()
		for _, view := range s.strands {
			if agree(view.strand, s.classes[i].strand) {
				s.grow(&s.classes[i], view.strand)
			}
		}
		if best := s.best; !s.accept() && best != nil {
			for k, p := range best.P { // these reads could not pay for a path together, so no one of them will
				spent[best.First+k] = spent[best.First+k] || p > 0
			}
			releasePath(best)
		}
	}
}

// grow offers the paths through a seed: walks, and walks grafted onto accepted paths.
func (s *search) grow(seed *class, strand model.Strand) {
	r, w := &s.route, &s.walker
	w.strand, w.unexplained, w.forks = strand, true, w.forks[:0]
	if !w.walk(seed, r) {
		return
	}
	ends := [2]int32{seed.first, seed.last}
	var own [2][]int32
	for d := left; d <= right; d++ {
		own[d] = r.arms[d][:s.stopIn(ends[d], r.arms[d], d, strand)]
	}
	s.frag = join(s.frag, own[left], r.core, own[right])
	s.offer(s.frag, strand)
	s.onto = append(s.onto[:0], s.similar(s.frag, strand)...)
	for _, onto := range s.onto {
		var grafted [2][]int32
		var met [2]bool
		for d := left; d <= right; d++ {
			grafted[d], met[d] = graft(s.arms[d][:0], ends[d], r.arms[d], d, onto)
			s.arms[d] = grafted[d]
		}
		if met[left] && met[right] {
			s.offer(join(s.frag, grafted[left], r.core, grafted[right]), strand)
		}
		if met[left] {
			s.offer(join(s.frag, grafted[left], r.core, own[right]), strand)
		}
		if met[right] {
			s.offer(join(s.frag, own[left], r.core, grafted[right]), strand)
		}
	}
}

// vary offers a path with another end on one side: cut short, or finished as a neighbour is.
func (s *search) vary(t *path, d side) {
	for again := true; again && slices.Contains(s.paths, t); again = s.accept() {
		s.begin()
		for i, g := range t.frags {
			if at := s.closing(&s.frags[g], d, t.strand); g != t.outer(d) && at >= 0 && s.termini[at].chance >= cutChance {
				if d == left {
					s.offer(t.frags[i:], t.strand)
				} else {
					s.offer(t.frags[:i+1], t.strand)
				}
			}
		}
		s.onto = append(s.onto[:0], s.similar(t.frags, t.strand)...)
		for _, u := range s.onto {
			if u != t {
				s.cross(t, u, d)
			}
		}
	}
}

// cross offers t up to each place where it parts from u on side d, and u from there on.
func (s *search) cross(t, u *path, d side) {
	for i, g := range t.frags {
		if !u.has(g) {
			continue
		}
		k, _ := slices.BinarySearch(u.frags, g)
		a, b := i+d.Outward(), k+d.Outward()
		if b < 0 || b >= len(u.frags) || a >= 0 && a < len(t.frags) && t.frags[a] == u.frags[b] {
			continue
		}
		if d == left {
			s.frag = append(append(s.frag[:0], u.frags[:k]...), t.frags[i:]...)
		} else {
			s.frag = append(append(s.frag[:0], t.frags[:i]...), u.frags[k:]...)
		}
		s.offer(s.frag, t.strand)
	}
}

// similar gives the few accepted paths that are deepest and share most with these frags.
// The result lasts until the next call.
func (s *search) similar(frags []int32, strand model.Strand) []*path {
	s.near = s.near[:0]
	scores := s.scores[:0]
	setMask(s.mask, frags)
	for _, t := range s.paths {
		if t.strand != strand || t.outer(left) > frags[len(frags)-1] || t.outer(right) < frags[0] {
			continue
		}
		shared := 0
		for i, word := range s.mask {
			shared += bits.OnesCount64(word & t.mask[i])
		}
		if shared == 0 {
			continue
		}
		alike := float64(shared) / float64(len(frags)+len(t.frags)-shared)
		score := alike * alike * alike * alike * math.Sqrt(t.Level)
		at := len(scores)
		scores, s.near = append(scores, score), append(s.near, t)
		for ; at > 0 && scores[at-1] < score; at-- {
			scores[at], scores[at-1], s.near[at], s.near[at-1] = scores[at-1], score, s.near[at-1], t
		}
	}
	s.scores = scores
	return s.near[:min(len(s.near), neighbours+s.wider())]
}

// wider is how many more neighbours are tried with long reads, which can tell more paths apart and are few.
func (s *search) wider() int {
	if s.Library.Long {
		return longNeighbours
	}
	return 0
}

func (s *search) begin() { s.best, s.profit = nil, math.Inf(-1) }

// offer tries a route as an addition to the fit, and as a replacement for a similar path.
func (s *search) offer(frags []int32, strand model.Strand) {
	key := routeKey(frags, strand)
	if s.tried[key] {
		return
	}
	s.tried[key] = true
	similar := s.similar(frags, strand)
	if among(similar, frags) {
		return
	}
	t, beaten := s.newPath(frags, strand), s.best
	s.tryBeside(t, similar)
	if s.best != t {
		releasePath(t)
	} else if beaten != nil {
		releasePath(beaten)
	}
}

func among(paths []*path, frags []int32) bool {
	return slices.ContainsFunc(paths, func(u *path) bool { return slices.Equal(u.frags, frags) })
}

func (s *search) try(t *path) {
	if similar := s.similar(t.frags, t.strand); !among(similar, t.frags) {
		s.tryBeside(t, similar)
	}
}

func (s *search) tryBeside(t *path, similar []*path) {
	consider := func(m em.Move, price float64) {
		if m.Gain-price > s.profit {
			s.best, s.bestMove, s.profit = t, m, m.Gain-price
		}
	}
	if !s.varying {
		consider(s.fit.Best(&t.Column, nil), t.price)
	}
	for _, u := range similar[:min(len(similar), neighbours-1+s.wider())] {
		m := s.fit.Best(&t.Column, &u.Column)
		consider(m, t.price)
		consider(s.fit.Instead(m, s.profit+t.price-u.price), t.price-u.price)
	}
}

// accept makes the round's best move if it pays.
func (s *search) accept() bool {
	if s.best == nil || s.profit < leastProfit || s.crowded(s.best) {
		return false
	}
	s.fit.Apply(s.bestMove)
	s.paths = append(s.paths, s.best)
	if from := s.bestMove.From; from != nil && from.Level == 0 {
		s.fit.Remove(from)
		s.paths = slices.DeleteFunc(s.paths, func(t *path) bool { return &t.Column == from })
	}
	s.fit.Refit(&s.best.Column, refitRounds)
	return true
}

func (s *search) crowded(t *path) bool {
	n := 0
	for _, u := range s.paths {
		if u.Overlaps(&t.Column) {
			n++
		}
	}
	return n >= maxPaths
}

func routeKey(frags []int32, strand model.Strand) uint64 {
	const mix = 0x9E3779B97F4A7C15
	key := uint64(strand+2) * mix // mixed first, or a strand and a frag could cancel out
	for _, g := range frags {
		key = (key>>31 ^ key ^ uint64(g)) * mix
	}
	return key
}
