// Package loci turns a nearly sorted stream of reads into loci of bounded size.
//
// A Gatherer files reads under fixed tiles of the genome, by start. Each
// finished Tile is sorted, folded and if need be thinned on its own, so many
// can be done at once. A Cutter then reads the tiles in order and cuts at gaps.
// Every choice depends on the set of reads alone, never on how it was batched.
package loci

import (
	"fmt"
	"math"
	"slices"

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
}

func (l Limits) tileShapes() int { return max(1, l.MaxShapes/5) }

// A Tile holds the reads that start in one stretch of a contig.
type Tile struct {
	Contig  string
	Reads   model.Reads // set by Finish
	End     int         // no later read of the contig starts before it
	Warning string      // set if the tile was thinned

	index  int
	filed  pile // the reads, until then
	cost   int  // of filed
	due    int  // the cost at which to compact
	sketch *sketch
}

// Size is the bytes retained.
func (t *Tile) Size() int { return t.Reads.Size() + t.filed.size() + t.sketch.size() }

// Reset empties the tile. Its buffers go to whatever list of reads next needs their size.
func (t *Tile) Reset() {
	t.Reads.Release()
	t.filed.empty()
	*t = Tile{}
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
	out.Contig, out.End = t.Contig, t.End
	if t.sketch != nil {
		t.thin(lim.tileShapes())
	}
	t.foldInto(&out.Reads, lim)
	if t.sketch != nil {
		t.sketch.reweigh(&out.Reads)
		out.Warning = thinned(t.Contig, &out.Reads)
	}
}

// foldInto folds t's reads into dst, and begins to thin them there if they are too many.
func (t *Tile) foldInto(dst *model.Reads, lim Limits) {
	dst.Reset()
	dst.Fold(t.filed...)
	t.filed.empty()
	if t.sketch == nil && !lim.Lossless && t.cost > lim.tileShapes() && totalCost(dst) > lim.tileShapes() {
		t.sketch = sketchOf(dst, lim.tileShapes())
		dst.Keep(t.sketch.admit)
	}
}

func (t *Tile) thin(limit int) {
	t.sketch.shrink(limit)
	t.cost = t.filed.keep(t.sketch.admit)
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

func thinned(contig string, rs *model.Reads) string {
	return fmt.Sprintf("%s has too many distinct reads: a sample of %d carries their weight (raise --max-shapes to keep more)",
		place(contig, spanOf(rs)), rs.Len())
}

// A Gatherer files reads under their tiles until no more can come.
type Gatherer struct {
	Limits Limits
	Out    *Tile        // where a finished tile is put
	Emit   func() error // sends Out on and leaves it empty

	contig   string
	frontier int
	open     []*Tile // in order
}

// Add files reads. No later read of the contig may start before frontier.
func (g *Gatherer) Add(contig string, reads *model.Reads, frontier int) error {
	if contig != g.contig {
		if err := g.Close(); err != nil {
			return err
		}
		g.contig, g.frontier = contig, 0
	}
	for i := 0; i < reads.Len(); {
		t := g.tile(reads.At(i).Span().Start >> tileBits)
		j, added := i, 0
		for ; j < reads.Len(); j++ {
			r := reads.At(j)
			start := r.Span().Start
			if start>>tileBits != t.index {
				break
			}
			if start < g.frontier {
				return fmt.Errorf("a read at %s:%d came after the frontier had passed it", contig, start+1)
			}
			if t.sketch == nil {
				added += cost(r)
			} else if t.sketch.offer(r) {
				t.filed.top().Append(r)
				added += cost(r)
			}
		}
		if t.sketch == nil {
			t.filed.add(reads, i, j)
		}
		t.cost += added
		if t.cost > t.due {
			g.compact(t)
		}
		i = j
	}
	return g.advance(max(frontier, g.frontier))
}

// Close sends on all that is left.
func (g *Gatherer) Close() error { return g.advance(math.MaxInt) }

func (g *Gatherer) tile(index int) *Tile {
	at := len(g.open)
	for at > 0 && g.open[at-1].index >= index {
		at--
		if g.open[at].index == index {
			return g.open[at]
		}
	}
	t := &Tile{Contig: g.contig, index: index, End: (index + 1) << tileBits, due: g.Limits.tileShapes() * 3 / 2}
	g.open = slices.Insert(g.open, at, t)
	return t
}

func (g *Gatherer) compact(t *Tile) {
	limit := g.Limits.tileShapes()
	if t.sketch != nil {
		t.thin(limit)
		if t.cost <= limit {
			return
		}
	}
	var folded model.Reads
	t.foldInto(&folded, g.Limits)
	t.filed.add(&folded, 0, folded.Len())
	t.cost = totalCost(&folded)
	t.due = max(t.due, t.cost*3/2)
	folded.Release()
}

func (g *Gatherer) advance(frontier int) error {
	g.frontier = frontier
	for len(g.open) > 0 && g.open[0].End <= frontier {
		*g.Out = *g.open[0]
		g.open = slices.Delete(g.open, 0, 1)
		if err := g.Emit(); err != nil {
			return err
		}
	}
	if !g.Limits.Lossless || len(g.open) == 0 || g.open[0].cost <= g.Limits.tileShapes() {
		return nil
	}
	// A tile that may not be thinned leaves in pieces.
	t := g.open[0]
	g.Out.Contig, g.Out.End = t.Contig, frontier
	t.cost = t.filed.keep(func(r model.Read) bool {
		if r.Span().Start >= frontier {
			return true
		}
		g.Out.filed.top().Append(r)
		return false
	})
	if len(g.Out.filed) == 0 {
		return nil
	}
	return g.Emit()
}
