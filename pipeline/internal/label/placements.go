package label

import (
	"fmt"
	"maps"
	"math/bits"
)

const (
	// fewMultimapped reads with no secondary record are beyond chance, since aligners pick the primary one at random.
	fewMultimapped = 30
	// mostNames are followed to see whether a read comes again as a primary record; repeatShare of them doing so is no accident of the hash.
	mostNames   = 4096
	repeatShare = 0.01
)

// placements count the records of multi-mapped reads.
type placements struct{ primary, secondary int64 }

func (p *placements) count(flags hitFlags) {
	switch {
	case flags&secondaryRecord != 0:
		p.secondary++
	case flags&second == 0:
		p.primary++
	}
}

func (p *placements) add(q placements) {
	p.primary, p.secondary = p.primary+q.primary, p.secondary+q.secondary
}

func (p placements) primaryOnly() bool { return p.primary >= fewMultimapped && p.secondary == 0 }

// A placementSurvey finds the inputs that have one record for a read although NH counts several,
// as Cell Ranger, zUMIs and samtools view -F 256 leave them.
type placementSurvey struct {
	inputs []placements
	names  map[uint64]int // how often each has come; only those that open with enough zero bits, so that order does not matter
	zeros  int
}

func (s *placementSurvey) offer(h hit) {
	in := &s.inputs[h.input()]
	in.count(hitFlags(h[atFlags]))
	name := mix(uint64(h[atKey]), uint64(h.input())<<32|uint64(h[atSource])<<1)
	if h.has(secondaryRecord|second) || bits.LeadingZeros64(name) < s.zeros {
		return
	}
	s.names[name]++
	for len(s.names) > mostNames {
		s.zeros++
		maps.DeleteFunc(s.names, func(name uint64, _ int) bool { return bits.LeadingZeros64(name) < s.zeros })
	}
}

// judge marks the inputs whose multi-mapped reads are to count whole. One with few takes after the others.
func (s *placementSurvey) judge(r *Run) {
	repeats := 0
	for _, n := range s.names {
		repeats += min(1, n-1)
	}
	r.placementsKnown = r.NoSecondary || ratio(repeats, len(s.names)) >= repeatShare // STAR can call every placement primary
	if r.placementsKnown {
		return
	}
	var pooled placements
	for _, in := range s.inputs {
		pooled.add(in)
	}
	for i, in := range s.inputs {
		r.inputs[i].primaryOnly = in.primaryOnly() || in.primary > 0 && pooled.primaryOnly()
		r.placementsKnown = r.placementsKnown || r.inputs[i].primaryOnly
	}
}

// checkPlacements warns, once all records are seen, of what the look-ahead met too few multi-mapped reads to notice.
func (r *Run) checkPlacements() {
	r.mu.Lock()
	seen := r.multimapped
	r.mu.Unlock()
	if seen.primaryOnly() && !r.placementsKnown {
		r.Warn(fmt.Sprintf("%d reads have NH over 1 but no record is secondary, so each counts only 1/NH: to count them whole, remove the tag with samtools view -x NH", seen.primary))
	}
}
