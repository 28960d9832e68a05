package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/assign"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/stage"
)

// A sampleCount takes one sample's reads to a count, in as many passes as it needs. It must be closed.
type sampleCount struct {
	features *plate.Features
	inputs   []Input
	opt      ReadOptions             // with the genome open, if there is one
	check    func(*readSource) error // if not nil, sees the first pass before it starts

	passes int
	source *readSource // of the pass in hand, or else of the last
	pipes  disk.Temp   // the inputs that cannot be opened again
	places *assign.Places
	log    *assign.Log
}

func (c *sampleCount) Close() {
	c.pipes.Close()
	if c.places != nil {
		c.places.Close()
	}
	if c.log != nil {
		c.log.Close()
	}
}

// trace readies the inputs for following single reads. They must be alignments, and are read more than once.
func (c *sampleCount) trace(ctx context.Context) error {
	c.opt.Label.rules.Traced, c.pipes.Dir, c.inputs = true, c.opt.Decode.TempDir, slices.Clone(c.inputs)
	for i, in := range c.inputs {
		if info, err := os.Stat(in.Path); in.Reader != nil || in.Path == "-" || in.Path == "" || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			start := c.pipes.Size()
			if _, err := readInput(ctx, in, func(r io.Reader, _ string) (int64, error) { return io.Copy(&c.pipes, r) }); err != nil {
				return err
			}
			c.inputs[i].Reader = c.pipes.Since(start)
		}
	}
	return c.eachFile(ctx, func(*bam.Reader, int) error { return nil })
}

// rewound gives the inputs, each at its beginning.
func (c *sampleCount) rewound() []Input {
	inputs := slices.Clone(c.inputs)
	for i, in := range inputs {
		if copied, ok := in.Reader.(*io.SectionReader); ok && c.opt.Label.rules.Traced {
			inputs[i].Reader = io.NewSectionReader(copied, 0, copied.Size())
		}
	}
	return inputs
}

// eachFile opens the inputs one after another, record by record.
func (c *sampleCount) eachFile(ctx context.Context, use func(file *bam.Reader, input int) error) error {
	for i, in := range c.rewound() {
		_, err := readInput(ctx, in, func(r io.Reader, name string) (struct{}, error) {
			file, done, err := decode.OpenAlignments(ctx, r, DecodeOptions{Genome: cmp.Or(c.opt.Decode.Genome, c.opt.Label.Genome), TempDir: c.opt.Decode.TempDir})
			if err == nil {
				defer done()
				err = use(file, i)
			}
			if err != nil && ctx.Err() == nil {
				err = fmt.Errorf("%s: %w", name, err)
			}
			return struct{}{}, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// pass labels the reads and corrects their splicing. It shows them to watch, unless that is nil, and then gives them to take, sorted.
// Start is called before either, once the library is known, and also if there are no reads.
func (c *sampleCount) pass(ctx context.Context, start func(model.Library), watch func(*ReadBatch) error, take func(string, *model.Reads)) ([]stage.Stats, error) {
	opt := c.opt
	c.passes++
	if c.passes > 1 { // the first has said it all
		opt.Decode.Warn, opt.Decode.Progress, opt.Label.Warn, opt.Label.Found = nil, nil, nil, nil
	}
	s, err := openReads(ctx, c.rewound(), opt)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	c.source = s
	if c.check != nil && c.passes == 1 {
		if err := c.check(s); err != nil {
			return nil, err
		}
	}
	started := sync.OnceFunc(func() { start(s.labelling.Library()) })
	stats, err := stage.Run(ctx, opt.Limits, func(f *stage.Flow) {
		reads := s.label(Decode(f, s.decoder))
		if opt.Label.Genome != nil {
			reads = stage.Map(reads, "correct", func(_ context.Context, in, out *ReadBatch) error {
				*in, *out = *out, *in
				return correctSplicing(c.features, opt.Label.Genome, s.labelling.Library(), out.Contig, &out.Reads)
			})
		}
		if watch != nil {
			reads = stage.Tee(reads, "trace", func(_ context.Context, in *ReadBatch) error {
				started()
				return watch(in)
			})
		}
		stage.Sink(sortedTiles(reads, ChunkOptions{Lossless: true}, s.evidence), "count", func(_ context.Context, in *algo.Tile) error {
			started()
			take(in.Reads())
			return nil
		})
	})
	if err == nil {
		started()
		s.evidence.Conclude()
	}
	return stats, err
}

// correctSplicing realigns long reads to the annotation's introns. The genome may be nil.
func correctSplicing(features *plate.Features, genome *fasta.Genome, lib model.Library, contig string, reads *model.Reads) error {
	if genome == nil || reads.Len() == 0 {
		return nil
	}
	features.Quantifier().CorrectSplicing(contig, genome.Sequence(contig), lib, reads)
	return genome.Err()
}

// warnUncorrected says what it costs to count long reads with no genome, if the annotation has anything to lose.
func warnUncorrected(features *plate.Features, warn func(string)) {
	if n := features.Quantifier().SmallCassettes(); n > 0 {
		warn(fmt.Sprintf("long reads are often aligned without their smallest exons, so isoforms that differ by one (%d in this annotation) may get too few reads, or none: give --genome to realign them", n))
	}
}

// sharePlaces makes a pass that finds where multi-mapped reads belong. It follows trace.
func (c *sampleCount) sharePlaces(ctx context.Context) error {
	c.places = assign.NewPlaces(c.opt.Decode.TempDir)
	var sharer *algo.Sharer
	_, err := c.pass(ctx, func(lib model.Library) { sharer = c.features.Quantifier().NewSharer(lib) },
		func(in *ReadBatch) error { return c.places.Add(sharer, in.Contig, &in.Reads, in.traces) },
		func(contig string, reads *model.Reads) { sharer.Count(contig, reads) })
	if err != nil {
		return err
	}
	err = c.places.Share(ctx, sharer)
	if err == nil && !c.places.Linked() {
		orSilent(c.opt.Decode.Warn)("no read has records at several places with an NH tag, so there are no multi-mapped reads to share; STAR and HISAT2 write such records")
	}
	return err
}

// count makes the pass that counts. Start makes the counter that take feeds; flush it afterwards.
// To explain, which follows trace, is to keep what writeAssignments needs.
func (c *sampleCount) count(ctx context.Context, explain bool, start func(model.Library) *algo.Counter, take func(string, *model.Reads)) ([]stage.Stats, error) {
	if explain {
		c.log = assign.NewLog(c.opt.Decode.TempDir)
	}
	var judge *algo.Counter
	watch := func(in *ReadBatch) (err error) {
		if c.places != nil {
			err = c.places.Reweigh(in.Contig, &in.Reads, in.traces)
		}
		if explain && err == nil {
			err = c.log.AddReads(judge, in.Contig, &in.Reads, in.traces)
		}
		in.Reads.Keep(func(r model.Read) bool { return r.Weight() > 0 })
		return err
	}
	if !explain && c.places == nil {
		watch = nil
	}
	return c.pass(ctx, func(lib model.Library) {
		counter := start(lib)
		if explain {
			counter.Explain(c.log.Explain)
			judge = c.features.Quantifier().NewCounter(lib)
		}
	}, watch, take)
}

// assignmentOutputs say where the fates of single reads go. Either writer may be nil.
type assignmentOutputs struct {
	table   io.Writer                             // gets rows, without assign.Header
	cell    func(source int, r bam.Record) string // as in assign.Writer
	tagged  io.Writer                             // gets the one input as BAM
	version string
}

// writeAssignments goes through the alignments once more, after the counter is flushed.
func (c *sampleCount) writeAssignments(ctx context.Context, to assignmentOutputs) error {
	if err := c.log.Finish(); err != nil {
		return err
	}
	w := assign.Writer{Log: c.log, Transcripts: c.features.Transcripts, Cell: to.cell, CountedOnly: c.opt.Decode.Region != "", Table: to.table}
	return c.eachFile(ctx, func(file *bam.Reader, input int) error {
		if to.tagged == nil {
			return w.Write(ctx, file, input)
		}
		w.Tagged = bam.NewWriter(to.tagged, file, "endflow", to.version, cmp.Or(c.opt.Limits.Workers, runtime.GOMAXPROCS(0)))
		return cmp.Or(w.Write(ctx, file, input), w.Tagged.Close())
	})
}
