package splice

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// rewrite replaces the locus's reads with the corrected ones.
func (c *corrector) rewrite() {
	var out model.Reads
	var group []model.Draft // the long reads of one start, which may have become equal
	flush := func() {
		slices.SortFunc(group, compareDrafts)
		for i := range group {
			if i+1 < len(group) && compareDrafts(group[i], group[i+1]) == 0 {
				group[i+1].Weight += group[i].Weight
			} else {
				out.Add(&group[i])
			}
		}
		group = group[:0]
	}
	crossings := c.crossings
	for i := range c.Reads.Len() {
		r := c.Reads.At(i)
		if len(group) > 0 && group[0].Blocks[0].Start != r.Span().Start {
			flush()
		}
		if !correctable(r) {
			out.Append(r)
			continue
		}
		group = slices.Grow(group, 1)[:len(group)+1] // keeps the blocks of an earlier draft for reuse
		d := &group[len(group)-1]
		r.CopyTo(d)
		d.Flanks = d.Flanks[:0]
		for added := 0; len(crossings) > 0 && int(crossings[0].read) == i; crossings = crossings[1:] {
			added += reroute(d, int(crossings[0].block)+added, crossings[0].to)
		}
	}
	flush()
	c.Reads = out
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

func compareDrafts(a, b model.Draft) int {
	return cmp.Or(
		slices.CompareFunc(a.Blocks, b.Blocks, func(x, y model.Block) int {
			switch order := x.Compare(y.Span); {
			case order != 0 || x.Spliced == y.Spliced:
				return order
			case x.Spliced:
				return 1
			}
			return -1
		}),
		cmp.Compare(a.Strand, b.Strand), cmp.Compare(a.Marks, b.Marks), cmp.Compare(a.Source, b.Source), cmp.Compare(a.UMI, b.UMI))
}
