package score

import (
	"context"
	"fmt"
	"math"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// Score scans the reads and scores the assembly, whose transcripts have these lengths. It fills in opt's BaseLikelihood.
func Score(ctx context.Context, assembly Placer, lengths []int, reads *Reads, opt algo.ScoreOptions) (algo.Score, Totals, error) {
	scorer := algo.NewScorer(lengths)
	totals, err := assembly.Scan(ctx, reads, func(f *Fragment) { scorer.Add(f.Placements, f.Paired) })
	if err != nil {
		return algo.Score{}, totals, err
	}
	if totals.Reads == 0 {
		return algo.Score{}, totals, fmt.Errorf("%s holds no reads, so there is nothing to judge by", reads.Inputs[0].Path)
	}
	opt.BaseLikelihood = totals.BaseLikelihood
	return scorer.Score(opt), totals, nil
}

// Covered estimates REF-EVAL's "true assembly". It gives each fragment to one transcript, drawn by
// its posterior chance under s, and lists the stretches of each transcript that reads then cover.
func Covered(ctx context.Context, reference Placer, lengths []int, reads *Reads, s *algo.Score) ([][]model.Span, error) {
	covered := make([][]uint64, len(lengths))
	_, err := reference.Scan(ctx, reads, func(f *Fragment) {
		i := s.Choose(f.Placements, float64(f.Name*0x9e3779b97f4a7c15>>11)/(1<<53))
		if i < 0 {
			return
		}
		t := f.Placements[i].Transcript
		if covered[t] == nil {
			covered[t] = make([]uint64, lengths[t]/64+1)
		}
		for _, m := range f.Mates[i] {
			for p := m.Start; p < m.End; p = p&^63 + 64 {
				covered[t][p/64] |= math.MaxUint64 >> (64 - min(64, m.End-p)) << (p % 64)
			}
		}
	})
	stretches := make([][]model.Span, len(lengths))
	for t, words := range covered {
		for p := range 64 * len(words) {
			if words[p/64]>>(p%64)&1 == 0 {
				continue
			}
			if n := len(stretches[t]); n > 0 && stretches[t][n-1].End == p {
				stretches[t][n-1].End++
			} else {
				stretches[t] = append(stretches[t], model.Span{Start: p, End: p + 1})
			}
		}
	}
	return stretches, err
}

// FitLengths gives the mean and standard deviation of transcript lengths, which fix their negative binomial prior.
func FitLengths(lengths []int) (mean, sd float64) {
	for _, n := range lengths {
		mean += float64(n)
	}
	mean /= float64(len(lengths))
	for _, n := range lengths {
		sd += (float64(n) - mean) * (float64(n) - mean)
	}
	return mean, math.Sqrt(sd / float64(len(lengths)-1))
}
