package quant

import (
	"math"

	"github.com/endflow/endflow/algo/internal/em"
)

const (
	// settled is a change in one round, in reads, below which a cell's fit stops.
	settled = 0.02
	// leastPooled is a trace of a read. A higher limit would take minor isoforms from shallow cells only.
	leastPooled = 0.01
)

// A posterior is how the reads of each class of a mixture are shared out.
type posterior struct {
	parts   []part
	ends    []int32   // of each class's parts
	weights []float64 // of each class
}

type part struct {
	em.Entry
	share float64
}

func (p *posterior) reset() { p.parts, p.ends, p.weights = p.parts[:0], p.ends[:0], p.weights[:0] }

// endClass makes a class of the parts appended since the last.
func (p *posterior) endClass(weight float64) {
	p.ends, p.weights = append(p.ends, int32(len(p.parts))), append(p.weights, weight)
}

func (p *posterior) class(c int) []part {
	if c == 0 {
		return p.parts[:p.ends[0]]
	}
	return p.parts[p.ends[c-1]:p.ends[c]]
}

// set makes p a copy of q.
func (p *posterior) set(q *posterior) {
	p.parts, p.ends, p.weights = append(p.parts[:0], q.parts...), append(p.ends[:0], q.ends...), append(p.weights[:0], q.weights...)
}

// sum adds to counts the reads that each component has, once its shares are multiplied by its tilt.
func (p *posterior) sum(counts []float64, tilts []float32) {
	for c, weight := range p.weights {
		parts, total := p.class(c), 0.0
		for _, x := range parts {
			total += x.share * float64(tilts[x.Component])
		}
		scale := weight / total
		for _, x := range parts {
			counts[x.Component] += scale * x.share * float64(tilts[x.Component])
		}
	}
}

// follow shares out the mixture under a Dirichlet prior, given in reads for each component. Each read goes by the prior and the
// cell's other reads (CVB0: Asuncion et al. 2009, UAI). If it had a say in its own share, as in EM, then
// the fewer reads a cell had, the more each would go all to one isoform.
func (s *solver) follow(prior []float64) {
	p := &s.posterior
	p.reset()
	s.contested, s.counts = s.contested[:0], append(s.counts[:0], make([]float64, len(prior))...)
	for c := range s.mixture.Len() {
		weight, entries := s.mixture.Class(c)
		from, rate := len(p.parts), em.Rate(entries, prior)
		for _, e := range entries {
			if share := prior[e.Component] * float64(e.P) / rate; share > 0 {
				p.parts = append(p.parts, part{e, share})
				s.counts[e.Component] += weight * share
			}
		}
		p.endClass(weight)
		if len(p.parts) > from+1 {
			s.contested = append(s.contested, c)
		}
	}
	for round, moved := 0, math.Inf(1); round < maxRounds && moved > settled; round++ {
		s.trial, moved = append(s.trial[:0], s.counts...), 0
		for _, c := range s.contested {
			reshare(p.class(c), p.weights[c], s.counts, prior)
		}
		for j, n := range s.counts {
			moved = max(moved, math.Abs(n-s.trial[j]))
		}
	}
}

func reshare(parts []part, weight float64, counts, prior []float64) {
	own, sum := min(weight, 1), 0.0
	for i := range parts {
		p := &parts[i]
		n := counts[p.Component]
		others := math.Abs(n - own*p.share) // rounding can take it just below 0
		counts[p.Component] = n - weight*p.share
		p.share = float64(p.P) * (prior[p.Component] + others)
		sum += p.share
	}
	scale := 1 / sum
	for i := range parts {
		parts[i].share *= scale
		counts[parts[i].Component] += weight * parts[i].share
	}
}

// finish tilts the posterior, and leaves the reads of each component in s.counts.
// A component with only a trace hands it on, unless it has the most of some read.
func (s *solver) finish(tilts []float32) {
	p := &s.posterior
	s.pooled = true
	s.trial, s.counts = append(s.trial[:0], make([]float64, len(tilts))...), append(s.counts[:0], make([]float64, len(tilts))...)
	p.sum(s.trial, tilts)
	for c, weight := range p.weights {
		parts, most, sum := p.class(c), 0.0, 0.0
		for i, x := range parts {
			parts[i].share *= float64(tilts[x.Component])
			most = max(most, parts[i].share)
		}
		for i, x := range parts {
			if s.trial[x.Component] < leastPooled && x.share < most {
				parts[i].share = 0
			}
			sum += parts[i].share
		}
		for i := range parts {
			parts[i].share /= sum
			s.counts[parts[i].Component] += weight * parts[i].share
		}
	}
}
