package algo

import (
	"github.com/endflow/endflow/algo/internal/loci"
	"github.com/endflow/endflow/algo/model"
)

// A Chunker turns nearly sorted reads into loci of bounded size, in three steps: a Gatherer files
// them under tiles of the genome, Sort orders each tile on its own, and a Cutter cuts at gaps.
type Chunker struct {
	Gap       int  // the longest uncovered stretch inside a locus
	MaxShapes int  // distinct reads in a locus; a tile may hold a fifth as many
	MaxSpan   int  // bases between the first and last start
	Lossless  bool // split, but never thin
}

// A Tile holds the reads that start in one stretch of a contig. Size and Reset make it an item of a stream.
type Tile struct{ tile loci.Tile }

// Size is the bytes retained.
func (t *Tile) Size() int { return t.tile.Size() }

// Reset empties the tile.
func (t *Tile) Reset() { t.tile.Reset() }

// Reads gives the reads of a sorted tile.
func (t *Tile) Reads() (contig string, reads *model.Reads) { return t.tile.Contig, &t.tile.Reads }

// A Gatherer files reads under their tiles.
type Gatherer interface {
	// Add takes reads. No later read of the contig may start before frontier.
	Add(contig string, reads *model.Reads, frontier int) error
	// Close sends on all that is left.
	Close() error
}

// Gatherer puts each full tile in out and calls emit, which must leave out empty.
func (c Chunker) Gatherer(out *Tile, emit func() error) Gatherer {
	return &loci.Gatherer{Limits: loci.Limits(c), Out: &out.tile, Emit: emit}
}

// Sort leaves in's reads in out: distinct, in order and within the cap. Many tiles may be sorted at once.
func (c Chunker) Sort(in, out *Tile) { in.tile.Finish(loci.Limits(c), &out.tile) }

// A Cutter joins sorted tiles into loci.
type Cutter struct{ cutter loci.Cutter }

// Cutter gives each locus to done, and tells warn of any that was thinned or split.
func (c Chunker) Cutter(done func(*model.Locus), warn func(string)) *Cutter {
	return &Cutter{loci.Cutter{Limits: loci.Limits(c), Done: done, Warn: warn}}
}

// Add takes the next tile.
func (c *Cutter) Add(t *Tile) { c.cutter.Add(&t.tile) }

// Close ends the last locus.
func (c *Cutter) Close() { c.cutter.Close() }

// CountMolecules makes the reads of one UMI and source weigh no more than one read together. It returns the weight removed.
func CountMolecules(reads *model.Reads) model.Weight { return loci.CountMolecules(reads) }
