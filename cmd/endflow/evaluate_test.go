package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// evaluateRows runs evaluate and gives each row's values by heading.
func evaluateRows(t *testing.T, args ...string) (rows []map[string]string) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(succeed(t, "", append([]string{"evaluate"}, args...)...).stdout), "\n")
	for _, line := range lines[1:] {
		row, values := map[string]string{}, strings.Split(line, "\t")
		for i, name := range strings.Split(lines[0], "\t") {
			row[name] = values[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func figureOf(t *testing.T, row map[string]string, name string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(row[name], 64)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	return x
}

func expectFigures(t *testing.T, row map[string]string, want string) {
	t.Helper()
	for pair := range strings.FieldsSeq(want) {
		if name, value, _ := strings.Cut(pair, "="); row[name] != value {
			t.Errorf("%s is %q, want %s", name, row[name], value)
		}
	}
}

func TestEvaluateFileAgainstItself(t *testing.T) {
	a, b := gtfRecord("g.1", "+", "", 1000, 1500, 2000, 2500), gtfRecord("g.2", "+", "", 1080, 1500, 2000, 2580)
	c, d := gtfRecord("g.3", "+", "", 1160, 1500, 2000, 2660), gtfRecord("h.1", ".", "", 5000, 5500)
	reference := tempFile(t, "a.gtf", a+b+c+d)
	for _, row := range evaluateRows(t, "-r", reference, reference, tempFile(t, "shuffled.gtf", d+b+c+a)) {
		for _, level := range strings.Fields("base exon intron chain transcript locus contig nucleotide") {
			expectFigures(t, row, level+"_sensitivity=100.0 "+level+"_precision=100.0 "+level+"_f1=100.0")
		}
		expectFigures(t, row, "chain_found=3 chain_reference=3 distinct_chains=1 transcript_correct=4 transcript_assembled=4 locus_reference=2")
	}
	expect(t, succeeded, "100.0% 4/4", a+b+c+d, "evaluate", "-r", reference)
}

func TestEvaluateOptions(t *testing.T) {
	first, second := []int{1000, 1500, 2000, 2500}, []int{5000, 5500, 6000, 6500}
	reference := tempFile(t, "ref.gtf", gtfRecord("a.1", "+", "", first...)+gtfRecord("b.1", "+", "", second...)+gtfRecord("c.1", "+", "", 9000, 9100, 9200, 9300))
	careful := tempFile(t, "careful.gtf", gtfRecord("x.1", "+", "", 1050, 1500, 2000, 2500))
	eager := tempFile(t, "eager.gtf", gtfRecord("x.1", "+", `cov "9";`, first...)+gtfRecord("y.1", "+", `cov "5";`, second...)+gtfRecord("z.1", "+", `cov "1";`, 20000, 20100, 20200, 20300))

	rows := evaluateRows(t, "-r", reference, careful, eager, "--cage", tempFile(t, "cage.bed", "chr1\t1000\t1001\n"), "--polya", tempFile(t, "pas.bed", "chr1\t2490\t2510\n"))
	expectFigures(t, rows[0], "chain_precision=100.0 transcript_found=1 ranked_by=none start_median_distance=50 end_median_distance=0")
	expectFigures(t, rows[1], "chain_precision=66.7 ranked_by=coverage matched_precision=100.0 chains_at_precision=2 curve_area=66.67 precision_at_sensitivity=100.0 start_near_peak=33.3")
	expectFigures(t, evaluateRows(t, "-r", reference, careful, "-e", "49")[0], "chain_found=1 transcript_found=0")
	expectFigures(t, evaluateRows(t, "-r", reference, eager, "-R")[0], "chain_sensitivity=100.0 chain_precision=66.7")
	expectFigures(t, evaluateRows(t, "-r", reference, eager, "-Q")[0], "chain_sensitivity=66.7 chain_precision=100.0")
	expectFigures(t, evaluateRows(t, "-r", reference, tempFile(t, "empty.gtf", ""))[0], "transcripts=0 chain_f1=0.0 chain_reference=3")
	expression := tempFile(t, "quant.sf", "Name\tLength\tTPM\na.1\t1000\t3\nb.1\t1000\t1\n")
	expectFigures(t, evaluateRows(t, "-r", reference, careful, "--expression", expression, "--read-length", "1", "--num-reads", "95000")[0],
		"weighted_kmer_recall=0.712500 inverse_compression_rate=0.01 kmer_compression_score=0.702500")

	dir := t.TempDir()
	succeed(t, "", "evaluate", "-r", reference, eager, careful, "-o", filepath.Join(dir, "out.json"), "--report", filepath.Join(dir, "out.html"))
	var results []struct {
		Chain struct{ Found int }
		Curve struct{ Points []struct{ Threshold float64 } }
	}
	if err := json.Unmarshal([]byte(contentOf(t, filepath.Join(dir, "out.json"))), &results); err != nil || results[0].Chain.Found != 2 || results[0].Curve.Points[1].Threshold != 5 {
		t.Errorf("%v, %+v", err, results)
	}
	if page := contentOf(t, filepath.Join(dir, "out.html")); !strings.Contains(page, "Precision against sensitivity") || !strings.Contains(page, "full match") {
		t.Error("the report lacks the curve or the classes")
	}
}

func TestEvaluateRefuses(t *testing.T) {
	record := gtfRecord("a.1", "+", "", 1000, 1500)
	gtf, fasta := tempFile(t, "a.gtf", record), tempFile(t, "a.fa", ">a\nACGT\n")
	out := filepath.Join(t.TempDir(), "out.tsv")
	for message, args := range map[string][]string{
		"holds no transcripts":        {"-r", tempFile(t, "empty.gtf", ""), gtf},
		"chr1":                        {"-r", gtf, tempFile(t, "b.gtf", strings.ReplaceAll(record, "chr1", "1"))},
		"only one of":                 {"-r", gtf, fasta},
		"add --alignments":            {"-r", fasta, fasta},
		"placed on a genome":          {"-r", fasta, fasta, "-R"},
		"give one for each":           {"-r", fasta, fasta, fasta, "--alignments", gtf},
		"its transcripts no tpm":      {"-r", gtf, gtf, "--rank-by", "tpm"},
		"two sequences are named \"a": {"-r", tempFile(t, "b.fa", ">a\nAC\n>a\nGT\n"), fasta, "-k", "2"},
	} {
		expect(t, 1, message, "", append([]string{"evaluate", "-o", out}, args...)...)
	}
	if _, err := os.Stat(out); err == nil {
		t.Error("a failed run left a table")
	}
	expect(t, 2, "name the reference", "", "evaluate", gtf)
	expect(t, 2, "add --reads", "", "evaluate", "-r", gtf, gtf, "--true-assembly", out)
	expect(t, 2, "only one input can be stdin", "", "evaluate", "-r", "-", "-")
}

func TestRealRefEvalWorkedExample(t *testing.T) {
	reference := publicFile(t, "detonate/toy_ref.fa")
	truth := filepath.Join(t.TempDir(), "true.fa")
	args := []string{"-r", reference, "--reads", bowtieExample(t, reference), "--true-assembly", truth, "--num-reads", "46988", "--min-identity", "0.9"}
	for _, n := range []string{"1", "2", "3"} {
		assembly := publicFile(t, "detonate/toy_assembly_"+n+".fa")
		paf := neighbour(t, "", "minimap2", "-c", "-P", "-k11", "-w1", "-m20", "-s30", reference, assembly).stdout
		args = append(args, assembly, "--alignments", tempFile(t, n+".paf", paf))
	}
	rows := evaluateRows(t, args...)
	expectFigures(t, rows[0], "weighted_kmer_recall=0.862069 inverse_compression_rate=0.000175297")
	for i, published := range []string{
		"kmer_compression_score=0.861894 contig_f1=100.0 nucleotide_f1=99.8",
		"kmer_compression_score=0.520331 contig_f1=0.0 nucleotide_f1=41.9",
		"kmer_compression_score=0.509861 contig_f1=0.0 nucleotide_f1=81.6",
	} {
		expectFigures(t, rows[i], published)
	}
	if contigs := contentOf(t, truth); strings.Count(contigs, ">") != 1 || rows[0]["nucleotide_reference"] != "626" {
		t.Errorf("the true assembly is not one stretch of 626 bases:\n%s", contigs)
	}
}
