// Package signal sums the coverage and the ends of sorted reads along the genome.
package signal

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Track takes loci in order of start.
type Track interface {
	Add(*model.Locus)
	Close()
}

// byStrand holds a weight for the minus strand, for neither and for the plus strand.
type byStrand [3]model.Weight

func (w byStrand) of(s model.Strand) model.Weight { return w[s+1] }

type event struct {
	pos    int32
	strand model.Strand
	weight model.Weight
}

// A sweep sorts events that come nearly in order, and sums those at one position.
type sweep struct {
	contig string
	events []event
	visit  func(pos int, sum byStrand)
}

func (s *sweep) add(pos int, strand model.Strand, w model.Weight) {
	s.events = append(s.events, event{int32(min(max(0, pos), math.MaxInt32)), strand, w})
}

// advance visits the positions before limit, where no event may be added afterwards.
func (s *sweep) advance(limit int) {
	slices.SortFunc(s.events, func(a, b event) int { return cmp.Compare(a.pos, b.pos) })
	rest, kept := s.events, s.events[:0]
	for len(rest) > 0 {
		pos, sum := rest[0].pos, byStrand{}
		for ; len(rest) > 0 && rest[0].pos == pos; rest = rest[1:] {
			sum[rest[0].strand+1] += rest[0].weight
		}
		if int(pos) < limit {
			s.visit(int(pos), sum)
			continue
		}
		for i, w := range sum {
			if w != 0 {
				kept = append(kept, event{pos, model.Strand(i - 1), w})
			}
		}
	}
	s.events = kept
}
