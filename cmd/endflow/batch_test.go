package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

func TestBatchAssemblesAndCountsAPlate(t *testing.T) {
	inSimulatedPlate(t, 4)
	s := runBatch(t, "--genome genome.fa --cell-gtfs -p 1 -o out cells")
	if s.Cells != 4 || s.Reads != 2400 || s.Assigned < 0.6*s.Reads {
		t.Errorf("%v", &s)
	}
	wantConsistent(t, "out")

	transcripts, starts := matrixOf(t, "out/transcripts"), matrixOf(t, "out/starts")
	var ids []string
	gtf := contentOf(t, "out/assembly.gtf")
	for _, row := range regexp.MustCompile(`\ttranscript\t.* transcript_id "(.*?)";(.*)`).FindAllStringSubmatch(gtf, -1) {
		ids = append(ids, row[1])
		cells := 0
		for _, cell := range transcripts.cells {
			present := transcripts.values[[2]string{row[1], cell}] > 0
			if present != strings.Contains(contentOf(t, "out/per-cell/"+cell+".gtf"), strconv.Quote(row[1])) {
				t.Errorf("the GTF of %s is wrong about %s", cell, row[1])
			} else if present {
				cells++
			}
		}
		if cells > 0 && !strings.Contains(row[2], fmt.Sprintf(` sources "%d"`, cells)) {
			t.Errorf("%d cells have %s", cells, row[0])
		}
	}
	if !slices.Equal(ids, transcripts.features) || !strings.Contains(gtf, `S.sources "`) || !strings.Contains(gtf, `E.sources "`) {
		t.Errorf("rows %v for %v, or no cells behind the ends", transcripts.features, ids)
	}
	if sites := tableOf(t, "out/starts/sites.bed"); len(starts.values) == 0 || len(sites) != len(starts.features) || sites[0][3] != starts.features[0] {
		t.Errorf("%d entries for sites %v", len(starts.values), sites)
	}
	if !strings.Contains(contentOf(t, "out/report.html"), "A4") {
		t.Error("the report lacks a cell")
	}

	runBatch(t, "--genome genome.fa --cell-gtfs -p 8 --max-memory 32M -o again cells/A1.bam cells/A2.bam cells/A3.bam cells/A4.bam")
	wantSameFolders(t, "out", "again")
}

func TestBatchGivesEveryCellTheSameRows(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{
		"genes.gtf":       countedGenes,
		"cells/all.sam":   countedSAM("7 chr1 1101 50M", "3 chr1 2101 50M", "2 chrM 201 50M", "4 ERCC-00002 11 50M", "4 chr1 15001 50M"),
		"cells/empty.sam": countedSAM(),
		"cells/mito.sam":  countedSAM("5 chrM 201 50M"),
	})
	runBatch(t, "-r genes.gtf -o out cells")
	wantConsistent(t, "out")
	genes := matrixOf(t, "out/genes")
	const want = "{[g silent mt spike] [all empty mito] map[[g all]:100000 [mt all]:20000 [mt mito]:50000 [spike all]:40000]}"
	if got := fmt.Sprint(genes); got != want {
		t.Errorf("got %s", got)
	}
	for heading, want := range map[string]string{
		"reads": "[20 0 5]", "unassigned": "[4 0 0]", "mitochondrial_share": "[0.1000 0.0000 1.0000]", "spike_in_share": "[0.2000 0.0000 0.0000]", "genes": "[3 0 1]",
	} {
		if got := fmt.Sprint(columnOf(t, "out/cells.tsv", heading)); got != want {
			t.Errorf("%s: %s", heading, got)
		}
	}
	if _, err := os.Stat("out/assembly.gtf"); err == nil {
		t.Error("-r assembled something")
	}
	expect(t, 2, "--min-cov is for assembling", "", strings.Fields("batch -r genes.gtf --min-cov 1 -o out cells")...)
	expect(t, 1, "share no sequence name", "", "batch", "-r", tempFile(t, "other.bed", "1\t0\t500\tt\t0\t+\n"), "-o", "out", "cells")
}

func TestBatchOfEmptyCells(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"a.sam": countedSAM()})
	expect(t, 0, "no aligned reads", "", "batch", "-o", "out", "a.sam")
	wantConsistent(t, "out")
}

func TestBatchReadsUntidySheetsAsCleanOnes(t *testing.T) {
	inSimulatedPlate(t, 3)
	writeFiles(t, map[string]string{
		"clean.csv":  "cell,file,stage,reads\n\"one, \"\"two\"\"\",cells/A1.bam,early,1\nthree,cells/A3.bam,late,2\n\"one, \"\"two\"\"\",cells/A2.bam,early,1\n",
		"untidy.csv": "\ufeffPlate 7;;;\r\n;;;\r\nCELL;File;Stage;Reads\r\n\"one, \"\"two\"\"\";cells/A1.bam;early;1\r\n\r\nthree;cells/A3.bam;late;2\r\n\"one, \"\"two\"\"\";cells/A2.bam;early;1\r\n;;;\r\n",
	})
	runBatch(t, "-o clean clean.csv")
	runBatch(t, "-o untidy untidy.csv")
	wantSameFolders(t, "clean", "untidy")
	for heading, want := range map[string]string{"cell": "[one- -two- three]", "reads": "[1200 600]", "stage": "[early late]", "sheet_reads": "[1 2]"} {
		if got := fmt.Sprint(columnOf(t, "clean/cells.tsv", heading)); got != want {
			t.Errorf("%s: %s", heading, got)
		}
	}

	writeFiles(t, map[string]string{"cells.tsv": contentOf(t, "clean.csv")})
	expect(t, 1, "cells.tsv is also an input", "", "batch", "-o", ".", "cells.tsv")
}

func TestBatchTellsCellsByTag(t *testing.T) {
	t.Chdir(t.TempDir())
	reads := []string{"3 chr1 2101 50M CB:Z:TT", "2 chr1 2101 50M CB:Z:AA", "1 chrM 201 50M CB:Z:TT", "4 chr1 1101 50M CB:Z:-", "1 chr1 1101 50M"}
	writeFiles(t, map[string]string{"genes.gtf": countedGenes, "x.sam": countedSAM(reads...), "y.sam": countedSAM(reads[0])})
	if s := runBatch(t, "-r genes.gtf --cell-tag CB -o one x.sam"); s.Dropped["no_cell"] != 5 {
		t.Errorf("dropped %v", s.Dropped)
	}
	runBatch(t, "-r genes.gtf --cell-tag CB -o two x.sam y.sam")
	for dir, want := range map[string]string{"one": "map[[g AA]:20000 [g TT]:30000 [mt TT]:10000]", "two": "map[[g x_AA]:20000 [g x_TT]:30000 [g y_TT]:30000 [mt x_TT]:10000]"} {
		if got := fmt.Sprint(matrixOf(t, dir+"/genes").values); got != want {
			t.Errorf("%s: %s", dir, got)
		}
	}
	expect(t, 1, "has a cell in the tag RG", "", strings.Fields("batch --cell-tag RG -o none x.sam")...)
}

func TestBatchAssemblesWithLibrariesOfEndsButDoesNotCountThem(t *testing.T) {
	t.Chdir(t.TempDir())
	world := simulate.NewWorld(simulate.RandomGenes(8, 3), 1, 3)
	for _, protocol := range []string{"bulk", "cage"} {
		var reads strings.Builder
		if err := world.Sequence(&reads, simulate.Library{Protocol: protocol, Fragments: 2000}); err != nil {
			t.Fatal(err)
		}
		writeFiles(t, map[string]string{protocol + ".sam": reads.String()})
	}
	plain, with := runBatch(t, "-o plain bulk.sam"), runBatch(t, "--starts cage.sam -o with bulk.sam")
	labelled := regexp.MustCompile(`S.evidence "(label|cap)"`)
	if with.Cells != 1 || with.Reads != plain.Reads || labelled.MatchString(contentOf(t, "plain/assembly.gtf")) || !labelled.MatchString(contentOf(t, "with/assembly.gtf")) {
		t.Errorf("%v\n%v", &plain, &with)
	}
}

func TestRealPlateRunsWithNoFlags(t *testing.T) {
	out := t.TempDir()
	succeed(t, "", "batch", "-o", out, publicFile(t, "real/smartseq2-plate"))
	wantConsistent(t, out)
	if m := matrixOf(t, out+"/transcripts"); len(m.cells) != 96 || len(m.features) < 40 || len(m.values) < 1000 {
		t.Errorf("%d cells, %d transcripts, %d entries", len(m.cells), len(m.features), len(m.values))
	}
}

func TestRealReadGroupsAreCells(t *testing.T) {
	out := t.TempDir()
	succeed(t, "", "batch", "--cell-tag", "RG", "-o", out, publicFile(t, "real/star-no-xs/reads.bam"))
	wantConsistent(t, out)
	if m := matrixOf(t, out+"/genes"); len(m.cells) != 103 || len(m.values) < 90 {
		t.Errorf("%d cells, %d entries", len(m.cells), len(m.values))
	}
}
