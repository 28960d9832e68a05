package main

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

func wantMatrix(t *testing.T, dir, want string) {
	t.Helper()
	var entries []string
	m := matrixOf(t, dir)
	for _, cell := range m.cells {
		for _, feature := range m.features {
			if n := m.values[[2]string{feature, cell}]; n > 0 {
				entries = append(entries, fmt.Sprintf("%s:%s=%.3g", cell, feature, float64(n)/1e4))
			}
		}
	}
	if got := strings.Join(entries, " "); got != want {
		t.Errorf("%s holds %s, not %s", dir, got, want)
	}
}

// inDroplets moves to a folder with three cells and thirty empty droplets in x.sam.
func inDroplets(t *testing.T) {
	t.Chdir(t.TempDir())
	reads := []string{"60 chrM 201 50M CB:Z:AA-1", "70 chrM 201 50M CB:Z:CC-1", "80 chr1 8101 50M CB:Z:GG-1"}
	for i := range 30 {
		reads = append(reads, fmt.Sprintf("2 chr1 8101 50M CB:Z:T%d-1", i))
	}
	writeFiles(t, map[string]string{"genes.gtf": countedGenes, "x.sam": countedSAM(reads...)})
}

const onDroplets = "-r genes.gtf --cell-tag CB -o out x.sam "

func TestBatchKeepsTheChosenBarcodes(t *testing.T) {
	inDroplets(t)
	writeFiles(t, map[string]string{"called.tsv": "GG\nAA\nNN\n", "other.tsv": "NN\n"})
	run := func(code int, message, flags string) outcome {
		t.Helper()
		return expect(t, code, message, "", strings.Fields("batch "+onDroplets+flags)...)
	}
	run(0, "30 of 33 barcodes have under 50 reads", "")
	if s := runBatch(t, onDroplets+"--min-cell-reads 70"); s.Counted != 0 || s.Reads != 150 || s.CellsLeftOut != 31 || s.Dropped["cell_with_too_few_reads"] != 120 {
		t.Errorf("%+v", s)
	}
	wantMatrix(t, "out/genes", "CC-1:mt=70 GG-1:silent=80")
	if got := run(0, `1 of the 3 cells in called.tsv, such as "NN"`, "--cells called.tsv"); strings.Contains(got.stderr, "empty droplets") {
		t.Error(got.stderr)
	}
	wantMatrix(t, "out/genes", "AA-1:mt=60 GG-1:silent=80")
	wantConsistent(t, "out")
	run(1, "other.tsv names none of the cells", "--cells other.tsv")
	run(1, "the deepest has 80", "--min-cell-reads 81")
	run(1, "cannot read absent", "--cells absent")
	wantComplete(t, "refusals", true)
}

func TestBatchPoolsCellsByGroup(t *testing.T) {
	inDroplets(t)
	writeFiles(t, map[string]string{"clusters.csv": "Barcode,Cluster\nAA-1,10\nCC-1,2\nGG-1,10\nT1-1,10\nT2-1,\n"})
	s := runBatch(t, onDroplets+"--groups clusters.csv")
	wantMatrix(t, "out/genes", "2:mt=70 10:silent=82 10:mt=60")
	wantConsistent(t, "out")
	if got := fmt.Sprint(columnOf(t, "out/cells.tsv", "cells"), s.CellsLeftOut, s.Dropped); got != "[1 3] 29 map[cell_in_no_group:58]" {
		t.Error(got)
	}
	expect(t, misused, "would not add up", "", strings.Fields("batch "+onDroplets+"--groups clusters.csv --assignments a.tsv")...)
}

func TestBatchCountsMoleculesAndIntrons(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"genes.gtf": countedGenes, "a.sam": countedSAM(
		"3 chr1 1101 50M UB:Z:AAAA", "1 chr1 1471 30M1500N20M UB:Z:CCCC", "2 chr1 2101 50M UB:Z:GGGG", "1 chr1 1701 50M UB:Z:TTTT",
		"1 chr1 2701 50M UB:Z:ACAC", "7 chrM 201 50M", "2 chrM 201 50M UB:Z:AAAA",
	)})
	runBatch(t, "-r genes.gtf --velocity -o out a.sam")
	for dir, want := range map[string]string{
		"genes": "a:g=3 a:mt=8", "umis/genes": "a:g=3 a:mt=1", "unique": "a:long=1 a:short=1 a:mt-1=8",
		"spliced": "a:g=2 a:mt=8", "unspliced": "a:g=2", "ambiguous": "a:g=1",
	} {
		wantMatrix(t, "out/"+dir, want)
	}
	runBatch(t, "-r genes.gtf --include-introns -o out a.sam")
	wantMatrix(t, "out/genes", "a:g=5 a:mt=8")
	wantMatrix(t, "out/umis/genes", "a:g=5 a:mt=1")
	runBatch(t, "-r genes.gtf --umi only -o out a.sam")
	for _, dir := range []string{"out/umis", "out/spliced"} {
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%s is left from an earlier run", dir)
		}
	}
}

func TestBatchTablesAndAssignmentsAgreeWithTheMatrix(t *testing.T) {
	inSimulatedPlate(t, 3)
	first := runBatch(t, "-r truth.bed --quant-sf --velocity --assignments out/reads.tsv.gz -o out cells")
	m, sums := matrixOf(t, "out/transcripts"), map[[2]string]float64{}
	for _, row := range tableOf(t, "out/reads.tsv.gz")[1:] {
		if row[5] == "assigned" {
			sums[[2]string{row[1], row[4]}] += float64(exactly(t, row[2]))
		}
	}
	table := tableOf(t, "out/transcript_counts.tsv")
	for j, cell := range m.cells {
		quant := columnOf(t, "out/quant/"+cell+"/quant.sf", "NumReads")
		for i, id := range m.features {
			at := [2]string{id, cell}
			n := m.values[at]
			if math.Abs(sums[at]-float64(n)) > 200 || exactly(t, quant[i]) != n || exactly(t, table[i+1][j+1]) != (n+5000)/1e4*1e4 {
				t.Errorf("%v: %d in the matrix, %.0f in the assignments, %s in quant.sf and %s in the table", at, n, sums[at], quant[i], table[i+1][j+1])
			}
		}
	}
	again := runBatch(t, "-r truth.bed --quant-sf --velocity -o out cells")
	if len(sums) < 20 || first.Intronic == 0 || again.CountSummary.String() != first.CountSummary.String() {
		t.Errorf("%d sums\n%v\n%v", len(sums), &first, &again)
	}
	expect(t, failed, "also an input", "", strings.Fields("batch -r truth.bed --assignments cells/A1.bam -o out cells")...)
}

func TestBatchAssignsReadsOfTaggedCells(t *testing.T) {
	inDroplets(t)
	runBatch(t, onDroplets+"--min-cell-reads 70 --assignments reads.tsv")
	rows := map[string]int{}
	for _, row := range tableOf(t, "reads.tsv")[1:] {
		rows[row[4]+" "+row[1]]++
	}
	if got := fmt.Sprint(rows); got != "map[CC-1 mt-1:70 GG-1 silent-1:80]" {
		t.Error(got)
	}
}

func TestBatchNamesFailedCellsWhenMostHaveFailed(t *testing.T) {
	t.Chdir(t.TempDir())
	files := map[string]string{"genes.gtf": countedGenes}
	for i, reads := range []string{"900 chr1 1101 50M", "800 chr1 1101 50M", "700 chr1 1101 50M", "60 chr1 1101 50M", "60 chr1 1101 50M", "3 chr1 1101 50M", "900 chrM 201 50M"} {
		files[fmt.Sprintf("cells/%d.sam", i)] = countedSAM(reads)
	}
	writeFiles(t, files)
	runBatch(t, "-r genes.gtf -o out cells")
	got := strings.Join(columnOf(t, "out/cells.tsv", "failed"), "|")
	if !strings.HasPrefix(got, "|||60 reads") || !strings.Contains(got, "|100% of reads are mitochondrial") || !strings.Contains(contentOf(t, "out/report.html"), "4 of 7 cells") {
		t.Error(got)
	}
}

func TestAReadThroughTranscriptDoesNotTakeTheNextGenesIntrons(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{
		"genes.bed": tabbed("chr1 1000 3000 A.1 0 + 0 0 0 2 200,200 0,1800") + "\n" + tabbed("chr1 1000 3100 A.2 0 + 0 0 0 2 200,300 0,1800") + "\n" +
			tabbed("chr1 1001 11000 AB.1 0 + 0 0 0 4 199,100,100,200 0,1799,8099,9799") + "\n" + tabbed("chr1 9000 11000 B.1 0 + 0 0 0 2 200,200 0,1800"),
		"a.sam": countedSAM("40 chr1 9501 50M", "40 chr1 10301 50M"),
	})
	runBatch(t, "-r genes.bed --include-introns -o out a.sam")
	wantMatrix(t, "out/genes", "a:B=80")
}

func TestGatherAloneAssignsAsAWholeRunDoes(t *testing.T) {
	t.Chdir(t.TempDir())
	var reads []string
	for at := 1001; at < 1450; at += 2 { // all on the plus strand, which only the annotation can show to be the library's
		reads = append(reads, fmt.Sprintf("2 chr1 %d 50M", at), fmt.Sprintf("1 chrM %d 50M", at-800))
	}
	writeFiles(t, map[string]string{"genes.gtf": countedGenes, "a.sam": countedSAM(append(reads, "3 chr1 8101 50M")...), "b.sam": countedSAM("9 chr1 2101 50M")})
	runBatch(t, "-r genes.gtf -o whole --assignments whole.tsv a.sam b.sam")
	for _, step := range []string{"read", "count", "gather"} {
		runBatch(t, "-r genes.gtf -o jobs --assignments jobs.tsv a.sam b.sam --step "+step)
	}
	if contentOf(t, "jobs.tsv") != contentOf(t, "whole.tsv") {
		t.Error("the assignments differ")
	}
}
