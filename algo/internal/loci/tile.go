// Package loci turns a nearly sorted stream of reads into loci of bounded size.
//
// Each batch is Filed under fixed tiles of the genome, by start, and a Gatherer collects each Tile's
// share. A full tile is sorted, folded and if need be thinned on its own. A Cutter then takes the tiles
// in order and cuts at gaps, and each Draft copies its reads out. Only the Gatherer and the Cutter are
// serial, and they hand reads on without touching them, unless a tile or a locus outgrows its cap.
// Every choice depends on the set of reads alone, never on how it was batched.
package loci

import (
	"fmt"

	"github.com/endflow/endflow/algo/model"
)

// tileBits sets the tile at 64 kb: most genes lie in one or two.
const tileBits = 16

// Limits bound a locus.
type Limits struct {
	Gap       int  // the longest uncovered stretch inside a locus
	MaxShapes int  // distinct reads in a locus; a tile may hold a fifth as many
	MaxSpan   int  // bases between the first and last start
	Lossless  bool // split, but never thin
	// Reach, if not nil, gives the place up to which a locus that ends at pos stays open, whatever the gaps.
	Reach func(contig string, pos int) int
}

func (l Limits) tileShapes() int { return max(1, l.MaxShapes/5) }

// A Tile holds the reads that start in one stretch of a contig.
type Tile struct {
	Contig string
	Reads  model.Reads // set by Finish
	End    int         // no later read of the contig starts before it

	index  int
	filed  pile // the reads, until Finish
	bytes  int  // of filed
	cost   int  // of filed
	due    int  // the bytes at which to compact
	stayed int  // the cost that was left when a piece last went
	sample *sample

	islands []island // set by Finish
	thinned bool
}

// An island is a run of a tile's reads with no gap among them.
type island struct {
	from, to  int
	span      model.Span
	lastStart int
	cost      int
}

// Size is the bytes retained.
func (t *Tile) Size() int {
	const islandBytes = 48
	return t.Reads.Size() + t.bytes + t.sample.size() + islandBytes*cap(t.islands)
}

// Reset empties the tile. Its buffers go to whatever list of reads next needs their size.
func (t *Tile) Reset() {
	t.Reads.Release()
	t.filed.empty()
	*t = Tile{islands: t.islands[:0]}
}

// cost is a read's share of the cap on shapes. A long read counts for more,
// since it keeps the bases around each of its introns.
func cost(r model.Read) int {
	if !r.Has(model.Long) {
		return 1
	}
	introns := 0
	for i := 1; i < r.Len(); i++ {
		if r.Block(i).Spliced {
			introns++
		}
	}
	return 1 + introns/3
}

func totalCost(rs *model.Reads) (n int) {
	for r := range rs.All() {
		n += cost(r)
	}
	return n
}

// Finish leaves t's reads in out: distinct, in order and within the cap.
func (t *Tile) Finish(lim Limits, out *Tile) {
	t.thin(lim) // first, which leaves fewer to sort
	t.foldInto(&out.Reads)
	out.Contig, out.End, out.thinned = t.Contig, t.End, t.sample != nil
	if out.thinned {
		t.sample.reweigh(&out.Reads)
	}
	var last island
	for i := range out.Reads.Len() {
		r := out.Reads.At(i)
		span := r.Span()
		if i == 0 {
			last.span = span
		} else if span.Start > last.span.End+lim.Gap {
			out.islands, last = append(out.islands, last), island{from: i, span: span}
		}
		last.to, last.span.End, last.lastStart, last.cost = i+1, max(last.span.End, span.End), span.Start, last.cost+cost(r)
	}
	if last.to > 0 {
		out.islands = append(out.islands, last)
	}
}

// thin samples t's reads if they are too many. It reports whether so many of the rest may be copies that folding would gain room.
func (t *Tile) thin(lim Limits) (copies bool) {
	limit := lim.tileShapes()
	if lim.Lossless || t.cost <= limit && t.sample == nil {
		return true
	}
	c := takeCensus(t.filed...)
	defer c.release()
	if t.sample == nil && c.cost <= limit {
		return true
	}
	if t.sample == nil {
		t.sample = newSample()
	}
	t.sample.shrink(c, limit)
	const readsPerCopy = 8
	kept, distinct := t.sample.keep(c, t.filed...)
	return (kept-distinct)*readsPerCopy > kept
}

// foldInto moves t's reads to dst.
func (t *Tile) foldInto(dst *model.Reads) {
	dst.Reset()
	dst.Fold(t.filed...)
	t.filed.empty()
}

func spanOf(rs *model.Reads) model.Span {
	if rs.Len() == 0 {
		return model.Span{}
	}
	span := rs.At(0).Span()
	for r := range rs.All() {
		span.End = max(span.End, r.Span().End)
	}
	return span
}

func place(contig string, s model.Span) string {
	return fmt.Sprintf("%s:%d-%d", contig, s.Start+1, s.End)
}
