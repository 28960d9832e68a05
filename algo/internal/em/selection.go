package em

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/simd"
	"github.com/endflow/endflow/algo/internal/spare"
)

// A Column is one candidate component: the classes that it can make, and what it costs in reads.
type Column struct {
	First    int       // the class of P[0]
	P        []float32 // a class's rate per unit of Level; 0 if it cannot be made
	Exposure float64   // reads made per unit of Level
	Level    float64   // abundance, once in a Selection
}

func (c *Column) end() int { return c.First + len(c.P) }

func (c *Column) part(first, end int) []float32 { return c.P[first-c.First : end-c.First] }

// Overlaps reports whether the two columns' ranges of classes meet.
func (c *Column) Overlaps(d *Column) bool { return c.First < d.end() && d.First < c.end() }

// At is the column's entry for a class.
func (c *Column) At(class int) float64 {
	if class < c.First || class >= c.end() {
		return 0
	}
	return float64(c.P[class-c.First])
}

// A Selection is a mixture whose components come and go. It has the likelihood of
// a Mixture plus a fixed rate of noise in each class, but is stored by component,
// so that trying one costs only the classes in which it differs from a neighbour.
type Selection struct {
	Columns []*Column

	*Scratch

	weight, noise, rate []float64
}

// Scratch is the space that a Selection works in. Selections may take turns with one.
type Scratch struct {
	changes              changes
	nearby               []*Column
	ratio, levels, rates []float64
	firstSlope           float64 // of the last search
}

// NewSelection starts with noise alone, which must be above 0 in every class. It keeps its rates in room, if they fit.
// Set its Scratch before use.
func NewSelection(weight, noise, room []float64) *Selection {
	return &Selection{weight: weight, noise: noise, rate: append(room[:0], noise...)}
}

// Empty removes all the columns.
func (s *Selection) Empty() {
	s.Columns = s.Columns[:0]
	copy(s.rate, s.noise)
}

// Rate is the fitted rate of a class, noise included.
func (s *Selection) Rate(class int) float64 { return s.rate[class] }

// Unexplained is the share of a class that falls to noise.
func (s *Selection) Unexplained(class int) float64 { return s.noise[class] / s.rate[class] }

// A Move gives Level to one column, taking it from another or from nowhere.
type Move struct {
	To, From    *Column
	Level, Gain float64 // Gain is in nats
}

// Best finds the best amount to move to a column from another, or from nowhere if from is nil.
func (s *Selection) Best(to, from *Column) Move {
	cost, limit := s.compare(to, from), math.Inf(1)
	if from != nil {
		limit = from.Level
	}
	x := s.search(cost, limit)
	return Move{to, from, x, s.gain(x, cost)}
}

// Instead gives the gain of the move just found by Best if it took the whole level of its source,
// or -Inf if that is plainly under least.
func (s *Selection) Instead(m Move, least float64) Move {
	cost, whole := m.To.Exposure-m.From.Exposure, m.From.Level
	switch {
	case m.Level == whole:
	case m.Gain < least, m.Level == 0 && whole*s.firstSlope < least:
		m.Gain = math.Inf(-1)
	default:
		m.Gain = s.gain(whole, cost)
	}
	m.Level = whole
	return m
}

// Replace is the move that gives to the whole level of from.
func (s *Selection) Replace(to, from *Column) Move {
	return Move{to, from, from.Level, s.gain(from.Level, s.compare(to, from))}
}

// compare lists the classes that a move changes, and gives its cost in reads per unit.
func (s *Selection) compare(to, from *Column) (cost float64) {
	if from == nil {
		from = &Column{First: to.First}
	}
	c := &s.changes
	c.begin(len(to.P) + len(from.P))
	lo := min(max(to.First, from.First), to.end())
	hi := max(min(to.end(), from.end()), lo)
	c.collect(to.First, to.part(to.First, lo), c.none)
	c.collect(hi, to.part(hi, to.end()), c.none)
	if lo == hi {
		c.collect(from.First, c.none[:len(from.P)], from.P)
	} else {
		c.collect(from.First, c.none[:lo-from.First], from.P)
		c.collect(hi, c.none[:from.end()-hi], from.part(hi, from.end()))
		c.collect(lo, to.part(lo, hi), from.part(lo, hi))
	}
	c.finish(s.weight, s.rate)
	return to.Exposure - from.Exposure
}

func (s *Selection) gain(x, cost float64) float64 {
	if x == 0 {
		return 0
	}
	return simd.Gain(s.changes.weight, s.changes.slope, x) - x*cost
}

// slopes gives the first two derivatives of gain.
func (s *Selection) slopes(x, cost float64) (first, second float64) {
	first, bend := simd.Slopes(s.changes.weight, s.changes.slope, x)
	return first - cost, -bend
}

// search maximises the concave gain over [0, limit]. It uses Newton's method on
// x times the slope, which is nearly straight even where the gain rises like a logarithm.
func (s *Selection) search(cost, limit float64) float64 {
	const steps, precision = 12, 0.05
	rise, fall, claimed := simd.Split(s.changes.weight, s.changes.slope)
	fall += cost
	s.firstSlope = rise - fall
	if rise <= fall || limit == 0 {
		return 0
	}
	lo, hi := 0.0, limit
	if fall > 0 {
		hi = min(hi, claimed/fall) // there the gaining classes have no more reads to give
	}
	if first, _ := s.slopes(hi, cost); first >= 0 {
		return hi
	}
	x := hi / 2
	for range steps {
		first, second := s.slopes(x, cost)
		if first > 0 {
			lo = x
		} else {
			hi = x
		}
		next := x - x*first/(first+x*second)
		if !(next > lo && next < hi) {
			next = (lo + hi) / 2
		}
		if math.Abs(next-x) < precision*x {
			return next
		}
		x = next
	}
	return x
}

// Apply makes a move. Its target joins the selection if it is new.
func (s *Selection) Apply(m Move) {
	if !slices.Contains(s.Columns, m.To) {
		m.To.Level, s.Columns = 0, append(s.Columns, m.To)
	}
	s.set(m.To, m.To.Level+m.Level)
	if m.From != nil {
		s.set(m.From, max(0, m.From.Level-m.Level))
	}
}

// Remove takes a column out.
func (s *Selection) Remove(c *Column) {
	s.set(c, 0)
	s.Columns = slices.DeleteFunc(s.Columns, func(d *Column) bool { return d == c })
}

func (s *Selection) set(c *Column, level float64) {
	step := level - c.Level
	c.Level = level
	simd.AddAbove(s.rate[c.First:], s.noise[c.First:], c.P, step)
}

// around collects the columns that overlap c, and gives the classes that they span.
func (s *Selection) around(c *Column) (first, end int) {
	s.nearby, first, end = s.nearby[:0], c.First, c.end()
	for _, d := range s.Columns {
		if d.Overlaps(c) {
			s.nearby, first, end = append(s.nearby, d), min(first, d.First), max(end, d.end())
		}
	}
	return first, end
}

// Refit runs rounds of EM on the columns that overlap c.
func (s *Selection) Refit(c *Column, rounds int) {
	first, end := s.around(c)
	s.ratio = spare.Resize(s.ratio, end)
	for range rounds {
		simd.Divide(s.ratio[first:end], s.weight[first:], s.rate[first:])
		for _, d := range s.nearby {
			if level := d.Level * simd.Dot(d.P, s.ratio[d.First:]) / d.Exposure; level > vanishing {
				s.set(d, level)
			} else {
				s.set(d, 0)
			}
		}
	}
}

// Impact is the log-likelihood lost if c goes, successor (which may be nil) takes its
// level, and their neighbours are refitted. Nothing changes unless the loss is under
// price, in which case c is removed.
func (s *Selection) Impact(c, successor *Column, rounds int, price float64) (loss float64) {
	first, end := s.around(c)
	s.rates, s.levels = append(s.rates[:0], s.rate[first:end]...), s.levels[:0]
	for _, d := range s.nearby {
		s.levels = append(s.levels, d.Level)
	}
	if successor != nil {
		s.set(successor, successor.Level+c.Level)
	}
	s.set(c, 0)
	s.Refit(c, rounds)
	for i, d := range s.nearby {
		loss += (d.Level - s.levels[i]) * d.Exposure
	}
	for i, before := range s.rates {
		loss += s.weight[first+i] * simd.Log(before/s.rate[first+i])
	}
	if loss < price {
		s.Remove(c)
		return loss
	}
	copy(s.rate[first:end], s.rates)
	for i, d := range s.nearby {
		d.Level = s.levels[i]
	}
	return loss
}
