package simd

import "math"

// These sum over terms weight[i] × log(1 + x × slope[i]), whose number must be a multiple of Lanes.

// Lanes is the number of partial sums kept.
const Lanes = 4

// leftover keeps rounding from taking the argument of a logarithm to 0 or below.
const leftover = 1e-9

type lanes [Lanes]float64

func (l *lanes) sum() float64 { return (l[0] + l[2]) + (l[1] + l[3]) }

// factor avoids the built-in max, which is slow for the sake of NaN.
func factor(x, slope float64) float64 {
	if f := 1 + float64(x*slope); f > leftover {
		return f
	}
	return leftover
}

// Gain is the sum itself.
func Gain(weight, slope []float64, x float64) float64 {
	slope = slope[:len(weight)]
	if hasAVX2 {
		return gainAVX(weight, slope, x)
	}
	var sums lanes
	for i, w := range weight {
		sums[i%Lanes] += float64(w * Log(factor(x, slope[i])))
	}
	return sums.sum()
}

// Slopes gives the sum's first derivative by x, and the negative of its second.
func Slopes(weight, slope []float64, x float64) (first, bend float64) {
	slope = slope[:len(weight)]
	if hasAVX2 {
		return slopesAVX(weight, slope, x)
	}
	var firsts, bends lanes
	for i, w := range weight {
		d := slope[i] / factor(x, slope[i])
		firsts[i%Lanes] += float64(w * d)
		bends[i%Lanes] += float64(w * d * d)
	}
	return firsts.sum(), bends.sum()
}

// Split parts the first derivative at 0 into what rises and what falls, and gives the weight of the rising terms.
func Split(weight, slope []float64) (rise, fall, rising float64) {
	slope = slope[:len(weight)]
	if hasAVX2 {
		return splitAVX(weight, slope)
	}
	var rises, falls, weights lanes
	for i, w := range weight {
		if slope[i] > 0 {
			rises[i%Lanes] += float64(w * slope[i])
			weights[i%Lanes] += w
		} else {
			falls[i%Lanes] -= float64(w * slope[i])
		}
	}
	return rises.sum(), falls.sum(), weights.sum()
}

// Log is the logarithm of a positive, finite x to about eight digits, at a third of the cost of math.Log.
func Log(x float64) float64 {
	const mantissaBits, rootHalf = 52, 0x3FE6A09E667F3BCD
	word := math.Float64bits(x)
	exponent := int64(word-rootHalf) >> mantissaBits
	m := math.Float64frombits(word - uint64(exponent)<<mantissaBits) // from √½ to √2
	z := (m - 1) / (m + 1)
	zz := z * z
	return float64(float64(exponent)*math.Ln2) + float64(z*(2+float64(zz*(2.0/3+float64(zz*(2.0/5+float64(zz*(2.0/7))))))))
}
