package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// fullMatches counts an assembly's full matches to a reference, and all its transcripts.
func fullMatches(t *testing.T, assembly, reference string) (full, all int) {
	t.Helper()
	table := succeed(t, "", "classify", assembly, "-r", reference).stdout
	return strings.Count(table, "\tfull_match\t"), strings.Count(table, "\n") - 1
}

func TestTutorial(t *testing.T) {
	toolOutput(t, "hisat2", "--version")
	if testing.Short() {
		t.Skip("builds two programs and aligns reads")
	}
	script := ""
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(contentOf(t, "../../docs/tutorial.md"), -1) {
		script += block[1]
	}
	dir := t.TempDir()
	shell := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", script)
	shell.Dir = "../.."
	shell.Env = append(shell.Environ(), "TMPDIR="+dir)
	if out, err := shell.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	truth, _ := filepath.Glob(filepath.Join(dir, "*", "truth.bed"))
	if len(truth) != 1 {
		t.Fatalf("the tutorial made %v", truth)
	}
	for _, name := range []string{"transcripts.gtf", "one-pass.gtf"} {
		full, all := fullMatches(t, filepath.Join(filepath.Dir(truth[0]), name), truth[0])
		partial := strings.Count(contentOf(t, filepath.Join(filepath.Dir(truth[0]), name)), `partial "`)
		t.Logf("%s: %d full matches in %d transcripts, of which %d are marked partial", name, full, all, partial)
		if full < 10 || 2*full < all-partial {
			t.Fail()
		}
	}
}

// The steps and settings are those of the Bookend paper's Methods, with HISAT2 in place of STAR.
func TestRealShortReadWorkflow(t *testing.T) {
	const set = "real/smartseq2-locus/"
	genome := tempFile(t, "genome.fa", unzipped(t, publicFile(t, set+"genome.fa.gz")))
	at := func(name string) string { return filepath.Join(filepath.Dir(genome), name) }
	toolOutput(t, "hisat2-build", "-q", genome, at("index"))
	align := func(args ...string) string {
		return toolOutput(t, "hisat2", append(args, "-x", at("index"), "--max-intronlen", "5000", "-U", at("labelled.fq"))...)
	}

	flags := "--strand unstranded -S AAGCAGTGGTATCAACGCAGAGTACGGG --min_end 9 --minlen 18 --minqual 25 --qualmask 16 --mismatch_rate 0.06"
	succeed(t, "", append([]string{"label", publicFile(t, set+"reads.fq.gz"), "--single_out", at("labelled.fq")}, strings.Fields(flags)...)...)
	succeed(t, align("--no-softclip"), "sam-to-sj", "-F", genome, "-o", at("SJ.out.tab"))
	sites := regexp.MustCompile(`.+`).ReplaceAllStringFunc(
		succeed(t, "", "sj-merge", at("SJ.out.tab"), "--new", "--min_unique", "2", "--format", "bed").stdout, hisatSite)
	if n := strings.Count(sites, "\n"); n < 20 {
		t.Fatalf("only %d junctions", n)
	}
	succeed(t, align("--known-splicesite-infile", tempFile(t, "sites.txt", sites)),
		"elr", "--genome", genome, "--start_seq", "ACGGG", "--mismatch_rate", ".2", "-o", at("reads.elr"))
	truth := publicFile(t, set+"truth.bed.gz")
	annotated := map[model.Span]bool{}
	for _, tr := range transcriptsIn(t, contentOf(t, truth)) {
		for i := range len(tr.Exons) - 1 {
			annotated[tr.Intron(i)] = true
		}
	}
	for _, method := range []string{"bookend", "auto"} {
		succeed(t, "", "assemble", at("reads.elr"), "--method", method, "-o", at("assembly.gtf"))
		if full, _ := fullMatches(t, at("assembly.gtf"), truth); full == 0 {
			t.Errorf("%s misses the unspliced AT1G01310", method)
		}
		// The reads take one splice site from each of AT1G01320's two annotated forms.
		if !slices.ContainsFunc(transcriptsIn(t, contentOf(t, at("assembly.gtf"))), func(tr model.Transcript) bool {
			known := 0
			for i := range len(tr.Exons) - 1 {
				if annotated[tr.Intron(i)] {
					known++
				}
			}
			return known == 24 && tr.Start.Reads > 0 && tr.End.Reads > 0
		}) {
			t.Errorf("%s has no model with the 24 introns of AT1G01320 and labels at both ends", method)
		}
	}
}

// hisatSite turns an intron in BED6 into the exon bases either side of it.
func hisatSite(row string) string {
	col := strings.Split(row, "\t")
	start, _ := strconv.Atoi(col[1])
	return strings.Join([]string{col[0], strconv.Itoa(start - 1), col[2], col[5]}, "\t")
}
