package usage

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
)

// A gene is the units that take part in one test.
//
// A read scores, for each feature, the share of it that all units together give to that feature: 1 or 0 if it fits
// only one. A unit's mean score is linear in its own reads, so what is expected of it does not depend on its depth.
type gene struct {
	features   int
	units      []*unit
	byNumber   map[int]*unit
	groupUnits []int
	groupReads []float64
}

type unit struct {
	group           int
	reads           float64
	scores, squares []float64 // summed over its reads, by feature
}

// weight is how many independent reads the unit's are worth, if any two of them have that correlation.
// It runs from their number, where units differ only by sampling, down to 1, where each unit uses one feature.
func (u *unit) weight(correlation float64) float64 {
	return u.reads / (1 + correlation*max(u.reads-1, 0))
}

func (t *Test) newGene(features int, evidence []Evidence) *gene {
	g := &gene{features: features, byNumber: map[int]*unit{}, groupUnits: make([]int, t.groups), groupReads: make([]float64, t.groups)}
	for _, e := range evidence {
		for i, reads := range e.Reads {
			if reads <= 0 {
				continue
			}
			u := g.byNumber[e.Units[i]]
			if u == nil {
				sums := make([]float64, 2*features)
				u = &unit{group: t.groupOf[e.Units[i]], scores: sums[:features], squares: sums[features:]}
				g.units, g.byNumber[e.Units[i]] = append(g.units, u), u
				g.groupUnits[u.group]++
			}
			u.reads += reads
			g.groupReads[u.group] += reads
			for j, feature := range e.Features {
				u.scores[feature] += reads * e.Shares[j]
				u.squares[feature] += reads * e.Shares[j] * e.Shares[j]
			}
		}
	}
	g.units = slices.DeleteFunc(g.units, func(u *unit) bool { return !g.takesPart(u.group) })
	return g
}

func (g *gene) takesPart(group int) bool {
	return g.groupUnits[group] >= leastUnits && g.groupReads[group] >= leastGroupReads
}

// EM stops when no share moves by this much in a round, or after this many rounds.
const tolerance, maxRounds = 1e-6, 2000

// shares fits each group's reads by EM, with its units weighed as in the test, so that no deep one speaks for all.
func (g *gene) shares(evidence []Evidence, correlation float64) [][]float64 {
	pooled, ambiguous := make([]float64, g.features), 0.0
	for _, e := range evidence {
		reads := sum(e.Reads)
		if len(e.Features) > 1 {
			ambiguous += reads
		}
		for j, feature := range e.Features {
			pooled[feature] += reads * e.Shares[j]
		}
	}
	mixtures, weights := make([]em.Mixture, len(g.groupUnits)), make([]float64, len(g.groupUnits))
	var entries []em.Entry
	for _, e := range evidence {
		// The part of a feature's pooled reads that lies in this set is its chance of making such a read.
		entries = entries[:0]
		reads := sum(e.Reads)
		for j, feature := range e.Features {
			if pooled[feature] > 0 {
				entries = append(entries, em.Entry{Component: int32(feature), P: float32(reads * e.Shares[j] / pooled[feature])})
			}
		}
		clear(weights)
		for i, n := range e.Reads {
			if n > 0 {
				u := g.byNumber[e.Units[i]]
				weights[u.group] += n / u.reads * u.weight(correlation)
			}
		}
		for group, weight := range weights {
			if weight > 0 {
				mixtures[group].Add(weight, entries)
			}
		}
	}

	// Left alone, EM puts isoforms that a group's reads barely tell apart at all or nothing.
	// So each group gets up to one read more, divided as the pool's are: none if every read tells.
	all := sum(pooled)
	shares := make([][]float64, len(mixtures))
	for group := range mixtures {
		if !g.takesPart(group) {
			continue
		}
		for feature, reads := range pooled {
			mixtures[group].Add(ambiguous/all*reads/all, []em.Entry{{Component: int32(feature), P: 1}})
		}
		counts := slices.Clone(pooled)
		mixtures[group].Fit(counts, 1, 0) // which brings them to the group's total
		mixtures[group].Fit(counts, maxRounds, tolerance*sum(counts))
		total := sum(counts)
		for feature := range counts {
			counts[feature] /= total
		}
		shares[group] = counts
	}
	return shares
}

func sum(values []float64) (all float64) {
	for _, v := range values {
		all += v
	}
	return all
}
