package usage

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// A comparison is a quasi-binomial test of one feature against the rest of its gene, but for the p-value.
type comparison struct {
	result, feature  int
	units, meanReads float64

	deviance, betweenDF float64 // of the groups from their common share, as if reads were independent
	excess              float64 // the part by which so few reads would inflate it (Williams 1976, Biometrika 63:33)
	// dispersion is how many times more the units of a group vary than independent reads would.
	dispersion, withinDF float64
	correlation          float64 // between two reads of one unit
	// information is the mean unit's telling reads, times the variance of one. Dispersion rises with it.
	information float64
}

// moments are weighted sums of the units' scores for one feature.
type moments struct {
	units, weight float64
	means         float64 // Σ weight × the unit's mean score
	meanSquares   float64 // Σ weight × the unit's mean squared score
	// These are Σ weight², and that times the unit's mean score and times its square.
	pull, pullMeans, pullSquaredMeans float64
}

func (m *moments) add(u *unit, feature int, weight float64) {
	mean := u.scores[feature] / u.reads
	m.units++
	m.weight += weight
	m.means += weight * mean
	m.meanSquares += weight * u.squares[feature] / u.reads
	m.pull += weight * weight
	m.pullMeans += weight * weight * mean
	m.pullSquaredMeans += weight * weight * mean * mean
}

func (m *moments) mean() float64 { return m.means / m.weight }

// readVariance is the variance of one read's score.
func (m *moments) readVariance() float64 { return m.meanSquares/m.weight - m.mean()*m.mean() }

// telling is the part of the reads that tell the feature from the rest: 1 if every score is 0 or 1.
func (m *moments) telling() float64 { return m.readVariance() / (m.mean() * (1 - m.mean())) }

// pool sums all the units.
func (g *gene) pool(feature int, correlation float64) (all moments) {
	for _, u := range g.units {
		all.add(u, feature, u.weight(correlation))
	}
	return all
}

// noVariance is what rounding leaves of a variance of 0.
const noVariance = 1e-12

// spread says how many times further units lie from their own group's mean than their weights imply. Each counts
// by its pull on that mean, so that many shallow cells cannot vouch for a few deep ones, and the degrees of freedom
// (Satterthwaite's) shrink to match. A group whose reads all score alike, as when it never uses the feature, says nothing.
func spread(groups ...moments) (ratio, df float64) {
	var observed, expected, uncertainty float64
	for _, m := range groups {
		if m.units == 0 || m.readVariance() < noVariance {
			continue
		}
		mean, squares := m.mean(), m.weight-m.pull/m.weight
		observed += max(m.pullSquaredMeans-2*mean*m.pullMeans+mean*mean*m.pull, 0) / m.readVariance()
		expected += squares
		uncertainty += squares * squares / max(m.weight*m.weight/m.pull-1, 1)
	}
	if expected == 0 {
		return 1, 0
	}
	return observed / expected, expected * expected / uncertainty
}

// correlation finds the weights under which units spread as much as expected (after Williams 1982, Appl Stat 31:144).
// It is blind to the groups, or a few deep cells that agree by luck would be taken for many.
func (g *gene) correlation(feature int) float64 {
	const least, halvings = 1e-7, 12 // which find it to within 0.4%
	low, high := least, 1.0
	for range halvings {
		middle := math.Sqrt(low * high)
		if ratio, _ := spread(g.pool(feature, middle)); ratio >= 1 {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// compare reports false if the feature has too few reads, or there are too few groups.
func (g *gene) compare(feature int) (comparison, bool) {
	reads := g.pool(feature, 0)
	rarer := min(reads.mean(), 1-reads.mean())
	if reads.units == 0 || rarer < leastShare || reads.weight*rarer*reads.telling() < leastFeatureReads {
		return comparison{}, false
	}
	c := comparison{feature: feature, correlation: g.correlation(feature), betweenDF: -1}
	all, groups := g.pool(feature, c.correlation), make([]moments, len(g.groupUnits))
	for _, u := range g.units {
		groups[u.group].add(u, feature, u.weight(c.correlation))
	}
	readsPerWeight, telling := reads.weight/all.weight, all.telling()
	imbalance := 0.0
	for _, m := range groups {
		if m.units > 0 {
			// Reads that fit several features pull a group's mean score towards the common one. This undoes that.
			share := all.mean() + (m.mean()-all.mean())/telling
			c.deviance += 2 * m.weight * readsPerWeight * telling * divergence(min(max(share, 0), 1), all.mean())
			c.betweenDF++
			imbalance += all.weight / m.weight
		}
	}
	c.excess = (imbalance - 1) * (1/(all.mean()*(1-all.mean())) - 1) / (6 * reads.weight * telling * c.betweenDF)
	ratio, df := spread(groups...)
	c.dispersion, c.withinDF = readsPerWeight*ratio, df
	c.units, c.meanReads = reads.units, reads.weight/reads.units
	c.information = c.meanReads * all.readVariance()
	return c, c.betweenDF > 0
}

// divergence is the log-likelihood, for each read, that is lost by taking a share p for q.
func divergence(p, q float64) (nats float64) {
	if p > 0 {
		nats += p * math.Log(p/q)
	}
	if p < 1 {
		nats += (1 - p) * math.Log((1-p)/(1-q))
	}
	return max(nats, 0)
}

// pValue is the upper tail of the F distribution. Units are never taken to vary less than sampling alone would make them.
func (c *comparison) pValue(prior prior) float64 {
	df := c.withinDF + prior.df
	dispersion := max(1, (c.withinDF*c.dispersion+prior.df*prior.dispersion)/df)
	deviance := c.deviance / dispersion / (1 + c.excess*dispersion)
	return mathext.RegIncBeta(df/2, c.betweenDF/2, df/(df+deviance))
}

func meanCorrelation(comparisons []comparison) (mean float64) {
	for _, c := range comparisons {
		mean += c.correlation / float64(len(comparisons))
	}
	return mean
}
