package pipeline_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/pipeline"
	"github.com/endflow/endflow/stage"
)

// twoGenes is SAM for two spliced genes. The reads of the second are flagged as PCR copies.
func twoGenes() []pipeline.Input {
	sam := "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr1\tLN:20000\n"
	for gene, flags := range []int{0, 0x400} {
		for i := range 100 {
			sam += fmt.Sprintf("r%d\t%d\tchr1\t%d\t60\t%dM500N%dM\t*\t0\t0\t*\t*\tXS:A:+\n", i, flags, 1001+5000*gene+i, 150-i, 50+i)
		}
	}
	return []pipeline.Input{{Path: "reads.sam", Reader: strings.NewReader(sam)}}
}

func ExampleAssemble() {
	opt := pipeline.AssembleOptions{Method: algo.DefaultOptions(algo.Bookend)}
	summary, err := pipeline.Assemble(context.Background(), twoGenes(), io.Discard, opt)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary.Records, "records,", summary.Genes, "genes")
	// Output: 200 records, 2 genes
}

// This pipeline has a stage of its own that drops PCR copies, and prints introns in place of GTF.
func ExampleAssembly() {
	ctx := context.Background()
	a, err := pipeline.OpenAssembly(ctx, twoGenes(), pipeline.AssembleOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer a.Close()

	dropCopies := func(_ context.Context, in, out *pipeline.Records) error {
		*out, *in = *in, *out // takes the batch over without copying it
		out.Alignments = slices.DeleteFunc(out.Alignments, func(a pipeline.Alignment) bool { return a.Flags()&0x400 != 0 })
		return nil
	}
	printIntrons := func(_ context.Context, in *pipeline.Results) error {
		for _, locus := range in.Loci {
			for _, t := range locus.Transcripts {
				for i := range len(t.Exons) - 1 {
					fmt.Println(t.Contig, t.Strand, t.Intron(i))
				}
			}
		}
		return nil
	}

	stats, err := stage.Run(ctx, stage.Limits{}, func(f *stage.Flow) {
		records := stage.Map(a.Decode(f), "drop copies", dropCopies)
		chunks := a.Chunk(a.Label(records))
		paths := pipeline.Greedy(pipeline.Reduce(pipeline.Matrix(pipeline.Cluster(chunks))))
		stage.Sink(pipeline.Filter(paths), "introns", printIntrons)
	})
	if err == nil {
		_, err = a.Finish(ctx, stats)
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output: chr1 + {1150 1650}
}
