package splice_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/internal/splice"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline"
	"github.com/endflow/endflow/stage"
)

// A tally counts the junctions and whole chains of reads, and those that an annotation has.
type tally struct{ junctions, trueJunctions, chains, trueChains float64 }

func (n *tally) add(l *model.Locus, truth []model.Transcript) {
	var known [][]model.Span
	for _, t := range truth {
		if t.Contig == l.Contig && t.Span().Overlap(l.Span) > 0 {
			var introns []model.Span
			for i := range len(t.Exons) - 1 {
				introns = append(introns, t.Intron(i))
			}
			known = append(known, introns)
		}
	}
	has := func(chain ...model.Span) bool {
		return slices.ContainsFunc(known, func(introns []model.Span) bool {
			at := slices.Index(introns, chain[0])
			return at >= 0 && slices.Equal(introns[at:min(at+len(chain), len(introns))], chain)
		})
	}
	for r := range l.Reads.All() {
		var chain []model.Span
		weight := r.Weight().Float()
		for b := 1; b < r.Len(); b++ {
			chain = append(chain, model.Span{Start: r.Block(b - 1).End, End: r.Block(b).Start})
			n.junctions += weight
			if has(chain[b-1]) {
				n.trueJunctions += weight
			}
		}
		if len(chain) > 0 {
			n.chains += weight
			if has(chain...) {
				n.trueChains += weight
			}
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestRealJunctionsGetTruer(t *testing.T) {
	if os.Getenv("ENDFLOW_DATA") == "" {
		t.Skip("ENDFLOW_DATA is not set")
	}
	for set, leastChains := range map[string]float64{"sirv-ont": 0.85, "masseq": 0.95} {
		dir := filepath.Join(os.Getenv("ENDFLOW_DATA"), "real", set)
		truth, err := pipeline.ReadAnnotation(t.Context(), pipeline.Input{Path: filepath.Join(dir, "truth.bed.gz")}, pipeline.AnnotationOptions{})
		check(t, err)
		genome, err := fasta.Open(t.Context(), filepath.Join(dir, "genome.fa.gz"), t.TempDir())
		check(t, err)
		defer genome.Close()
		d, err := pipeline.OpenInputs(t.Context(), []pipeline.Input{{Path: filepath.Join(dir, "reads.bam")}}, pipeline.DecodeOptions{})
		check(t, err)
		defer d.Close()

		var before, blind, after tally
		_, err = stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
			reads, labelling := pipeline.Label(pipeline.Decode(f, d), d, pipeline.LabelOptions{Genome: genome})
			stage.Sink(pipeline.Chunk(reads, pipeline.ChunkOptions{Genome: genome}), "correct", func(_ context.Context, in *pipeline.Loci) error {
				for _, l := range in.Loci {
					before.add(l, truth)
					bare := *l
					bare.Sequence = nil
					splice.Correct(&bare, labelling.Library())
					blind.add(&bare, truth)
					splice.Correct(l, labelling.Library())
					after.add(l, truth)
				}
				return nil
			})
		})
		check(t, err)
		for i, n := range []tally{before, blind, after} {
			t.Logf("%s %s: %.1f%% of junctions and %.1f%% of chains are true",
				set, []string{"as aligned", "without the genome", "with it"}[i], 100*n.trueJunctions/n.junctions, 100*n.trueChains/n.chains)
		}
		if after.trueChains < max(before.trueChains, leastChains*after.chains) || blind.trueChains < before.trueChains {
			t.Errorf("%s: too few chains are true", set)
		}
	}
}
