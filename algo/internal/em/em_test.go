package em_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/internal/em"
)

func near(a, b, tolerance float64) bool { return a == b || math.Abs(a-b) <= tolerance }

// twoIsoforms has 30 reads of the first alone, 10 of the second alone, and 60 of either.
func twoIsoforms() *em.Mixture {
	m := new(em.Mixture)
	m.Add(30, []em.Entry{{Component: 0, P: 0.5}})
	m.Add(10, []em.Entry{{Component: 1, P: 0.5}})
	m.Add(60, []em.Entry{{Component: 0, P: 0.5}, {Component: 1, P: 0.5}})
	return m
}

func TestFitSharesReadsByTheUnsharedOnes(t *testing.T) {
	m, counts := twoIsoforms(), []float64{1, 1, 0}
	m.Fit(counts, 1000, 1e-9)
	if !near(counts[0], 75, 1e-6) || !near(counts[1], 25, 1e-6) || counts[2] != 0 {
		t.Errorf("counts are %v", counts)
	}
	if got, want := m.LogLikelihood(counts), 30*math.Log(37.5)+10*math.Log(12.5)+60*math.Log(50)-100; !near(got, want, 1e-6) {
		t.Errorf("the log-likelihood is %g, not %g", got, want)
	}
	m.Reset()
	if m.Len() != 0 {
		t.Error("Reset left classes")
	}
}

func TestFitKeepsTheReadsAndNeverLowersTheLikelihood(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		m, counts, reads := new(em.Mixture), slices.Repeat([]float64{1}, 1+rng.IntN(6)), 0.0
		for range 1 + rng.IntN(20) {
			var entries []em.Entry
			for _, j := range rng.Perm(len(counts))[:1+rng.IntN(len(counts))] {
				entries = append(entries, em.Entry{Component: int32(j), P: 0.01 + rng.Float32()})
			}
			weight := 50 * rng.ExpFloat64()
			m.Add(weight, entries)
			reads += weight
		}
		for round := range 20 {
			before, sum := m.LogLikelihood(counts), 0.0
			m.Fit(counts, 1, 0)
			for _, n := range counts {
				sum += n
			}
			if after := m.LogLikelihood(counts); !(after >= before-1e-9) || !near(sum, reads, 1e-6) {
				t.Fatalf("seed %d, round %d: from %g to %g, with %g of %g reads", seed, round, before, after, sum, reads)
			}
		}
	}
}
