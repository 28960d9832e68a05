package main

import (
	"os"
	"strings"
	"testing"
)

func TestBatchKeepsStatsOffACell(t *testing.T) {
	t.Chdir(t.TempDir())
	reads := countedSAM("5 chr1 1101 50M")
	writeFiles(t, map[string]string{"cells/a.sam": reads, "cells/b.sam": reads, "sheet.csv": "cell,file\nx,cells/a.sam\n", "old.json": "{}"})
	for _, plate := range []string{"cells", "sheet.csv", "cells --step read --sample b"} {
		expect(t, 1, "cells/a.sam is also an input", "", strings.Fields("batch -o out --stats cells/a.sam "+plate)...)
	}
	if succeed(t, "", "batch", "-o", "out", "--stats", "old.json", "cells"); contentOf(t, "cells/a.sam") != reads || contentOf(t, "old.json") == "{}" {
		t.Error("the wrong file was replaced")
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
