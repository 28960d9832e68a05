package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/formats/fasta"
)

const (
	smartOligo = "AAGCAGTGGTATCAACGCAGAGTACATGGG"
	nextera    = "CTGTCTCTTATACACATCT"
	// The two halves of an RNA.
	rnaHead = "CATCGTAGCTAGGATCCGATTCGAGTCA"
	rnaFoot = "TGCACGGTCATTAGCCTGATCGTTACGC"
)

func turned(bases string) string {
	b := []byte(bases)
	fasta.ReverseComplement(b)
	return string(b)
}

// fastqOf gives a record of one name for each read. A base in lower case has a low quality.
func fastqOf(name string, reads ...string) (text string) {
	for _, bases := range reads {
		qualities := strings.Map(func(b rune) rune {
			if b >= 'a' {
				return '#'
			}
			return 'I'
		}, bases)
		text += fmt.Sprintf("@%s\n%s\n+\n%s\n", name, strings.ToUpper(bases), qualities)
	}
	return text
}

// readsOf gives each record's name and bases.
func readsOf(text string) (names, reads []string) {
	for lines := range slices.Chunk(strings.Fields(text), 4) {
		names, reads = append(names, lines[0][1:]), append(reads, lines[1])
	}
	return names, reads
}

func TestLabelTrimsOrientsAndNames(t *testing.T) {
	type reads = []string
	polyA, rna, back := strings.Repeat("A", 15), rnaHead+rnaFoot, turned(rnaFoot)
	for _, c := range []struct {
		name, flags string
		in          reads
		tag         string
		out         reads
	}{
		{"no label", "", reads{rna}, "", reads{rna}},
		{"start", "", reads{"ACATGGG" + rna}, "S7", reads{rna}},
		{"start too short", "", reads{"CATGGG" + rna}, "", reads{"CATGGG" + rna}},
		{"start, read backwards", "", reads{turned(smartOligo + rna)}, "S30", reads{rna}},
		{"a cap's G stays", "", reads{smartOligo + "G" + rna}, "S30", reads{"G" + rna}},
		{"start inside the read", "", reads{"CCTCC" + smartOligo + rna}, "S35", reads{rna}},
		{"start beyond reach", "--max_start 25", reads{"CCTCC" + smartOligo + rna}, "", reads{"CCTCC" + smartOligo + rna}},
		{"mismatch", "", reads{"GCTGAGTACATGGG" + rna}, "S14", reads{rna}},
		{"mismatch refused", "--mismatch_rate 0", reads{"GCTGAGTACATGGG" + rna}, "", reads{"GCTGAGTACATGGG" + rna}},
		{"poor bases are excused", "--mismatch_rate 0", reads{"GCtGAcTACATGGG" + rna}, "S14", reads{rna}},
		{"poor bases match nothing", "", reads{"cccccccG" + rna}, "", reads{"CCCCCCCG" + rna}},
		{"deletion", "--allow_indels", reads{"GGTATCAACGCAGGTACATGGG" + rna}, "S22", reads{rna}},
		{"end", "", reads{rna + polyA}, "E15", reads{rna}},
		{"end with its primer", "", reads{"ACGCAGAGTAC" + turned(rna+polyA+polyA)}, "E41", reads{rna}},
		{"short tail", "--min_end 9", reads{rna + polyA[:9]}, "E9", reads{rna}},
		{"broken run of A", "", reads{rna + polyA + "CAAAA"}, "", reads{rna + polyA + "CAAAA"}},
		{"both", "", reads{turned("GTACATGGG" + rna + polyA)}, "S9E15", reads{rna}},
		{"two starts", "", reads{smartOligo + rna + turned(smartOligo)}, "", reads{rna}},
		{"no end oligo", "-E none", reads{rna + polyA}, "", reads{rna + polyA}},
		{"wrong strand", "--strand forward", reads{turned(rna + polyA)}, "", reads{turned(rna + polyA)}},
		{"reverse strand", "--strand reverse", reads{turned(rna + polyA)}, "E15", reads{rna}},
		{"IUPAC and a UMI", "-S TTGCACYNNNNGG --umi S", reads{"CCTTGCACTACGTGG" + rna}, "S15_UMI=TACGT", reads{rna}},
		{"UMI in the oligo-dT", "-E GGCACGNNNNTTTTTTTT+ --umi E", reads{"GGCACGACAC" + turned(rna+polyA)}, "E25_UMI=ACAC", reads{rna}},
		{"Smart-seq3", "", reads{"ATTGCGCAATGACGTACGTGGG" + rnaHead, back}, "S22_UMI=ACGTACGT", reads{rnaHead, back}},
		{"nanoPARE", "--protocol nanoPARE", reads{"ACATGGG" + rna}, "", reads{"ACATGGG" + rna}},
		{"nanopore", "--protocol ont", reads{"ACGTTTCTGTTGTGCTGATAATTGCTGGG" + rna + polyA + polyA}, "S29E30", reads{rna}},
		{"read-through", "", reads{turned("GTACATGGG"+rna) + nextera + "CCGAG"}, "S9", reads{rna}},
		{"read-through kept", "--adapter none", reads{rna + nextera}, "", reads{rna + nextera}},
		{"pair with no label", "", reads{back, rnaHead}, "", reads{back, rnaHead}},
		{"start in mate 2", "", reads{back, smartOligo + rnaHead}, "S30", reads{rnaHead, back}},
		{"end in mate 1", "", reads{turned(rnaFoot + polyA), rnaHead}, "E15", reads{rnaHead, back}},
		{"end in mate 2", "", reads{rnaHead, turned(rnaFoot + polyA)}, "E15", reads{rnaHead, back}},
		{"end in both", "", reads{rna + polyA[:13], turned(rnaFoot + polyA)}, "E15", reads{rna, back}},
		{"a run of A within the fragment", "", reads{rnaHead + polyA, back}, "", reads{rnaHead + polyA, back}},
		{"a lone mate gets a pseudomate", "", reads{rna + polyA, turned(polyA + polyA)}, "E15", reads{rna, turned(rna)}},
		{"a lone mate 2 keeps the library's strand", "--strand forward", reads{"ACGT", back}, "", reads{rnaFoot, back}},
		{"pseudomates", "--pseudomates", reads{smartOligo + rna}, "S30", reads{rna, turned(rna)}},
		{"too short", "", reads{smartOligo + rna[:17]}, "", nil},
		{"low quality", "", reads{strings.ToLower(rna)}, "", nil},
		{"one base", "", reads{"ACT" + strings.Repeat("G", 30)}, "", nil},
		{"untrimmed", "--discard_untrimmed", reads{rna}, "", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := succeed(t, fastqOf("r/1 comment", c.in...), append([]string{"label"}, strings.Fields(c.flags)...)...)
			names, out := readsOf(got.stdout)
			if !slices.Equal(out, c.out) || slices.ContainsFunc(names, func(name string) bool { return name != "r_TAG="+c.tag }) {
				t.Errorf("got %v %v, want tag %q and %v", names, out, c.tag, c.out)
			}
			if c.out == nil && !strings.Contains(got.stderr, "1 dropped: ") {
				t.Errorf("the read is not counted:\n%s", got.stderr)
			}
		})
	}
}

func TestLabelRoutesPairsAndLoneReads(t *testing.T) {
	first := tempFile(t, "1.fq", fastqOf("run.1.1", rnaHead)+fastqOf("run.2.1", "ACGT"))
	second := tempFile(t, "2.fq", fastqOf("run.1.2", rnaFoot)+fastqOf("run.2.2", smartOligo+rnaHead))
	dir := t.TempDir()
	out1, out2, lone := filepath.Join(dir, "1.fq.gz"), filepath.Join(dir, "2.fq"), filepath.Join(dir, "lone.fq")
	expect(t, succeeded, "1 lost one mate", "", "label", first, second, "--out1", out1, "--out2", out2, "--single_out", lone)
	if contentOf(t, out2) != fastqOf("run.1.1_TAG=", rnaFoot) || contentOf(t, lone) != fastqOf("run.2.1_TAG=S30", rnaHead) {
		t.Errorf("got\n%s%s", contentOf(t, out2), contentOf(t, lone))
	}
	if got := expect(t, succeeded, "labelled already", "", "label", out1); !strings.Contains(got.stdout, rnaHead) {
		t.Errorf("the gzipped mates hold %q", got.stdout)
	}
	q := strings.Repeat("I", len(rnaHead))
	want := strings.Join([]string{"run.1.1_TAG=", rnaHead, q, rnaFoot, q + "\nrun.2.1_TAG=S30", rnaHead, q + "\n"}, "\t")
	if got := succeed(t, "", "label", first, second, "--format", "tab").stdout; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLabelRefusesBadInput(t *testing.T) {
	a, b := fastqOf("a", rnaHead), fastqOf("b", rnaHead)
	both, dir := tempFile(t, "both.fq", a+b), t.TempDir()
	for message, other := range map[string]string{
		"line 4: mates are out of step: a is paired with b": b + a,
		"ends before the mate of b":                         a,
		"line 12: more reads than the file of first mates":  a + b + a,
		"line 8: 20 qualities for 28 bases":                 a + b[:len(b)-9],
	} {
		expect(t, failed, message, other, "label", both, "-", "-o", filepath.Join(dir, "out.fq"))
	}
	expect(t, failed, "ends before the mate of b", a+a+b, "label")
	expect(t, failed, "out of step", a+b, "label", "--interleaved")
	expect(t, failed, "not in pairs", a+b, "label", "--out1", filepath.Join(dir, "1"), "--out2", filepath.Join(dir, "2"))
	expect(t, failed, "has no UMI", a, "label", "--umi", "S")
	if left, _ := filepath.Glob(filepath.Join(dir, "*")); left != nil {
		t.Errorf("failures left %v", left)
	}
	for flags, message := range map[string]string{
		"-S ACXT": "IUPAC", "-S NNNN": "any read", "-E ACGT --umi E": "no UMI", "--protocol tenx": "unknown protocol",
		"--strand up": "unknown strand", "--mismatch_rate 2": "mismatch rate", "--min_start 0": "at least 1",
		"--out1 x": "both --out1 and --out2", "--format sam": "unknown format", "a b c": "one for each mate",
	} {
		expect(t, misused, message, a, append([]string{"label"}, strings.Fields(flags)...)...)
	}
	expect(t, succeeded, "no reads", "", "label")
}
