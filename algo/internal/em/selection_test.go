package em_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/internal/em"
)

// A trial is a random Selection, with what is needed to work out its likelihood the slow way.
type trial struct {
	*em.Selection
	rng           *rand.Rand
	weight, noise []float64
}

const trials = 400

func newTrial(seed uint64) trial {
	x := trial{rng: rand.New(rand.NewPCG(seed, 2))}
	for range 1 + x.rng.IntN(15) {
		x.weight, x.noise = append(x.weight, 20*x.rng.ExpFloat64()), append(x.noise, 0.001+x.rng.Float64())
	}
	x.Selection = em.NewSelection(x.weight, x.noise, nil)
	x.Scratch = new(em.Scratch)
	for range 1 + x.rng.IntN(4) {
		x.Apply(em.Move{To: x.column(), Level: 10 * x.rng.ExpFloat64()})
	}
	return x
}

func (x trial) column() *em.Column {
	c := &em.Column{First: x.rng.IntN(len(x.weight)), Exposure: 0.5 + 5*x.rng.Float64()}
	for range 1 + x.rng.IntN(len(x.weight)-c.First) {
		c.P = append(c.P, []float32{0, 1, 1, x.rng.Float32()}[x.rng.IntN(4)])
	}
	return c
}

func (x trial) levels() map[*em.Column]float64 {
	levels := map[*em.Column]float64{}
	for _, c := range x.Columns {
		levels[c] = c.Level
	}
	return levels
}

func (x trial) rate(levels map[*em.Column]float64, class int) float64 {
	rate := x.noise[class]
	for c, level := range levels {
		rate += level * c.At(class)
	}
	return rate
}

func (x trial) likelihood(levels map[*em.Column]float64) (sum float64) {
	for class, w := range x.weight {
		sum += w * math.Log(x.rate(levels, class))
	}
	for c, level := range levels {
		sum -= level * c.Exposure
	}
	return sum
}

func (x trial) gain(to, from *em.Column, level float64) float64 {
	levels := x.levels()
	levels[to] += level
	if from != nil {
		levels[from] -= level
	}
	return x.likelihood(levels) - x.likelihood(x.levels())
}

func (x trial) wantTrueRates(t *testing.T, seed uint64) {
	t.Helper()
	for class := range x.weight {
		if want := x.rate(x.levels(), class); !near(x.Rate(class), want, 1e-9) || !near(x.Unexplained(class), x.noise[class]/want, 1e-6) {
			t.Fatalf("seed %d: class %d has rate %g, not %g", seed, class, x.Rate(class), want)
		}
	}
}

// rounding allows for single-precision entries and the quick logarithm.
const rounding = 0.02

func TestBestMatchesAGridSearch(t *testing.T) {
	for seed := range uint64(trials) {
		x := newTrial(seed)
		to, from, limit := x.column(), x.Columns[0], x.Columns[0].Level
		if seed%2 == 0 {
			from, limit = nil, 2000
		}
		best := 0.0
		for level := limit; level > 1e-4; level *= 0.9 {
			best = max(best, x.gain(to, from, level))
		}
		m := x.Best(to, from)
		if want := x.gain(to, from, m.Level); !near(m.Gain, want, rounding) || m.Level < 0 || m.Level > limit {
			t.Errorf("seed %d: moving %g of %g gains %g, not %g", seed, m.Level, limit, want, m.Gain)
		}
		if m.Gain < 0.98*best-rounding {
			t.Errorf("seed %d: a gain of %g, where the grid has %g", seed, m.Gain, best)
		}
		x.Apply(m)
		x.wantTrueRates(t, seed)
	}
}

func TestInsteadAndReplaceMoveTheWholeLevel(t *testing.T) {
	for seed := range uint64(trials) {
		x := newTrial(seed)
		to, from, least := x.column(), x.Columns[0], 20*x.rng.NormFloat64()
		want := x.gain(to, from, from.Level)
		if m := x.Replace(to, from); m.Level != from.Level || !near(m.Gain, want, rounding) {
			t.Errorf("seed %d: Replace gains %g, not %g", seed, m.Gain, want)
		}
		m := x.Instead(x.Best(to, from), least)
		if skipped := math.IsInf(m.Gain, -1) && want < least+rounding; m.Level != from.Level || !skipped && !near(m.Gain, want, rounding) {
			t.Errorf("seed %d: Instead gains %g, not %g, with %g the least of interest", seed, m.Gain, want, least)
		}
	}
}

func TestRefitNeverLowersTheLikelihood(t *testing.T) {
	for seed := range uint64(trials) {
		x := newTrial(seed)
		for range 10 {
			before := x.likelihood(x.levels())
			x.Refit(x.Columns[x.rng.IntN(len(x.Columns))], 1)
			if after := x.likelihood(x.levels()); !(after >= before-1e-9) {
				t.Fatalf("seed %d: from %g to %g", seed, before, after)
			}
			x.wantTrueRates(t, seed)
		}
		x.Refit(&em.Column{P: make([]float32, len(x.weight))}, 2000)
		for _, c := range x.Columns {
			if gain := max(x.gain(c, nil, c.Level/100), x.gain(c, nil, -c.Level/100)); gain > 1e-4 {
				t.Errorf("seed %d: a further %g was to be had", seed, gain)
			}
		}
	}
}

func TestImpactIsTheLossAndRemovesOnlyUnderThePrice(t *testing.T) {
	for seed := range uint64(trials) {
		x := newTrial(seed)
		c, levels := x.Columns[0], x.levels()
		var successor *em.Column
		if i := slices.IndexFunc(x.Columns[1:], c.Overlaps); i >= 0 && seed%2 == 0 {
			successor = x.Columns[1+i]
		}
		loss := x.Impact(c, successor, 3, math.Inf(-1))
		for d, level := range levels {
			if d.Level != level || !slices.Contains(x.Columns, d) {
				t.Fatalf("seed %d: a column that paid its price changed the fit", seed)
			}
		}
		x.wantTrueRates(t, seed)
		if x.Impact(c, successor, 3, loss+1) != loss || slices.Contains(x.Columns, c) {
			t.Fatalf("seed %d: a column under its price stayed", seed)
		}
		x.wantTrueRates(t, seed)
		if want := x.likelihood(levels) - x.likelihood(x.levels()); !near(loss, want, 1e-4) {
			t.Errorf("seed %d: the impact is %g, not %g", seed, loss, want)
		}
	}
}
