package measure

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Point is the accuracy of the spliced transcripts ranked at or above a threshold.
type Point struct {
	Threshold   float64 `json:"threshold"`
	Sensitivity float64 `json:"sensitivity"`
	Precision   float64 `json:"precision"`
	Correct     int     `json:"correct"`
}

// A Curve has a point for every threshold, from the strictest down.
type Curve []Point

// Curve follows intron-chain accuracy as the threshold on rank falls.
func (Measures) Curve(assembly, reference []model.Transcript, rank func(*model.Transcript) float64) (curve Curve) {
	free, known := map[string]int{}, 0
	for i := range reference {
		if t := &reference[i]; len(t.Exons) > 1 {
			free[t.ChainKey()]++
			known++
		}
	}
	spliced := slices.DeleteFunc(bySpan(assembly), func(t *model.Transcript) bool { return len(t.Exons) == 1 })
	slices.SortFunc(spliced, func(a, b *model.Transcript) int { return cmp.Compare(rank(b), rank(a)) })
	correct := 0
	for i, t := range spliced {
		if key := t.ChainKey(); free[key] > 0 {
			free[key]--
			correct++
		}
		if i+1 == len(spliced) || rank(spliced[i+1]) != rank(t) {
			curve = append(curve, Point{rank(t), percent(correct, known), percent(correct, i+1), correct})
		}
	}
	return curve
}

// Area is the area under the curve, as a percentage of the whole square.
func (c Curve) Area() (area float64) {
	last := 0.0
	for _, p := range c {
		area += (p.Sensitivity - last) * p.Precision / 100
		last = p.Sensitivity
	}
	return area
}

// AtPrecision is the most sensitive point with at least that precision, to the one
// decimal at which precisions are printed. It is zero if there is none.
func (c Curve) AtPrecision(precision float64) (best Point) {
	for _, p := range c {
		if math.Round(10*p.Precision) >= math.Round(10*precision) && p.Correct > best.Correct {
			best = p
		}
	}
	return best
}

// AtSensitivity is the most precise point with at least that sensitivity, or zero.
func (c Curve) AtSensitivity(sensitivity float64) (best Point) {
	for _, p := range c {
		if p.Sensitivity >= sensitivity && p.Precision > best.Precision {
			best = p
		}
	}
	return best
}

// Thin keeps at most n evenly spaced points, with the last among them.
func (c Curve) Thin(n int) Curve {
	if len(c) <= n {
		return c
	}
	thin := make(Curve, n)
	for i := range thin {
		thin[i] = c[(i+1)*len(c)/n-1]
	}
	return thin
}
