package main

import (
	"os"
	"strings"
	"testing"
)

func wantComplete(t *testing.T, after string, want bool) {
	t.Helper()
	if strings.Contains(contentOf(t, "out/endflow.json"), `"complete": true`) != want {
		t.Errorf("after %s, complete is not %v", after, want)
	}
}

func TestARefusedRunLeavesAPlateComplete(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{
		"a.sam": countedSAM("9 chr1 1101 50M"), "b.sam": countedSAM("5 chr1 1101 50M"),
		"bad.gtf": "chr1\tx\texon\tone\n", "other.bed": "1\t0\t500\tt\t0\t+\n",
	})
	runBatch(t, "-o out a.sam")
	before := contentOf(t, "out/cells.tsv")
	for _, flags := range []string{"-G out/assembly.gtf", "-G bad.gtf", "b.sam --min-mapq 1 -G bad.gtf", "-r other.bed", "--region chrZ", "mistyped.sam"} {
		if got := endflow(t, "", strings.Fields("batch -o out a.sam "+flags)...); got.code != 1 || contentOf(t, "out/cells.tsv") != before {
			t.Errorf("%s: %+v", flags, got)
		}
		wantComplete(t, flags, true)
	}
	writeFiles(t, map[string]string{"a.sam": "@SQ\tSN:chr1\tLN:20000\ndamaged\n"})
	expect(t, 1, "could be read", "", "batch", "-o", "out", "a.sam")
	wantComplete(t, "damage to a cell", false)
}

func TestLaterStepsNoticeAChangedCell(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"a.sam": countedSAM("9 chr1 1101 50M"), "b.sam": countedSAM("5 chr1 1101 50M"), "genes.gtf": countedGenes})
	const line = "batch -r genes.gtf -o out a.sam b.sam"
	succeed(t, "", strings.Fields(line)...)
	expect(t, 0, "read with another genome, library option", "", strings.Fields(line+" --step gather --min-mapq 1")...)
	must(t, os.Remove("b.sam"))
	expect(t, 0, "used unchecked", "", strings.Fields(line+" --step gather")...)
	wantComplete(t, "a cell was moved away", true)
	writeFiles(t, map[string]string{"b.sam": countedSAM("6 chr1 1101 50M")})
	for _, step := range []string{"gather", "count --sample b"} {
		expect(t, 1, "b has changed since it was read", "", strings.Fields(line+" --step "+step)...)
		wantComplete(t, step, false)
	}
}

func TestBatchCallsFASTQByItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	const read = "@r1 1:N:0\nACGT\n+\nIIII\n"
	writeFiles(t, map[string]string{
		"raw/a.fastq": read, "raw/b.txt": read, "a.sam": countedSAM(), "b.sam": countedSAM(), "c.sam": countedSAM(),
		"files.csv": "cell,file\nx,raw/a.fastq\n", "pairs.csv": "sample,fastq_1,fastq_2\nx,a_1.fq.gz,a_2.fq.gz\n", "odd.csv": "@a,a.sam\n=b,b.sam\n+c,c.sam\n",
	})
	for _, inputs := range []string{"raw/a.fastq", "raw/b.txt a.sam", "raw", "files.csv", "pairs.csv"} {
		expect(t, 1, "FASTQ", "", strings.Fields("batch -o out "+inputs)...)
	}
	runBatch(t, "-o out odd.csv")
	if got := strings.Join(append(columnOf(t, "out/cells.tsv", "cell"), matrixOf(t, "out/genes").cells...), " "); got != "'@a '=b '+c @a =b +c" {
		t.Errorf("cells.tsv and the matrix name %s", got)
	}
}
