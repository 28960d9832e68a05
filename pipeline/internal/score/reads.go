// Package score streams alignments and says which transcripts of an assembly could have
// made each read or pair, and how likely its bases are, for the RSEM-EVAL score.
package score

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/stage"
)

// A Fragment is a read or a pair.
type Fragment struct {
	Name       uint64 // a hash
	Paired     bool
	Placements []algo.Placement // sorted by transcript
	Mates      [][2]model.Span  // for each placement, the bases that the reads cover, from the transcript's left end
}

func (f *Fragment) reset(name uint64, paired bool) {
	*f = Fragment{name, paired, f.Placements[:0], f.Mates[:0]}
}

// place adds a placement. A single read's second span is its first.
func (f *Fragment) place(transcript int32, direction int8, gain float32, first, second model.Span) {
	length := max(first.End, second.End) - min(first.Start, second.Start)
	f.Placements = append(f.Placements, algo.Placement{Transcript: transcript, Length: int32(length), Direction: direction, Gain: gain})
	f.Mates = append(f.Mates, [2]model.Span{first, second})
}

// bestGain is that of the best placement, or 0 for noise.
func (f *Fragment) bestGain() (best float32) {
	for i, p := range f.Placements {
		if i == 0 || p.Gain > best {
			best = p.Gain
		}
	}
	return best
}

// Totals are what a scan learns of the whole library.
type Totals struct {
	BaseLikelihood float64 // of every base, at its fragment's best placement or else as noise
	Reads, Bases   int64   // mates count apart
	Unaligned      int64   // reads that the aligner left unplaced
	Absent         int     // sequences that the reads were aligned to, and the assembly lacks
	Skipped        int64   // records that are no read's placement, or not its primary one on a genome
}

// nats is a sum of log chances in fixed point, which does not depend on order.
type nats int64

const perNat = 1 << 12

func (n *nats) add(x float32) { *n += nats(x * perNat) }
func (n nats) float() float64 { return float64(n) / perNat }

// A Placer lays reads on an assembly.
type Placer interface {
	// Scan shows every fragment to visit, which must not keep it.
	Scan(ctx context.Context, reads *Reads, visit func(*Fragment)) (Totals, error)
}

// Reads are alignments in any order.
type Reads struct {
	Inputs  []decode.Input // BAM, CRAM or SAM, each with its Reader
	TempDir string
	Limits  stage.Limits
	Genome  *fasta.Genome // for CRAM
	// Check, if not nil, is shown the header of each input that is aligned to a genome.
	Check func([]bam.Contig) error
	// Watch, if not nil, is shown where the reads lie, for drawing their coverage.
	Watch func(contig string, reads *model.Reads) error
	// Reread says that there will be several passes, so that a pipe has to be copied to TempDir.
	Reread bool

	copies map[int]*disk.Temp // of the inputs that are pipes
}

// Close removes the copies of pipes.
func (r *Reads) Close() {
	for _, c := range r.copies {
		c.Close()
	}
}

// open gives input i from its beginning.
func (r *Reads) open(i int) io.Reader {
	in := r.Inputs[i].Reader
	if c := r.copies[i]; c != nil {
		return c.Since(0)
	} else if !r.Reread {
		return in
	}
	if file, ok := in.(io.Seeker); ok {
		if _, err := file.Seek(0, io.SeekStart); err == nil {
			return in
		}
	}
	r.copies[i] = &disk.Temp{Dir: r.TempDir}
	return io.TeeReader(in, r.copies[i])
}

// A batch is records of one file, end to end.
type batch struct {
	data []byte
	ends []int
}

func (b *batch) Size() int { return cap(b.data) + 8*cap(b.ends) }
func (b *batch) Reset()    { b.data, b.ends = b.data[:0], b.ends[:0] }

const batchBytes = 128 << 10

// A worker is the scratch space of one goroutine.
type worker struct {
	read
	blocks []model.Span
	tally  *algo.BaseModel
}

// A pass is one reading of the alignments.
type pass[T any] struct {
	// begin sees each file's contigs before its records.
	begin func(path string, contigs []bam.Contig) error
	// each sees the records in parallel, with a hash of their names, and end sees what it made in order.
	each func(w *worker, rec bam.Record, name uint64, out *T) error
	end  func(*T) error
}

// run makes the pass, and sums the workers' tallies.
func run[T any, P stage.Item[T]](ctx context.Context, r *Reads, p pass[T]) (*algo.BaseModel, error) {
	sum := new(algo.BaseModel)
	if r.copies == nil {
		r.copies = map[int]*disk.Temp{}
	}
	for i, input := range r.Inputs {
		if err := runFile[T, P](ctx, r, r.open(i), input.Path, uint64(i), p, sum); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

func runFile[T any, P stage.Item[T]](ctx context.Context, r *Reads, in io.Reader, path string, salt uint64, p pass[T], sum *algo.BaseModel) error {
	reader, done, err := decode.OpenAlignments(ctx, in, decode.Options{Genome: r.Genome, TempDir: r.TempDir})
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer done()
	contigs := reader.Header().Contigs
	if err := p.begin(path, contigs); err != nil {
		return err
	}
	var mu sync.Mutex
	var tallies []*algo.BaseModel
	_, err = stage.Run(ctx, r.Limits, func(f *stage.Flow) {
		batches := stage.Source(f, "decode", func(_ context.Context, out *batch) error {
			for len(out.data) < batchBytes {
				rec, err := reader.Read()
				if errors.Is(err, io.EOF) && len(out.ends) > 0 {
					break
				} else if err != nil {
					return err
				}
				out.data = append(out.data, rec.Bytes()...)
				out.ends = append(out.ends, len(out.data))
			}
			return nil
		})
		placed := stage.MapWith[worker, batch, T, P](batches, "place", func(_ context.Context, w *worker, in *batch, out *T) error {
			if w.tally == nil {
				w.tally = new(algo.BaseModel)
				mu.Lock()
				tallies = append(tallies, w.tally)
				mu.Unlock()
			}
			start := 0
			for _, end := range in.ends {
				rec, err := bam.Parse(in.data[start:end], len(contigs))
				if err == nil {
					err = p.each(w, rec, hashName(rec, salt), out)
				}
				if err != nil {
					return err
				}
				start = end
			}
			return nil
		})
		stage.Sink(placed, "classes", func(_ context.Context, in *T) error { return p.end(in) })
	})
	if cause := errors.Unwrap(err); cause != nil && ctx.Err() == nil {
		err = cause // the stage's name means nothing to the user
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for _, t := range tallies {
		sum.Absorb(t)
	}
	return nil
}

// hashName is the same for two mates, even where the aligner left /1 and /2 on their names.
func hashName(rec bam.Record, salt uint64) uint64 {
	name := rec.Name()
	if rec.Flags().Has(bam.Paired) && (bytes.HasSuffix(name, []byte("/1")) || bytes.HasSuffix(name, []byte("/2"))) {
		name = name[:len(name)-2]
	}
	h := 0xcbf29ce484222325 + salt<<32
	for _, c := range name {
		h = (h ^ uint64(c)) * 0x100000001b3
	}
	h = (h ^ h>>32) * 0xbf58476d1ce4e5b9
	return h ^ h>>29
}

func unaligned(rec bam.Record) bool {
	return rec.Flags().Has(bam.Unmapped) || rec.Contig() < 0 || rec.Start() < 0 || rec.Cigar().Len() == 0
}

func secondMate(flags bam.Flags) bool { return flags.Has(bam.Paired) && flags.Has(bam.Read2) }

// direction is 1 if the fragment's first read lies on the plus strand, and otherwise -1.
func direction(flags bam.Flags) int8 {
	if flags.Has(bam.Reverse) == secondMate(flags) {
		return 1
	}
	return -1
}
