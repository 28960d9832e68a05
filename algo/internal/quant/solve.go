package quant

import (
	"iter"
	"math"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

const (
	// EM stops when no count moves by this many reads in a round, or after this many rounds.
	tolerance, maxRounds = 0.002, 500
	// priorScale sets a prior on each transcript: this many standard deviations of the reads that it would get
	// if all were equally abundant. Without one, EM puts isoforms that the reads barely tell apart at all or nothing.
	priorScale = 0.2
	// leastCount keeps matrices sparse: under half a read is no sign that a transcript is present.
	leastCount = 0.5
	// clearlyBetter is a ratio of chances that an overhang in a compact gene does not reach.
	clearlyBetter = 5
)

// A solver shares one source's reads among one group's components. Its other fields are scratch space.
type solver struct {
	lengths *Lengths

	mixture       em.Mixture
	smoothed      em.Mixture // the same reads, and the prior's
	counts, trial []float64
	entries       []em.Entry
	pooled        bool // the last fit was follow's
	posterior     posterior
	contested     []int // the posterior's classes that have several parts
}

// solve appends the counts of the transcripts that made bins, which are one source's. Each is a class of the mixture.
func (s *solver) solve(dst []model.Count, pool *Pool, t *tally, bins []bin, fates *model.Fates) []model.Count {
	source, components := int(bins[0].source), t.group.Components
	s.mixture.Reset()
	var total model.Weight
	for _, b := range bins {
		s.entries = t.classes.Entries(s.entries[:0], b.index)
		s.mixture.Add(b.weight.Float(), s.lengths.perRead(s.entries, t.group))
		total += b.weight
	}
	pool.fit(s, t.group)
	for j, w := range s.rounded(total) {
		if components[j].Transcript == Background {
			fates.Intronic += w
		} else {
			fates.Assigned += w
			dst = append(dst, model.Count{Source: source, Index: components[j].Transcript, Weight: w})
		}
	}
	return dst
}

// rounded yields the components that have reads. Rounding errors go to the largest, so that no read is made or lost.
func (s *solver) rounded(total model.Weight) iter.Seq2[int, model.Weight] {
	return func(yield func(int, model.Weight) bool) {
		largest, rest := 0, total
		for j, n := range s.counts {
			rest -= toWeight(n)
			if n > s.counts[largest] {
				largest = j
			}
		}
		for j, n := range s.counts {
			w := toWeight(n)
			if j == largest {
				w += rest
			}
			if w > 0 && !yield(j, w) {
				return
			}
		}
	}
}

func toWeight(reads float64) model.Weight {
	return model.Weight(math.Round(reads * float64(model.One)))
}

// shares yields the components that were given the reads of one class of the mixture, and how much of each read.
func (s *solver) shares(class int) iter.Seq2[int32, float64] {
	return func(yield func(int32, float64) bool) {
		if s.pooled {
			for _, p := range s.posterior.class(class) {
				if p.share > 0 && !yield(p.Component, p.share) {
					return
				}
			}
			return
		}
		_, entries := s.mixture.Class(class)
		rate := em.Rate(entries, s.trial)
		for _, e := range entries {
			if share := s.trial[e.Component] * float64(e.P); share > 0 && !yield(e.Component, share/rate) {
				return
			}
		}
	}
}

// fit leaves the reads of each component in s.counts, and the abundances that shared them out in s.trial.
func (s *solver) fit(components []Component) {
	s.pooled = false
	s.start(components)
	s.smoothed.Reset()
	contested := false
	for c := range s.mixture.Len() {
		weight, entries := s.mixture.Class(c)
		s.entries = s.entries[:0]
		for _, e := range entries {
			if s.counts[e.Component] > 0 {
				s.entries = append(s.entries, e)
			}
		}
		s.smoothed.Add(weight, s.entries)
		contested = contested || len(s.entries) > 1
	}
	s.shareOut()
	if !contested {
		return
	}
	for j, n := range s.counts {
		if n > 0 && components[j].Transcript != Background {
			s.smoothed.Add(priorScale*math.Sqrt(n), append(s.entries[:0], em.Entry{Component: int32(j), P: 1}))
		}
	}
	s.smoothed.Fit(s.counts, maxRounds, tolerance)

	// The prior has set the proportions; only real reads are shared out by them.
	// A component left with a trace hands it on, unless it alone can make some read.
	s.trial = append(s.trial[:0], s.counts...)
	s.mixture.Fit(s.trial, 1, 0)
	for j, n := range s.trial {
		if n < leastCount {
			s.counts[j] *= 1e-20
		}
	}
	s.shareOut()
}

// shareOut takes s.counts for abundances, and replaces them with the reads that they draw.
func (s *solver) shareOut() {
	s.trial = append(s.trial[:0], s.counts...)
	s.mixture.Fit(s.counts, 1, 0)
}

// start gives a count of 1 to each component that takes part. Unspliced RNA does only if some read calls for it.
func (s *solver) start(components []Component) {
	s.counts = append(s.counts[:0], make([]float64, len(components))...)
	for c := range s.mixture.Len() {
		_, entries := s.mixture.Class(c)
		var best float32
		for _, e := range entries {
			if components[e.Component].Transcript != Background {
				s.counts[e.Component], best = 1, max(best, e.P)
			}
		}
		for _, e := range entries {
			if e.P > clearlyBetter*best {
				s.counts[e.Component] = 1
			}
		}
	}
}
