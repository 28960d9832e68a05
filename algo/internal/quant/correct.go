package quant

import (
	"cmp"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/splice"
	"github.com/endflow/endflow/algo/model"
)

const (
	// An aligner may skip an exon up to this long, and misplace a junction by this far.
	skippedExon, misplacedBy = 60, 40
)

// A route is a known way across a read's gap: an intron, or two around a small exon.
type route struct{ span, exon model.Span }

// routes lists the group's distinct routes by start.
func (g *Group) routes(dst []route) []route {
	for i := range g.Components {
		c := &g.Components[i]
		span := func(from, to int) model.Span { return model.Span{Start: int(c.bounds[from]), End: int(c.bounds[to])} }
		for k := 1; k+1 < len(c.bounds) && c.Transcript != Background; k += 2 {
			dst = append(dst, route{span: span(k, k+1)})
			if k+3 < len(c.bounds) && span(k+1, k+2).Len() <= skippedExon {
				dst = append(dst, route{span(k, k+3), span(k+1, k+2)})
			}
		}
	}
	slices.SortFunc(dst, func(a, b route) int { return cmp.Or(a.span.Compare(b.span), a.exon.Compare(b.exon)) })
	return slices.Compact(dst)
}

// SmallCassettes counts the exons that an aligner may skip, and that another transcript does lack.
func (x *Index) SmallCassettes() (n int) {
	var routes []route
	for _, groups := range x.contigs {
		for _, g := range groups {
			routes = g.routes(routes[:0])
			var intron model.Span // which sorts before the other routes across it
			for _, r := range routes {
				if r.exon.Len() == 0 {
					intron = r.span
				} else if r.span == intron {
					n++
				}
			}
		}
	}
	return n
}

// guide is the least transcript that takes the route.
func (r route) guide() model.Transcript {
	exons := []model.Span{{Start: r.span.Start - 1, End: r.span.Start}, r.exon, {Start: r.span.End, End: r.span.End + 1}}
	if r.exon.Len() == 0 {
		exons = slices.Delete(exons, 1, 2)
	}
	return model.Transcript{Exons: exons}
}

// Correct realigns long reads, where they cross a gap, to the known ways of splicing near by. It takes each
// read alone, so that counts do not depend on what else is in a batch or a file. The reads keep their order, and lose their flanks.
func (x *Index) Correct(contig string, bases model.Sequence, lib model.Library, reads *model.Reads) {
	if !lib.Long || bases == nil {
		return
	}
	var (
		corrected model.Reads
		d         model.Draft
		routes    []route
		groups    = x.Groups(contig)
		listed    = -1 // the group that routes are of
		alone     = model.Locus{Contig: contig, Sequence: bases}
	)
	for r := range reads.All() {
		r.CopyTo(&d)
		if home := Home(groups, r); home >= 0 && len(d.Flanks) > 0 {
			if home != listed {
				routes, listed = groups[home].routes(routes[:0]), home
			}
			alone.Guides = guidesFor(alone.Guides[:0], d.Blocks, routes)
			if len(alone.Guides) > 0 {
				d.Weight, alone.Span = model.One, r.Span() // copies of a read are no further evidence
				alone.Reads.Reset()
				alone.Reads.Add(&d)
				splice.Correct(&alone, lib)
				alone.Reads.At(0).CopyTo(&d)
				d.Weight = r.Weight()
			}
		}
		d.Flanks = d.Flanks[:0]
		corrected.Add(&d)
	}
	*reads = corrected
}

// guidesFor appends the routes near a read's gaps. It appends none if the read takes them all already.
func guidesFor(dst []model.Transcript, blocks []model.Block, routes []route) []model.Transcript {
	var near []route
	choice := false
	for i := 1; i < len(blocks); i++ {
		gap := model.Span{Start: blocks[i-1].End, End: blocks[i].Start}
		from := sort.Search(len(routes), func(k int) bool { return routes[k].span.Start >= gap.Start-misplacedBy })
		for _, r := range routes[from:] {
			if r.span.Start > gap.Start+misplacedBy {
				break
			}
			if max(r.span.End-gap.End, gap.End-r.span.End) <= misplacedBy {
				near, choice = append(near, r), choice || r != route{span: gap} || !blocks[i].Spliced
			}
		}
	}
	for i := 0; i < len(near) && choice; i++ {
		dst = append(dst, near[i].guide())
	}
	return dst
}
