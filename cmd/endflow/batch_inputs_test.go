package main

import (
	"os"
	"strings"
	"testing"
)

func TestBatchKeepsStatsOffACell(t *testing.T) {
	t.Chdir(t.TempDir())
	reads := countedSAM("5 chr1 1101 50M")
	writeFiles(t, map[string]string{"cells/a.sam.gz": reads, "cells/b.sam": reads, "sheet.csv": "cell,file\nx,cells/a.sam.gz\n", "old.json": "{}"})
	for _, plate := range []string{"cells", "sheet.csv", "cells --step read --sample b"} {
		expect(t, 1, "cells/a.sam.gz is also an input", "", strings.Fields("batch -o out --stats cells/a.sam.gz "+plate)...)
	}
	succeed(t, "", "batch", "-o", "out", "--stats", "old.json", "cells")
	if contentOf(t, "cells/a.sam.gz") != reads || contentOf(t, "old.json") == "{}" {
		t.Error("the wrong file was replaced")
	}
}

func TestStatsMayLieInANewOutputFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"a.sam": countedSAM("5 chr1 1101 50M"), "known.bed": tabbed("chr1 1000 2000 g.1 0 +")})
	succeed(t, "", "quantify", "-r", "known.bed", "-o", "a.sf", "a.sam")
	for range 2 {
		for folder, line := range map[string]string{"plate": "batch a.sam", "matrices": "matrix -r known.bed a.sf"} {
			stats := folder + "/s.json"
			succeed(t, "", append(strings.Fields(line), "-o", "./"+folder+"/", "--stats", stats)...)
			if !strings.HasPrefix(contentOf(t, stats), "{") {
				t.Errorf("%s wrote no statistics", line)
			}
		}
	}
	expect(t, failed, "cannot write absent/s.json", "", "batch", "a.sam", "-o", "out", "--stats", "absent/s.json")
	if _, err := os.Stat("out"); err == nil {
		t.Error("work was begun")
	}
}

func TestBatchAndBenchRefuseIdleFlags(t *testing.T) {
	for _, command := range []string{"batch", "bench"} {
		out := t.TempDir() + "/out"
		expect(t, misused, "needs --ends", "", command, demoReads, "-o", out, "--ends-antisense")
		expect(t, misused, "needs -G", "", command, demoReads, "-o", out, "--ref-parent", "mRNA")
	}
}

func TestBatchChecksSharedInputsBeforeItReadsCells(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"a.sam": countedSAM("5 chr1 1101 50M")})
	for _, flag := range []string{"--genome", "-r", "-G", "--starts", "--ends"} {
		expect(t, 1, "cannot read absent: no such file", "", "batch", "-o", "out", "a.sam", flag, "absent")
		expect(t, 1, "not a plain file", "", "batch", "-o", "out", "a.sam", flag, "-")
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("work was begun")
	}
}

func TestBatchShowsAFaultOfEveryCellOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	reads := countedSAM("5 chr1 1101 50M")
	writeFiles(t, map[string]string{"cells/a.sam": reads, "cells/b.sam": reads, "cells/c.sam": reads})
	if got := expect(t, 1, "no sample could be read", "", "batch", "-o", "out", "cells", "--region", "chrZ"); strings.Count(got.stderr, " failed: ") != 1 {
		t.Error(got.stderr)
	}
}
