package main

import (
	"math"
	"math/rand/v2"
	"strconv"
	"sync"
)

// A network has one hidden layer of rectified units. Each row is a weight per input, then a bias.
type network struct {
	Inputs []string    `json:"inputs"`
	Hidden [][]float32 `json:"hidden"`
	Output [][]float32 `json:"output"`
}

// training is Adam with decoupled weight decay, on the logistic loss.
type training struct {
	members, hidden, epochs int
	decay                   float64
	seed                    uint64
}

const (
	batchSize = 64
	firstRate = 0.005 // falls in a straight line to 0
)

// A layer is weights, with their gradient and its running moments.
type layer struct{ w, grad, mean, square [][]float32 }

func newLayer(rng *rand.Rand, rows, inputs int) *layer {
	matrix := func() [][]float32 {
		m := make([][]float32, rows)
		for i := range m {
			m[i] = make([]float32, inputs+1)
		}
		return m
	}
	l := &layer{matrix(), matrix(), matrix(), matrix()}
	for _, row := range l.w {
		for j := range inputs {
			row[j] = float32(rng.NormFloat64() / math.Sqrt(float64(inputs)))
		}
	}
	return l
}

func (l *layer) at(row int, x []float32) float32 {
	w := l.w[row][:len(x)+1]
	sum := w[len(x)]
	for j, v := range x {
		sum += w[j] * v
	}
	return sum
}

func (l *layer) blame(row int, x []float32, delta float32) {
	grad := l.grad[row][:len(x)+1]
	grad[len(x)] += delta
	for j, v := range x {
		grad[j] += delta * v
	}
}

func (l *layer) step(rate, decay float32) {
	for i, row := range l.w {
		for j, g := range l.grad[i] {
			mean, square := 0.9*l.mean[i][j]+0.1*g, 0.99*l.square[i][j]+0.01*g*g
			l.mean[i][j], l.square[i][j] = mean+1e-20, square+1e-20 // never denormal
			if j+1 < len(row) {
				row[j] -= rate * decay * row[j]
			}
			row[j] -= rate * mean / (float32(math.Sqrt(float64(square))) + 1e-3)
		}
		clear(l.grad[i])
	}
}

// fit gives a network that averages the log-odds of its members, and their mean loss in the last pass.
// One member alone ranks borderline models differently from seed to seed. fit rescales the examples.
func (t training) fit(e *examples) (*network, float64) {
	centre, scale := standardise(e.x)
	hidden, output, losses := make([]*layer, t.members), make([]*layer, t.members), make([]float64, t.members)
	var all sync.WaitGroup
	for m := range t.members {
		all.Go(func() { hidden[m], output[m], losses[m] = t.fitMember(e, rand.New(rand.NewPCG(t.seed, uint64(m)))) })
	}
	all.Wait()
	n, loss := &network{Inputs: e.names}, 0.0
	for m := range t.members {
		n.Hidden, loss = append(n.Hidden, hidden[m].w...), loss+losses[m]/float64(t.members)
	}
	for _, row := range n.Hidden { // fold the rescaling into the weights
		for j := range centre {
			row[j] /= scale[j]
			row[len(centre)] -= row[j] * centre[j]
		}
	}
	for o := range e.y[0] {
		row := make([]float32, len(n.Hidden)+1)
		for m := range t.members {
			for u, w := range output[m].w[o][:t.hidden] {
				row[m*t.hidden+u] = w / float32(t.members)
			}
			row[len(n.Hidden)] += output[m].w[o][t.hidden] / float32(t.members)
		}
		n.Output = append(n.Output, row)
	}
	round(n.Hidden)
	round(n.Output)
	return n, loss
}

func (t training) fitMember(e *examples, rng *rand.Rand) (hidden, output *layer, loss float64) {
	hidden, output = newLayer(rng, t.hidden, len(e.names)), newLayer(rng, len(e.y[0]), t.hidden)
	units, deltas := make([]float32, t.hidden), make([]float32, t.hidden)
	seen := 0
	for range t.epochs {
		loss = 0
		for _, i := range rng.Perm(len(e.x)) {
			for u := range units {
				units[u], deltas[u] = max(0, hidden.at(u, e.x[i])), 0
			}
			for o, y := range e.y[i] {
				if y == unknown {
					continue
				}
				miss := float32(1/(1+math.Exp(-float64(output.at(o, units))))) - y
				loss -= math.Log(max(1e-9, 1-math.Abs(float64(miss))))
				output.blame(o, units, miss)
				for u := range deltas {
					deltas[u] += miss * output.w[o][u]
				}
			}
			for u, delta := range deltas {
				if units[u] > 0 {
					hidden.blame(u, e.x[i], delta)
				}
			}
			seen++
			if seen%batchSize == 0 {
				rate := firstRate * (1 - float32(seen)/float32(t.epochs*len(e.x)))
				hidden.step(rate, float32(t.decay))
				output.step(rate, float32(t.decay))
			}
		}
	}
	return hidden, output, loss / float64(len(e.x)*len(e.y[0]))
}

// standardise gives each feature a mean of 0 and a spread of at most 1.
func standardise(x [][]float32) (centre, scale []float32) {
	const leastSpread = 0.25 // so that a nearly constant feature is not blown up
	for j := range x[0] {
		sum, squares, n := 0.0, 0.0, float64(len(x))
		for _, row := range x {
			sum, squares = sum+float64(row[j]), squares+float64(row[j])*float64(row[j])
		}
		centre = append(centre, float32(sum/n))
		scale = append(scale, float32(math.Sqrt(max(leastSpread*leastSpread, squares/n-sum*sum/n/n))))
		for _, row := range x {
			row[j] = (row[j] - centre[j]) / scale[j]
		}
	}
	return centre, scale
}

// round keeps four digits, which is more than the examples decide.
func round(rows [][]float32) {
	for _, row := range rows {
		for j, w := range row {
			v, _ := strconv.ParseFloat(strconv.FormatFloat(float64(w), 'f', 4, 32), 32)
			row[j] = float32(v)
		}
	}
}
