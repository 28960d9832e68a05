package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/elr"
	"github.com/endflow/endflow/stage"
)

// CondenseOptions tune a partial assembly. The zero value has Bookend's settings.
type CondenseOptions struct {
	Label  LabelOptions
	Chunk  ChunkOptions // its Gap is taken from Method
	Method algo.Options // start from algo.DefaultCondenseOptions
	Decode DecodeOptions
	Genome string // the path of a FASTA file; may be empty
	Source string // the sample's name in the output; "" means that of the first input
	Sparse bool   // write ends in lower case, so that each counts once in a later assembly

	// These apply to every stage, in place of the stages' own fields.
	Limits  stage.Limits
	TempDir string
	Warn    func(string)
}

// Condense assembles the reads of one sample as far as they go, and writes the paths to w
// as ELR for a later assembly of many samples. The summary counts paths as transcripts.
func Condense(ctx context.Context, inputs []Input, w io.Writer, opt CondenseOptions) (*Summary, error) {
	if opt.Method.Method == "" {
		opt.Method = algo.DefaultCondenseOptions()
	}
	if opt.Method.Method != algo.Bookend || opt.Decode.CellTag != "" {
		return nil, errors.New("condensing takes one cell at a time, and the bookend method")
	}
	if !slices.ContainsFunc(inputs, func(in Input) bool { return in.Role == Bodies }) {
		// Ends cover nothing between them, so a gap must not part those of one cluster.
		opt.Method.MaxGap = max(opt.Method.MaxGap, opt.Method.Bookend.EndCluster)
	}
	a, err := OpenAssembly(ctx, inputs, AssembleOptions{
		Decode: opt.Decode, Label: opt.Label, Chunk: opt.Chunk, Method: opt.Method, Genome: opt.Genome,
		Limits: opt.Limits, TempDir: opt.TempDir, Warn: opt.Warn,
	})
	if err != nil {
		return nil, err
	}
	defer a.Close()
	source := cmp.Or(slices.Concat([]string{opt.Source}, a.sources(), []string{"endflow"})...)
	c := condenser{Assembly: a, out: elr.NewWriter(w, elr.Header{Contigs: a.contigs, Sources: []string{source}})}
	c.out.Sparse, c.summary.condensed = opt.Sparse, true
	stats, err := stage.Run(ctx, opt.Limits, func(f *stage.Flow) {
		loci := chunk(a.Label(a.Decode(f)), a.opt.Chunk, a.evidence)
		stage.Sink(stage.Map(loci, "condense", c.condense), "encode", c.encode)
	})
	if err == nil {
		err = cmp.Or(c.release(len(c.held)), c.out.Flush())
	}
	if err != nil {
		return nil, err
	}
	return a.Finish(ctx, stats)
}

// A condensedLocus is the paths of one locus, and what they leave out.
type condensedLocus struct {
	algo.Result
	contig string
	start  int
	reads  model.Weight
	paths  []model.Draft
}

func (l condensedLocus) Size() int {
	const pathBytes = 400
	return l.Result.Size() + pathBytes*len(l.paths)
}

// ofPaths is String for what Condense made.
func (s *Summary) ofPaths() string {
	return fmt.Sprintf("%d paths, %d with both ends%s\n  records  %d%s\n  reads    %.0f in %d loci%s", s.Transcripts, s.Complete, itemise(s.DroppedModels),
		s.Records, itemise(s.DroppedRecords), s.ReadsInLoci, s.Loci, itemise(s.DroppedReads))
}

type condenser struct {
	*Assembly
	out    *elr.Writer
	contig int
	held   []model.Draft // by start; the pieces of a split locus overlap, so a later one may come before some
}

func (c *condenser) condense(ctx context.Context, in *Loci, out *Work[condensedLocus]) (err error) {
	library := c.library()
	library.Sources = 1
	out.loci, err = eachLocus(ctx, out.loci, in.Loci, func(l *model.Locus) condensedLocus {
		done := condensedLocus{contig: l.Contig, start: l.Span.Start}
		for r := range l.Reads.All() {
			done.reads += r.Weight()
		}
		done.paths, done.Result = algo.Condense(l, c.opt.Method, library)
		return done
	})
	return err
}

func (c *condenser) encode(_ context.Context, in *Work[condensedLocus]) error {
	for _, l := range in.loci {
		c.account(l)
		ready, contig := len(c.held), c.contig
		if c.contigs[contig] != l.contig {
			contig += slices.Index(c.contigs[contig:], l.contig)
		} else if later := slices.IndexFunc(c.held, func(d model.Draft) bool { return d.Blocks[0].Start >= l.start }); later >= 0 {
			ready = later
		}
		if err := c.release(ready); err != nil {
			return err
		}
		c.contig, c.held = contig, append(c.held, l.paths...)
		slices.SortStableFunc(c.held, func(a, b model.Draft) int { return a.Blocks[0].Start - b.Blocks[0].Start })
	}
	return nil
}

func (c *condenser) account(l condensedLocus) {
	s := &c.summary
	s.addLocus(l.Result)
	c.inLoci.Add(int64(l.reads))
	s.Transcripts += len(l.paths)
	for reason, w := range l.DroppedReads {
		s.DroppedReads[reason] += w.Float()
	}
	for _, d := range l.paths {
		if both := model.StartLabel | model.EndLabel; d.Marks&both == both {
			s.Complete++
		}
	}
	for _, warning := range l.Warnings {
		c.warnOfLocus(warning)
	}
}

func (c *condenser) release(n int) error {
	for i := range n {
		c.held[i].Source = 0
		if err := c.out.Write(c.contig, &c.held[i]); err != nil {
			return err
		}
	}
	c.held = slices.Delete(c.held, 0, n)
	return nil
}
