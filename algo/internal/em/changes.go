package em

import (
	"math"

	"github.com/endflow/endflow/algo/internal/simd"
	"github.com/endflow/endflow/algo/internal/spare"
)

// changes are the classes whose rates a move changes.
type changes struct {
	weight, slope []float64 // the slope is the relative gain in rate per unit moved; padded to whole lanes

	found []difference
	none  []float32 // the entries of a column beyond its range
}

type difference struct {
	class int32
	rate  float32
}

// begin empties the list, and makes room to look at this many classes.
func (c *changes) begin(classes int) {
	if len(c.none) < classes {
		c.none, c.found = make([]float32, 2*classes), make([]difference, 2*classes)
	}
	c.found = c.found[:0]
}

// collect compares two columns from one class on. Which entries differ cannot be predicted, so it does not branch on that.
func (c *changes) collect(first int, gained, lost []float32) {
	found, n := c.found[:cap(c.found)], len(c.found)
	lost = lost[:len(gained)]
	for i, p := range gained {
		d := p - lost[i]
		found[n] = difference{int32(first + i), d}
		n += int((uint64(math.Float32bits(d)) + math.MaxUint32) >> 32) // 1 unless d is 0
	}
	c.found = found[:n]
}

// finish turns what was found into weights and slopes.
func (c *changes) finish(weight, rate []float64) {
	n := (len(c.found) + simd.Lanes - 1) / simd.Lanes * simd.Lanes
	c.weight, c.slope = spare.Resize(c.weight, n), spare.Resize(c.slope, n)
	if last := n - simd.Lanes; last >= 0 {
		clear(c.weight[last:][:simd.Lanes])
		clear(c.slope[last:][:simd.Lanes])
	}
	weights, slopes := c.weight[:len(c.found)], c.slope[:len(c.found)]
	for i, d := range c.found {
		weights[i], slopes[i] = weight[d.class], float64(d.rate)/rate[d.class]
	}
}
