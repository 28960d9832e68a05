package pipeline

import (
	"context"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/stage"
)

// An Assembly is what the stages of one run share: open files, the library and
// the counts. Wire its stages once, in order; after the flow call Finish; and always Close it.
type Assembly struct {
	opt    AssembleOptions
	guides []model.Transcript
	opened *fasta.Genome // the genome, if it was opened here
	spool  *disk.Spool[[]model.Transcript]

	contigs []string
	byName  []int32 // the decoder's contigs; unlike a map, it gives the collector nothing to follow
	sources func() []string
	library func() model.Library

	decoder   *Decoder
	labelling *Labelling
	encoder   *encoder
	page      *assemblyPage

	mu      sync.Mutex // guards Warn and summary.Warnings
	summary Summary
}

// OpenAssembly checks the options and opens the genome, the guides and the inputs, sorting those that need it.
func OpenAssembly(ctx context.Context, inputs []Input, opt AssembleOptions) (*Assembly, error) {
	a, err := newAssembly(ctx, inputs, opt)
	if err != nil {
		return nil, err
	}
	if a.decoder, err = OpenInputs(ctx, inputs, a.opt.Decode); err == nil {
		for i, contig := range a.decoder.Contigs() {
			a.contigs, a.byName = append(a.contigs, contig.Name), append(a.byName, int32(i))
		}
		slices.SortFunc(a.byName, func(i, j int32) int { return strings.Compare(a.contigs[i], a.contigs[j]) })
		a.sources = a.decoder.Sources
		err = a.checkNames()
	}
	if err == nil && opt.Report != nil {
		a.page, err = a.startPage(ctx, inputs)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// newAssembly prepares all but the reads.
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
	a.summary = Summary{Method: o.Method.Method, DroppedReads: map[string]float64{}, DroppedModels: map[string]int{}, Warnings: []string{}}

	if o.Guides != "" {
		a.guides, err = readReference(ctx, Input{Path: o.Guides}, o.Annotation)
	}
	if err == nil && o.Genome != "" && o.Label.Genome == nil {
		a.opened, err = fasta.Open(ctx, o.Genome, o.TempDir)
		o.Label.Genome = a.opened
	}
	o.Chunk.Genome = o.Label.Genome
	if err == nil && (o.Encode.Totals || o.Encode.Coverage != nil) {
		a.spool = disk.NewSpool[[]model.Transcript](o.TempDir)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

// checkNames catches a genome or guides that name their sequences otherwise than the reads do.
func (a *Assembly) checkNames() error {
	if genome := a.opt.Label.Genome; genome != nil {
		if err := fasta.CheckNames("the alignment header", a.contigs, a.opt.Genome, genome.Names()); err != nil {
			return err
		}
	}
	return fasta.CheckNames("the alignment header", a.contigs, a.opt.Guides, annotation.Contigs(a.guides))
}

// contigLength is 0 unless the inputs give it.
func (a *Assembly) contigLength(name string) int {
	at, found := slices.BinarySearchFunc(a.byName, name, func(i int32, name string) int { return strings.Compare(a.contigs[i], name) })
	if !found {
		return 0
	}
	return a.decoder.Contigs()[a.byName[at]].Length
}

// assembleReads is Assemble from the chunk stage on, for reads that are already labelled.
// The library is asked for once the first of them have come.
func assembleReads(ctx context.Context, reads func(*stage.Flow) stage.Stream[ReadBatch], library func() model.Library,
	contigs, sources []string, w io.Writer, opt AssembleOptions) (*Summary, error) {
	a, err := newAssembly(ctx, nil, opt)
	if err != nil {
		return nil, err
	}
	defer a.Close()
	a.contigs, a.sources, a.library = contigs, func() []string { return sources }, library
	if err := a.checkNames(); err != nil {
		return nil, err
	}
	stats, err := stage.Run(ctx, opt.Limits, func(f *stage.Flow) {
		a.Encode(Filter(Greedy(Reduce(Matrix(Cluster(a.Chunk(reads(f))))))), w)
	})
	if err != nil {
		return nil, err
	}
	return a.Finish(ctx, stats)
}

// Decode is the first stage: [Decode] on a's inputs.
func (a *Assembly) Decode(f *stage.Flow) stage.Stream[Records] { return Decode(f, a.decoder) }

// Label is the second stage: [Label] with a's options.
func (a *Assembly) Label(in stage.Stream[Records]) stage.Stream[ReadBatch] {
	reads, labelling := Label(in, a.decoder, a.opt.Label)
	a.labelling, a.library = labelling, labelling.Library
	return reads
}

// Chunk is the third stage: [Chunk], after which the method drops what it distrusts and splits the loci again.
func (a *Assembly) Chunk(in stage.Stream[ReadBatch]) stage.Stream[Work[algo.Chunked]] {
	assembler := sync.OnceValues(func() (*algo.Assembler, error) { return algo.New(a.opt.Method, a.library()) })
	index := annotation.NewIndex(a.guides)
	loci := Chunk(in, a.opt.Chunk)
	if a.page != nil {
		loci = stage.Tee(loci, "chunk", a.page.watch)
	}
	return stage.Map(loci, "chunk", func(ctx context.Context, in *Loci, out *Work[algo.Chunked]) error {
		method, err := assembler()
		if err != nil {
			return err
		}
		out.tally.copies = in.Copies
		out.loci, err = eachLocus(ctx, out.loci, in.Loci, func(l *model.Locus) algo.Chunked {
			if l.ContigLength = a.contigLength(l.Contig); l.ContigLength == 0 && l.Sequence != nil {
				l.ContigLength = a.opt.Chunk.Genome.Len(l.Contig)
			}
			for _, i := range index.Overlapping(nil, l.Contig, l.Span) {
				l.Guides = append(l.Guides, a.guides[i])
			}
			for r := range l.Reads.All() {
				if !r.Has(model.EndOnly) {
					out.tally.reads += r.Weight()
				}
			}
			return method.Chunk(l)
		})
		return err
	})
}

// Finish writes what had to wait for the end, and sums up. It takes the statistics of a flow that succeeded.
func (a *Assembly) Finish(ctx context.Context, stats []stage.Stats) (*Summary, error) {
	if genome := a.opt.Label.Genome; genome != nil && genome.Err() != nil {
		return nil, genome.Err()
	}
	s := &a.summary
	s.Stages, s.Sources = stats, a.sources()
	if a.labelling != nil {
		s.addInput(a.decoder, a.labelling)
	}
	if a.encoder != nil {
		if err := a.encoder.finish(ctx, s.Sources); err != nil {
			return nil, err
		}
		for _, warning := range s.diagnose() {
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
	if a.decoder != nil {
		a.decoder.Close()
	}
	if a.opened != nil {
		a.opened.Close()
	}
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
