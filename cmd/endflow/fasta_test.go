package main

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestFASTAEqualsGffread(t *testing.T) {
	if _, err := exec.LookPath("gffread"); err != nil {
		t.Skip("gffread is not installed")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	bases := make([]byte, 20000)
	for i := range bases {
		bases[i] = "ACGTacgtNRy"[rng.IntN(11)]
	}
	gtf := gtfRecord("overrun.1", "-", "", 19900, 20100)
	for i := range 60 {
		borders := []int{rng.IntN(15000)}
		for range 1 + 2*rng.IntN(5) {
			borders = append(borders, borders[len(borders)-1]+30+rng.IntN(300))
		}
		id, strand := fmt.Sprint("g", i, ".1"), "+-."[i%3:][:1]
		gtf += gtfRecord(id, strand, "", borders...)
		if i%2 == 0 && strand != "." {
			gtf += fmt.Sprintf("chr1\tx\tCDS\t%d\t%d\t.\t%s\t0\tgene_id \"g%d\"; transcript_id %q;\n", borders[0]+4, borders[0]+24, strand, i, id)
		}
	}
	genome, path := tempFile(t, "g.fa", ">chr1\n"+string(bases)+"\n"), tempFile(t, "a.gtf", gtf)
	got := expect(t, succeeded, "1 cut at the end", "", "fasta", "--genome", genome, "-w", "70", path).stdout
	want, err := exec.Command("gffread", "-w", "-", "-g", genome, path).Output()
	records := func(s string) []string { return slices.Sorted(strings.SplitSeq(s, ">")) }
	if err != nil || len(got) != len(want) {
		t.Fatalf("%d bytes against gffread's %d, error %v", len(got), len(want), err)
	}
	for i, record := range records(string(want)) {
		if ours := records(got)[i]; ours != record {
			t.Fatalf("got\n%swant\n%s", ours, record)
		}
	}
}

func TestFASTAOptions(t *testing.T) {
	genome := tempFile(t, "g.fa", ">chr1\nGGTCAGGTTTTTCCATGG\n")
	spliced := gtfRecord("a.1", "-", "S.left 14; S.right 17; E.left 0; E.right 3;", 2, 7, 12, 16)
	unstranded := gtfRecord("u.1", ".", "", 2, 7, 12, 16)
	for flags, want := range map[string]string{
		"-w 5":                                ">a.1\nATGGC\nCTGA\n>u.1\nTCAGG\nCCAT\n",
		"--extend":                            ">a.1\ncATGGCCTGAcc\n>u.1\nTCAGGCCAT\n",
		"--orf":                               "",
		"--orf --min_aa 2":                    ">a.1 ORF=1-6\nMA\n",
		"--orf --min_aa 2 --allow_unstranded": ">a.1 ORF=1-6\nMA\n>u.1 ORF=1-6 strand=-\nMA\n",
	} {
		if got := succeed(t, spliced+unstranded, append([]string{"fasta", "--genome", genome}, strings.Fields(flags)...)...); got.stdout != want {
			t.Errorf("%s: got\n%s", flags, got.stdout)
		}
	}
	expect(t, failed, `"1", which the genome`, "1\t0\t5\n", "fasta", "--genome", genome)
	expect(t, failed, "which has 18 bases", "chr1\t50\t55\n", "fasta", "--genome", genome)
}
