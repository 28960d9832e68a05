//go:build slow

package main

import (
	"os"
	"strings"
	"testing"
)

func runWorkflow(t *testing.T, config ...string) {
	t.Helper()
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	neighbour(t, "", "snakemake", append([]string{"-s", "workflow/Snakefile", "--cores", "4", "--config"}, config...)...)
}

func TestWorkflowGivesTheBytesOfBatch(t *testing.T) {
	inSimulatedPlate(t, 2)
	writeFiles(t, map[string]string{
		"cells/broken.bam": "BAM",
		"a sheet.csv":      "cell,file,stage\n\"it's {one} $cell\",cells/A1.bam,early\nA2,cells/A2.bam,late\nbad,cells/broken.bam,late\n",
	})
	succeed(t, "", "batch", "--write-workflow", "workflow")
	expect(t, 1, "already holds a workflow", "", "batch", "--write-workflow", "workflow")
	if _, err := os.Stat("workflow/profiles/slurm/config.yaml"); err != nil {
		t.Error(err)
	}
	endflow := "endflow=" + program(t)
	for _, options := range []string{"--keep-going --genome genome.fa --cell-gtfs", "--keep-going -r truth.bed"} {
		runWorkflow(t, endflow, "inputs=a sheet.csv", "out=jobs", "options="+options)
		succeed(t, "", append(strings.Fields("batch -o whole "+options), "a sheet.csv")...)
		wantSameFolders(t, "jobs", "whole")
	}
}
