package network

import (
	"fmt"
	"math"
	"strconv"

	"github.com/endflow/endflow/algo/internal/simd"
	"github.com/endflow/endflow/algo/model"
)

// A Vector collects a network's inputs, and their names when asked.
type Vector struct {
	Values []float32
	Prefix string // of the names that follow
	names  []string
	named  bool
}

// Add adds an input as it is.
func (v *Vector) Add(name string, x float64) {
	v.Values = append(v.Values, float32(x))
	if v.named {
		v.names = append(v.names, v.Prefix+name)
	}
}

// Count adds an amount of which each doubling means about as much as the last.
func (v *Vector) Count(name string, n float64) {
	var log float64
	if n != 0 { // many are 0, such as labels in a library without any
		log = simd.Log(1 + n)
	}
	v.Add(name, log)
}

// Ratio adds the log of a over b, steadied by a prior count on each.
func (v *Vector) Ratio(name string, a, b, prior float64) { v.Add(name, simd.Log((a+prior)/(b+prior))) }

// Flag adds 1 or 0.
func (v *Vector) Flag(name string, set bool) {
	if set {
		v.Add(name, 1)
	} else {
		v.Add(name, 0)
	}
}

// Predict gives the log-odds of a network with one output.
func (v *Vector) Predict(n *Network, features func(*Vector)) float64 {
	var out [1]float64
	v.Values = v.Values[:0]
	features(v)
	n.Predict(v.Values, out[:])
	return out[0]
}

// Names lists the inputs that features adds.
func Names(features func(*Vector)) []string {
	v := Vector{named: true}
	features(&v)
	return v.names
}

// AppendRow adds a line to a feature table: kind, contig, strand, place, then name=value pairs.
func AppendRow(table []byte, kind, contig string, strand model.Strand, place []model.Span, features func(*Vector)) []byte {
	v := Vector{named: true}
	features(&v)
	table = fmt.Appendf(table, "%s\t%s\t%s\t", kind, contig, strand)
	for _, s := range place {
		table = fmt.Appendf(table, "%d-%d,", s.Start, s.End)
	}
	table = table[:len(table)-1]
	for i, name := range v.names {
		table = append(append(append(table, '\t'), name...), '=')
		table = strconv.AppendFloat(table, float64(v.Values[i]), 'g', 4, 32)
	}
	return append(table, '\n')
}

// Rounded is a chance as it is written, so that a cut on the output agrees with ours. It is never 0, which means unknown.
func Rounded(chance float64) float64 { return max(1, math.Round(1000*chance)) / 1000 }
