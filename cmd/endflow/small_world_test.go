package main

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// inSmallWorld moves to a new folder with reads.sam, genome.fa and known.gtf, which belong together.
// There are five two-exon genes on chr1, and one on the scaffold KI1.
func inSmallWorld(t *testing.T) (sam, genome, gtf string) {
	t.Chdir(t.TempDir())
	rng := rand.New(rand.NewPCG(1, 2))
	header := "@HD\tVN:1.6\tSO:coordinate\n"
	for _, c := range []struct {
		name  string
		genes int
	}{{"chr1", 5}, {"KI1", 1}} {
		bases := make([]byte, 2000*c.genes+1000)
		for i := range bases {
			bases[i] = "ACGT"[rng.IntN(4)]
		}
		for at := 1000; at < len(bases); at += 2000 {
			copy(bases[at+300:], "GT")
			copy(bases[at+798:], "AG")
			rna := string(bases[at:at+300]) + string(bases[at+800:at+1100])
			for i := 0; i <= 500; i += 10 {
				start, cigar := at+i, "100M"
				if i >= 300 {
					start += 500
				} else if i > 200 {
					cigar = fmt.Sprintf("%dM500N%dM", 300-i, i-200)
				}
				sam += fmt.Sprintf("%s.%d\t0\t%[1]s\t%[2]d\t60\t%s\t*\t0\t0\t%s\t*\tNM:i:0\tXS:A:+\n", c.name, start+1, cigar, rna[i:i+100])
			}
			for _, exon := range []int{at, at + 800} {
				gtf += fmt.Sprintf("%s\tx\texon\t%d\t%d\t.\t+\t.\tgene_id \"%[1]s_%[4]d\"; transcript_id \"%[1]s_%[4]d.1\"; TPM \"9\";\n", c.name, exon+1, exon+300, at)
			}
		}
		header += fmt.Sprintf("@SQ\tSN:%s\tLN:%d\n", c.name, len(bases))
		genome += fmt.Sprintf(">%s\n%s\n", c.name, bases)
	}
	writeFiles(t, map[string]string{"reads.sam": header + sam, "genome.fa": genome, "known.gtf": gtf})
	return header + sam, genome, gtf
}
