package pipeline

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/stage"
)

func TestAssembleReadsThatAreAlreadyLabelled(t *testing.T) {
	reads := func(f *stage.Flow) stage.Stream[ReadBatch] {
		sent := false
		return stage.Source(f, "store", func(_ context.Context, out *ReadBatch) error {
			if sent {
				return io.EOF
			}
			out.Contig, sent = "c", true
			out.Reads.Add(&model.Draft{
				Blocks: []model.Block{{Span: model.Span{Start: 100, End: 300}}, {Span: model.Span{Start: 500, End: 700}, Spliced: true}},
				Strand: model.Plus, Marks: model.StartLabel | model.EndLabel, Weight: 10 * model.One,
			})
			return nil
		})
	}
	var bed strings.Builder
	opt := AssembleOptions{Method: algo.DefaultOptions(algo.Bookend), Encode: EncodeOptions{Format: "bed"}}
	library := func() model.Library { return model.Library{Long: true, StartRate: 1, EndRate: 1} }
	a, err := OpenLabelled(t.Context(), LabelledReads{Contigs: []string{"c"}, Library: library}, opt)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := runAssembly(t, a, func(f *stage.Flow) { a.Encode(allSteps(a.Chunk(reads(f))), &bed) })
	if err != nil || summary.Complete != 1 || summary.ReadsInLoci != 10 || !strings.HasPrefix(bed.String(), "c\t100\t700\tendflow-1-1\t") {
		t.Errorf("%v, %+v, %q", err, summary, &bed)
	}
}

func allSteps(in stage.Stream[Work[algo.Chunked]]) stage.Stream[Results] {
	return Filter(Greedy(Reduce(Matrix(Cluster(in)))))
}

func runAssembly(t *testing.T, a *Assembly, build func(*stage.Flow)) (*Summary, error) {
	defer a.Close()
	stats, err := stage.Run(t.Context(), stage.Limits{}, build)
	if err != nil {
		return nil, err
	}
	return a.Finish(t.Context(), stats)
}

func openSplicedGene(t *testing.T, opt AssembleOptions) *Assembly {
	sam := "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\tLN:20000\n"
	for i := range 100 {
		sam += fmt.Sprintf("r%d\t0\tc\t%d\t60\t%dM500N%dM\t*\t0\t0\t*\t*\tXS:A:+\n", i, 1001+i, 250-i, 150+i)
	}
	a, err := OpenAssembly(t.Context(), []Input{{Path: "r.sam", Reader: strings.NewReader(sam)}}, opt)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestAStageThatCopiesResultsChangesNothing(t *testing.T) {
	for _, method := range []algo.Method{algo.Auto, algo.JGEM} {
		opt := AssembleOptions{Method: algo.DefaultOptions(method), Encode: EncodeOptions{Totals: method == algo.Auto}}
		var plain, copied strings.Builder
		a, b := openSplicedGene(t, opt), openSplicedGene(t, opt)
		_, err := runAssembly(t, a, func(f *stage.Flow) { a.Encode(allSteps(a.Chunk(a.Label(a.Decode(f)))), &plain) })
		summary, fault := runAssembly(t, b, func(f *stage.Flow) {
			b.Encode(stage.Map(b.Settle(allSteps(b.Chunk(b.Label(b.Decode(f))))), "copy", func(_ context.Context, in, out *Results) error {
				out.Loci = append(out.Loci, in.Loci...)
				return nil
			}), &copied)
		})
		if err != nil || fault != nil || summary.Transcripts == 0 || summary.ReadsInLoci != 100 || plain.String() != copied.String() {
			t.Errorf("%s: %v, %v, %+v\n%s\n%s", method, err, fault, summary, &plain, &copied)
		}
	}
}

func TestMiswiredAssembliesFailWithAdvice(t *testing.T) {
	a := openSplicedGene(t, AssembleOptions{})
	_, err := runAssembly(t, a, func(f *stage.Flow) {
		reads, _ := Label(a.Decode(f), a.reads.decoder, LabelOptions{})
		a.Encode(allSteps(a.Chunk(reads)), io.Discard)
	})
	if !errors.Is(err, errNoLibrary) {
		t.Errorf("Chunk without Label: %v", err)
	}
	a, _ = OpenLabelled(t.Context(), LabelledReads{}, AssembleOptions{})
	_, err = runAssembly(t, a, func(f *stage.Flow) {
		stage.Sink(a.Label(a.Decode(f)), "end", func(context.Context, *ReadBatch) error { return nil })
	})
	if !errors.Is(err, errNoInputs) {
		t.Errorf("Decode without inputs: %v", err)
	}
}

func TestMethodOptionsMustNameAMethod(t *testing.T) {
	err := AssembleOptions{Method: algo.Options{MinLength: 1e6}}.Check(nil)
	if err == nil || !strings.Contains(err.Error(), "DefaultOptions") || (AssembleOptions{}).Check(nil) != nil {
		t.Error(err)
	}
}

func TestOwningTheProcessChangesNoByte(t *testing.T) {
	var gtfs [2]bytes.Buffer
	for i := range gtfs {
		opt := AssembleOptions{Genome: "../testdata/demo/genome.fa.gz", Limits: stage.Limits{Workers: 3}, TempDir: t.TempDir(), OwnsProcess: i == 1}
		if _, err := Assemble(t.Context(), []Input{{Path: "../testdata/demo/cell.bam"}}, &gtfs[i], opt); err != nil {
			t.Fatal(err)
		}
	}
	if gtfs[0].Len() == 0 || gtfs[0].String() != gtfs[1].String() {
		t.Errorf("the outputs of %d and %d bytes differ", gtfs[0].Len(), gtfs[1].Len())
	}
}

func TestTheLastPassCallsItsHookOnTheCallersGoroutine(t *testing.T) {
	var out strings.Builder
	opt := AssembleOptions{Method: algo.DefaultOptions(algo.Auto), Encode: EncodeOptions{Totals: true}}
	opt.Encode.OnTranscripts = func([]model.Transcript) error {
		out.WriteString("# a gene\n")
		panic("from the hook") // on any other goroutine this would end the test
	}
	defer func() {
		if p := recover(); p != "from the hook" || out.String() != "# a gene\n" {
			t.Errorf("recovered %v after %q", p, &out)
		}
	}()
	a := openSplicedGene(t, opt)
	_, _ = runAssembly(t, a, func(f *stage.Flow) { a.Encode(allSteps(a.Chunk(a.Label(a.Decode(f)))), &out) })
}
