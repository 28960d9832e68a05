package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

const decodeHeader = "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr1\tLN:9000000\n"

func simulatedAs(t *testing.T, format string) string {
	t.Helper()
	var out bytes.Buffer
	if err := simulate.NewWorld(simulate.RandomGenes(12, 1), 1, 1).Sequence(&out, simulate.Library{Format: format, Fragments: 3000}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// rowsOfGTF drops the comments, which may name the input.
func rowsOfGTF(gtf string) string { return regexp.MustCompile(`(?m)^#.*\n`).ReplaceAllString(gtf, "") }

func TestSameTranscriptsFromEveryFormOfTheReads(t *testing.T) {
	binary, sorted := simulatedAs(t, "bam"), simulatedAs(t, "sorted-sam")
	want := rowsOfGTF(succeed(t, "", "assemble", tempFile(t, "reads.bam", binary)).stdout)
	if !strings.Contains(want, "\texon\t") {
		t.Fatal("nothing was assembled")
	}
	cigar := regexp.MustCompile(`\t(\d+[MIDNS])+\t`)
	for form, reads := range map[string]string{
		"piped BAM": binary, "SAM": sorted, "grouped by name": simulatedAs(t, "sam"),
		"= for M": cigar.ReplaceAllStringFunc(sorted, func(c string) string { return strings.ReplaceAll(c, "M", "=") }),
	} {
		if got := rowsOfGTF(succeed(t, reads, "assemble", "-p", "3").stdout); got != want {
			t.Errorf("%s gives other transcripts", form)
		}
	}
}

func TestBadAlignmentsLeaveNoOutput(t *testing.T) {
	binary := simulatedAs(t, "bam")
	const finalBlock = 28
	for _, c := range [][2]string{
		{binary[:len(binary)/2], "truncated"},
		{binary[:len(binary)-finalBlock], "truncated"},
		{decodeHeader + "a\t0\tchr1\t9\t60\t5M\t*\t0\t0\t*\t*\nb\t0\tchr1\t8\t60\t5M\t*\t0\t0\t*\t*\n", "line 4: out of order"},
		{"@r\nACGT\n+\nIIII\n", "FASTQ"},
		{"", "empty"},
	} {
		dir := t.TempDir()
		for _, input := range []string{tempFile(t, "reads.bam", c[0]), "-"} {
			got := expect(t, 1, c[1], c[0], "assemble", input, "--quiet", "--tmp", dir, "-o", filepath.Join(dir, "out.gtf"))
			if left, _ := os.ReadDir(dir); len(left) > 0 || strings.Count(got.stderr, "\n") != 1 {
				t.Errorf("%s: left %v and said %q", c[1], left, got.stderr)
			}
		}
	}
}

func TestNoReadsGiveAnEmptyResult(t *testing.T) {
	if got := expect(t, succeeded, "no aligned reads", decodeHeader, "assemble"); rowsOfGTF(got.stdout) != "" {
		t.Errorf("got %q", got.stdout)
	}
}

func TestLongCigarGivesTheTrueExons(t *testing.T) {
	sam := fmt.Sprintf("%sr\t0\tchr1\t101\t60\t%s1M500N100M\t*\t0\t0\t*\t*\tXS:A:+\n", decodeHeader, strings.Repeat("1M1I", 33000))
	if got := succeed(t, sam, "elr").stdout; !strings.Contains(got, "\t.33001D500A100.\t") {
		t.Errorf("got %q", got)
	}
}
