// Package network evaluates the small fitted models of the default method: one
// hidden layer of rectified units, and outputs that are log-odds.
package network

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
)

// A Network is stored as JSON. Each row holds a weight per input, then a bias.
type Network struct {
	Inputs []string    `json:"inputs"`
	Hidden [][]float32 `json:"hidden"`
	Output [][]float32 `json:"output"`
}

// maxHidden lets Predict work on the stack.
const maxHidden = 128

// Parse reads named networks.
func Parse(text []byte) (map[string]*Network, error) {
	var networks map[string]*Network
	if err := json.Unmarshal(text, &networks); err != nil {
		return nil, err
	}
	return networks, nil
}

// Check reports whether n has these inputs and this many outputs. A nil Network suits any.
func (n *Network) Check(inputs []string, outputs int) error {
	ragged := func(rows [][]float32, width int) bool {
		return slices.ContainsFunc(rows, func(row []float32) bool { return len(row) != width+1 })
	}
	switch {
	case n == nil:
	case !slices.Equal(n.Inputs, inputs):
		return errors.New("it was fitted on other features")
	case len(n.Hidden) > maxHidden, len(n.Output) != outputs, ragged(n.Hidden, len(inputs)), ragged(n.Output, len(n.Hidden)):
		return errors.New("its layers have the wrong sizes")
	}
	return nil
}

// Predict fills out with the log-odds for inputs x: even odds if n is nil.
func (n *Network) Predict(x []float32, out []float64) {
	if n == nil {
		clear(out)
		return
	}
	var units [maxHidden]float32
	for i, row := range n.Hidden {
		units[i] = max(0, affine(row, x))
	}
	for i, row := range n.Output {
		out[i] = float64(affine(row, units[:len(n.Hidden)]))
	}
}

func affine(row, x []float32) float32 {
	even, odd := row[len(x)], float32(0)
	row = row[:len(x)]
	for i := 1; i < len(x); i += 2 {
		even, odd = even+row[i-1]*x[i-1], odd+row[i]*x[i]
	}
	if len(x)%2 == 1 {
		even += row[len(x)-1] * x[len(x)-1]
	}
	return even + odd
}

// Probability turns log-odds into a probability.
func Probability(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }
