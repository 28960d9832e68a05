package main

import (
	"fmt"
	"strings"
	"testing"
)

// inUntaggedLibrary moves to a folder with sense reads that have no strand tags, and two annotations that put their gene on either strand.
func inUntaggedLibrary(t *testing.T) {
	t.Chdir(t.TempDir())
	sam := "@SQ\tSN:c\tLN:9000\n"
	for i := range 200 {
		sam += fmt.Sprintf("r%d\t0\tc\t%d\t60\t100M\t*\t0\t0\t*\t*\n", i, 1001+4*i)
	}
	writeFiles(t, map[string]string{"A1.sam": sam, "plus.bed": "c\t1000\t1900\tg\t0\t+\n", "minus.bed": "c\t1000\t1900\tg\t0\t-\n"})
}

func TestEveryCommandLearnsTheStrandFromItsAnnotation(t *testing.T) {
	inUntaggedLibrary(t)
	for _, command := range []string{"assemble -G", "quantify -r", "elr --reference", "batch -o counted -r", "batch -o guided -G"} {
		for genes, want := range map[string]string{"plus.bed": "stranded (fr)", "minus.bed": "stranded (rf)"} {
			if said := succeed(t, "", append(strings.Fields(command), genes, "A1.sam")...).stderr; !strings.Contains(said, want) {
				t.Errorf("%s %s: want %s in\n%s", command, genes, want, said)
			}
		}
	}
}

func TestBatchReadsAgainOnlyIfTheStrandMayChange(t *testing.T) {
	inUntaggedLibrary(t)
	for _, step := range []struct {
		options string
		read    int
	}{{"", 1}, {"-r plus.bed", 1}, {"-r plus.bed", 0}, {"-r minus.bed", 1}, {"--fr -r plus.bed", 1}, {"--fr -r minus.bed", 0}} {
		if s := runBatch(t, "A1.sam -o out "+step.options); s.Read != step.read {
			t.Errorf("%q: read %d samples, want %d", step.options, s.Read, step.read)
		}
	}
}

func TestWrongStrandTagsLoseToTheMotifsInEveryCommand(t *testing.T) {
	t.Chdir(t.TempDir())
	exon, sam := strings.Repeat("ACCT", 50), "@SQ\tSN:c\tLN:604\n"
	for i := range 30 {
		sam += fmt.Sprintf("r%d\t16\tc\t%d\t60\t%dM204N100M\t*\t0\t0\t*\t*\tXS:A:-\n", i, 1+i, 200-i)
	}
	writeFiles(t, map[string]string{"A1.sam": sam, "genome.fa": ">c\n" + exon + "GT" + exon + "AG" + exon + "\n", "g.bed": "c\t0\t504\tg\t0\t+\t0\t0\t0\t2\t200,100\t0,404\n"})
	for command, want := range map[string]string{
		"assemble": "\t+\t", "elr": "\t+\t", "condense": "\t+\t", "junctions": "\t404\t1\t1\t", "quantify -r g.bed": "\t30\n", "bedgraph": "c\t", "batch -o out": "",
	} {
		got := succeed(t, "", append(strings.Fields(command), "--genome", "genome.fa", "A1.sam")...)
		if !strings.Contains(got.stdout, want) || !strings.Contains(got.stderr, "30 of 30") || !strings.Contains(got.stderr, "--rna-strandness") {
			t.Errorf("%s wrote\n%s\nand said\n%s", command, got.stdout, got.stderr)
		}
	}
}
