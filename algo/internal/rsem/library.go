package rsem

import "math"

// A library is what the placed fragments show of their lengths and direction.
type library struct {
	mean       float64
	pairs      []float64 // the chance of each length of a pair's fragment
	unseen     float64   // that of a length beyond the list
	below      []float64 // Σ P(f) over f ≤ i, among all fragments
	moment     []float64 // Σ f·P(f) over the same
	sense      float64   // the chance that a first read runs with its transcript
	logLength  float64   // the summed log chance of the lengths of pairs that have only one
	logTypical float64   // its mean
}

const (
	// strandedShare of fragments running one way shows a stranded protocol; chance, or contigs
	// that happen to be turned one way, would not give it.
	strandedShare = 0.9
	// smoothing is the half-width of the window over fragment lengths, and lengthRange the
	// range over which one more fragment is spread, so that no length is impossible.
	smoothing, lengthRange = 5, 1000
)

func (c *Classes) library() library {
	l := library{sense: 0.5, mean: 1, below: make([]float64, len(c.sizes)), moment: make([]float64, len(c.sizes))}
	against, with := float64(c.direction[0]), float64(c.direction[2])
	if share := (with + 1) / (with + against + 2); max(share, 1-share) >= strandedShare {
		l.sense = share
	}
	all, below, moment := total(c.sizes), 0.0, 0.0
	for f, n := range c.sizes {
		below, moment = below+float64(n)/all, moment+float64(f)*float64(n)/all
		l.below[f], l.moment[f], l.mean = below, moment, moment
	}
	pairs := total(c.pairSizes)
	l.unseen = 1 / (pairs + 1) / lengthRange
	l.pairs = make([]float64, len(c.pairSizes)+smoothing)
	for f := range l.pairs {
		window := c.pairSizes[min(max(f-smoothing, 0), len(c.pairSizes)):min(f+smoothing+1, len(c.pairSizes))]
		l.pairs[f] = total(window)/(2*smoothing+1)/(pairs+1) + l.unseen
	}
	for f, n := range c.pairSizes {
		l.logLength += float64(n) * math.Log(l.pairs[f])
	}
	l.logTypical = l.logLength / max(pairs, 1)
	return l
}

func total(histogram []int64) (sum float64) {
	for _, n := range histogram {
		sum += float64(n)
	}
	return sum
}

// effectiveLength is the mean number of places where a fragment can start.
func (l *library) effectiveLength(length int) float64 {
	if len(l.below) == 0 {
		return max(1, float64(length))
	}
	i := min(length, len(l.below)-1)
	return max(1, float64(length+1)*l.below[i]-l.moment[i])
}

// chance is that of a fragment of the transcript lying just so, if it has this length.
// The chance of the fragment's own length is left out where p has none.
func (l *library) chance(p Placement, length int) float64 {
	chance := math.Exp(float64(p.Gain)) * (0.5 + float64(p.Direction)*(l.sense-0.5)) / l.effectiveLength(length)
	switch {
	case p.Length == 0:
		return chance
	case int(p.Length) < len(l.pairs):
		return chance * l.pairs[p.Length]
	}
	return chance * l.unseen
}
