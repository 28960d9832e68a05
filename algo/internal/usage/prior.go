package usage

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
)

const (
	// Dispersion is taken to follow information along a straight line, in logarithms, within each run of this many features.
	trendFeatures = 200
	// Fewer features than this say too little about each other.
	leastTrendFeatures = 20
	// Other genes count for at least one unit, and for at most ten, so that a truly variable gene is not talked down.
	leastPriorDF, mostPriorDF = 1, 10
	// leastDispersion keeps units that agree by luck from dragging down the mean of logarithms.
	leastDispersion = 0.05
)

// A prior is the dispersion that other genes lead one to expect, and how many units that is worth.
type prior struct{ dispersion, df float64 }

// fitPriors gives each comparison a prior, by the moments of the logarithms of the
// dispersions (Smyth 2004, Stat Appl Genet Mol Biol 3:3), about a trend on information.
func fitPriors(comparisons []comparison) []prior {
	priors := make([]prior, len(comparisons))
	order := ranked(len(comparisons), func(i int) float64 { return comparisons[i].information })
	runs := max(1, len(order)/trendFeatures)
	for run := range runs {
		members := order[run*len(order)/runs : (run+1)*len(order)/runs]
		var x, y []float64
		sampling := 0.0 // the variance of y that sampling explains
		for _, i := range members {
			if c := comparisons[i]; c.withinDF > 0 {
				x = append(x, math.Log(c.information))
				y = append(y, math.Log(max(c.dispersion, leastDispersion))-logBias(c.withinDF))
				sampling += trigamma(c.withinDF / 2)
			}
		}
		if len(x) < leastTrendFeatures {
			for _, i := range members {
				priors[i] = comparisons[i].lonePrior()
			}
			continue
		}
		line, variance := fitLine(x, y)
		df := priorDF(variance - sampling/float64(len(x)))
		for _, i := range members {
			priors[i] = prior{math.Exp(line(math.Log(comparisons[i].information)) + logBias(df)), df}
		}
	}
	return priors
}

// lonePrior is for a feature that has no others to learn from. It keeps its own dispersion. If no group could show
// one, as in a switch from all to nothing, it takes the geometric mean of the least and the most that its reads allow.
func (c *comparison) lonePrior() prior {
	if c.withinDF > 0 {
		return prior{}
	}
	return prior{math.Sqrt(c.meanReads), c.units - c.betweenDF - 1}
}

// logBias is the mean logarithm of a variance of 1 that is estimated with df degrees of freedom.
func logBias(df float64) float64 { return mathext.Digamma(df/2) - math.Log(df/2) }

func trigamma(x float64) float64 { return mathext.Zeta(2, x) }

// priorDF gives the degrees of freedom under which the logarithms of true dispersions have that variance.
func priorDF(variance float64) float64 {
	const step = 0.1
	steps := sort.Search((mostPriorDF-leastPriorDF)/step, func(i int) bool { return trigamma((leastPriorDF+step*float64(i))/2) <= variance })
	return leastPriorDF + step*float64(steps)
}

// fitLine gives the line of least squares, and the variance about it. Dispersion cannot
// fall with information or rise faster than it, so the slope stays between 0 and 1.
func fitLine(x, y []float64) (line func(float64) float64, variance float64) {
	n := float64(len(x))
	meanX, meanY := sum(x)/n, sum(y)/n
	xx, xy := noVariance, 0.0
	for i := range x {
		xx += (x[i] - meanX) * (x[i] - meanX)
		xy += (x[i] - meanX) * (y[i] - meanY)
	}
	slope := min(max(xy/xx, 0), 1)
	line = func(x float64) float64 { return meanY + slope*(x-meanX) }
	for i := range x {
		residual := y[i] - line(x[i])
		variance += residual * residual / (n - 2)
	}
	return line, variance
}
