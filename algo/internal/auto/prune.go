package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
)

// prune drops the paths that no longer pay for themselves, the faintest first, and notes the impact of the rest.
func (s *search) prune() {
	order := slices.Clone(s.paths)
	slices.SortStableFunc(order, func(a, b *path) int { return cmp.Compare(a.Level, b.Level) })
	for _, t := range order {
		for _, u := range s.similar(t.frags, t.strand) {
			if u != t {
				if m := s.fit.Best(&t.Column, &u.Column); m.Gain > 0 {
					s.fit.Apply(m)
				}
			}
		}
	}
	for _, t := range order {
		var successor *em.Column
		best := math.Inf(-1)
		for _, u := range s.similar(t.frags, t.strand) {
			if u == t {
				continue
			}
			if m := s.fit.Replace(&u.Column, &t.Column); m.Gain > best {
				successor, best = &u.Column, m.Gain
			}
		}
		t.impact = s.fit.Impact(&t.Column, successor, refitRounds, t.price)
		if t.impact < t.price {
			s.paths = slices.DeleteFunc(s.paths, func(u *path) bool { return u == t })
		}
	}
	s.paths = slices.DeleteFunc(s.paths, func(t *path) bool {
		if t.Level < faintest {
			s.fit.Remove(&t.Column)
		}
		return t.Level < faintest
	})
}
