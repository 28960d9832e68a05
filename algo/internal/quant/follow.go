package quant

import (
	"math"

	"github.com/endflow/endflow/algo/internal/em"
)

// leastPooled is a trace of a read. A higher limit would take minor isoforms from shallow cells only.
const leastPooled = 0.01

// A posterior is how the reads of each class of a mixture are shared out under a prior.
type posterior struct {
	parts     []part
	ends      []int32 // of each class's parts
	contested []int32 // the classes with several parts
	before    []float64
}

type part struct {
	em.Entry
	share float64
}

func (p *posterior) class(c int) []part {
	if c == 0 {
		return p.parts[:p.ends[0]]
	}
	return p.parts[p.ends[c-1]:p.ends[c]]
}

// follow is fit under a Dirichlet prior, given in reads for each component. Each read is shared out by the prior and the
// cell's other reads (CVB0: Asuncion et al. 2009, UAI). If it had a say in its own share, as in EM, then
// the fewer reads a cell had, the more each would go all to one isoform.
func (s *solver) follow(prior []float64, tilts []float32) {
	p := &s.posterior
	s.pooled, p.parts, p.ends, p.contested = true, p.parts[:0], p.ends[:0], p.contested[:0]
	s.counts = append(s.counts[:0], make([]float64, len(prior))...)
	for c := range s.mixture.Len() {
		weight, entries := s.mixture.Class(c)
		from, rate := len(p.parts), 0.0
		for _, e := range entries {
			e.P *= tilts[e.Component]
			if share := prior[e.Component] * float64(e.P); share > 0 {
				p.parts, rate = append(p.parts, part{e, share}), rate+share
			}
		}
		for i := from; i < len(p.parts); i++ {
			p.parts[i].share /= rate
			s.counts[p.parts[i].Component] += weight * p.parts[i].share
		}
		p.ends = append(p.ends, int32(len(p.parts)))
		if len(p.parts) > from+1 {
			p.contested = append(p.contested, int32(c))
		}
	}
	for round, moved := 0, math.Inf(1); round < maxRounds && moved > tolerance; round++ {
		p.before, moved = append(p.before[:0], s.counts...), 0
		for _, c := range p.contested {
			weight, _ := s.mixture.Class(int(c))
			s.reshare(p.class(int(c)), weight, prior)
		}
		for j, n := range s.counts {
			moved = max(moved, math.Abs(n-p.before[j]))
		}
	}
	s.dropTraces()
}

func (s *solver) reshare(parts []part, weight float64, prior []float64) {
	own, sum := min(weight, 1), 0.0
	for i := range parts {
		p := &parts[i]
		others := max(0, s.counts[p.Component]-own*p.share)
		s.counts[p.Component] -= weight * p.share
		p.share = float64(p.P) * (prior[p.Component] + others)
		sum += p.share
	}
	scale := 1 / sum
	for i := range parts {
		parts[i].share *= scale
		s.counts[parts[i].Component] += weight * parts[i].share
	}
}

// dropTraces has a component with only a trace hand it on, unless it has the most of some read.
func (s *solver) dropTraces() {
	p := &s.posterior
	p.before = append(p.before[:0], s.counts...)
	clear(s.counts)
	for c := range s.mixture.Len() {
		weight, _ := s.mixture.Class(c)
		parts, most, sum := p.class(c), 0.0, 0.0
		for _, x := range parts {
			most = max(most, x.share)
		}
		for i, x := range parts {
			if p.before[x.Component] < leastPooled && x.share < most {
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
