package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
)

// faintest is the depth at which a path has in effect left the fit.
const faintest = 1e-3

// prune drops the paths that no longer pay for themselves, the faintest first, and notes the impact of the rest.
func (s *search) prune() {
	p := s.problem
	order := slices.Clone(p.paths)
	slices.SortStableFunc(order, func(a, b *path) int { return cmp.Compare(a.Level, b.Level) })
	for _, t := range order {
		for _, u := range s.similar(t.frags, t.strand) {
			if u != t {
				if m := p.fit.Best(&t.Column, &u.Column); m.Gain > 0 {
					p.fit.Apply(m)
				}
			}
		}
	}
	for _, t := range order {
		var heir *em.Column
		best := math.Inf(-1)
		for _, u := range s.similar(t.frags, t.strand) {
			if u == t {
				continue
			}
			if m := p.fit.Replace(&u.Column, &t.Column); m.Gain > best {
				heir, best = &u.Column, m.Gain
			}
		}
		if t.impact = p.fit.Impact(&t.Column, heir, refitRounds, t.price); t.impact < t.price {
			p.paths = slices.DeleteFunc(p.paths, func(u *path) bool { return u == t })
		}
	}
	p.paths = slices.DeleteFunc(p.paths, func(t *path) bool {
		if t.Level < faintest {
			p.fit.Remove(&t.Column)
		}
		return t.Level < faintest
	})
}
