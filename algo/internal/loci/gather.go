package loci

import (
	"fmt"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// bytesPerShape sets how much a tile may hold before the Gatherer must compact it: 8.4 MB at the default
// cap, or about 175,000 short reads. Below that, folding and thinning wait for Finish, which is parallel.
const bytesPerShape = 210

// Filed is one batch of reads, parted among their tiles.
type Filed struct {
	contig          string
	first, frontier int // the lowest start among them, and among all that come later
	shares          []Tile
}

// Size is the bytes retained.
func (f *Filed) Size() (n int) {
	for i := range f.shares {
		n += f.shares[i].bytes
	}
	return n
}

// Reset empties the batch.
func (f *Filed) Reset() {
	for i := range f.shares {
		f.shares[i].Reset()
	}
	*f = Filed{shares: f.shares[:0]}
}

// File copies reads in. No later read of the contig may start before frontier.
func (f *Filed) File(contig string, reads *model.Reads, frontier int) {
	f.contig, f.first, f.frontier = contig, math.MaxInt, frontier
	if piledUp(reads) {
		var folded model.Reads
		folded.Fold(reads)
		defer folded.Release()
		reads = &folded
	}
	for i := 0; i < reads.Len(); {
		t := f.share(reads.At(i).Block(0).Start >> tileBits)
		j, added, first := i, 0, f.first
		for ; j < reads.Len(); j++ {
			r := reads.At(j)
			start := r.Block(0).Start
			if start>>tileBits != t.index {
				break
			}
			added, first = added+cost(r), min(first, start)
		}
		t.filed.add(reads, i, j)
		t.cost, f.first, i = t.cost+added, first, j
	}
	for i := range f.shares {
		f.shares[i].bytes = f.shares[i].filed.size()
	}
}

// piledUp reports whether reads share their starts so much that many must be copies. Those tend to
// come in one batch, and folding them while it is in the cache spares the tile their room.
func piledUp(reads *model.Reads) bool {
	const readsPerStart = 4
	var seen [64]uint64 // starts, wrapped round
	starts := 0
	for i := 0; i < reads.Len() && starts*readsPerStart < reads.Len(); i++ {
		start := uint(reads.At(i).Block(0).Start)
		word := &seen[start/64%uint(len(seen))]
		starts += int(^*word >> (start % 64) & 1)
		*word |= 1 << (start % 64)
	}
	return starts*readsPerStart < reads.Len()
}

// share finds a tile's, which is nearly always among the last few.
func (f *Filed) share(index int) *Tile {
	at := len(f.shares)
	for ; at > 0 && f.shares[at-1].index >= index; at-- {
		if f.shares[at-1].index == index {
			return &f.shares[at-1]
		}
	}
	f.shares = slices.Insert(f.shares, at, Tile{index: index})
	return &f.shares[at]
}

// A Gatherer collects the reads of each tile until no more can come.
type Gatherer struct {
	Limits Limits
	Out    *Tile        // where a full tile is put
	Emit   func() error // sends Out on and leaves it empty

	contig   string
	frontier int
	open     []*Tile // in order
}

// Add takes over the reads of the next batch.
func (g *Gatherer) Add(f *Filed) error {
	if f.contig != g.contig {
		if err := g.Close(); err != nil {
			return err
		}
		g.contig, g.frontier = f.contig, 0
	}
	if f.first < g.frontier {
		return fmt.Errorf("a read at %s:%d came after the frontier had passed it", f.contig, f.first+1)
	}
	for i := range f.shares {
		share := &f.shares[i]
		t := g.tile(share.index)
		t.bytes, t.cost = t.bytes+t.filed.take(&share.filed), t.cost+share.cost
		if t.bytes > t.due {
			g.compact(t)
		}
	}
	return g.advance(max(f.frontier, g.frontier))
}

// Close sends on all that is left.
func (g *Gatherer) Close() error { return g.advance(math.MaxInt) }

func (g *Gatherer) tile(index int) *Tile {
	at, found := slices.BinarySearchFunc(g.open, index, func(t *Tile, index int) int { return t.index - index })
	if !found {
		g.open = slices.Insert(g.open, at, &Tile{Contig: g.contig, index: index, End: (index + 1) << tileBits, due: bytesPerShape * g.Limits.tileShapes()})
	}
	return g.open[at]
}

func (g *Gatherer) compact(t *Tile) {
	if copies := t.thin(g.Limits); copies {
		var folded model.Reads
		t.foldInto(&folded)
		t.filed.add(&folded, 0, folded.Len())
		t.cost = totalCost(&folded)
		folded.Release()
	} else {
		t.cost = t.filed.closeUp()
	}
	t.bytes = t.filed.size()
	t.due = max(bytesPerShape*g.Limits.tileShapes()/2, t.bytes*2) // it is serial from now on, so room gains little
}

func (g *Gatherer) advance(frontier int) error {
	moved := frontier > g.frontier
	g.frontier = frontier
	for len(g.open) > 0 && g.open[0].End <= frontier {
		*g.Out = *g.open[0]
		g.open = slices.Delete(g.open, 0, 1)
		if err := g.Emit(); err != nil {
			return err
		}
	}
	if !g.Limits.Lossless || !moved || len(g.open) == 0 || g.open[0].cost <= g.Limits.tileShapes()+g.open[0].stayed {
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
	t.bytes, t.stayed, g.Out.bytes = t.filed.size(), t.cost, g.Out.filed.size()
	if len(g.Out.filed) == 0 {
		return nil
	}
	return g.Emit()
}
