package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/formats/annotation"
)

// gtfRecord is a transcript on chr1, from the 0-based borders of its exons. Its gene is its ID up to the dot.
func gtfRecord(id, strand, attributes string, borders ...int) string {
	gene, _, _ := strings.Cut(id, ".")
	row := func(kind string, start, end int, more string) string {
		return fmt.Sprintf("chr1\tx\t%s\t%d\t%d\t.\t%s\t.\tgene_id %q; transcript_id %q; %s\n", kind, start+1, end, strand, gene, id, more)
	}
	text := row("transcript", borders[0], borders[len(borders)-1], attributes)
	for exon := range slices.Chunk(borders, 2) {
		text += row("exon", exon[0], exon[1], "")
	}
	return text
}

// mergeOutline runs merge and gives each transcript's ID, gene, class, replicates and span.
func mergeOutline(t *testing.T, reference string, assemblies []string, flags ...string) string {
	t.Helper()
	args := append([]string{"merge"}, flags...)
	if reference != "" {
		args = append(args, "-r", tempFile(t, "known.gtf", reference))
	}
	for i, text := range assemblies {
		args = append(args, tempFile(t, fmt.Sprint("s", i, ".gtf"), text))
	}
	merged, err := annotation.Read(strings.NewReader(succeed(t, "", args...).stdout), "", annotation.ReaderOptions{Attributes: true})
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, m := range merged {
		class, _ := m.Attribute("class")
		reps, _ := m.Attribute("reps")
		lines = append(lines, fmt.Sprintf("%s %s/%s %s x%s %v", m.ID, m.GeneID, m.GeneName, class, reps, m.Span()))
	}
	return strings.Join(lines, "; ")
}

func TestMergeCases(t *testing.T) {
	known := gtfRecord("K.1", "+", `gene_name "Kin";`, 1000, 1500, 2000, 2200, 3000, 3500)
	same := func(attributes string, start int) string {
		return gtfRecord("a.1", "+", attributes, start, 1500, 2000, 2200, 3000, 3500)
	}
	fresh := gtfRecord("n.1", "+", "cov 5;", 3600, 3900, 4200, 4500)
	other := gtfRecord("o.1", "-", "cov 5;", 9000, 9500)
	retained := gtfRecord("r.1", "+", "cov 5;", 1000, 2200, 3000, 3500)
	skipped := gtfRecord("s.1", "+", "cov 9; S.reads 10; S.capped 2; E.reads 1;", 1000, 1500, 3000, 3500)
	for _, c := range []struct {
		name, reference, flags, want string
		assemblies                   []string
	}{
		{name: "abundance as RPKM, cov or absent", assemblies: []string{same("RPKM 3;", 1010), same("cov 2;", 1000), same("", 990)},
			want: "ENDFLOW-1.i1 ENDFLOW-1/ intergenic x3 {1000 3500}"},
		{name: "no abundance alone", assemblies: []string{same("", 990)}, want: "ENDFLOW-1.i1 ENDFLOW-1/ intergenic x1 {990 3500}"},
		{name: "the reference's IDs survive", reference: known, assemblies: []string{same("cov 90;", 700) + skipped, same("cov 2;", 1020)},
			want: "K.i1 K/Kin exon_match x1 {700 3500}; K.i2 K/Kin splice_variant x1 {1000 3500}; K.1 K/Kin full_match x1 {1020 3500}"},
		{name: "also for a short model of the chain", reference: known, assemblies: []string{gtfRecord("a.1", "+", "", 1470, 1500, 2000, 2200, 3000, 3030)},
			want: "K.1 K/Kin fragment x1 {1470 3030}"},
		{name: "a new gene in 8 of 10 beside a silent one", reference: known, flags: "--rep_filter 3 --keep_refs --name NEW",
			assemblies: append(slices.Repeat([]string{fresh}, 8), other, other), want: "K.1 K/Kin reference x0 {1000 3500}; NEW-1.i1 NEW-1/ intergenic x8 {3600 4500}"},
		{name: "antisense and intronic genes", reference: known, assemblies: []string{
			gtfRecord("a.1", "-", "cov 9;", 900, 1400) + gtfRecord("b.1", "-", "cov 2;", 3100, 3400) + gtfRecord("c.1", "+", "cov 2;", 2400, 2800)},
			want: "K-AS.i1 K-AS/ antisense x1 {900 1400}; K-IT.i1 K-IT/ intronic x1 {2400 2800}; K-AS2.i1 K-AS2/ antisense x1 {3100 3400}"},
		{name: "a retained intron needs more replicates", reference: known, assemblies: []string{retained, retained}},
		{name: "and is kept with them", reference: known, assemblies: []string{retained, retained, retained}, want: "K.i1 K/Kin retained_intron x3 {1000 3500}"},
		{name: "or as its gene's best", reference: known, flags: "--keep_best --rep_filter 2", assemblies: []string{retained + gtfRecord("f.1", "+", "cov 1;", 1000, 1400)},
			want: "K.i1 K/Kin retained_intron x1 {1000 3500}"},
		{name: "classes as separate words", reference: known, flags: "--discard intergenic isoform", assemblies: []string{fresh + skipped}},
		{name: "TPM by maximum", flags: "--attr_merge max --tpm_filter 600000", assemblies: []string{fresh + other, fresh + other}},
		{name: "TPM by sum", flags: "--tpm_filter 600000 --min_len 550", assemblies: []string{fresh + other, fresh + other}, want: "ENDFLOW-1.i1 ENDFLOW-1/ intergenic x2 {3600 4500}"},
		{name: "labels", flags: "--min_start 10 --min_end 1 --cap_percent 20", assemblies: []string{skipped + other}, want: "ENDFLOW-1.i1 ENDFLOW-1/ intergenic x1 {1000 3500}"},
		{name: "too few caps", flags: "--cap_percent 0.3", assemblies: []string{skipped}},
		{name: "short terminal exon", flags: "--min_terminal 301", assemblies: []string{fresh}},
		{name: "no strand", reference: known, assemblies: []string{strings.ReplaceAll(same("", 1000), "+", ".")}},
		{name: "no strand, allowed", reference: known, flags: "--allow_unstranded", assemblies: []string{strings.ReplaceAll(same("", 1000), "+", ".")},
			want: "K.1 K/Kin full_match x1 {1000 3500}"},
		{name: "IDs of an earlier merge stay taken", reference: gtfRecord("ENDFLOW-1.i1", "+", "", 0, 500), assemblies: []string{fresh},
			want: "ENDFLOW-2.i1 ENDFLOW-2/ intergenic x1 {3600 4500}"},
	} {
		for range 2 {
			if got := mergeOutline(t, c.reference, c.assemblies, strings.Fields(c.flags)...); got != c.want {
				t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
			}
			slices.Reverse(c.assemblies)
		}
	}
}

func TestMergeDoubtsNonCanonicalIntrons(t *testing.T) {
	exon := strings.Repeat("A", 100)
	genome := tempFile(t, "g.fa", ">chr1\n"+exon+"CT"+exon+"AC"+exon+"\n")
	for strand, want := range map[string]string{"+": "", "-": "ENDFLOW-1.i1 ENDFLOW-1/ intergenic x1 {0 304}"} {
		if got := mergeOutline(t, "", []string{gtfRecord("a.1", strand, "", 0, 100, 204, 304)}, "--genome", genome); got != want {
			t.Errorf("strand %s: got %q", strand, got)
		}
	}
}

func TestMergeTable(t *testing.T) {
	table := filepath.Join(t.TempDir(), "table.tsv")
	a, b := gtfRecord("a.1", "-", "cov 3; S.reads 4;", 100, 600), gtfRecord("b.7", "-", "cov 1; E.reads 2;", 100, 600)
	known := tempFile(t, "known.bed", "chr1\t90\t620\tK.1\t0\t-\n")
	got := succeed(t, "", "merge", "-i", tempFile(t, "a.gtf", a), tempFile(t, "b.gtf", b), "-r", known, "--table", table, "--refname", "v1", "--format", "gff3")
	want := "K.1\tfull_match\tK\tchr1\t100\t600\t-\t1\t500\t530\t500\t-20\t10\t4.00\t2000000.00\t4.0\t0.0\t2.0\t2\ta.gtf:a.1,b.gtf:b.7\n"
	if _, rows, _ := strings.Cut(contentOf(t, table), "\n"); rows != want || !strings.Contains(got.stdout, ";source=v1;") {
		t.Errorf("got\n%s%s", rows, got.stdout)
	}
}

func TestComparisonsRefuseBadInput(t *testing.T) {
	assembly := gtfRecord("a.1", "+", "", 0, 500)
	for _, command := range []string{"classify", "merge"} {
		expect(t, failed, "stdin (chr1) and", assembly, command, "-r", tempFile(t, "r.bed", "1\t0\t500\n"))
		expect(t, failed, "empty reference", assembly, command, "-r", tempFile(t, "r.bed", ""))
		expect(t, misused, "only once", assembly, command, "-r", "-")
	}
	expect(t, misused, "no reference", assembly, "classify")
	expect(t, misused, "unknown class", assembly, "merge", "--discard", "odd")
}
