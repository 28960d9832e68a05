package pipeline

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/stage"
)

const chunkStage = "chunk"

// The default caps on a locus.
const (
	defaultMaxShapes = 200_000   // about 9 MB of short reads
	defaultMaxSpan   = 5_000_000 // twice the longest gene known
)

// ChunkOptions say where loci are cut.
type ChunkOptions struct {
	Gap       int           // the longest uncovered stretch inside a locus
	MaxShapes int           // distinct reads in a locus; 0 means 200,000
	MaxSpan   int           // bases that a locus may run for; 0 means 5 Mb
	Lossless  bool          // a locus past a cap comes in pieces, in order of start, and is never thinned
	Genome    *fasta.Genome // gives each locus its Sequence; may be nil
	Warn      func(string)  // if not nil, is told of each locus that is thinned or split

	reach func(contig string, pos int) int // see algo.Chunker
}

// Check reports the first option that makes no sense.
func (o ChunkOptions) Check() error {
	if min(o.Gap, o.MaxShapes, o.MaxSpan) < 0 {
		return errors.New("the gap between loci and the caps on a locus must be 0 or more")
	}
	return nil
}

func (o ChunkOptions) chunker() algo.Chunker {
	return algo.Chunker{Gap: o.Gap, MaxShapes: cmp.Or(o.MaxShapes, defaultMaxShapes), MaxSpan: cmp.Or(o.MaxSpan, defaultMaxSpan), Lossless: o.Lossless, Reach: o.reach}
}

// Loci is the item of the chunk stage. The loci are the consumer's to keep.
type Loci struct {
	Loci   []*model.Locus
	Copies model.Weight // removed from them because a UMI counts once
}

// Size is roughly the bytes that the batch retains.
func (b *Loci) Size() (n int) {
	const locusBytes = 128
	for _, l := range b.Loci {
		n += locusBytes + l.Reads.Size()
	}
	return n
}

// Reset empties the batch.
func (b *Loci) Reset() {
	clear(b.Loci)
	*b = Loci{Loci: b.Loci[:0]}
}

// Chunk is the stage that sorts and folds reads, and cuts them into loci at gaps.
func Chunk(in stage.Stream[ReadBatch], opt ChunkOptions) stage.Stream[Loci] {
	return chunk(in, opt, nil)
}

// chunk is Chunk that also adds the reads to seen, unless that is nil.
func chunk(in stage.Stream[ReadBatch], opt ChunkOptions, seen *agree.Run) stage.Stream[Loci] {
	drafts := stage.Fold(sortedTiles(in, opt, seen), chunkStage, func(_ context.Context, in iter.Seq[*algo.Tile], out *algo.Drafts, emit func() error) error {
		return opt.chunker().Cut(in, out, emit, orSilent(opt.Warn))
	})
	return stage.Map(drafts, chunkStage, func(_ context.Context, in *algo.Drafts, out *Loci) (err error) {
		out.Loci = in.AppendLoci(out.Loci)
		for _, l := range out.Loci {
			out.Copies += algo.CountMolecules(&l.Reads)
			l.Sequence, err = contigBases(opt.Genome, l.Contig)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// sortedTiles is the first half of Chunk: reads in order and folded, but not yet cut or counted by UMI.
func sortedTiles(in stage.Stream[ReadBatch], opt ChunkOptions, seen *agree.Run) stage.Stream[algo.Tile] {
	filed := stage.Map(in, chunkStage, func(_ context.Context, in *ReadBatch, out *algo.Filed) error {
		out.Fill(in.Contig, &in.Reads, in.Frontier)
		return nil
	})
	tiles := stage.Fold(filed, chunkStage, func(_ context.Context, in iter.Seq[*algo.Filed], out *algo.Tile, emit func() error) error {
		if err := opt.Check(); err != nil {
			return err
		}
		return opt.chunker().Gather(in, out, emit)
	})
	return stage.Map(tiles, chunkStage, func(_ context.Context, in, out *algo.Tile) error {
		opt.chunker().Sort(in, out)
		seen.Add(out.Reads())
		return nil
	})
}
