package annotation

import (
	"fmt"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestJoinedFilesAreReadWholeOrRefused(t *testing.T) {
	gtf := func(contig, id string) string {
		return contig + `|.|exon|1|9|.|+|.|gene_id "` + id + `"; transcript_id "` + id + `";` + "\n"
	}
	gff := func(contig, id string) string {
		return "##gff-version 3\n" + contig + "|.|mRNA|1|9|.|+|.|ID=" + id + "\n" + contig + "|.|exon|1|9|.|+|.|Parent=" + id + "\n"
	}
	bed := func(id string) string { return "c|0|9|" + id + "|0|+|0|0|0|1|9|0\n" }
	cut := func(s string) string { return strings.TrimSuffix(s, "\n") }
	const bases, refused = "##FASTA\n>c 1 12\nACGTACGTACGT\n", "no line break"
	for _, c := range []struct{ file, want string }{
		{gtf("c", "a") + gtf(">EGFP", "b") + gtf("d", "c"), "a b c"},
		{gtf(">EGFP", "a") + gtf("d", "b"), "a b"},
		{gff("c", "a") + bases + gff("d", "b") + bases, "a b"},
		{gff("c", "a") + cut(bases) + gff("c", "a"), "a a-dup1"},
		{gff("c", "a") + ">c\nACGT\n" + gtf(">d", "b") + bed("c"), "a b c"},
		{gtf("c", "a") + bed("b") + gtf("c", "c"), "a b c"},
		{bed("a") + gff("c", "b"), "a b"},
		{cut(gtf("c", "a")) + gff("c", "b"), "a b"},
		{cut(gtf("c", "a")) + gtf("d", "b"), refused},
		{cut(gtf("c", "a")) + bed("b"), refused},
		{cut(gff("c", "a")) + gff("d", "b"), refused},
		{gff("c", "a") + cut(bases) + gtf("d", "b"), refused},
		{cut(bed("a")) + "|1|x|y\n" + cut(bed("b")) + "|1|x|y" + bed("c"), refused},
		{gff("c", "a") + "###" + gtf("d", "b"), refused},
		{bed("a") + "# made by hand" + bed("b"), refused},
		{gtf("c", "a") + "#!genome-build 1" + gtf("d", "b"), refused},
	} {
		var got []string
		transcripts, err := Read(strings.NewReader(tabbed(c.file)), "in", ReaderOptions{Warn: func(s string) { got = append(got, s) }})
		if err != nil {
			got = []string{err.Error()}
		} else if c.want != refused {
			got = nil
		}
		for _, t := range transcripts {
			got = append(got, t.ID)
		}
		if all := strings.Join(got, " "); all != c.want && (c.want != refused || !strings.Contains(all, refused)) {
			t.Errorf("%q: got %q, want %q", c.file, all, c.want)
		}
	}
}

func TestRowsCommentedOutDrawNoWarning(t *testing.T) {
	file := tabbed("##sequence-region 1 1 900\n##sequence-region|2|1|900\nc|0|9|a|0|+\n#c|0|9|b|0|+\n# c|0|9|c|0|+\n# 2 3 more to come\n")
	got, err := Read(strings.NewReader(file), "in", ReaderOptions{Warn: func(s string) { t.Error(s) }})
	if err != nil || len(got) != 1 {
		t.Error(got, err)
	}
}

func TestRowsMayReturnToAPackedTranscript(t *testing.T) {
	const n = 3 * recentFeatures
	var file strings.Builder
	for _, start := range []int{1, 21} {
		for i := range n {
			fmt.Fprintf(&file, "c\t.\texon\t%d\t%d\t.\t+\t.\tgene_id \"g\"; transcript_id \"t%d\"; tag \"x\";\n", start, start+8, i)
		}
	}
	packed, err := ReadPacked(strings.NewReader(file.String()), "in", ReaderOptions{Attributes: true})
	if err != nil || packed.Len() != n {
		t.Fatal(packed.Len(), err)
	}
	for i, got := range packed.All() {
		if want := fmt.Sprintf("t%d g/ c+ [{0 9} {20 29}]", i); outline([]model.Transcript{got}) != want || len(got.Attributes) != 1 {
			t.Fatalf("got %+v", got)
		}
	}
}

func TestAGeneHasOneName(t *testing.T) {
	got := outline(read(t, tabbed(`
c|.|exon|1|9|.|+|.|gene_id "g"; transcript_id "a";
c|.|exon|1|9|.|+|.|gene_id "g"; transcript_id "b"; gene_symbol "Adh";`)))
	if got != "a g/Adh c+ [{0 9}]; b g/Adh c+ [{0 9}]" {
		t.Error(got)
	}
}
