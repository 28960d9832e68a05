package jgem

import "math"

const (
	// falsePositiveRate is the share of the accepted single exons that may be noise.
	falsePositiveRate = 0.01
	// fewestFitted is the fewest spliced exons that show a power law, and fewestAnchored
	// the fewest deep single exons that set its height.
	fewestFitted, fewestAnchored = 200, 10
	// unfittedThreshold stands in for a fit in a smaller sample: unspliced RNA is rarely this deep.
	unfittedThreshold = 5
)

// A histogram counts exons by coverage, in bins that grow by a constant factor from lowestCoverage.
type histogram [128]int32

const (
	lowestCoverage = 0.25 // one short read in an exon of a few hundred bases
	binsPerOctave  = 6
)

func binStart(bin int) float64 { return lowestCoverage * math.Exp2(float64(bin)/binsPerOctave) }

func (h *histogram) add(coverage float64) {
	if coverage >= lowestCoverage {
		h[min(len(h)-1, int(binsPerOctave*math.Log2(coverage/lowestCoverage)))]++
	}
}

// atLeast counts, for each bin, the exons in it or above.
func (h *histogram) atLeast() []float64 {
	counts := make([]float64, len(h)+1)
	for bin := len(h) - 1; bin >= 0; bin-- {
		counts[bin] = counts[bin+1] + float64(h[bin])
	}
	return counts
}

// A powerLaw says that the density of exons at a coverage c goes as (c + gamma) to the power slope.
type powerLaw struct{ gamma, slope, height float64 }

// density is the law's number of exons in a bin.
func (p powerLaw) density(bin int) float64 {
	from, to := binStart(bin), binStart(bin+1)
	return p.height * (to - from) * math.Pow((from+to)/2+p.gamma, p.slope)
}

// fitPowerLaw finds the gamma that makes the log-log histogram straightest.
// Bins weigh by their counts, since the log of a small count is noisy.
func fitPowerLaw(h *histogram) (best powerLaw) {
	least := math.Inf(1)
	for gamma := 0.1; gamma < 50; gamma *= 1.1 {
		var n, sx, sy, sxx, sxy, syy float64
		for bin, count := range h {
			if w := float64(count); w > 0 && bin < len(h)-1 { // the last bin has no upper limit
				from, to := binStart(bin), binStart(bin+1)
				x, y := math.Log((from+to)/2+gamma), math.Log(w/(to-from))
				n, sx, sy, sxx, sxy, syy = n+w, sx+w*x, sy+w*y, sxx+w*x*x, sxy+w*x*y, syy+w*y*y
			}
		}
		sxx, sxy, syy = sxx-sx*sx/n, sxy-sx*sy/n, syy-sy*sy/n
		if misfit := syy - sxy*sxy/sxx; misfit < least {
			best, least = powerLaw{gamma, sxy / sxx, math.Exp((sy - sx*sxy/sxx) / n)}, misfit
		}
	}
	return best
}

// threshold gives the coverage above which single exons are hardly more common than
// the spliced exons' power law predicts. The law's height is set by the single exons
// as deep as the median spliced one, which are taken to be real.
func threshold(spliced, singles *histogram) (coverage float64, fitted bool) {
	known, seen := spliced.atLeast(), singles.atLeast()
	anchor := 0
	for known[anchor+1] > known[0]/2 {
		anchor++
	}
	if known[0] < fewestFitted || seen[anchor] < fewestAnchored {
		return unfittedThreshold, false
	}
	law, lowest, genuine := fitPowerLaw(spliced), anchor, seen[anchor]
	for bin := anchor - 1; bin >= 0; bin-- {
		genuine += law.density(bin) * seen[anchor] / known[anchor]
		if genuine >= (1-falsePositiveRate)*seen[bin] {
			lowest = bin
		}
	}
	return binStart(lowest), true
}
