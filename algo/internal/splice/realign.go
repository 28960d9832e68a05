package splice

import (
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

// unfit is the cost, in nats, of a route that a read cannot take.
const unfit = 100

// A realigner fits the bases around reads' gaps to what they would be on other routes.
type realigner struct {
	batch   batch
	waiting [lanes]int // where each lane's cost belongs
	costs   []float64

	parts, lastParts []model.Span // of the genome, that make the template
	template         []byte
}

// realign gives minus the log-likelihood of each crossing's bases on each route, route by route. It takes enough
// bases to judge a shift of reach. The result is valid until the next call.
func (c *corrector) realign(crossings []*crossing, routes []route, reach int) []float64 {
	a := &c.realigner
	a.costs = a.costs[:0]
	for _, to := range routes {
		for _, x := range crossings {
			a.costs = append(a.costs, unfit)
			if c.load(x, to, min(flankLength, reach+anchorLength)) {
				a.waiting[a.batch.size-1] = len(a.costs) - 1
			}
			if a.batch.size == lanes {
				a.flush(&c.errors)
			}
		}
	}
	a.flush(&c.errors)
	return a.costs
}

func (a *realigner) flush(m *errorModel) {
	if a.batch.size == 0 {
		return
	}
	a.batch.align(m)
	for lane, at := range a.waiting[:a.batch.size] {
		a.costs[at] = min(unfit, float64(a.batch.costs[lane])/nat)
	}
	a.batch.reset()
}

// load adds up to width of the read's bases either side of a crossing to the batch, with
// the RNA's bases if the read took the route. It fails if the read cannot take it.
func (c *corrector) load(x *crossing, to route, width int) bool {
	r, block := c.Reads.At(int(x.read)), int(x.block)
	f, kept := r.Flank(block)
	left, right, span := r.Block(block-1), r.Block(block), to.span()
	if !kept || span.Start <= left.Start || span.End >= right.End {
		return false
	}
	before, after := left.Len(), right.Len() // the read's aligned bases, past which a flank may be adapter
	for i := block - 2; i >= 0 && before < width; i-- {
		before += r.Block(i).Len()
	}
	for i := block + 1; i < r.Len() && after < width; i++ {
		after += r.Block(i).Len()
	}
	before, after = min(before, width), min(after, width)

	// The template follows the read's own exons outwards from the route. Bases that the route takes from one exon may belong to the other.
	a := &c.realigner
	parts := a.parts[:0]
	for i, end, need := block-1, span.Start, before+slack+max(0, span.Start-left.End, span.End-right.Start); need > 0; i-- {
		part := model.Span{Start: end - need, End: end}
		if i > 0 {
			part.Start, end = max(part.Start, r.Block(i).Start), r.Block(i-1).End
		}
		parts, need = append(parts, part), need-part.Len()
	}
	slices.Reverse(parts)
	if to[1] != nil {
		parts = append(parts, model.Span{Start: to[0].End, End: to[1].Start})
	}
	for i, start, need := block, span.End, after+slack+max(0, right.Start-span.End, left.End-span.Start); need > 0; i++ {
		part := model.Span{Start: start, End: start + need}
		if i < r.Len()-1 {
			part.End, start = min(part.End, r.Block(i).End), r.Block(i+1).Start
		}
		parts, need = append(parts, part), need-part.Len()
	}
	a.parts = parts
	if !slices.Equal(parts, a.lastParts) { // most reads of a junction share them
		a.template = a.template[:0]
		for _, part := range parts {
			a.template = c.Sequence.Bases(a.template, part)
		}
		markRuns(a.template)
		a.parts, a.lastParts = a.lastParts, parts
	}
	if len(a.template) > maxTemplate {
		return false
	}
	a.batch.add(f, before, after, a.template)
	return true
}
