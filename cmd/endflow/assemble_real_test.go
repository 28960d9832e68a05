package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestRealAlignmentsAssembleWithNoFlags(t *testing.T) {
	files, _ := filepath.Glob(publicFile(t, "real/*/*.bam"))
	if len(files) == 0 {
		t.Fatal("no alignments found")
	}
	var all []string
	for _, file := range files {
		got := succeed(t, "", "assemble", file, "--prefix", filepath.Base(filepath.Dir(file))+"-"+filepath.Base(file))
		all = append(all, got.stdout)
		if got.stdout == "" && !strings.Contains(got.stderr, "nearly every") {
			t.Errorf("%s gave no transcripts, and no reason:\n%s", file, got.stderr)
		} else if got.stdout == "" {
			t.Logf("%s gave no transcripts", file)
		}
	}
	gtf := strings.Join(all, "")
	if got := neighbour(t, gtf, "gffread", "-E", "-T"); strings.Contains(strings.ToLower(got.stderr), "warn") ||
		strings.Count(got.stdout, "\ttranscript\t") != strings.Count(gtf, "\ttranscript\t") {
		t.Errorf("gffread lost transcripts or warned: %s", got.stderr)
	}
}
