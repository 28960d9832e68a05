package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestNoTableHoldsAFormula(t *testing.T) {
	reads, _ := filepath.Abs(demoReads)
	genome, _ := filepath.Abs(demoGenome)
	bed := strings.Split(strings.TrimSpace(contentOf(t, demoTruth)), "\n")
	for i, line := range bed {
		f := strings.Split(line, "\t")
		f[3] = []string{"=", "+", "-", "@"}[i%4] + f[3]
		bed[i] = strings.Join(f, "\t") + "\n"
	}
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"=a.bed": strings.Join(bed, "")})
	for _, line := range []string{
		"classify -r =a.bed =a.bed -o out.tsv", "merge -r =a.bed =a.bed -o merged.gtf --table out.tsv", "evaluate -r =a.bed =a.bed -o out.tsv",
		"score =a.bed " + reads + " --genome " + genome + " --impacts out.tsv",
	} {
		succeed(t, "", strings.Fields(line)...)
		marked := 0
		for _, row := range tableOf(t, "out.tsv") {
			for _, field := range row {
				if len(field) > 1 && strings.ContainsAny(field[:1], "=+-@") && !strings.ContainsAny(field[1:2], "0123456789") {
					t.Errorf("%s: %q", line, field)
				}
				marked += strings.Count(field, "'=")
			}
		}
		if marked == 0 {
			t.Errorf("%s: the names are gone", line)
		}
	}
}
