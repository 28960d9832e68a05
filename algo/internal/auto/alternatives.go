package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// The fit is the simplest account of the reads, and where reads are few or rough it
// is often not the true one. So the model is also shown, for each junction and each
// likely end, the path through it that keeps best to the dominant edges.

// A routeTable holds, for each frag and side, the best way from there to an end.
type routeTable struct {
	score [2][]float64
	next  [2][]int32 // -1 to stop here
}

// edgeScores say what taking an edge costs a path of one strand.
type edgeScores struct {
	strand    model.Strand
	dominance float64    // see edgeScore
	passing   [2]float64 // towards each side: see passScore
}

// scoresOf works an edge's scores out once for all the paths that take it.
func (gr *graph) scoresOf(e *edge, strand model.Strand) *edgeScores {
	if !e.scored || e.scores.strand != strand {
		e.scored, e.scores.strand, e.scores.dominance = true, strand, gr.edgeScore(e, strand)
		for d := left; d <= right; d++ {
			e.scores.passing[d] = gr.passScore(&gr.frags[e.frags[d.Opposite()]], e, d, strand)
		}
	}
	return &e.scores
}

// edgeScore is the log of an edge's weight against the strongest at each of its frags: 0 on the dominant path.
func (gr *graph) edgeScore(e *edge, strand model.Strand) (score float64) {
	weight := gr.flow(e)
	for d := left; d <= right; d++ {
		best := weight
		for _, id := range gr.frags[e.frags[d.Opposite()]].edges[d] {
			if o := &gr.edges[id]; gr.usable(o, strand) {
				best = max(best, gr.flow(o))
			}
		}
		if best > weight {
			score += math.Log(weight / best)
		}
	}
	return score
}

// flow is an edge's weight, less the reads that only stray into an intron from unfinished RNA.
func (mx *matrix) flow(e *edge) float64 {
	weight := e.weight
	if e.junction < 0 {
		for d := left; d <= right; d++ {
			if into := &mx.frags[e.frags[d]]; mx.frags[e.frags[d.Opposite()]].spliced[d] && into.Len() > shortOverhang {
				weight = matureShare * min(weight, into.depth)
			}
		}
	}
	return weight + unseenEdge
}

// stopScore is the log of the chance that a path ends with frag g on side d.
func (es *endSet) stopScore(g *frag, d side, strand model.Strand) float64 {
	at := es.closing(g, d, strand)
	if at < 0 {
		return math.Inf(-1)
	}
	return -es.termini[at].price
}

// fillRoutes finds the best ways. An eager table takes no notice of the ends that it passes, and gains by
// every junction: broken RNA and uneven coverage make many false ends, but few false junctions.
func (gr *graph) fillRoutes(t *routeTable, strand model.Strand, eager bool) {
	for d := left; d <= right; d++ {
		t.score[d], t.next[d] = spare.Resize(t.score[d], len(gr.frags)), spare.Resize(t.next[d], len(gr.frags))
		for k := range gr.frags {
			i := k
			if d == right {
				i = len(gr.frags) - 1 - k
			}
			g := &gr.frags[i]
			best, next := gr.stopScore(g, d, strand), int32(-1)
			for _, id := range g.edges[d] {
				e := &gr.edges[id]
				if !gr.usable(e, strand) {
					continue
				}
				scores := gr.scoresOf(e, strand)
				score := scores.dominance + t.score[d][e.frags[d]]
				if !eager {
					score += scores.passing[d]
				} else if e.junction >= 0 {
					score += junctionBonus
				}
				if score > best {
					best, next = score, e.frags[d]
				}
			}
			t.score[d][i], t.next[d][i] = best-holePrice*float64(g.hole), next
		}
	}
}

// passScore is the log of the chance that a path leaves frag g by an edge, and does not stop at an end there.
func (es *endSet) passScore(g *frag, e *edge, d side, strand model.Strand) float64 {
	at := es.closing(g, d, strand)
	if at < 0 {
		return 0
	}
	return math.Log(1 - surestStop*es.termini[at].stopping(e))
}

// stopping is the chance that a transcript that reaches t ends there, when e is the way on (nil if none).
func (t *terminus) stopping(e *edge) float64 {
	onward := 0.0
	if e != nil && !t.divides {
		onward = t.outside
		if e.junction >= 0 {
			onward = e.weight
		}
	}
	return t.chance * min(1, max(leastStopping, 1-onward/max(t.inside, halfRead)))
}

// follow appends the frags from g to its best end on side d.
func (t *routeTable) follow(dst []int32, g int32, d side) []int32 {
	for ; g >= 0; g = t.next[d][g] {
		dst = append(dst, g)
	}
	return dst
}

// alternatives lists the guides and the dominant paths that are not in the fit.
func (s *search) alternatives() []*path {
	if len(s.junctions) == 0 {
		return nil
	}
	clear(s.tried)
	for _, t := range s.paths {
		s.tried[routeKey(t.frags, t.strand)] = true
	}
	for _, r := range s.traceGuides() {
		s.addAlternative(r.frags, r.strand)
	}
	for _, t := range s.paths {
		s.addUnspliced(t, left)
		s.addUnspliced(t, right)
	}
	arms, best, eager := &s.arms, &s.routes[0], &s.routes[1]
	for _, view := range s.strands {
		s.fillRoutes(best, view.strand, false)
		s.fillRoutes(eager, view.strand, true)
		through := func(t *routeTable, e *edge) {
			arms[left], arms[right] = t.follow(arms[left][:0], e.frags[left], left), t.follow(arms[right][:0], e.frags[right], right)
			s.frag = join(s.frag, arms[left], nil, arms[right])
			s.addAlternative(s.frag, view.strand)
		}
		for i := range s.edges {
			e := &s.edges[i]
			if e.junction < 0 || !s.usable(e, view.strand) {
				continue
			}
			dominance := s.scoresOf(e, view.strand).dominance
			if dominance+best.score[left][e.frags[left]]+best.score[right][e.frags[right]] > faintestAlternative {
				through(best, e)
			}
			if dominance == 0 && !math.IsInf(eager.score[left][e.frags[left]]+eager.score[right][e.frags[right]], -1) {
				through(eager, e)
			}
		}
		for i := range s.termini {
			t := &s.termini[i]
			if inward := t.side.Opposite(); t.strand == view.strand && t.chance >= likelyEnd && best.score[inward][t.frag]-t.price > faintestAlternative {
				s.frag = best.follow(s.frag[:0], int32(t.frag), inward)
				if inward == left {
					slices.Reverse(s.frag)
				}
				s.addAlternative(s.frag, view.strand)
			}
		}
	}
	return s.others
}

// addAlternative keeps a spliced route as a candidate outside the fit, noting what it would add to it.
func (s *search) addAlternative(frags []int32, strand model.Strand) {
	key := routeKey(frags, strand)
	if s.tried[key] {
		return
	}
	s.tried[key] = true
	thinnest := math.Inf(1)
	for i := 1; i < len(frags); i++ {
		if e := s.edgeBetween(frags[i-1], frags[i]); e.junction >= 0 {
			thinnest = min(thinnest, e.weight)
		}
	}
	if math.IsInf(thinnest, 1) || thinnest == 0 {
		return
	}
	s.addOutside(frags, strand, thinnest)
}

// addUnspliced keeps as a candidate the end exon of a path with one junction, which leaves it on side d, if few of the exon's reads
// take that. A stray junction out of an unspliced gene seeds first, and would otherwise be in the gene's only candidate.
func (s *search) addUnspliced(t *path, d side) {
	var exon []int32
	from := int(t.outer(d.Opposite()))
	g := from
	for ; s.touches(g, d) && t.has(int32(g+d.Outward())); g += d.Outward() {
		exon = append(exon, int32(g))
	}
	at, _ := slices.BinarySearch(t.frags, int32(g))
	if int32(g) == t.outer(d) || s.junctionsIn(t.frags) > 1 {
		return
	}
	next := t.frags[at+d.Outward()]
	depth := s.view(t.strand).depth.Mean(between(d.Opposite().Of(s.frags[from].Span), d.Of(s.frags[g].Span)))
	if s.edgeBetween(min(int32(g), next), max(int32(g), next)).weight >= minorShareOfExon*depth {
		return
	}
	inside := len(exon) + 1
	for exon = append(exon, int32(g)); s.touches(g, d); g += d.Outward() {
		exon = append(exon, int32(g+d.Outward()))
	}
	exon = exon[:inside+s.stopIn(exon[inside-1], exon[inside:], d, t.strand)]
	slices.Sort(exon)
	if key := routeKey(exon, t.strand); !s.tried[key] {
		s.tried[key] = true
		s.addOutside(exon, t.strand, depth)
	}
}

func (mx *matrix) junctionsIn(frags []int32) (n int) {
	for i, g := range frags[1:] {
		if mx.frags[frags[i]].End != mx.frags[g].Start {
			n++
		}
	}
	return n
}

func (s *search) addOutside(frags []int32, strand model.Strand, level float64) {
	t := s.newPath(frags, strand)
	s.begin()
	s.try(t)
	t.Level, t.impact, t.outside = level, s.profit, true
	s.others = append(s.others, t)
}
