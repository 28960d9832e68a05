// Package network evaluates the small fitted models of the default method: one
// hidden layer of rectified units, and outputs that are log-odds.
package network

import (
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/internal/simd"
)

// A Network is stored as JSON. Each row holds a weight per input, then a bias.
type Network struct {
	Inputs []string    `json:"inputs"`
	Hidden [][]float32 `json:"hidden"`
	Output [][]float32 `json:"output"`

	turn   sync.Once
	groups [][][simd.Width]float32 // Hidden by input, for as many units at a time as simd.Mix takes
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
	case len(n.Output) != outputs, ragged(n.Hidden, len(inputs)), ragged(n.Output, len(n.Hidden)):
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
	n.turn.Do(n.group)
	for i, row := range n.Output {
		out[i] = float64(row[len(n.Hidden)])
	}
	for g, rows := range n.groups {
		units := rows[len(x)]
		simd.Mix(&units, rows, x)
		first, end := g*simd.Width, min(len(n.Hidden), (g+1)*simd.Width)
		var active [simd.Width]float64
		for j, unit := range units[:end-first] {
			bits := math.Float32bits(unit)
			active[j] = float64(math.Float32frombits(bits &^ uint32(int32(bits)>>31))) // 0 if negative
		}
		for i, row := range n.Output {
			out[i] += simd.Dot(row[first:end], active[:])
		}
	}
}

func (n *Network) group() {
	for units := range slices.Chunk(n.Hidden, simd.Width) {
		rows := make([][simd.Width]float32, len(units[0]))
		for j, weights := range units {
			for i, weight := range weights {
				rows[i][j] = weight
			}
		}
		n.groups = append(n.groups, rows)
	}
}

// Probability turns log-odds into a probability.
func Probability(logOdds float64) float64 { return 1 / (1 + math.Exp(-logOdds)) }
