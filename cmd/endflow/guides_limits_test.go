package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestNoDefaultLimitRemovesAGuideOrItsReads(t *testing.T) {
	guides := map[string]rna{
		"giant": {1000, 1400, 901_400, 901_600, 6_500_000, 6_500_700},
		"thin":  {7_000_000, 7_000_400, 7_100_000, 7_100_400, 7_200_000, 7_200_400},
		"tiny":  {7_300_000, 7_300_110},
	}
	s := newSketch(8_000_000)
	s.cover(guides["giant"], 20)
	s.cover(guides["tiny"], 20)
	for exon := range 3 { // no read crosses an intron
		s.cover(guides["thin"][2*exon:2*exon+2], 1)
	}
	var gtf strings.Builder
	for id, r := range guides {
		for i := 0; i < len(r); i += 2 {
			fmt.Fprintf(&gtf, "c\tknown\texon\t%d\t%d\t.\t+\t.\tgene_id \"g-%s\"; transcript_id \"%[3]s\";\n", r[i]+1, r[i+1], id)
		}
	}
	known, reads, folder := tempFile(t, "known.gtf", gtf.String()), tempFile(t, "reads.sam", s.sam()), filepath.Join(t.TempDir(), "out")
	succeed(t, "", "batch", "-G", known, "-o", folder, reads)
	batched, err := os.ReadFile(filepath.Join(folder, "assembly.gtf"))
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"assemble": succeed(t, "", "assemble", "-G", known, reads).stdout, "batch": string(batched),
	} {
		var ids []string
		counted := 0.0
		for _, m := range transcriptsIn(t, text) {
			ids, counted = append(ids, m.ID), counted+m.Count
		}
		if !slices.Equal(ids, []string{"giant", "thin", "tiny"}) || counted < 0.98*float64(len(s.rows)) {
			t.Errorf("%s gives %v, with %.1f of %d reads", name, ids, counted, len(s.rows))
		}
	}
	for _, command := range [][]string{{"quantify", "-r"}, {"batch", "-o", t.TempDir(), "-r"}, {"stringtie", "-e", "-G"}} {
		said := succeed(t, "", append(command, known, reads)...).stderr
		if !strings.Contains(said, fmt.Sprint(len(s.rows), " reads: ")) || strings.Contains(said, "dropped") {
			t.Errorf("%s counts fewer than the %d reads: %s", command[0], len(s.rows), said)
		}
	}
}
