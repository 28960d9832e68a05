package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
)

func byID(t *testing.T, content string) map[string]model.Transcript {
	t.Helper()
	transcripts, err := annotation.Read(strings.NewReader(content), "", annotation.ReaderOptions{Attributes: true})
	if err != nil {
		t.Fatal(err)
	}
	found := map[string]model.Transcript{}
	for _, m := range transcripts {
		found[m.ID] = m
	}
	return found
}

// someKnown is half of the demo's transcripts, and one far from any read with attributes and codons.
func someKnown(t *testing.T) string {
	var half string
	for i, line := range strings.SplitAfter(contentOf(t, demoTruth), "\n") {
		if i%2 == 0 {
			half += line
		}
	}
	row := func(kind string, start, end int) string {
		return fmt.Sprintf("chr1\tx\t%s\t%d\t%d\t.\t+\t0\tgene_id \"far\"; transcript_id \"far.1\";\n", kind, start, end)
	}
	return succeed(t, half, "convert", "--format", "gtf").stdout + gtfRecord("far.1", "+", `gene_symbol "Far"; tag "a"; tag "b"; source "HAVANA";`, 10, 100) +
		row("CDS", 21, 50) + row("start_codon", 21, 23) + row("stop_codon", 51, 53)
}

func TestExtendReturnsTheAnnotationUnharmed(t *testing.T) {
	given := someKnown(t)
	path, folder := tempFile(t, "known.gtf", given), t.TempDir()
	succeed(t, "", "batch", "--extend", "-G", path, "-o", folder, demoReads)
	for command, output := range map[string]string{
		"assemble": succeed(t, "", "assemble", "--extend", "-G", path, demoReads).stdout,
		"batch":    contentOf(t, filepath.Join(folder, "assembly.gtf")),
		"merge":    succeed(t, succeed(t, "", "assemble", demoReads).stdout, "merge", "--extend", "-r", path).stdout,
	} {
		all, chains := byID(t, output), map[string]bool{}
		for id, want := range byID(t, given) {
			got := all[id]
			lost := slices.ContainsFunc(want.Attributes, func(a model.Attribute) bool { return !slices.Contains(got.Attributes, a) })
			if lost || !slices.Equal(got.Exons, want.Exons) || got.CDS != want.CDS || got.Codons != want.Codons || got.GeneID != want.GeneID || got.GeneName != want.GeneName {
				t.Errorf("%s: got %+v\nwant %+v", command, got, want)
			}
			chains[want.ChainKey()] = len(want.Exons) > 1
			delete(all, id)
		}
		for id, m := range all {
			if chains[m.ChainKey()] || strings.Contains(id, ".") {
				t.Errorf("%s: %s repeats a chain, or has a dot", command, id)
			}
		}
		if len(all) < 3 || !strings.Contains(output, "CDS\t21\t50\t") {
			t.Errorf("%s: %d new transcripts, or a CDS row changed", command, len(all))
		}
	}
	expect(t, misused, "give it with -G", "", "assemble", "--extend", demoReads)
	expect(t, misused, "give it with -r", "", "merge", "--extend", path)
	expect(t, misused, "needs --extend", "", "assemble", "--new-ends", "-G", path, demoReads)
	expect(t, misused, "no dot", "", "assemble", "--extend", "--prefix", "a.b", "-G", path, demoReads)
}

func TestStrictGFF3PassesTheValidator(t *testing.T) {
	if _, err := exec.LookPath("gt"); err != nil {
		t.Skip("genometools is not installed")
	}
	got := succeed(t, "", "assemble", "--cds", "--tpm", "--format", "gff3-strict", "--genome", demoGenome, "--extend", "-G", tempFile(t, "known.gtf", someKnown(t)), demoReads)
	if said, err := exec.Command("gt", "gff3validator", tempFile(t, "a.gff3", got.stdout)).CombinedOutput(); err != nil || !strings.Contains(got.stdout, "\tstop_codon\t") {
		t.Errorf("%v: %s", err, said)
	}
}

func TestProteinsFollowTheCDS(t *testing.T) {
	genome := tempFile(t, "g.fa", ">chr1\nATGGCCGCCAATGAAATAAGTAA\n")
	coding := func(start, end, phase int) string {
		return gtfRecord("a.1", "+", "", 0, 23) + fmt.Sprintf("chr1\tx\tCDS\t%d\t%d\t.\t+\t%d\tgene_id \"a\"; transcript_id \"a.1\";\n", start, end, phase)
	}
	for _, c := range []struct{ annotation, flags, want string }{
		{coding(11, 19, 0), "", ">a.1 ORF=11-16\nMK\n"},
		{coding(1, 19, 1), "", ">a.1 ORF=2-16\nWPPMK\n"},
		{coding(11, 22, 0), "", ">a.1 ORF=11-22\nMK*V\n"},
		{coding(1, 19, 1), "--ignore-cds", ">a.1 ORF=11-16\nMK\n"},
		{"chr1\t1\t23\ta.1\t0\t+\t1\t23\n", "", ">a.1 ORF=10-15\nMK\n"}, // all thick, and no frame
	} {
		if got := succeed(t, c.annotation, append([]string{"fasta", "--orf", "--min-aa", "1", "--genome", genome}, strings.Fields(c.flags)...)...); got.stdout != c.want {
			t.Errorf("got %q, want %q", got.stdout, c.want)
		}
	}
	expect(t, succeeded, "will hold FASTA, not GFF3", coding(11, 19, 0), "fasta", "--genome", genome, "-o", filepath.Join(t.TempDir(), "x.gff3"))
}

func TestEvaluateWarnsOfItsOwnGuides(t *testing.T) {
	plain := succeed(t, "", "assemble", demoReads).stdout
	byStringTie := gtfRecord("STRG.1", "+", `reference_id "k.1";`, 0, 100, 200, 300)
	for _, c := range []struct {
		assembly, reference string
		want                bool
	}{
		{succeed(t, "", "assemble", "-G", demoTruth, demoReads).stdout, demoTruth, true},
		{byStringTie, tempFile(t, "k.gtf", gtfRecord("k.1", "+", "", 0, 100, 200, 300)), true},
		{plain, demoTruth, false},
		{plain, tempFile(t, "earlier.gtf", plain), false},
	} {
		if got := succeed(t, c.assembly, "evaluate", "-r", c.reference, "-").stderr; strings.Contains(got, "circular") != c.want {
			t.Errorf("against %s: %s", c.reference, got)
		}
	}
}

func TestClassifyAddsCodes(t *testing.T) {
	known := tempFile(t, "k.gtf", gtfRecord("k.1", "+", "", 0, 100, 200, 300, 400, 500))
	got := succeed(t, gtfRecord("a.1", "+", "", 0, 100, 400, 500), "classify", "--codes", "-r", known).stdout
	if !strings.Contains(got, "E.reads\tstructural_category\tclass_code\n") || !strings.HasSuffix(got, "\tnovel_in_catalog\tj\n") {
		t.Error(got)
	}
}

func TestALargeFileIsNoConfidenceModel(t *testing.T) {
	path := tempFile(t, "model", "")
	if err := os.Truncate(path, maxModelBytes+1); err != nil {
		t.Fatal(err)
	}
	expect(t, failed, "limit of 16 MiB", "", "assemble", demoReads, "--confidence-model", path)
}
