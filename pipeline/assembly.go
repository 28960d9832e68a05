package pipeline

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/stage"
)

// An Assembly is what the stages of one run share: open files, the library and
// the counts. Wire its stages once, in order; after the flow call Finish; and always Close it.
type Assembly struct {
	opt    AssembleOptions
	guides *model.Annotation
	spool  *disk.Spool[[]model.Transcript]

	reads   *readSource   // nil if the caller brings labelled reads
	opened  *fasta.Genome // the genome of such reads, if it was opened here
	contigs []string
	byName  []int32 // the decoder's contigs; unlike a map, it gives the collector nothing to follow
	sources func() []string
	library func() model.Library

	evidence       *agree.Run
	inLoci, copies atomic.Int64    // weights that the chunk stage passed on, and removed because a UMI counts once
	completes      bool            // Complete is wired
	completer      *algo.Completer // made with the first locus
	settled        bool
	encoder        *encoder
	page           *assemblyPage

	mu      sync.Mutex // guards Warn and summary.Warnings
	summary Summary
}

// OpenAssembly checks the options and opens the genome, the guides and the inputs, sorting those that need it.
func OpenAssembly(ctx context.Context, inputs []Input, opt AssembleOptions) (*Assembly, error) {
	a, err := newAssembly(ctx, inputs, opt)
	if err != nil {
		return nil, err
	}
	a.reads, err = openReads(ctx, inputs, ReadOptions{Decode: a.opt.Decode, Label: a.opt.Label, Genome: opt.Genome})
	if err != nil {
		return nil, err
	}
	a.contigs, a.sources, a.opt.Label.Genome = a.reads.contigs, a.reads.decoder.Sources, a.reads.opt.Label.Genome
	a.evidence = a.reads.evidence
	for i := range a.contigs {
		a.byName = append(a.byName, int32(i))
	}
	slices.SortFunc(a.byName, func(i, j int32) int { return strings.Compare(a.contigs[i], a.contigs[j]) })
	return a.start(ctx, inputs)
}

// LabelledReads describe a stream of ReadBatch that the caller makes.
type LabelledReads struct {
	Contigs []string             // in the order of the stream
	Sources []string             // the names of the reads' sources, by number; may be empty
	Library func() model.Library // is asked once the first reads have come

	lengths []int // of the contigs, where they are known
}

// OpenLabelled is OpenAssembly for reads that are already labelled. Wire its stages from Chunk on.
func OpenLabelled(ctx context.Context, reads LabelledReads, opt AssembleOptions) (*Assembly, error) {
	a, err := newAssembly(ctx, nil, opt)
	if err == nil && opt.Label.Genome == nil {
		a.opened, err = openGenome(ctx, opt.Genome, opt.TempDir)
		a.opt.Label.Genome = a.opened
	}
	if err != nil {
		return nil, err
	}
	a.contigs, a.sources, a.library = reads.Contigs, func() []string { return reads.Sources }, reads.Library
	a.evidence = agree.NewRun(reads.Contigs, reads.lengths, a.warn)
	if err := a.evidence.Against(agree.Genome(opt.Genome, a.opt.Label.Genome)); err != nil {
		a.Close()
		return nil, err
	}
	return a.start(ctx, nil)
}

// start ends the opening of a, or closes it.
func (a *Assembly) start(ctx context.Context, inputs []Input) (*Assembly, error) {
	a.opt.Chunk.Genome = a.opt.Label.Genome
	err := a.evidence.Against(agree.Known(a.opt.Guides, a.guides))
	if err == nil && a.opt.Report != nil {
		a.page, err = a.startPage(ctx, inputs)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// newAssembly prepares all but the reads and the genome. It leaves nothing open.
func newAssembly(ctx context.Context, inputs []Input, opt AssembleOptions) (a *Assembly, err error) {
	if err := opt.Check(inputs); err != nil {
		return nil, err
	}
	a = &Assembly{opt: opt}
	o := &a.opt
	o.Method = o.method()
	o.Method.Auto.Features = o.Encode.Features != nil
	o.Encode.Format, _ = AssemblyFormat(o.Encode.Format, "")
	o.Decode.Limits, o.Decode.TempDir, o.Label.TempDir, o.Chunk.Gap = o.Limits, o.TempDir, o.TempDir, o.Method.MaxGap
	o.Decode.Warn, o.Label.Warn, o.Chunk.Warn, o.Annotation.Warn = a.warn, a.warn, a.warnOfLocus, a.warn
	a.summary = Summary{Method: o.Method.Method, DroppedReads: map[string]float64{}, DroppedModels: map[string]int{}, UnmodelledLoci: map[string]int{}, Warnings: []string{}}

	if o.Encode.Totals || o.Encode.Coverage != nil {
		a.spool = disk.NewSpool[[]model.Transcript](o.TempDir)
	}
	if o.Guides != "" {
		dialect := o.Annotation
		dialect.Attributes = o.Encode.Extend
		a.guides, err = readReference(ctx, Input{Path: o.Guides}, dialect)
		o.Label.genes = genesIn(a.guides)
		o.makeRoomFor(a.guides)
	}
	return a, err
}

// contigLength is 0 unless the inputs give it.
func (a *Assembly) contigLength(name string) int {
	at, found := slices.BinarySearchFunc(a.byName, name, func(i int32, name string) int { return strings.Compare(a.contigs[i], name) })
	if !found {
		return 0
	}
	return a.reads.decoder.Contigs()[a.byName[at]].Length
}

// The faults of wiring.
var (
	errNoInputs  = errors.New("an Assembly from OpenLabelled has no inputs: wire its stages from Chunk on")
	errNoLibrary = errors.New("the library is unknown: feed Chunk from the same Assembly's Label, or give a Library to OpenLabelled")
)

// failing is a stage that only ends the flow with err.
func failing[A, B any, P stage.Item[B]](in stage.Stream[A], name string, err error) stage.Stream[B] {
	return stage.Fold[A, B, P](in, name, func(context.Context, iter.Seq[*A], *B, func() error) error { return err })
}

// Decode is the first stage: [Decode] on a's inputs.
func (a *Assembly) Decode(f *stage.Flow) stage.Stream[Records] {
	if a.reads == nil {
		return stage.Source(f, "decode", func(context.Context, *Records) error { return errNoInputs })
	}
	return Decode(f, a.reads.decoder)
}

// Label is the second stage: [Label] with a's options.
func (a *Assembly) Label(in stage.Stream[Records]) stage.Stream[ReadBatch] {
	if a.reads == nil {
		return failing[Records, ReadBatch](in, "label", errNoInputs)
	}
	reads := a.reads.label(in)
	a.library = a.reads.labelling.Library
	return reads
}

// Chunk is the third stage: [Chunk], after which the method drops what it distrusts and splits the loci again.
func (a *Assembly) Chunk(in stage.Stream[ReadBatch]) stage.Stream[Work[algo.Chunked]] {
	if a.library == nil {
		return failing[ReadBatch, Work[algo.Chunked]](in, chunkStage, errNoLibrary)
	}
	assembler := sync.OnceValues(func() (*algo.Assembler, error) {
		method, err := algo.New(a.opt.Method, a.library())
		if err == nil && a.completes {
			a.completer = method.NewCompleter(a.guides, a.opt.Label.Genome.Sequence)
		}
		return method, err
	})
	loci := chunk(in, a.opt.Chunk, a.evidence)
	if a.page != nil {
		loci = stage.Tee(loci, "chunk", a.page.watch)
	}
	return stage.Map(loci, "chunk", func(ctx context.Context, in *Loci, out *Work[algo.Chunked]) error {
		method, err := assembler()
		if err != nil {
			return err
		}
		var inLoci model.Weight
		out.loci, err = eachLocus(ctx, out.loci, in.Loci, func(l *model.Locus) algo.Chunked {
			l.ContigLength = a.contigLength(l.Contig)
			if l.ContigLength == 0 && l.Sequence != nil {
				l.ContigLength = a.opt.Chunk.Genome.Len(l.Contig)
			}
			l.Guides = a.guides.Overlapping(l.Contig, l.Span)
			for r := range l.Reads.All() {
				if !r.Has(model.EndOnly) {
					inLoci += r.Weight()
				}
			}
			return method.Chunk(l)
		})
		a.inLoci.Add(int64(inLoci))
		a.copies.Add(int64(in.Copies))
		return err
	})
}

// Finish writes what had to wait for the end, and sums up. It takes the statistics of a flow that succeeded.
func (a *Assembly) Finish(ctx context.Context, stats []stage.Stats) (*Summary, error) {
	if genome := a.opt.Label.Genome; genome != nil && genome.Err() != nil {
		return nil, genome.Err()
	}
	a.evidence.Conclude()
	s := &a.summary
	s.Stages, s.Sources = stats, a.sources()
	if a.reads != nil && a.reads.labelling != nil {
		s.addInput(a.reads.decoder, a.reads.labelling)
	}
	s.ReadsInLoci = model.Weight(a.inLoci.Load()).Float()
	if copies := model.Weight(a.copies.Load()); copies != 0 {
		s.DroppedReads["copy of a UMI"] = copies.Float()
	}
	if a.encoder != nil {
		if err := a.encoder.finish(ctx, s.Sources); err != nil {
			return nil, err
		}
		for _, warning := range s.diagnose(a.opt.Genome != "") {
			a.warn(warning)
		}
	}
	if a.page != nil {
		if err := a.page.Write(ctx, a.opt.Report, s.run()); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// Close releases the files that a opened.
func (a *Assembly) Close() {
	if a.reads != nil {
		a.reads.Close()
	}
	a.opened.Close()
	if a.page != nil {
		a.page.Close()
	}
	if a.spool != nil {
		a.spool.Close()
	}
}

func (a *Assembly) warn(message string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.summary.Warnings = append(a.summary.Warnings, message)
	orSilent(a.opt.Warn)(message)
}

// mostLocusWarnings keeps a difficult genome from flooding the terminal and the summary.
const mostLocusWarnings = 100

func (a *Assembly) warnOfLocus(message string) {
	a.mu.Lock()
	a.summary.LocusWarnings++
	n := a.summary.LocusWarnings
	a.mu.Unlock()
	if n <= mostLocusWarnings {
		a.warn(message)
	}
}
