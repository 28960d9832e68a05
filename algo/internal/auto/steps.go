package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// Depth tapers over a fragment's length towards an RNA's end, but the density of
// the fragments' outer ends stays level up to it and then falls. So ends without
// labels are sought as steps in that density.

// fragmentEnds counts, base by base, where the strand's reads end on one side.
type fragmentEnds struct {
	upTo     track.Pileup // how many lie at or before each base
	dangling []int        // ends of reads whose molecule goes on, to a place that no junction leads to
}

// density is the ends per base in s.
func (e fragmentEnds) density(s model.Span) float64 {
	return (e.upTo.At(s.End-1).Float() - e.upTo.At(s.Start-1).Float()) / float64(s.Len())
}

func (rs *readSet) fragmentEnds(strand model.Strand) (ends [2]fragmentEnds) {
	lefts, rights := track.NewBuilder(rs.span()), track.NewBuilder(rs.span())
	for i := range rs.reads.Len() {
		r := rs.reads.At(i)
		if !agree(r.Strand(), strand) || r.Has(model.EndOnly) {
			continue
		}
		span := r.Span()
		if !r.Has(goesOnLeft | goesOnRight) {
			track.RaiseBoth(lefts, span.Start, rights, span.End-1, r.Weight())
			continue
		}
		if r.Has(goesOnLeft) {
			ends[left].dangling = append(ends[left].dangling, span.Start)
		} else {
			lefts.Raise(span.Start, r.Weight())
		}
		if r.Has(goesOnRight) {
			ends[right].dangling = append(ends[right].dangling, span.End)
		} else {
			rights.Raise(span.End-1, r.Weight())
		}
	}
	slices.Sort(ends[left].dangling)
	slices.Sort(ends[right].dangling)
	ends[left].upTo, ends[right].upTo = lefts.Pileup(), rights.Pileup()
	return ends
}

// A bin holds the fragment ends within a few bases.
type bin struct {
	model.Span
	before float64 // ends in all earlier bins of the stretch
}

// addSteps adds the places, between splice sites, where fragment ends thin out towards side d.
func (cov *coverage) addSteps(found []terminus, view *strandView, d side, ends fragmentEnds) []terminus {
	if cov.totals.short == 0 {
		return found
	}
	sites := view.sites
	if len(cov.strands) > 1 && !cov.Library.Stranded {
		sites = cov.sitesOn(model.Unstranded)
	}
	bins := spareBins.Get(1024)
	defer func() { spareBins.Put(bins) }()
	scan := func(stretch model.Span) {
		bins = bins[:0]
		sum := ends.upTo.At(stretch.Start - 1)
		if (ends.upTo.At(stretch.End-1) - sum).Float() < leastStep-1 { // findSteps would find none
			return
		}
		for pos, n := range ends.upTo.Steps(stretch) {
			if n == sum {
				continue
			}
			if k := len(bins); k > 0 && pos-bins[k-1].Start < stepBin {
				bins[k-1].End = pos + 1
			} else {
				bins = append(bins, bin{model.Span{Start: pos, End: pos + 1}, sum.Float()})
			}
			sum = n
		}
		bins = append(bins, bin{model.Span{Start: stretch.End, End: stretch.End}, sum.Float()})
		findSteps(bins, stretch, func(pos int, fallsTo side, significance float64) {
			if fallsTo == d {
				var t *terminus
				found, t = merge(found, view, d, pos)
				t.step = max(t.step, significance)
			}
		})
	}
	for _, island := range cov.islands {
		from := island.Start - stepPadding
		for _, s := range sites[siteAfter(sites, island.Start-1):] {
			if s.pos > island.End {
				break
			}
			if s.weight >= strongSite*view.depth.At(s.closes.BaseInside(s.pos)) {
				scan(model.Span{Start: from, End: s.pos})
				from = s.pos
			}
		}
		scan(model.Span{Start: from, End: island.End + stepPadding})
	}
	return found
}

// findSteps splits a stretch where the density changes most, and again on each side while the
// change is clear. The last bin only closes the sums.
func findSteps(bins []bin, stretch model.Span, report func(pos int, fallsTo side, significance float64)) {
	total, length := bins[len(bins)-1].before-bins[0].before, float64(stretch.Len())
	if total < leastStep || stretch.Len() < shortestStretch {
		return
	}
	density := total / length
	scale := 8 / (1 + biasLength*density/4) // from a fit to its significance
	best, bestBin, bestPos := leastStep/scale, -1, 0
	// Density falls to the left of a bin's start, or to the right of its end.
	earlier, room := bins[0].before, uint(stretch.Len()-2*stepBin)
	for i := 1; i < len(bins); i++ {
		b := &bins[i-1]
		if at := b.Start - stretch.Start; uint(at-stepBin) <= room {
			expected := density * float64(at)
			if excess := expected - (b.before - earlier); mayBeat(best, total-expected, expected, excess) {
				if fit := stepFit(total-expected, expected, excess); fit > best {
					best, bestBin, bestPos = fit, i-1, b.Start
				}
			}
		}
		if at := b.End - stretch.Start; uint(at-stepBin) <= room {
			expected := density * float64(at)
			if excess := bins[i].before - earlier - expected; mayBeat(best, expected, total-expected, excess) {
				if fit := stepFit(expected, total-expected, excess); fit > best {
					best, bestBin, bestPos = fit, i, b.End
				}
			}
		}
	}
	if bestBin < 0 {
		return
	}
	significance, before := scale*best, bins[bestBin].before-bins[0].before
	onLeft, onRight := before/float64(bestPos-stretch.Start), (total-before)/float64(stretch.End-bestPos)
	if onLeft > leastDrop*onRight {
		report(bestPos, right, significance)
	} else if onRight > leastDrop*onLeft {
		report(bestPos, left, significance)
	}
	findSteps(bins[:bestBin+1], model.Span{Start: stretch.Start, End: bestPos}, report)
	findSteps(bins[bestBin:], model.Span{Start: bestPos, End: stretch.End}, report)
}

// stepFit is the gain of a step that moves excess from the count expected on its low side to that on its high side.
// Square roots steady the Poisson variance, and come close to the likelihood ratio at no cost in logarithms.
func stepFit(high, low, excess float64) float64 {
	return high + low - math.Sqrt((high+excess)*high) - math.Sqrt(math.Abs(low-excess)*low)
}

// mayBeat bounds stepFit without roots, since few places come near the best.
func mayBeat(best, high, low, excess float64) bool {
	a, b := 4*high+excess, 4*low-3*excess
	return excess*excess*(a+b) > 2*best*a*b && excess > 0
}
