package network_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/internal/network"
)

func randomRows(rng *rand.Rand, n, width int) [][]float32 {
	rows := make([][]float32, n)
	for i := range rows {
		for range width {
			rows[i] = append(rows[i], float32(rng.NormFloat64()))
		}
	}
	return rows
}

func layer(rows [][]float32, x []float64, floor float64) (out []float64) {
	for _, row := range rows {
		sum := float64(row[len(x)])
		for i := range x {
			sum += float64(row[i]) * x[i]
		}
		out = append(out, max(floor, sum))
	}
	return out
}

func TestPredictMatchesPlainSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for inputs := range 10 {
		for _, hidden := range []int{0, 1, 2, 7, 128} {
			n := network.Network{Inputs: make([]string, inputs), Hidden: randomRows(rng, hidden, inputs+1), Output: randomRows(rng, 2, hidden+1)}
			if err := n.Check(n.Inputs, 2); err != nil {
				t.Fatal(err)
			}
			x, wide, got := randomRows(rng, 1, inputs)[0], []float64{}, make([]float64, 2)
			for _, v := range x {
				wide = append(wide, float64(v))
			}
			n.Predict(x, got)
			want := layer(n.Output, layer(n.Hidden, wide, 0), math.Inf(-1))
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3 }) {
				t.Errorf("%d inputs and %d units give %v, not %v", inputs, hidden, got, want)
			}
		}
	}
}

func TestCheckRefusesWhatPredictCannotUse(t *testing.T) {
	for text, want := range map[string]string{
		`{"n": {"inputs": ["a"], "hidden": [[1, 0]], "output": [[1, 0]]}}`: "",
		`{"n": null}`: "",
		`{"n": {"inputs": ["b"], "hidden": [[1, 0]], "output": [[1, 0]]}}`:    "other features",
		`{"n": {"inputs": ["a"], "hidden": [[1]], "output": [[1, 0]]}}`:       "sizes",
		`{"n": {"inputs": ["a"], "hidden": [[1, 0]], "output": [[1, 0, 0]]}}`: "sizes",
		`{"n": {"inputs": ["a"], "hidden": [[1, 0]], "output": []}}`:          "sizes",
	} {
		var networks map[string]*network.Network
		err := json.Unmarshal([]byte(text), &networks)
		if err != nil {
			t.Fatal(err)
		}
		if err = networks["n"].Check([]string{"a"}, 1); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %q", text, err, want)
		}
	}
}

func TestNoNetworkGivesEvenOdds(t *testing.T) {
	out := make([]float64, 2)
	(*network.Network)(nil).Predict([]float32{1}, out)
	if out[0] != 0 || out[1] != 0 {
		t.Error(out)
	}
}

func TestProbability(t *testing.T) {
	for logOdds, want := range map[float64]float64{0: 0.5, math.Log(3): 0.75, -1000: 0, 1000: 1, math.Inf(-1): 0} {
		if got := network.Probability(logOdds); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("log-odds of %g give %g", logOdds, got)
		}
	}
}
