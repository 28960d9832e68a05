package algo

import (
	"iter"

	"github.com/endflow/endflow/algo/internal/loci"
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A Chunker turns nearly sorted reads into loci of bounded size. Each batch is Filed under tiles of the genome,
// Gather collects each Tile, Sort orders it, Cut parts the tiles at gaps, and the Drafts become loci.
// Gather and Cut must see everything in order, and do little. The other steps may run on many items at once.
type Chunker struct {
	Gap       int  // the longest uncovered stretch inside a locus
	MaxShapes int  // distinct reads in a locus; a tile may hold a fifth as many
	MaxSpan   int  // bases between the first and last start
	Lossless  bool // split, but never thin
	// Reach, if not nil, gives the place up to which a locus that ends at pos stays open, whatever the gaps.
	Reach func(contig string, pos int) int
}

// A Tile holds the reads that start in one stretch of a contig. Size and Reset make it an item of a stream.
type Tile struct{ tile loci.Tile }

// Size is the bytes retained.
func (t *Tile) Size() int { return t.tile.Size() }

// Reset empties the tile.
func (t *Tile) Reset() { t.tile.Reset() }

// Reads gives the reads of a sorted tile.
func (t *Tile) Reads() (contig string, reads *model.Reads) { return t.tile.Contig, &t.tile.Reads }

// Filed is a batch of reads, parted among their tiles. It too is an item of a stream.
type Filed struct{ filed loci.Filed }

// Size is the bytes retained.
func (f *Filed) Size() int { return f.filed.Size() }

// Reset empties the batch.
func (f *Filed) Reset() { f.filed.Reset() }

// Fill copies reads into the empty f. No later read of the contig may start before frontier.
func (f *Filed) Fill(contig string, reads *model.Reads, frontier int) {
	f.filed.File(contig, reads, frontier)
}

// Gather puts each full tile in out and calls emit, which must leave out empty.
func (c Chunker) Gather(batches iter.Seq[*Filed], out *Tile, emit func() error) error {
	g := loci.Gatherer{Limits: loci.Limits(c), Out: &out.tile, Emit: emit}
	for batch := range batches {
		if err := g.Add(&batch.filed); err != nil {
			return err
		}
	}
	return g.Close()
}

// Sort leaves in's reads in out: distinct, in order and within the cap. Many tiles may be sorted at once.
func (c Chunker) Sort(in, out *Tile) { in.tile.Finish(loci.Limits(c), &out.tile) }

// Drafts are loci whose reads still lie in their tiles. They too are an item of a stream.
type Drafts struct {
	drafts []loci.Draft
	size   int
}

// Size is roughly the bytes retained.
func (d *Drafts) Size() int { return d.size }

// Reset empties the batch.
func (d *Drafts) Reset() {
	clear(d.drafts)
	*d = Drafts{drafts: d.drafts[:0]}
}

// AppendLoci appends the loci to dst. It may be called once.
func (d *Drafts) AppendLoci(dst []*model.Locus) []*model.Locus {
	for i := range d.drafts {
		dst = append(dst, d.drafts[i].Locus())
	}
	return dst
}

// Cut joins sorted tiles into loci. It puts each batch of them in out and calls emit, which must
// leave out empty. It tells warn of the loci that were thinned or split.
func (c Chunker) Cut(tiles iter.Seq[*Tile], out *Drafts, emit func() error, warn func(string)) error {
	const batchBytes = 384 << 10 // with less, the method's stages evict each other from the caches
	cutter := loci.Cutter{Limits: loci.Limits(c), Warn: warn, Done: func(d loci.Draft) {
		out.drafts, out.size = append(out.drafts, d), out.size+d.Size()
	}}
	for t := range tiles {
		cutter.Add(&t.tile)
		if out.size < batchBytes {
			continue
		}
		if err := emit(); err != nil {
			return err
		}
	}
	cutter.Close()
	if len(out.drafts) == 0 {
		return nil
	}
	return emit()
}

// CountMolecules makes the reads of one UMI and source weigh no more than one read together. It returns the weight removed.
func CountMolecules(reads *model.Reads) model.Weight { return loci.CountMolecules(reads) }

// Reserve sets aside so many bytes for all the process's reads and tracks to share, until release is called. That spares the garbage
// collector most of its work in a run of the default method, which gives each buffer back. It never changes a result, but a list of
// reads that is made meanwhile and kept may keep all those bytes alive. While some are set aside, a second call does nothing.
func Reserve(bytes int) (release func()) { return spare.Open(max(0, bytes)) }
