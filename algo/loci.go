package algo

import (
	"cmp"
	"iter"

	"github.com/endflow/endflow/algo/internal/loci"
	"github.com/endflow/endflow/algo/model"
)

// A Chunker turns nearly sorted reads into loci of bounded size, in three steps: a Gatherer files
// them under tiles of the genome, Sort orders each tile on its own, and Cut parts them at gaps.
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

// Cut joins sorted tiles into loci, which done takes over, until the tiles end or done fails.
// It tells warn of any locus that was thinned or split.
func (c Chunker) Cut(tiles iter.Seq[*Tile], done func(*model.Locus) error, warn func(string)) (err error) {
	cutter := loci.Cutter{Limits: loci.Limits(c), Warn: warn, Done: func(l *model.Locus) { err = cmp.Or(err, done(l)) }}
	for t := range tiles {
		cutter.Add(&t.tile)
		if err != nil {
			return err
		}
	}
	cutter.Close()
	return err
}

// CountMolecules makes the reads of one UMI and source weigh no more than one read together. It returns the weight removed.
func CountMolecules(reads *model.Reads) model.Weight { return loci.CountMolecules(reads) }
