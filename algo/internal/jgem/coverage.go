package jgem

import (
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// The least-squares fit stops when no coverage moves by this share of the deepest, or after maxSweeps.
const (
	tolerance = 1e-6
	maxSweeps = 1000
)

// measure sets the coverage of the exons, which are in order. Those that overlap on one track share its reads.
func (a *assembly) measure() {
	for _, s := range strands {
		var group []*exon
		end := 0
		for i := range a.exons {
			if e := &a.exons[i]; a.seenAs(e.strand) == s {
				if e.Start >= end {
					share(a.track(s), group)
					group = group[:0]
				}
				group, end = append(group, e), max(end, e.End)
			}
		}
		share(a.track(s), group)
	}
}

// share chops overlapping exons at all their borders, and finds the coverages whose
// sums best match the depth of each chopped interval.
func share(depth track.Track, exons []*exon) {
	if len(exons) == 0 {
		return
	}
	var borders []int
	for _, e := range exons {
		borders = append(borders, e.Start, e.End)
	}
	slices.Sort(borders)
	borders = slices.Compact(borders)
	means := make([]float64, len(borders)-1)
	for i := range means {
		means[i] = depth.Mean(model.Span{Start: borders[i], End: borders[i+1]})
	}
	columns := make([]model.Span, len(exons))
	for i, e := range exons {
		columns[i] = model.Span{Start: sort.SearchInts(borders, e.Start), End: sort.SearchInts(borders, e.End)}
	}
	coverages := leastSquares(columns, means)

	// The trace gives the bases of an interval to its exons even if all of them have no coverage.
	const trace = 1e-9
	claims := make([]float64, len(means))
	for i, c := range columns {
		for row := c.Start; row < c.End; row++ {
			claims[row] += coverages[i] + trace
		}
	}
	for i, c := range columns {
		exons[i].coverage = coverages[i]
		for row := c.Start; row < c.End; row++ {
			exons[i].bases += means[row] * float64(borders[row+1]-borders[row]) * (coverages[i] + trace) / claims[row]
		}
	}
}

// leastSquares minimises |Ax - b| over x >= 0 by coordinate descent. Each column of A is 1 in a run of rows.
func leastSquares(columns []model.Span, b []float64) []float64 {
	x, residual := make([]float64, len(columns)), slices.Clone(b)
	enough := tolerance * slices.Max(b)
	for range maxSweeps {
		moved := 0.0
		for i, c := range columns {
			rows, sum := residual[c.Start:c.End], 0.0
			for _, r := range rows {
				sum += r
			}
			step := max(sum/float64(len(rows)), -x[i])
			for row := range rows {
				rows[row] -= step
			}
			x[i], moved = x[i]+step, max(moved, math.Abs(step))
		}
		if moved <= enough {
			break
		}
	}
	return x
}
