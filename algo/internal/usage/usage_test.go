package usage

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// A study is a way to make up genes of two features.
type study struct {
	units     []int     // in each group
	depths    []float64 // of each group's typical unit, at a typical gene
	molecules float64   // that a typical unit's reads are copies of; 0 if they are independent
	spread    float64   // of the units' shares, in logits
	shared    float64   // the part of the reads that fit both features
}

func (s study) groupOf() (groups []int) {
	for group, n := range s.units {
		groups = append(groups, slices.Repeat([]int{group}, n)...)
	}
	return groups
}

func binomial(rng *rand.Rand, n int, p float64) (k int) {
	if variance := float64(n) * p * (1 - p); variance > 25 {
		return int(math.Round(float64(n)*p + math.Sqrt(variance)*rng.NormFloat64()))
	}
	for range n {
		if rng.Float64() < p {
			k++
		}
	}
	return k
}

// gene gives the first feature that share, and shift more in the last group.
func (s study) gene(rng *rand.Rand, share, shift float64) []Evidence {
	evidence := []Evidence{{Features: []int{0}, Shares: []float64{1}}, {Features: []int{1}, Shares: []float64{1}}, {Features: []int{0, 1}}}
	level, spread := math.Exp(rng.NormFloat64()), s.spread*math.Exp(0.4*rng.NormFloat64())
	for unit, group := range s.groupOf() {
		p := share
		if group == len(s.units)-1 {
			p += shift
		}
		p = 1 / (1 + (1-p)/p*math.Exp(spread*rng.NormFloat64()))
		size := level * math.Exp(0.6*rng.NormFloat64())
		if molecules := 1 + int(size*s.molecules); s.molecules > 0 {
			p = float64(binomial(rng, molecules, p)) / float64(molecules)
		}
		reads := int(size*s.depths[group] + rng.Float64())
		both := binomial(rng, reads, s.shared)
		first := binomial(rng, reads-both, p)
		for i, n := range []int{first, reads - both - first, both} {
			evidence[i].Units, evidence[i].Reads = append(evidence[i].Units, unit), append(evidence[i].Reads, float64(n))
		}
	}
	pooled := (sum(evidence[0].Reads) + 0.1) / (sum(evidence[0].Reads) + sum(evidence[1].Reads) + 0.2)
	evidence[2].Shares = []float64{pooled, 1 - pooled}
	return evidence
}

var studies = map[string]study{
	"a plate":                    {[]int{48, 48}, []float64{40, 40}, 4, 0.5, 0.7},
	"a quarter of the depth":     {[]int{48, 48}, []float64{16, 4}, 4, 0.5, 0.7},
	"a few shallow cells":        {[]int{80, 8}, []float64{20, 4}, 3, 0.5, 0.3},
	"a few deep cells":           {[]int{80, 8}, []float64{3, 30}, 3, 0.5, 0.3},
	"one molecule in most cells": {[]int{40, 10}, []float64{20, 20}, 0.3, 0.5, 0},
	"droplets":                   {[]int{150, 50}, []float64{0.5, 0.5}, 0, 0.5, 0},
	"five groups":                {[]int{30, 20, 10, 10, 5}, []float64{20, 5, 20, 40, 20}, 4, 0.5, 0.5},
	"three samples against 3":    {[]int{3, 3}, []float64{600, 600}, 0, 0.2, 0.7},
	"two samples against 2":      {[]int{2, 2}, []float64{600, 150}, 0, 0.2, 0.5},
}

func TestPValuesAreCalibrated(t *testing.T) {
	for name, s := range studies {
		rng, test := rand.New(rand.NewPCG(1, 2)), New(s.groupOf())
		for range 700 {
			test.Add(model.TranscriptFeature, 2, s.gene(rng, 0.02+0.5*rng.Float64(), 0))
		}
		results := test.Results()
		below := func(limit float64) (share float64) {
			for _, r := range results {
				if r.P < limit {
					share += 1 / float64(len(results))
				}
			}
			return share
		}
		if !(below(0.05) < 0.08 && below(0.05) > 0.02 && below(0.005) < 0.015) { // three standard errors
			t.Errorf("%s: of %d tests, %.3f are under 0.05 and %.4f under 0.005", name, len(results), below(0.05), below(0.005))
		}
	}
}

func TestSwitchesAreFoundAndMeasured(t *testing.T) {
	for _, name := range []string{"a plate", "three samples against 3"} {
		s := studies[name]
		rng, test := rand.New(rand.NewPCG(3, 4)), New(s.groupOf())
		var shifts []float64
		for i := range 500 {
			shift := 0.0
			if i%5 == 0 {
				shift = 0.3
			}
			if test.Add(model.TranscriptFeature, 2, s.gene(rng, 0.1+0.4*rng.Float64(), shift)) {
				shifts = append(shifts, shift)
			}
		}
		var planted, found, wrong, effect float64
		for i, r := range test.Results() {
			if shifts[i] > 0 {
				planted, effect = planted+1, effect+r.Shares[1][0]-r.Shares[0][0]
			}
			if r.FDR < 0.05 && shifts[i] > 0 {
				found++
			} else if r.FDR < 0.05 {
				wrong++
			}
		}
		if found < 0.7*planted || wrong > 0.1*(found+wrong) || math.Abs(effect/planted-0.3) > 0.03 {
			t.Errorf("%s: found %g of %g and %g others, with a mean effect of %.3f", name, found, planted, wrong, effect/planted)
		}
	}
}

// sites is evidence that fits one feature at a time: a row of the units' reads for each.
func sites(rows ...[]float64) (evidence []Evidence) {
	for feature, reads := range rows {
		evidence = append(evidence, Evidence{[]int{feature}, []float64{1}, ranked(len(reads), func(int) float64 { return 0 }), reads})
	}
	return evidence
}

func testOne(t *testing.T, groupOf []int, evidence []Evidence) Result {
	t.Helper()
	test := New(groupOf)
	if !test.Add(model.StartFeature, len(evidence), evidence) {
		t.Fatal("the gene was not tested")
	}
	return test.Results()[0]
}

func TestWorkedExample(t *testing.T) {
	r := testOne(t, []int{0, 0, 0, 1, 1, 1}, sites([]float64{10, 20, 30, 70, 80, 90}, []float64{90, 80, 70, 30, 20, 10}))
	// The deviance is 1200 × (0.2 ln 0.4 + 0.8 ln 1.6), and Pearson's statistic 25 on 4 degrees of freedom.
	// Williams's correction is 3 × 3 × 25/4 over 6 × 600. What is left is the square of Student's t on 4, whose two tails have this closed form.
	f := 1200 * (0.2*math.Log(0.4) + 0.8*math.Log(1.6)) / (25.0 / 4) / (1 + 9*25.0/4/3600)
	x := math.Sqrt(f / (4 + f))
	want := 1 - x*(3-x*x)/2
	effect, highest, lowest := r.Effect(r.Lead)
	if math.Abs(r.P-want) > 1e-9 || r.FDR != r.P || r.Lead != 0 || math.Abs(effect-0.6) > 1e-6 || highest != 1 || lowest != 0 {
		t.Errorf("got %+v, want p = %g", r, want)
	}
}

func TestOneDeepCellIsNotASwitch(t *testing.T) {
	r := testOne(t, []int{0, 0, 0, 0, 1, 1, 1, 1}, sites([]float64{9, 8, 9, 10, 9, 8, 10, 0}, []float64{1, 2, 1, 0, 1, 2, 0, 5000}))
	if r.P < 0.1 || r.Shares[1][0] < 0.5 {
		t.Errorf("got %+v", r)
	}
}

func TestAWholeSwitchIsFoundThoughNoGroupVaries(t *testing.T) {
	r := testOne(t, []int{0, 0, 0, 1, 1, 1}, sites([]float64{50, 60, 70, 0, 0, 0}, []float64{0, 0, 0, 40, 90, 60}))
	if !(r.P < 0.05) || r.Shares[0][0] != 1 || r.Shares[1][0] != 0 {
		t.Errorf("got %+v", r)
	}
}

func TestWhatHasTooFewReadsIsLeftOut(t *testing.T) {
	groups := []int{0, 0, 1, 1, 2, 2}
	r := testOne(t, groups, sites([]float64{9, 8, 3, 2, 50, 0}, []float64{2, 3, 9, 9, 50, 0}, []float64{1, 0, 0, 0, 0, 0}))
	if r.Shares[2] != nil || r.Units[2] != 1 || !math.IsNaN(r.FeatureP[2]) || math.Abs(sum(r.Shares[0])-1) > 1e-9 {
		t.Errorf("got %+v", r)
	}
	for name, evidence := range map[string][]Evidence{
		"no reads":              nil,
		"one group":             sites([]float64{9, 8}, []float64{9, 8}),
		"one feature in use":    sites([]float64{9, 8, 9, 8}, []float64{0, 0, 1, 0}),
		"reads that never tell": {{[]int{0, 1}, []float64{0.5, 0.5}, []int{0, 1, 2, 3}, []float64{99, 99, 99, 99}}},
	} {
		if New(groups).Add(model.EndFeature, 2, evidence) {
			t.Errorf("a gene with %s was tested", name)
		}
	}
}

func TestFalseDiscoveryRates(t *testing.T) {
	got, want := falseDiscoveryRates([]float64{0.04, 0.001, 0.03, 0.9}), []float64{0.16 / 3, 0.004, 0.16 / 3, 0.9}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-12 }) {
		t.Errorf("got %v, want %v", got, want)
	}
}
