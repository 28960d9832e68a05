package splice

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// rewrite replaces the locus's reads with the corrected ones.
func (c *corrector) rewrite() {
	var corrected model.Reads
	var d model.Draft
	corrected.Grow(c.Reads.Len(), c.Reads.Len()+len(c.crossings))
	defer corrected.Release()
	crossings := c.crossings
	for i := range c.Reads.Len() {
		r := c.Reads.At(i)
		if !correctable(r) {
			corrected.Append(r)
			continue
		}
		r.CopyTo(&d)
		d.Flanks = d.Flanks[:0]
		for added := 0; len(crossings) > 0 && int(crossings[0].read) == i; crossings = crossings[1:] {
			added += reroute(&d, int(crossings[0].block)+added, crossings[0].to)
		}
		corrected.Add(&d)
	}
	c.Reads = model.Reads{}
	c.Reads.Fold(&corrected)
}

// reroute sends the gap before a block along a route if the blocks either side have room. It gives the number of blocks added.
func reroute(d *model.Draft, block int, to route) int {
	if to[0] == nil {
		return 0
	}
	if to[1] != nil && to[0].last().End < to[1].last().Start {
		to = route{to[0].last(), to[1].last()}
	}
	before, after, span := &d.Blocks[block-1], &d.Blocks[block], to.span()
	if span.Start <= before.Start || span.End >= after.End {
		return 0
	}
	before.End, after.Start, after.Spliced = span.Start, span.End, true
	if d.Strand == model.Unstranded {
		d.Strand = to[0].motif
	}
	if to[1] == nil {
		return 0
	}
	d.Blocks = slices.Insert(d.Blocks, block, model.Block{Span: model.Span{Start: to[0].End, End: to[1].Start}, Spliced: true})
	return 1
}
