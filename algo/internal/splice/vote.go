package splice

import (
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

const (
	// voters is how many of a site's reads are realigned to decide on it.
	voters = 12
	// scouts are realigned before them, and rule out a motif that they fit worse by so many nats.
	scouts, ruledOut = 3, 4.0
	// motifReach is how far from each side of a junction other splice sites are sought.
	motifReach = 12
	// neighbourReach is how far a junction may move to one that other reads have.
	neighbourReach = 40

	// What it costs, in nats, to believe in a junction that no read was aligned to; in one
	// more junction beside another; and in one with a minor motif or none.
	unseenPrice = 2.0
	sitePrice   = 2.5
	minorPrice  = 3.0
	noMotif     = 6.0
	// A site with a GT-AG junction this many times stronger beside it is most likely that one's scatter, and is left to tryNeighbours.
	overshadowing = 20
	// leaveMajor is the nats by which the average read must prefer another junction to a GT-AG one: fourfold.
	// Less is what a skipped exon or a recurring error gives.
	leaveMajor = 1.4

	// A site of more than deepSite reads has more voters, as more is at stake. It keeps all its reads if no more than
	// strayShare of those would leave, and none for a small exon: errors alone make a few look like a neighbour's.
	deepSite, deepVoters, strayShare = 200, 48, 1.0 / 3
)

func (s *site) sample() []*crossing {
	if len(s.crossings) > deepSite {
		return spread(s.crossings, deepVoters)
	}
	return spread(s.crossings, voters)
}

// spread gives up to n of the crossings, evenly spread.
func spread(crossings []*crossing, n int) []*crossing {
	if len(crossings) <= n {
		return crossings
	}
	some := make([]*crossing, n)
	for i := range some {
		some[i] = crossings[i*len(crossings)/n]
	}
	return some
}

func (c *corrector) motifPrice(s *site) float64 {
	switch {
	case s.major || s.trusted || c.Sequence == nil:
		return 0
	case s.motif != model.Unstranded:
		return minorPrice
	}
	return noMotif
}

// fitting is the share of a site's reads with no error at the junction that clears it of being misplaced.
const fitting = 1.0 / 3

// tryMotifs moves all of a site's reads to a nearby pair of splice sites that they fit clearly better.
// Aligners favour some motifs so much that every read of a junction can be misplaced alike.
func (c *corrector) tryMotifs(s *site) {
	if len(s.crossings) == 0 || s.trusted {
		return
	}
	sample := s.sample()
	s.misfit = c.misfit(s, sample)
	if s.misfit <= 1-fitting && s.motif != model.Unstranded {
		return
	}
	others := c.motifsNear(s)
	overshadows := func(other *site) bool { return other.major && other.weight >= overshadowing*s.weight }
	if len(others) == 0 || slices.ContainsFunc(others, overshadows) {
		return
	}
	c.routes = append(c.routes[:0], route{s})
	for _, other := range others {
		c.routes = append(c.routes, route{other})
	}
	if len(sample) > 2*scouts { // most routes are so much worse that a few reads rule them out
		savings := c.savings(spread(sample, scouts))
		kept := c.routes[:1]
		for i, r := range c.routes[1:] {
			if savings[i] > -ruledOut {
				kept = append(kept, r)
			}
		}
		c.routes = kept
	}
	var best *site
	bestGain := 0.0
	for i, gain := range c.savings(sample) {
		other := c.routes[i+1][0]
		if s.major && gain < leaveMajor*float64(len(sample)) {
			continue
		}
		gain += c.motifPrice(s) - c.motifPrice(other)
		if len(other.crossings) == 0 && !other.trusted {
			gain -= unseenPrice
		}
		if gain > bestGain {
			best, bestGain = other, gain
		}
	}
	if best == nil {
		return
	}
	best = c.site(best.Span)
	for _, x := range s.crossings {
		x.move(s, route{best})
	}
	s.crossings, s.movedTo, best.intron = nil, best, true
}

// savings gives how many nats likelier the crossings are on each of the routes in hand after the first, as far as their bases are trusted.
func (c *corrector) savings(crossings []*crossing) (nats []float64) {
	if len(c.routes) == 1 {
		return nil
	}
	costs := c.realign(crossings, c.routes, motifReach)
	for there := range slices.Chunk(costs[len(crossings):], len(crossings)) {
		saved := 0.0
		for i, cost := range there {
			saved += costs[i] - cost
		}
		nats = append(nats, c.errors.trust*saved)
	}
	return nats
}

// motifs are tried in this order: GT-AG, GC-AG and AT-AC on the plus strand, then on the minus.
var motifs = [...]model.Motif{1, 3, 5, 2, 4, 6}

// motifsNear gives the other junctions near s that have a splice motif of its strand.
func (c *corrector) motifsNear(s *site) (near []*site) {
	strand := c.Reads.At(int(s.crossings[0].read)).Strand()
	c.bases = c.Sequence.Bases(c.bases[:0], model.Span{Start: s.Start - motifReach, End: s.Start + motifReach + 2})
	c.bases = c.Sequence.Bases(c.bases, model.Span{Start: s.End - motifReach - 2, End: s.End + motifReach})
	lefts, rights := c.bases[:len(c.bases)/2], c.bases[len(c.bases)/2:]
	for _, m := range motifs {
		if m.Strand() == -strand {
			continue
		}
		ends := m.Bases()
		for i := range len(lefts) - 1 {
			if lefts[i] != ends[0] || lefts[i+1] != ends[1] {
				continue
			}
			for j := range len(rights) - 1 {
				intron := model.Span{Start: s.Start - motifReach + i, End: s.End - motifReach + j}
				if rights[j] != ends[2] || rights[j+1] != ends[3] || intron == s.Span || intron.Len() < shortestGap {
					continue
				}
				if known := c.index[intron]; known == nil {
					near = append(near, &site{Span: intron, motif: m.Strand(), major: m.Major()})
				} else if known.movedTo == nil {
					near = append(near, known)
				}
			}
		}
	}
	return near
}

// maxRivals is how many of the strongest routes near a site are tried.
const maxRivals = 4

// rivals gives the routes that other reads take near s, strongest first.
func (c *corrector) rivals(s *site) (near []bridge) {
	nearby := func(r route) bool {
		return shift(r.span(), s.Span) <= neighbourReach && r[0].motif*s.motif >= 0 || shift(r.span(), s.Span) <= motifReach
	}
	from := sort.Search(len(c.sites), func(i int) bool { return c.sites[i].Start >= s.Start-neighbourReach })
	for _, other := range c.sites[from:] {
		if other.Start > s.Start+neighbourReach {
			break
		}
		if other != s && other.movedTo == nil && other.intron && other.weight > 0 && nearby(route{other}) {
			near = append(near, bridge{route{other}, other.weight})
		}
	}
	from = sort.Search(len(c.bridges), func(i int) bool { return c.bridges[i].route[0].Start >= s.Start-2*neighbourReach })
	for _, b := range c.bridges[from:] {
		if b.route[0].Start > s.Start+2*neighbourReach {
			break
		}
		if c.Sequence == nil || shift(b.span(), s.Span) > 2*neighbourReach {
			continue
		}
		b.route = route{b.route[0].last(), b.route[1].last()}
		if b.route[0] == s || b.route[1] == s || b.route[0].End >= b.route[1].Start || !nearby(b.route) {
			continue
		}
		if at := slices.IndexFunc(near, func(o bridge) bool { return o.route == b.route }); at >= 0 {
			near[at].weight += b.weight
		} else {
			near = append(near, b)
		}
	}
	sort.SliceStable(near, func(i, j int) bool { return near[i].weight > near[j].weight })
	return near[:min(len(near), maxRivals)]
}

// shift is how far the further of two junctions' ends lie apart.
func shift(a, b model.Span) int {
	return max(a.Start-b.Start, b.Start-a.Start, a.End-b.End, b.End-a.End)
}

// A ballot is one crossing's best other route, and the odds of its bases there against here.
type ballot struct {
	best *bridge
	odds float64
}

// hopeless is how many nats less likely than at its own site a read must be to rule a route out.
const hopeless = 50

// vote gives the ballots of some of s's crossings. They are valid until the next call.
func (c *corrector) vote(crossings []*crossing, s *site, rivals []bridge) []ballot {
	c.routes = append(c.routes[:0], route{s})
	for _, r := range rivals {
		c.routes = append(c.routes, r.route)
	}
	var costs []float64
	if c.Sequence != nil {
		costs = c.realign(crossings, c.routes, c.reach(crossings))
	}
	c.ballots = c.ballots[:0]
	for i, x := range crossings {
		var b ballot
		_, flanked := c.Reads.At(int(x.read)).Flank(int(x.block))
		for k := range rivals {
			r, extra := &rivals[k], float64(hopeless)
			switch {
			case flanked && costs != nil:
				there := costs[(k+1)*len(crossings)+i]
				if there < unfit {
					extra = there - costs[i]
				}
			case r.route[1] == nil:
				extra = c.errors.blindCost(s.Span, r.span())
			}
			if extra >= hopeless {
				continue
			}
			if odds := math.Exp(-c.errors.trust * extra); b.best == nil || odds*r.weight > b.odds*b.best.weight {
				b = ballot{r, odds}
			}
		}
		c.ballots = append(c.ballots, b)
	}
	return c.ballots
}

// reach is the furthest that any of the routes in hand lies from where the aligner put a crossing.
func (c *corrector) reach(crossings []*crossing) (bases int) {
	for _, x := range crossings {
		gap := gapBefore(c.Reads.At(int(x.read)), int(x.block))
		for _, r := range c.routes {
			if r[1] != nil {
				return flankLength
			}
			bases = max(bases, shift(gap, r.span()))
		}
	}
	return bases
}

// tryNeighbours gives up a site if its reads are as well explained by errors in its
// rivals' reads. Either way, each read goes to the route that most likely made it.
func (c *corrector) tryNeighbours(s *site) {
	if len(s.crossings) == 0 {
		return
	}
	rivals := c.rivals(s)
	if len(rivals) == 0 {
		return
	}
	ballots := c.vote(s.sample(), s, rivals)
	own, gain := worth(s.weight, ballots)
	if s.trusted {
		own = s.weight
	} else if c.wobbles(s, rivals[0]) || gain < sitePrice+c.motifPrice(s)-c.motifPrice(rivals[0].route[0]) {
		own = 0
	}
	leaves := func(b ballot) bool { return b.best != nil && b.odds*b.best.weight > own }
	if s.plainlyReal(ballots, rivals[0]) {
		own = max(own, rivals[0].weight) // so only a read whose bases prefer a rival leaves
	}
	leavers, unanimous, bridged := 0, true, false
	for _, b := range ballots {
		if leaves(b) {
			leavers, bridged = leavers+1, bridged || b.best.route[1] != nil
		}
		unanimous = unanimous && leaves(b) && b.best == ballots[0].best
	}
	if leavers == 0 || float64(leavers) <= strayShare*float64(len(ballots)) && !bridged && len(s.crossings) > deepSite {
		return
	}
	var movedTo *site
	sampled := len(ballots)
	all, stay, first := s.crossings, s.crossings[:0], ballots[0]
	for some := range slices.Chunk(all, 4*lanes) {
		if !unanimous && len(all) > sampled { // the sample shows a mixture, so each read speaks for itself
			ballots = c.vote(some, s, rivals)
		}
		for i, x := range some {
			b := first
			if !unanimous {
				b = ballots[i]
			}
			if !leaves(b) {
				stay = append(stay, x)
				continue
			}
			x.move(s, b.best.route)
			if b.best.route[1] == nil {
				movedTo = b.best.route[0]
			}
		}
	}
	s.crossings = stay
	if len(s.crossings) == 0 && !s.trusted {
		s.movedTo, s.weight = movedTo, 0
	}
}

// plainlyReal reports a deep site that most of its reads prefer, and that is too strong beside its rival to be that one's errors.
// In a repeat each read says so little that the rival might otherwise take them all.
func (s *site) plainlyReal(ballots []ballot, strongest bridge) bool {
	const beyondErrors = 0.25
	against := 0
	for _, b := range ballots {
		if b.odds >= 1 {
			against++
		}
	}
	return len(s.crossings) > deepSite && s.weight >= beyondErrors*strongest.weight && 2*against < len(ballots)
}

// wobbles reports a faint site right beside a strong one, where noisy reads and no genome cannot tell them
// apart. An aligner's slips recur, so at depth they would pass any test of significance.
func (c *corrector) wobbles(s *site, strongest bridge) bool {
	const faint = 0.05
	return c.Sequence == nil && c.noisy && shift(strongest.span(), s.Span) <= motifReach && s.weight < faint*strongest.weight
}

// mixtureRounds is enough for the share of one component of two to settle.
const mixtureRounds = 20

// worth fits how many of a site's reads are its own and not its rivals', and gives
// the log-likelihood that this adds. The ballots stand for all its weight.
func worth(weight float64, ballots []ballot) (own, gain float64) {
	each := weight / float64(len(ballots))
	// rivalRate is how many reads like b the rivals make, if they are given all that the site does not own.
	rivalRate := func(b ballot, own float64) float64 {
		if b.best == nil {
			return math.SmallestNonzeroFloat32
		}
		return b.odds * (b.best.weight + weight - own)
	}
	own = weight
	for range mixtureRounds {
		next := 0.0
		for _, b := range ballots {
			next += each * own / (own + rivalRate(b, own))
		}
		own = next
	}
	var others float64
	for _, b := range ballots {
		gain += each * math.Log((own+rivalRate(b, own))/rivalRate(b, 0))
		if b.best != nil {
			others = max(others, b.best.weight)
		}
	}
	if others > 0 { // what the rivals' own reads lose by it
		gain += others * math.Log(1-own/(others+weight))
	}
	return own, gain
}
