package main

import (
	"strings"
	"testing"
)

func TestOutputNamesPromiseNoOtherFormat(t *testing.T) {
	dir, bed := t.TempDir(), tabbed("c 100 300 g.1 5 +")
	for line, want := range map[string]string{
		"convert x.bam": "alignments", "merge x.SAM": "alignments", "elr x.cram": "alignments",
		"bedgraph x.bw": "bedGraphToBigWig", "convert x.gtf.zst": "use .gz",
	} {
		command, name, _ := strings.Cut(line, " ")
		expect(t, misused, want, bed, command, "-o", dir+"/"+name)
	}
	if left := folderContent(t, dir); len(left) > 0 {
		t.Errorf("a refusal left %v", left)
	}
}
