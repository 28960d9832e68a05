//go:build slow

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

// inRawPlate moves to a new folder with a genome, its true transcripts, and the FASTQ of each library under its name.
func inRawPlate(t *testing.T, libraries map[string]simulate.Library) {
	t.Chdir(t.TempDir())
	world, files := simulate.NewWorld(simulate.RandomGenes(12, 1), 1, 1), map[string]string{}
	var genome, truth strings.Builder
	for name, lib := range libraries {
		var reads strings.Builder
		lib.Format = "fastq"
		must(t, world.Sequence(&reads, lib))
		files[name] = reads.String()
	}
	must(t, world.WriteGenome(&genome))
	must(t, world.WriteTruth(&truth))
	files["genome.fa"], files["truth.bed"] = genome.String(), truth.String()
	writeFiles(t, files)
	succeed(t, "", "batch", "--write-workflow", "workflow")
}

func wantTrueChains(t *testing.T, assembly string) {
	t.Helper()
	got, truth := chainsOf(transcriptsIn(t, contentOf(t, assembly))), chainsOf(transcriptsIn(t, contentOf(t, "truth.bed")))
	right := 0
	for chain := range got {
		if truth[chain] {
			right++
		}
	}
	if right < 4 || 2*right < len(got) {
		t.Errorf("%d of %d intron chains are true", right, len(got))
	}
}

func TestWorkflowFromFASTQ(t *testing.T) {
	inRawPlate(t, map[string]simulate.Library{
		"pairs.fq":          {Fragments: 1500, Molecules: 500, Sample: 1},
		"raw/lane {2}.fq":   {Fragments: 500, Molecules: 500, Sample: 1, Single: true},
		"raw/b/lane {2}.fq": {Fragments: 1000, Molecules: 500, Sample: 2},
	})
	var mates [2]string
	for i, line := range slices.Collect(strings.Lines(contentOf(t, "pairs.fq"))) {
		mates[i/4%2] += line
	}
	writeFiles(t, map[string]string{
		"raw/a_1.fastq": mates[0], "raw/a_2.fastq": mates[1],
		"raw/sheet.csv": "\ufeffCell;fastq_1;fastq_2;Stage\r\nA;a_1.fastq;a_2.fastq;early\r\nA;lane {2}.fq;;early\r\nit's B;b/lane {2}.fq;;late\r\n",
	})
	neighbour(t, "", "hisat2-build", "-q", "genome.fa", "index")
	for n := 1; n <= 8; n++ {
		must(t, os.Rename(fmt.Sprintf("index.%d.ht2", n), fmt.Sprintf("my {index}.%d.ht2", n)))
	}
	neighbour(t, "", "samtools", "--version")
	config := []string{"endflow=" + program(t), "inputs=raw/sheet.csv", "out=p{1}", "options=--genome genome.fa"}
	runWorkflow(t, append(config, "index=my {index}")...)

	got := fmt.Sprint(columnOf(t, "p{1}/cells.tsv", "cell"), columnOf(t, "p{1}/cells.tsv", "stage"))
	if got != "[A it's B] [early late]" {
		t.Error(got)
	}
	for i, want := range []int{2000, 1000} {
		reads, starts := exactly(t, columnOf(t, "p{1}/cells.tsv", "reads")[i])/1e4, columnOf(t, "p{1}/cells.tsv", "start_rate")[i]
		if reads < want*9/10 || reads > want*21/20 || strings.HasPrefix(starts, "0.00") || starts == "0" {
			t.Errorf("cell %d has %d of its %d reads, and a start rate of %s", i, reads, want, starts)
		}
	}
	wantTrueChains(t, "p{1}/assembly.gtf")
	succeed(t, "", "batch", "--genome", "genome.fa", "-o", "whole", "p{1}-aligned/sheet.csv")
	wantSameFolders(t, "p{1}", "whole")

	dryRun := func(config ...string) string {
		said, _ := exec.Command("snakemake", append([]string{"-n", "-s", "workflow/Snakefile", "--cores", "4", "--config"}, config...)...).CombinedOutput()
		return string(said)
	}
	if said := dryRun(append(config, "index=my {index}")...); !strings.Contains(said, "Nothing to be done") {
		t.Errorf("a second run would work again:\n%s", said)
	}
	if said := dryRun(config...); !strings.Contains(said, "is no index of hisat2") {
		t.Errorf("without an index:\n%s", said)
	}
}

func TestWorkflowFromLongReads(t *testing.T) {
	inRawPlate(t, map[string]simulate.Library{"one.fq": {Protocol: "ont", Fragments: 200}})
	writeFiles(t, map[string]string{"sheet.tsv": "fastq\none.fq\n"})
	neighbour(t, "", "minimap2", "--version")
	neighbour(t, "", "samtools", "--version")
	runWorkflow(t, "endflow="+program(t), "inputs=sheet.tsv", "aligner=minimap2", "index=genome.fa", "options=--genome genome.fa")
	wantTrueChains(t, "plate/assembly.gtf")
	if cells := columnOf(t, "plate/cells.tsv", "cell"); !slices.Equal(cells, []string{"one"}) {
		t.Error(cells)
	}
}

func TestWorkflowTakesPathsWithBraces(t *testing.T) {
	inSimulatedPlate(t, 2)
	must(t, os.Rename("cells/A1.bam", "cells/a{x}.bam"))
	for _, name := range []string{"cells", "genome.fa", "truth.bed"} {
		must(t, os.Rename(name, "a{sample}"+name))
	}
	succeed(t, "", "batch", "--write-workflow", "workflow")
	const options = "--genome a{sample}genome.fa -G a{sample}truth.bed"
	out := filepath.Join("new{", "o{ut}")
	runWorkflow(t, "endflow="+program(t), "inputs=a{sample}cells", "out="+out, "options="+options)
	runBatch(t, "-o whole a{sample}cells "+options)
	wantSameFolders(t, out, "whole")
}
