package rsem

import "math"

// A lengthPrior is the negative binomial distribution of transcript lengths, with its tail sums, as logarithms.
type lengthPrior struct {
	exactly []float64 // P(t = k)
	atLeast []float64 // P(t ≥ k)
	excess  []float64 // Σ (t-k+1)·P(t) over t ≥ k
}

// tailSDs is how far the tables run past the last length needed: far enough that the rest of the tail is nothing.
const tailSDs = 25

func newLengthPrior(mean, sd float64, longest int) lengthPrior {
	variance := max(sd*sd, mean+1) // the distribution needs more spread than Poisson's
	p := mean / variance
	r := mean * p / (1 - p)
	n := max(longest, int(mean)) + int(tailSDs*math.Sqrt(variance)) + 1
	l := lengthPrior{make([]float64, n+1), make([]float64, n+1), make([]float64, n+1)}
	l.exactly[0] = r * math.Log(p)
	for k := 1; k <= n; k++ {
		l.exactly[k] = l.exactly[k-1] + math.Log((float64(k)+r-1)/float64(k)*(1-p))
	}
	l.atLeast[n], l.excess[n] = l.exactly[n], l.exactly[n]
	for k := n - 1; k >= 0; k-- {
		l.atLeast[k] = logAdd(l.exactly[k], l.atLeast[k+1])
		l.excess[k] = logAdd(l.atLeast[k], l.excess[k+1])
	}
	return l
}

func logAdd(a, b float64) float64 { return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b))) }

// A coverage is a Poisson process of reads along a transcript (section 3 of the supplement).
type coverage struct {
	lambda float64 // reads that start at each position
	read   int     // L, their length
	reach  int     // L-w: reads that start at most this far apart join one contig
}

// logEmpty is the chance that no read starts at n positions.
func (c coverage) logEmpty(n int) float64 { return -c.lambda * float64(n) }

// logOccupied is the chance that a read starts at a position.
func (c coverage) logOccupied() float64 { return math.Log(-math.Expm1(-c.lambda)) }

// logGeometric is log Σ p^i over 0 ≤ i < n, where p is the chance that a position is empty.
func (c coverage) logGeometric(n int) float64 {
	return math.Log(-math.Expm1(c.logEmpty(n))) - c.logOccupied()
}

// logExtend is log f(length), the chance that reads extend a first one to exactly that length
// (equation 4). Each value is a sum over a window of earlier ones. The window is kept as the
// tail of the last block and the head of this one, since subtracting from a running sum
// would lose all precision at low coverage.
func (c coverage) logExtend(length int) float64 {
	if length <= c.read {
		return 0
	}
	if c.logEmpty(c.reach) < -40 { // no gap is ever too wide
		return c.logOccupied()
	}
	p, q := math.Exp(-c.lambda), -math.Expm1(-c.lambda)
	block := make([]float64, c.reach)
	block[c.reach-1] = 1
	scale := 0.0
	for left := length - c.read; ; left -= c.reach {
		tail, power := 0.0, 1.0
		for j := c.reach - 1; j >= 0; j-- {
			tail += block[j] * power
			block[j] = tail
			power *= p
		}
		scale += math.Log(tail)
		head, power := 0.0, 1/tail
		for j := range block {
			block[j] = q * (power*block[j] + head)
			head, power = head*p+block[j], power*p
			if j+1 == left {
				return scale + math.Log(block[j])
			}
		}
	}
}

// logBounded is log c(length) (equation 8): how often a transcript leaves room for
// a contig of that length with no read just beyond it, per contig of any length.
func (c coverage) logBounded(length int, prior lengthPrior) float64 {
	d := c.reach
	room := logAdd(
		prior.atLeast[length+2*d]+math.Ln2+c.logEmpty(d)+c.logGeometric(d),
		prior.excess[length+2*d]+c.logEmpty(2*d))
	for spare := range 2 * d {
		ways := math.Log(float64(min(spare, 2*d-spare)+1)) + c.logEmpty(spare)
		if spare > d {
			ways = logAdd(ways, math.Ln2+c.logEmpty(d)+c.logGeometric(spare-d))
		}
		room = logAdd(room, prior.exactly[length+spare]+ways)
	}
	starts := logAdd(prior.atLeast[c.read+d]+c.logGeometric(d), prior.excess[c.read+d]+c.logEmpty(d))
	for spare := range d {
		starts = logAdd(starts, prior.exactly[c.read+spare]+c.logGeometric(spare+1))
	}
	return room - starts
}
