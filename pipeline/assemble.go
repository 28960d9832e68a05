package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/stage"
)

// AssembleOptions tune each stage. The zero value runs the default method and streams GTF.
type AssembleOptions struct {
	Decode DecodeOptions
	Label  LabelOptions
	Chunk  ChunkOptions // its Gap is taken from Method
	Method algo.Options // zero for the default method, or else start from algo.DefaultOptions
	Encode EncodeOptions

	Genome     string            // the path of a FASTA file, if Label.Genome is not already open; may be empty
	Guides     string            // the path of known transcripts; may be empty
	Annotation AnnotationOptions // how to read them

	Report    io.Writer // if not nil, gets an HTML page about the run
	Reference string    // the path of known transcripts that the page compares with; the guides if empty

	// These apply to every stage, in place of the stages' own fields.
	Limits  stage.Limits
	TempDir string       // "" means the system's folder
	Warn    func(string) // if not nil, is told what the user should know, by one goroutine at a time

	// OwnsProcess lets Assemble set memory aside for the whole process, which saves the default method up to a tenth
	// of its time. It is for a program that does nothing else with reads meanwhile: see algo.Reserve.
	OwnsProcess bool
}

// Assemble turns the reads of inputs into transcripts, and writes them to w.
func Assemble(ctx context.Context, inputs []Input, w io.Writer, opt AssembleOptions) (*Summary, error) {
	a, err := OpenAssembly(ctx, inputs, opt)
	if err != nil {
		return nil, err
	}
	if opt.OwnsProcess && a.opt.Method.Method == algo.Auto && opt.Limits.LinkBytes == 0 { // narrow links mean that memory is short
		defer algo.Reserve(reservedBytes(opt.Limits.Workers))()
	}
	return a.run(ctx, w, func(f *stage.Flow) stage.Stream[ReadBatch] { return a.Label(a.Decode(f)) })
}

// reservedBytes hold one full tile, and the usual loci of each worker. What does not fit is left to the garbage collector.
func reservedBytes(workers int) int {
	const forTile, forWorker, mostWorkers = 10 << 20, 2 << 20, 64
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	return forTile + forWorker*min(workers, mostWorkers)
}

// run wires the stages that follow the labelled reads, runs them all, and closes a.
func (a *Assembly) run(ctx context.Context, w io.Writer, labelled func(*stage.Flow) stage.Stream[ReadBatch]) (*Summary, error) {
	defer a.Close()
	stats, err := stage.Run(ctx, a.opt.Limits, func(f *stage.Flow) {
		chunks := a.Chunk(labelled(f))
		clusters := Cluster(chunks)
		matrices := Matrix(clusters)
		graphs := Reduce(matrices)
		paths := Greedy(graphs)
		kept := a.Settle(Filter(paths))
		genes := a.Complete(kept)
		a.Encode(genes, w)
	})
	if err != nil {
		return nil, err
	}
	return a.Finish(ctx, stats)
}

func (o AssembleOptions) method() algo.Options {
	if o.Method.Method == "" {
		return algo.DefaultOptions(algo.Auto)
	}
	return o.Method
}

// Check reports the first option that makes no sense, alone or for these inputs.
func (o AssembleOptions) Check(inputs []Input) error {
	method := o.method().Method
	format, err := AssemblyFormat(o.Encode.Format, "")
	if err := cmp.Or(err, o.method().Check(), o.Label.Check(), o.Chunk.Check()); err != nil {
		return err
	}
	endless := method == algo.Scallop || method == algo.JGEM
	switch {
	case o.Method.Method == "" && !reflect.ValueOf(o.Method).IsZero():
		return errors.New("the method's options name no method, and would be ignored: start from algo.DefaultOptions")
	case endless && o.Guides != "":
		return fmt.Errorf("the %s method takes no guides: use the default method", method)
	case endless && slices.ContainsFunc(inputs, func(in Input) bool { return in.Role != Bodies }):
		return fmt.Errorf("the %s method takes no libraries of starts or ends: use the default method", method)
	case o.Encode.Extend && o.Guides == "":
		return errors.New("--extend needs an annotation to extend: give it with -G")
	case o.Encode.NewEnds && !o.Encode.Extend:
		return errNewEnds
	case o.Encode.Extend && format == elrFormat:
		return errors.New("ELR has no place for an annotation's names: with --extend, write GTF, GFF3 or BED")
	case o.Encode.Extend && strings.Contains(o.Encode.Prefix, "."):
		return errDottedPrefix
	case o.Encode.Totals && method == algo.JGEM:
		return errors.New("the jgem method gives no TPM, since it reports exons and not transcripts")
	case o.Encode.Totals && !o.HasTotals():
		return fmt.Errorf("%s has no place for TPM: write GTF or GFF3", format)
	case o.Reference != "" && o.Report == nil:
		return errors.New("a reference only serves the report: add --report, or guide the assembly with -G")
	case o.Method.Auto.CDS && o.Genome == "" && o.Label.Genome == nil:
		return errors.New("coding sequences are read from the genome: give --genome, or leave out --cds")
	case o.Encode.Features != nil && method != algo.Auto:
		return errors.New("only the auto method has a table of features")
	case strings.ContainsFunc(o.Encode.Prefix, func(r rune) bool { return r <= ' ' || strings.ContainsRune(`";,=`, r) }):
		return fmt.Errorf("the prefix %q would not survive in an ID: leave out spaces, quotes and ;,=", o.Encode.Prefix)
	}
	return nil
}

// HasTotals reports whether the method and the format allow Encode.Totals.
func (o AssembleOptions) HasTotals() bool {
	format, _ := AssemblyFormat(o.Encode.Format, "")
	return o.Method.Method != algo.JGEM && (format == "gtf" || strings.HasPrefix(format, "gff3"))
}
