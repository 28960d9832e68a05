package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

// scoreLines runs score and gives its values by name.
func scoreLines(t *testing.T, stdin string, args ...string) map[string]string {
	t.Helper()
	out, values := succeed(t, stdin, append([]string{"score"}, args...)...).stdout, map[string]string{}
	if !strings.HasPrefix(out, "Score\t") {
		t.Fatalf("Score is not first:\n%s", out)
	}
	for line := range strings.Lines(out) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "\t")
		values[name] = value
	}
	return values
}

// scoredSample simulates a small bulk library, as sorted BAM and as SAM grouped by name.
func scoredSample(t *testing.T) (genome, truth, bam, sam string) {
	var files [4]strings.Builder
	world := simulate.NewWorld(simulate.RandomGenes(10, 1), 1, 1)
	for _, err := range []error{
		world.Sequence(&files[2], simulate.Library{Protocol: "bulk", Format: "bam", Fragments: 3000}),
		world.Sequence(&files[3], simulate.Library{Protocol: "bulk", Fragments: 3000}),
		world.WriteGenome(&files[0]), world.WriteTruth(&files[1]),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return tempFile(t, "genome.fa", files[0].String()), files[1].String(), tempFile(t, "reads.bam", files[2].String()), files[3].String()
}

func TestScoreTrimsToTheKindOfItsAssembly(t *testing.T) {
	dir := t.TempDir()
	expect(t, misused, "'endflow fasta'", "", "score", "--genome", "genome.fa", "a.gtf", "reads.bam", "--trim", dir+"/trimmed.fa.gz")
	expect(t, misused, "end the name in .fa", "", "score", "a.fa", "reads.bam", "--trim", dir+"/trimmed.gtf")
}

func TestScoreOnAGenome(t *testing.T) {
	genome, truth, bam, sam := scoredSample(t)
	padding := ""
	for i := range 5 {
		padding += fmt.Sprintf("chr1\t%d\t%d\tpad.%d\t0\t+\t0\t0\t0\t2\t100,100\t0,900\n", 100*i, 100*i+1000, i)
	}
	lines := strings.SplitAfter(truth, "\n")
	whole, padded, halved := tempFile(t, "truth.bed", truth), tempFile(t, "padded.bed", truth+padding), tempFile(t, "half.bed", strings.Join(lines[:len(lines)/2], ""))
	dir := t.TempDir()
	trimmed, impacts, page := filepath.Join(dir, "trimmed.gtf"), filepath.Join(dir, "impacts.tsv"), filepath.Join(dir, "score.html")

	best := scoreLines(t, "", "--genome", genome, whole, bam, "-p", "1")
	if piped := scoreLines(t, sam, "--genome", genome, whole, "-p", "4"); fmt.Sprint(piped) != fmt.Sprint(best) {
		t.Errorf("sorted BAM gave\n%v\nand SAM by name\n%v", best, piped)
	}
	expectFigures(t, best, fmt.Sprint("Number_of_reads=", strings.Count(sam, "\nbulk")/2))
	worse := scoreLines(t, "", "--genome", genome, padded, bam, "--trim", trimmed, "--impacts", impacts, "--report", page)
	worst := scoreLines(t, "", "--genome", genome, halved, bam)
	if a, b, c := figureOf(t, best, "Score"), figureOf(t, worse, "Score"), figureOf(t, worst, "Score"); a <= b || b <= c {
		t.Errorf("the truth scores %g, padded %g and halved %g", a, b, c)
	}
	expectFigures(t, evaluateRows(t, "-r", whole, trimmed)[0], "transcript_precision=100.0")
	if kept := strings.Count(contentOf(t, trimmed), "\ttranscript\t"); kept < len(lines)/2 || !strings.Contains(contentOf(t, impacts), "pad.4\tpad\t200\t") {
		t.Errorf("kept %d; impacts:\n%s", kept, contentOf(t, impacts))
	}
	if !strings.Contains(contentOf(t, page), "Coverage along the gene body") {
		t.Error("the report has no coverage")
	}

	lengths := tempFile(t, "related.fa", ">a\n"+strings.Repeat("A", 100)+"\n>b\n"+strings.Repeat("C", 300)+"\n")
	fitted := scoreLines(t, "", "--genome", genome, whole, bam, "--lengths-from", lengths)
	expectFigures(t, fitted, "Transcript_length_mean=200.00 Transcript_length_sd=141.42")
	if figureOf(t, fitted, "Prior_score_on_contig_lengths") >= figureOf(t, best, "Prior_score_on_contig_lengths") {
		t.Error("a prior of short transcripts should fit worse")
	}

	rows := evaluateRows(t, "-r", whole, "--reads", bam, whole, halved)
	spelt := evaluateRows(t, "-r", whole, "--reads", bam, "--genome", genome, halved)
	const kc = "kmer_compression_score"
	if rows[0]["weighted_kmer_recall"] != "1.000000" || figureOf(t, rows[1], kc) > 0.95 || math.Abs(figureOf(t, rows[1], kc)-figureOf(t, spelt[0], kc)) > 0.01 {
		t.Errorf("k-mer scores: %s for the truth, %s for half, %s for half by its bases", rows[0][kc], rows[1][kc], spelt[0][kc])
	}

	content := contentOf(t, bam)
	expect(t, 1, "truncated", content[:len(content)/2], "score", "--genome", genome, whole)
	expect(t, 1, "add --genome", "", "score", whole, bam)
	expect(t, 1, "this is FASTQ", "@read1\nACGT\n+\nIIII\n", "score", lengths)
	expect(t, 1, "give BAM or SAM", truth, "score", lengths)
	expect(t, 1, "which "+lengths+" lacks", "", "score", lengths, bam)
	expect(t, 1, "holds no reads", "@SQ\tSN:a\tLN:100\n", "score", lengths, "-")
	expect(t, succeeded, "aligned to 1 sequences that", "@SQ\tSN:a\tLN:100\n@SQ\tSN:c\tLN:100\nr\t0\tc\t1\t9\t2M\t*\t0\t0\tAA\tII\n", "score", lengths, "-")
	expect(t, 1, "has 99 bases, but 100", "@SQ\tSN:a\tLN:99\n", "score", lengths, "-")
	expect(t, 2, "not both", "", "score", whole, bam, "--lengths-from", lengths, "--length-mean", "9")
}

func TestReportLeavesTheAssemblyAlone(t *testing.T) {
	_, truth, bam, _ := scoredSample(t)
	page, reference := filepath.Join(t.TempDir(), "report.html"), tempFile(t, "truth.bed", truth)
	if succeed(t, "", "assemble", bam).stdout != succeed(t, "", "assemble", bam, "--report", page, "-r", reference).stdout {
		t.Error("the report changed the transcripts")
	}
	for _, want := range []string{"Where the reads went", "Classes against the reference", "Confidence", "Time per stage", "data-genes"} {
		if !strings.Contains(contentOf(t, page), want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	expect(t, 2, "add --report", "", "assemble", bam, "-r", reference)
}

// bowtieExample aligns the reads of DETONATE's worked example as RSEM-EVAL does.
func bowtieExample(t *testing.T, sequences string) string {
	index := filepath.Join(t.TempDir(), "index")
	neighbour(t, "", "bowtie-build", "-q", sequences, index)
	reads := unzipped(t, publicFile(t, "detonate/toy_SE.fq.gz"))
	args := append(strings.Fields("-S -n 2 -e 99999999 -l 25 -a -m 200 -x"), index, "-")
	return tempFile(t, "reads.sam", neighbour(t, reads, "bowtie", args...).stdout)
}

func TestRealRSEMEvalWorkedExample(t *testing.T) {
	for i, published := range []float64{-87426.14, -201465.39, -254935.35} {
		assembly := publicFile(t, fmt.Sprintf("detonate/toy_assembly_%d.fa", i+1))
		got := scoreLines(t, "", assembly, bowtieExample(t, assembly), "--length-mean", "2096.81", "--length-sd", "2090.67")
		if score := figureOf(t, got, "Score"); math.Abs(score/published-1) > 0.01 {
			t.Errorf("assembly %d scores %g, published as %g", i+1, score, published)
		}
		if i == 0 {
			expectFigures(t, got, "BIC_penalty=-8.25 Prior_score_on_contig_lengths=-7.91 Prior_score_on_contig_sequences=-867.82 Correction_term=-0.00 Number_of_alignable_reads=3812")
		}
	}
}
