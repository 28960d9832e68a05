// Ranking asks whether the score, which sees no reference, ranks assemblies as the measures that see one do.
// To the assemblies given it adds copies of the first that are cut, fused and padded, and the padded ones trimmed.
//
//	go run ./bench/cmd/ranking genome.fa reads.bam truth.bed assembly.gtf...
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 5 {
		log.Fatal("usage: ranking GENOME READS TRUTH ASSEMBLY...")
	}
	if err := rank(context.Background(), os.Args[1], os.Args[2], os.Args[3], os.Args[4:]); err != nil {
		log.Fatal(err)
	}
}

type assembly struct {
	name    string
	content []byte
	trim    bool
}

func (a assembly) input() pipeline.Input {
	return pipeline.Input{Path: a.name, Reader: bytes.NewReader(a.content)}
}

func gather(ctx context.Context, paths []string) (all []assembly, err error) {
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		all = append(all, assembly{name: filepath.Base(path), content: content})
	}
	first, err := pipeline.ReadAnnotation(ctx, all[0].input(), pipeline.AnnotationOptions{})
	if err != nil {
		return nil, err
	}
	annotation.Sort(first)
	for _, d := range []struct {
		name   string
		damage func([]model.Transcript, int) []model.Transcript
	}{{"cut", cut}, {"fused", fuse}, {"padded", pad}} {
		for _, every := range []int{4, 1} {
			var gtf bytes.Buffer
			w := annotation.NewWriter(&gtf, annotation.WriterOptions{})
			if err := w.Write(d.damage(slices.Clone(first), every)); err != nil {
				return nil, err
			}
			if err := w.Flush(); err != nil {
				return nil, err
			}
			all = append(all, assembly{fmt.Sprintf("%s %d%%", d.name, 100/every), gtf.Bytes(), d.name == "padded"})
		}
	}
	return all, nil
}

func rank(ctx context.Context, genome, reads, truth string, paths []string) error {
	all, err := gather(ctx, paths)
	if err != nil {
		return err
	}
	var scores []float64
	var inputs []pipeline.Input
	for i := 0; i < len(all); i++ {
		var trimmed bytes.Buffer
		opt := pipeline.DefaultScoreOptions()
		opt.Genome, opt.Trimmed = genome, &trimmed
		s, err := pipeline.Score(ctx, all[i].input(), []pipeline.Input{{Path: reads}}, io.Discard, opt)
		if err != nil {
			return err
		}
		scores, inputs = append(scores, s.Score), append(inputs, all[i].input())
		if all[i].trim {
			all = append(all, assembly{name: all[i].name + ", trimmed", content: trimmed.Bytes()})
		}
	}

	var table bytes.Buffer
	opt := pipeline.DefaultEvaluateOptions()
	opt.Genome, opt.Reads, opt.JSON = genome, []pipeline.Input{{Path: reads}}, true
	if _, err := pipeline.Evaluate(ctx, pipeline.Input{Path: truth}, inputs, &table, opt); err != nil {
		return err
	}
	type level struct{ F1, Precision float64 }
	var results []struct {
		Transcripts                           int
		Nucleotide, Contig, Chain, Transcript level
		Kmers                                 struct {
			Score float64 `json:"compression_score"`
		}
	}
	if err := json.Unmarshal(table.Bytes(), &results); err != nil {
		return err
	}
	fmt.Println("assembly\ttranscripts\tscore\tkmer_compression\tnucleotide_f1\tcontig_f1\tchain_f1\ttranscript_f1\tchain_precision")
	var measures [5][]float64
	for i, r := range results {
		fmt.Printf("%s\t%d\t%.0f", all[i].name, r.Transcripts, scores[i])
		for m, x := range []float64{r.Kmers.Score, r.Nucleotide.F1, r.Contig.F1, r.Chain.F1, r.Transcript.F1} {
			measures[m] = append(measures[m], x)
			fmt.Printf("\t%.4g", x)
		}
		fmt.Printf("\t%.1f\n", r.Chain.Precision)
	}
	fmt.Print("Spearman with score\t\t")
	for _, m := range measures {
		fmt.Printf("\t%.3f", spearman(scores, m))
	}
	fmt.Println()
	return nil
}

func spearman(x, y []float64) float64 {
	centredRank := func(values []float64, i int) float64 {
		sorted := slices.Sorted(slices.Values(values))
		below, upTo := sort.SearchFloat64s(sorted, values[i]), sort.SearchFloat64s(sorted, math.Nextafter(values[i], math.Inf(1)))
		return float64(below+upTo-len(values)) / 2
	}
	var xy, xx, yy float64
	for i := range x {
		a, b := centredRank(x, i), centredRank(y, i)
		xy, xx, yy = xy+a*b, xx+a*a, yy+b*b
	}
	return xy / math.Sqrt(xx*yy)
}
