package splice

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	// flankLength is the number of bases on each side in a model.Flank.
	flankLength = 32
	// anchorLength is how many bases beyond the disputed ones pin a realignment down.
	anchorLength = 12
	// slack is the further template on each side that deletions in the read may use up.
	slack = 6
	// coreLength is how many bases on each side of a junction show whether a read fits it.
	coreLength = 6
)

// code gives a base's two bits; N reads as A, as it does in a flank.
var code = [256]byte{'C': 1, 'G': 2, 'T': 3}

// misfit is the share of the crossings whose bases next to the gap are not the genome's.
func (c *corrector) misfit(s *site, crossings []*crossing) float64 {
	c.bases = c.Sequence.Bases(c.bases[:0], model.Span{Start: s.Start - coreLength, End: s.Start})
	c.bases = c.Sequence.Bases(c.bases, model.Span{Start: s.End, End: s.End + coreLength})
	var want model.Flank
	for i := range coreLength {
		want.Left |= uint64(code[c.bases[coreLength-1-i]]) << (2 * i)
		want.Right |= uint64(code[c.bases[coreLength+i]]) << (2 * i)
	}
	n := 0
	for _, x := range crossings {
		f, kept := c.Reads.At(int(x.read)).Flank(int(x.block))
		if kept && ((f.Left^want.Left)|(f.Right^want.Right))&(1<<(2*coreLength)-1) != 0 {
			n++
		}
	}
	return float64(n) / float64(len(crossings))
}

// load gives the aligner the read's bases around a crossing, enough to judge a shift of reach
// bases, and the RNA's bases if the read took the route. It fails if the read cannot take it.
func (c *corrector) load(x *crossing, to route, reach int) bool {
	r, block := c.Reads.At(int(x.read)), int(x.block)
	f, kept := r.Flank(block)
	gap, span := gapBefore(r, block), to.span()
	if !kept || span.Start <= r.Block(block-1).Start || span.End >= r.Block(block).End {
		return false
	}
	width := min(flankLength, reach+anchorLength)
	var before, after int // the read's aligned bases, past which a flank may be adapter
	for i := block - 1; i >= 0 && before < width; i-- {
		before += r.Block(i).Len()
	}
	for i := block; i < r.Len() && after < width; i++ {
		after += r.Block(i).Len()
	}
	before, after = min(before, width), min(after, width)
	a := &c.aligner
	a.read = a.read[:0]
	for i := before - 1; i >= 0; i-- {
		a.read = append(a.read, byte(f.Left>>(2*i))&3)
	}
	for i := range after {
		a.read = append(a.read, byte(f.Right>>(2*i))&3)
	}

	// The template follows the read's own exons outwards from the route.
	t := a.template[:0]
	need := before + slack + max(0, span.Start-gap.Start)
	for i, end := block-1, span.Start; len(t) < need; i-- {
		part := model.Span{Start: end - need + len(t), End: end}
		if i > 0 {
			part.Start, end = max(part.Start, r.Block(i).Start), r.Block(i-1).End
		}
		n := len(t)
		t = c.Sequence.Bases(t, part)
		slices.Reverse(t[n:])
	}
	slices.Reverse(t)
	if to[1] != nil {
		t = c.Sequence.Bases(t, model.Span{Start: to[0].End, End: to[1].Start})
	}
	need = len(t) + after + slack + max(0, gap.End-span.End)
	for i, start := block, span.End; len(t) < need; i++ {
		part := model.Span{Start: start, End: start + need - len(t)}
		if i < r.Len()-1 {
			part.End, start = min(part.End, r.Block(i).End), r.Block(i+1).Start
		}
		t = c.Sequence.Bases(t, part)
	}
	for i, b := range t {
		t[i] = code[b]
	}
	a.template = t
	return true
}

// edits is the edit distance of a crossing's bases from a route's.
func (c *corrector) edits(x *crossing, to route, reach int) int {
	if !c.load(x, to, reach) {
		return 2 * flankLength
	}
	return c.aligner.edits()
}

// unfit is the cost, in nats, of a route that a read cannot take.
const unfit = 100

// cost is minus the log-likelihood of a crossing's bases on a route.
func (c *corrector) cost(x *crossing, to route, reach int) float64 {
	if !c.load(x, to, reach) {
		return unfit
	}
	c.aligner.edits()
	return c.aligner.cost(&c.errors)
}

// hopelessEdits is how many more edits than the best route rule another out.
const hopelessEdits = 14

// extraCost is how much less likely, in nats, a crossing is on a route than at the site where
// it is. It is infinite, to spare the sums, if the route is both weaker and needs more edits.
func (c *corrector) extraCost(x *crossing, s *site, to route) float64 {
	r := c.Reads.At(int(x.read))
	if _, kept := r.Flank(int(x.block)); !kept || c.Sequence == nil {
		if to[1] != nil {
			return math.Inf(1)
		}
		return c.errors.blindCost(s.Span, to.span())
	}
	gap := gapBefore(r, int(x.block))
	reach := max(shift(gap, s.Span), shift(gap, to.span()))
	if to[1] != nil {
		reach = flankLength
	}
	here := c.edits(x, route{s}, reach)
	there := c.edits(x, to, reach)
	if there >= min(here+hopelessEdits, 2*flankLength) || there > here && to[0].weight < s.weight {
		return math.Inf(1)
	}
	return c.aligner.cost(&c.errors) - c.cost(x, route{s}, reach)
}
