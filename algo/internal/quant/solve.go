package quant

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

const (
	// EM stops when no count moves by this many reads in a round, or after this many rounds.
	tolerance, maxRounds = 0.002, 500
	// leastCount is where EM's slow approach to nothing is cut off, which keeps matrices sparse.
	leastCount = 0.02
	// clearlyBetter is a ratio of chances that an overhang in a compact gene does not reach.
	clearlyBetter = 5
)

// A solver shares one source's reads among one group's components. Its fields are scratch space.
type solver struct {
	mixture   em.Mixture
	total     model.Weight
	counts    []float64
	entries   []em.Entry
	molecules []molecule
}

// A molecule is the reads that one UMI has in one gene.
type molecule struct {
	entries []em.Entry // the components that could have made them all
	reads   model.Weight
}

// solve appends the counts of the transcripts that made bins, which are one source's and sorted by UMI.
func (s *solver) solve(dst []model.Count, t *tally, bins []bin, fates *model.Fates) []model.Count {
	source, components := int(bins[0].source), t.group.Components
	s.mixture.Reset()
	s.total = 0
	for len(bins) > 0 {
		n := 1
		if bins[0].umi == 0 {
			s.entries = t.classes.Entries(s.entries[:0], bins[0].index)
			s.add(bins[0].weight, s.entries)
		} else {
			n = run(bins, func(b bin) bool { return b.umi == bins[0].umi })
			fates.Duplicate += s.addMolecules(t, bins[:n])
		}
		bins = bins[n:]
	}
	s.fit(components)

	// Rounding errors go to the largest component, so that no read is made or lost.
	largest, rest := 0, s.total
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
		if components[j].Transcript == Background {
			fates.Intronic += w
		} else if w > 0 {
			fates.Assigned += w
			dst = append(dst, model.Count{Source: source, Index: components[j].Transcript, Weight: w})
		}
	}
	return dst
}

func toWeight(reads float64) model.Weight {
	return model.Weight(math.Round(reads * float64(model.One)))
}

func (s *solver) add(w model.Weight, entries []em.Entry) {
	s.mixture.Add(w.Float(), entries)
	s.total += w
}

// addMolecules adds the reads of one UMI as one molecule, or as several if no RNA could
// have made them all, as when two genes drew the same UMI. It gives the weight of the duplicates.
func (s *solver) addMolecules(t *tally, bins []bin) (duplicates model.Weight) {
	s.molecules = s.molecules[:0]
	for _, b := range bins {
		s.entries = t.classes.Entries(s.entries[:0], b.index)
		at := slices.IndexFunc(s.molecules, func(m molecule) bool {
			return slices.ContainsFunc(m.entries, func(e em.Entry) bool { return chanceOf(e.Component, s.entries) > 0 })
		})
		if at < 0 {
			s.molecules = append(s.molecules, molecule{slices.Clone(s.entries), b.weight})
			continue
		}
		// The reads are copies, not independent draws, so the least likely one speaks for all.
		m := &s.molecules[at]
		for i, e := range m.entries {
			m.entries[i].P = min(e.P, chanceOf(e.Component, s.entries))
		}
		m.entries = slices.DeleteFunc(m.entries, func(e em.Entry) bool { return e.P == 0 })
		m.reads += b.weight
	}
	for _, m := range s.molecules {
		w := min(m.reads, model.One)
		s.add(w, m.entries)
		duplicates += m.reads - w
	}
	return duplicates
}

func chanceOf(component int32, entries []em.Entry) float32 {
	for _, e := range entries {
		if e.Component == component {
			return e.P
		}
	}
	return 0
}

// fit leaves the reads of each component in s.counts.
func (s *solver) fit(components []Component) {
	s.counts = append(s.counts[:0], make([]float64, len(components))...)
	for c := range s.mixture.Len() {
		weight, entries := s.mixture.Class(c)
		var bestTranscript float32
		for _, e := range entries {
			if components[e.Component].Transcript != Background {
				bestTranscript = max(bestTranscript, e.P)
			}
		}
		for _, e := range entries {
			// Unspliced RNA takes part only if some read calls for it.
			if components[e.Component].Transcript != Background || e.P > clearlyBetter*bestTranscript {
				s.counts[e.Component] += weight / float64(len(entries))
			}
		}
	}
	s.mixture.Fit(s.counts, maxRounds, tolerance)

	// One more round hands on the reads of components that were fading away. Any that alone can make a read comes back.
	for j, n := range s.counts {
		if n < leastCount {
			s.counts[j] = n * 1e-20
		}
	}
	s.mixture.Fit(s.counts, 1, 0)
}
