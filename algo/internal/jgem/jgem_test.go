package jgem

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// At the optimum no coverage can move to any gain: the gradient is 0, or points below 0 where the coverage is 0.
func TestLeastSquaresIsOptimal(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		residual := make([]float64, 1+rng.IntN(8))
		for i := range residual {
			residual[i] = 100 * rng.Float64()
		}
		columns := make([]model.Span, 1+rng.IntN(8))
		for i := range columns {
			start := rng.IntN(len(residual))
			columns[i] = model.Span{Start: start, End: start + 1 + rng.IntN(len(residual)-start)}
		}
		x := leastSquares(columns, residual)
		for i, c := range columns {
			for row := c.Start; row < c.End; row++ {
				residual[row] -= x[i]
			}
		}
		for i, c := range columns {
			pull := 0.0
			for _, r := range residual[c.Start:c.End] {
				pull += r
			}
			if x[i] < 0 || pull > 0.01 || x[i] > 0 && pull < -0.01 {
				t.Fatalf("%v: coverage %d is %v, with a pull of %v", columns, i, x[i], pull)
			}
		}
	}
}

func TestThresholdHoldsFalsePositivesNearOnePercent(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	law := powerLaw{gamma: 4, slope: -1.5}
	draw := func() float64 { return law.gamma * (math.Pow(1-rng.Float64(), 1/(law.slope+1)) - 1) }
	var spliced, singles histogram
	var genuine, noise []float64
	for range 100000 {
		spliced.add(draw())
	}
	for range 20000 {
		genuine, noise = append(genuine, draw()), append(noise, 0.5*rng.ExpFloat64(), 0.5*rng.ExpFloat64())
	}
	for _, c := range append(genuine, noise...) {
		singles.add(c)
	}
	if got := fitPowerLaw(&spliced); math.Abs(got.gamma/law.gamma-1) > 0.2 || math.Abs(got.slope-law.slope) > 0.05 {
		t.Errorf("fitted %v to %v", got, law)
	}
	cut, fitted := threshold(&spliced, &singles)
	above := func(coverages []float64) (n float64) {
		for _, c := range coverages {
			if c >= cut {
				n++
			}
		}
		return n
	}
	if rate := above(noise) / (above(noise) + above(genuine)); !fitted || rate > 0.03 || rate < 0.001 {
		t.Errorf("a threshold of %.2f passes %.2f%% noise", cut, 100*rate)
	}
	if cut, fitted := threshold(&histogram{5: 20}, &singles); fitted || cut != unfittedThreshold {
		t.Errorf("20 exons gave a threshold of %v", cut)
	}
}
