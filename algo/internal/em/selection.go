package em

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/simd"
)

// A Column is one candidate component: the classes that it can make, and what it costs in reads.
type Column struct {
	First    int       // the class of P[0]
	P        []float32 // a class's rate per unit of Level; 0 if it cannot be made
	Exposure float64   // reads made per unit of Level
	Level    float64   // abundance, once in a Selection
}

func (c *Column) end() int { return c.First + len(c.P) }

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

	weight, noise, rate []float64
	ratio               []float64
	changes             []change
	nearby              []*Column
	levels, rates       []float64
	firstSlope          float64 // of the last search
}

// A change is one class's relative gain in rate per unit moved.
type change struct{ weight, slope float64 }

// NewSelection starts with noise alone, which must be above 0 in every class.
func NewSelection(weight, noise []float64) *Selection {
	return &Selection{weight: weight, noise: noise, rate: slices.Clone(noise), ratio: make([]float64, len(noise))}
}

// Emptied is a new Selection with the same classes and no columns.
func (s *Selection) Emptied() *Selection { return NewSelection(s.weight, s.noise) }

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
	s.changes = s.changes[:0]
	lo := min(max(to.First, from.First), to.end())
	hi := max(min(to.end(), from.end()), lo)
	s.note(to, to.First, lo, 1)
	s.note(to, hi, to.end(), 1)
	if lo == hi {
		s.note(from, from.First, from.end(), -1)
	} else {
		s.note(from, from.First, lo, -1)
		s.note(from, hi, from.end(), -1)
		gained, lost := to.P[lo-to.First:hi-to.First], from.P[lo-from.First:hi-from.First]
		for i, p := range gained {
			if p != lost[i] {
				s.changes = append(s.changes, change{s.weight[lo+i], float64(p-lost[i]) / s.rate[lo+i]})
			}
		}
	}
	return to.Exposure - from.Exposure
}

// note lists a range of classes that only c makes.
func (s *Selection) note(c *Column, first, end int, sign float32) {
	for i, p := range c.P[first-c.First : end-c.First] {
		if p != 0 {
			s.changes = append(s.changes, change{s.weight[first+i], float64(sign*p) / s.rate[first+i]})
		}
	}
}

// leftover keeps rounding from taking a class's rate to 0 or below.
const leftover = 1e-9

// factor is what moving x does to the class's rate. The built-in max is slow, for the sake of NaN.
func (c change) factor(x float64) float64 {
	if f := 1 + x*c.slope; f > leftover {
		return f
	}
	return leftover
}

func (s *Selection) gain(x, cost float64) float64 {
	if x == 0 {
		return 0
	}
	sum := -x * cost
	for _, c := range s.changes {
		sum += c.weight * Log(c.factor(x))
	}
	return sum
}

// slopes gives the first two derivatives of gain.
func (s *Selection) slopes(x, cost float64) (first, second float64) {
	for _, c := range s.changes {
		d := c.slope / c.factor(x)
		first += c.weight * d
		second -= c.weight * d * d
	}
	return first - cost, second
}

// search maximises the concave gain over [0, limit]. It uses Newton's method on
// x times the slope, which is nearly straight even where the gain rises like a logarithm.
func (s *Selection) search(cost, limit float64) float64 {
	const steps, precision = 12, 0.05
	rise, fall, claimed := 0.0, cost, 0.0
	for _, c := range s.changes {
		if c.slope > 0 {
			rise, claimed = rise+c.weight*c.slope, claimed+c.weight
		} else {
			fall -= c.weight * c.slope
		}
	}
	if s.firstSlope = rise - fall; rise <= fall || limit == 0 {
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

// Impact is the log-likelihood lost if c goes, heir (which may be nil) takes its
// level, and their neighbours are refitted. Nothing changes unless the loss is under
// price, in which case c is removed.
func (s *Selection) Impact(c, heir *Column, rounds int, price float64) (loss float64) {
	first, end := s.around(c)
	s.rates, s.levels = append(s.rates[:0], s.rate[first:end]...), s.levels[:0]
	for _, d := range s.nearby {
		s.levels = append(s.levels, d.Level)
	}
	if heir != nil {
		s.set(heir, heir.Level+c.Level)
	}
	s.set(c, 0)
	s.Refit(c, rounds)
	for i, d := range s.nearby {
		loss += (d.Level - s.levels[i]) * d.Exposure
	}
	for i, before := range s.rates {
		loss += s.weight[first+i] * Log(before/s.rate[first+i])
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

// Log is the logarithm of a positive, finite x to about eight digits, at a third of the cost.
func Log(x float64) float64 {
	const mantissaBits, rootHalf = 52, 0x3FE6A09E667F3BCD
	word := math.Float64bits(x)
	exponent := int64(word-rootHalf) >> mantissaBits
	m := math.Float64frombits(word - uint64(exponent)<<mantissaBits) // from √½ to √2
	z := (m - 1) / (m + 1)
	zz := z * z
	return float64(exponent)*math.Ln2 + z*(2+zz*(2.0/3+zz*(2.0/5+zz*(2.0/7))))
}
