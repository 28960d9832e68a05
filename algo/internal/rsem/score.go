package rsem

import (
	"maps"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/internal/sets"
)

// Options are the settings of the model.
type Options struct {
	LengthMean, LengthSD float64 // of the species' transcripts
	Overlap              int     // bases that two reads must share to join one contig
	// BaseLikelihood is the log chance of all the reads' bases, each at its best placement, or as noise if it has none.
	BaseLikelihood float64
}

// A Score is the terms of the RSEM-EVAL score, as natural logarithms.
type Score struct {
	// Total is BIC + LengthPrior + SequencePrior + Likelihood - Correction.
	Total, BIC, LengthPrior, SequencePrior, Likelihood, Correction float64
	// MaxLikelihood is RSEM's own, at the counts that EM finds.
	MaxLikelihood float64

	Fragments, Placed int64
	Noise             float64 // fragments given to the noise transcript
	FragmentLength    float64
	SenseShare        float64 // 0.5 unless the library is stranded
	Transcripts       []Transcript
}

// A Transcript is one transcript's part in a Score.
type Transcript struct{ EffectiveLength, Count, TPM, Impact float64 }

// EM stops when no count moves by a hundredth of a read in a round.
const emRounds, emTolerance = 2000, 0.01

// Score fits the abundances and gives every term. There must be at least one fragment.
func (c *Classes) Score(opt Options) Score {
	lib, noise := c.library(), len(c.lengths)
	keys := slices.Sorted(maps.Keys(c.index))
	mixture := c.mixture(keys, &lib)
	counts := fit(mixture, noise+1)

	s := Score{Noise: counts[noise], FragmentLength: lib.mean, SenseShare: lib.sense, Transcripts: make([]Transcript, noise)}
	for _, class := range c.classes {
		s.Placed += class.fragments
	}
	s.Fragments = s.Placed + c.noise
	n := float64(s.Fragments)

	// A contig ends at its outermost reads, so the positions just beyond them are known to be empty.
	// Counting these gives the coverage of the transcript that it came from, which the score is taken at.
	read := max(1, int(math.Round(lib.mean)))
	processes, shares, molecules := make([]coverage, noise), slices.Clone(counts), 0.0
	for i, length := range c.lengths {
		t, p := &s.Transcripts[i], &processes[i]
		t.Count, t.EffectiveLength = counts[i], lib.effectiveLength(length)
		p.read = max(1, min(read, length))
		p.reach = max(1, p.read-opt.Overlap)
		positions := t.EffectiveLength + 2*float64(p.reach)
		p.lambda = max(t.Count, 1) / positions // a contig claims at least one read
		shares[i] = t.Count / positions * t.EffectiveLength
		molecules += t.Count / t.EffectiveLength
	}
	inflation := n / sum(shares)
	for i := range shares {
		shares[i] *= inflation
	}
	likelihood := func(counts []float64) float64 {
		return mixture.LogLikelihood(counts) + sum(counts) - n*math.Log(n) + lib.logLength + opt.BaseLikelihood
	}
	s.MaxLikelihood, s.Likelihood = likelihood(counts), likelihood(shares)
	s.BIC = -0.5 * float64(noise+1) * math.Log(n)

	prior := newLengthPrior(opt.LengthMean, opt.LengthSD, slices.Max(append([]int{0}, c.lengths...))+2*read+2)
	for i, length := range c.lengths {
		t, p := &s.Transcripts[i], processes[i]
		lengthPrior, sequencePrior := p.logBounded(length, prior)+p.logExtend(length), -float64(length)*math.Log(4)
		p.lambda *= inflation
		correction := p.logOccupied() + p.logExtend(length)
		s.LengthPrior, s.SequencePrior, s.Correction = s.LengthPrior+lengthPrior, s.SequencePrior+sequencePrior, s.Correction+correction
		t.Impact = lengthPrior + sequencePrior - correction - 0.5*math.Log(n)
		if t.Count > 0 {
			t.TPM = 1e6 * t.Count / t.EffectiveLength / molecules
		}
	}
	c.credit(s.Transcripts, keys, mixture, shares, &lib)
	s.Total = s.BIC + s.LengthPrior + s.SequencePrior + s.Likelihood - s.Correction
	return s
}

func sum(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum
}

// mixture has a class for each key, then one of unplaced fragments. The last component is noise.
func (c *Classes) mixture(keys []string, lib *library) *em.Mixture {
	mixture, noise := new(em.Mixture), int32(len(c.lengths))
	var entries []em.Entry
	for _, k := range keys {
		entries = entries[:0]
		common := 1.0 // the chance of the pair's length, which placements leave out if they all share it
		for p := range key(k).placements() {
			entries = append(entries, em.Entry{Component: p.Transcript, P: float32(lib.chance(p, c.lengths[p.Transcript]))})
			if key(k).paired() && p.Length == 0 {
				common = math.Exp(lib.logTypical)
			}
		}
		if odds := key(k).noiseOdds(); odds > 0 {
			entries = append(entries, em.Entry{Component: noise, P: float32(odds / common)})
		}
		mixture.Add(float64(c.classes[c.index[k]].fragments), entries)
	}
	mixture.Add(float64(c.noise), []em.Entry{{Component: noise, P: 1}})
	return mixture
}

// credit adds to each impact what the transcript's reads gain by not being noise (section 5.3).
func (c *Classes) credit(transcripts []Transcript, keys []string, mixture *em.Mixture, shares []float64, lib *library) {
	logNoise := math.Log(max(shares[len(transcripts)], 1))
	for i, k := range keys {
		weight, entries := mixture.Class(i)
		rate, gain := em.Rate(entries, shares), float64(c.classes[c.index[k]].gain)/fixedPoint/weight
		j := 0
		for p := range key(k).placements() {
			if made := shares[p.Transcript] * float64(entries[j].P); made > 0 {
				odds := gain + math.Log(made) - logNoise
				if key(k).paired() && p.Length == 0 {
					odds += lib.logTypical
				}
				transcripts[p.Transcript].Impact += weight * made / rate * odds
			}
			j++
		}
	}
}

// fit runs EM on each set of transcripts joined by shared reads, so that a slow gene does not keep
// the rest going. Noise joins them all, and is held at its last value while each set is fitted.
func fit(mixture *em.Mixture, components int) []float64 {
	counts, noise := make([]float64, components), int32(components-1)
	for i := range counts {
		counts[i] = 1
	}
	const warmUp = 10 // rounds over everything, which settle the noise
	mixture.Fit(counts, warmUp, emTolerance)

	linked := sets.New(components)
	placed := mixture.Len() - 1
	for c := range placed {
		_, entries := mixture.Class(c)
		for _, e := range entries[1:] {
			if e.Component != noise {
				linked.Join(int(e.Component), int(entries[0].Component))
			}
		}
	}
	classes, members, local := make([][]int32, components), make([][]int32, components), make([]int32, components)
	for c := range placed {
		_, entries := mixture.Class(c)
		r := linked.Root(int(entries[0].Component))
		classes[r] = append(classes[r], int32(c))
	}
	for i := range noise {
		r := linked.Root(int(i))
		local[i], members[r] = int32(len(members[r])), append(members[r], i)
	}
	var part em.Mixture
	var renumbered []em.Entry
	for r, set := range members {
		if len(set) < 2 {
			continue
		}
		part.Reset()
		local[noise] = int32(len(set))
		for _, c := range classes[r] {
			weight, entries := mixture.Class(int(c))
			renumbered = renumbered[:0]
			for _, e := range entries {
				renumbered = append(renumbered, em.Entry{Component: local[e.Component], P: e.P})
			}
			part.Add(weight, renumbered)
		}
		part.Add(counts[noise], []em.Entry{{Component: local[noise], P: 1}})
		sub := make([]float64, len(set)+1)
		for j, i := range set {
			sub[j] = counts[i]
		}
		sub[len(set)] = counts[noise]
		part.Fit(sub, emRounds, emTolerance)
		for j, i := range set {
			counts[i] = sub[j]
		}
	}
	mixture.Fit(counts, warmUp, emTolerance)
	return counts
}

// Choose picks the placement that made a fragment, by its posterior chance, or -1 if there is none.
// The dice, in [0, 1), decide.
func (s *Score) Choose(placements []Placement, dice float64) int {
	best := float32(math.Inf(-1))
	for _, p := range placements {
		best = max(best, p.Gain)
	}
	weight := func(p Placement) float64 {
		return s.Transcripts[p.Transcript].TPM * math.Exp(float64(p.Gain-best)) * (0.5 + float64(p.Direction)*(s.SenseShare-0.5))
	}
	all := 0.0
	for _, p := range placements {
		all += weight(p)
	}
	all *= dice
	for i, p := range placements {
		all -= weight(p)
		if all < 0 {
			return i
		}
	}
	return -1
}
