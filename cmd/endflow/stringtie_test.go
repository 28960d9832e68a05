package main

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// inStringTieFolder moves to a new folder, with the golden inputs as in/, and the demo's true transcripts as known.gtf.
func inStringTieFolder(t *testing.T) {
	testdata, err := filepath.Abs("../../testdata")
	must(t, err)
	t.Chdir(t.TempDir())
	must(t, os.Symlink(testdata+"/golden/inputs", "in"))
	var known strings.Builder
	for _, m := range transcriptsIn(t, contentOf(t, testdata+"/demo/truth.bed")) {
		gene, id, _ := strings.Cut(strings.TrimPrefix(m.ID, m.Contig+":"), "|")
		var borders []int
		for _, e := range m.Exons {
			borders = append(borders, e.Start, e.End)
		}
		known.WriteString(knownRows(m.Contig, m.Strand.String(), gene, id, borders))
	}
	writeFiles(t, map[string]string{"known.gtf": known.String()})
}

func knownRows(contig, strand, gene, id string, borders []int) (rows string) {
	for exon := range slices.Chunk(borders, 2) {
		rows += fmt.Sprintf("%s\ttruth\texon\t%d\t%d\t.\t%s\t.\tgene_id %q; transcript_id %q; gene_name %q;\n",
			contig, exon[0]+1, exon[1], strand, gene, id, strings.ToUpper(gene))
	}
	return rows
}

func runStringTie(t *testing.T, line string) outcome {
	t.Helper()
	return succeed(t, "", strings.Fields("stringtie "+line)...)
}

func TestStringTieEstimatesAsQuantifyDoes(t *testing.T) {
	inStringTieFolder(t)
	runStringTie(t, "in/bulk.bam -Be -G known.gtf -o new/folder/s.gtf -A genes.tab -C covered.gtf -p 2")
	gtf := contentOf(t, "new/folder/s.gtf")
	if first, _, _ := strings.Cut(gtf, "\n"); !strings.Contains(first, " -e ") || !strings.Contains(first, " -G known.gtf ") {
		t.Errorf("prepDE would refuse the header %q", first)
	}
	want := map[string]float64{}
	for _, m := range transcriptsIn(t, succeed(t, "", "quantify", "-r", "known.gtf", "in/bulk.bam", "-o", os.DevNull, "--gtf", "-").stdout) {
		want[m.ID] = m.Coverage
	}
	got, tabled := transcriptsIn(t, gtf), columnOf(t, "new/folder/t_data.ctab", "t_name")
	if len(got) != len(want) || len(tabled) != len(want) {
		t.Fatalf("%d transcripts in the GTF and %d in the table, of %d", len(got), len(tabled), len(want))
	}
	for i, m := range got {
		if m.Coverage != want[m.ID] || tabled[i] != m.ID {
			t.Errorf("%s has coverage %v, not %v, and the row of %s", m.ID, m.Coverage, want[m.ID], tabled[i])
		}
	}
	if names := columnOf(t, "genes.tab", "Gene Name"); !slices.Contains(names, "G1") {
		t.Errorf("genes %v", names)
	}
	if n := len(transcriptsIn(t, contentOf(t, "covered.gtf"))); n == 0 || n == len(want) {
		t.Errorf("%d of %d are covered", n, len(want))
	}

	succeed(t, contentOf(t, "in/bulk.bam"), strings.Fields("stringtie - -e -G known.gtf -b piped")...)
	if contentOf(t, "piped/e_data.ctab") != contentOf(t, "new/folder/e_data.ctab") {
		t.Error("a pipe gives other counts of exons")
	}
}

func TestStringTieCountsIntronsAsStringTieDoes(t *testing.T) {
	inStringTieFolder(t)
	neighbour(t, "", "stringtie", strings.Fields("in/bulk.bam -e -B -G known.gtf -o theirs/s.gtf -A theirs/genes.tab")...)
	runStringTie(t, "in/bulk.bam -e -B -G known.gtf -o ours/s.gtf -A ours/genes.tab")
	for _, name := range []string{"genes.tab", "t_data.ctab", "e_data.ctab", "i_data.ctab", "e2t.ctab", "i2t.ctab"} {
		theirs, ours := tableOf(t, "theirs/"+name), tableOf(t, "ours/"+name)
		if len(ours) != len(theirs) || !slices.Equal(ours[0], theirs[0]) {
			t.Errorf("%s has %d rows under %q, not %d under %q", name, len(ours), ours[0], len(theirs), theirs[0])
		}
	}
	introns := func(dir string) (rows []string) {
		for _, row := range tableOf(t, dir+"/i_data.ctab") {
			rows = append(rows, strings.Join(row[1:], " "))
		}
		return slices.Sorted(slices.Values(rows))
	}
	if !slices.Equal(introns("ours"), introns("theirs")) {
		t.Errorf("got %q\nwant %q", introns("ours"), introns("theirs"))
	}
}

func TestStringTieReadsCRAM(t *testing.T) {
	genome := tempFile(t, "genome.fa", unzipped(t, "../../testdata/demo/genome.fa.gz"))
	inStringTieFolder(t)
	neighbour(t, "", "samtools", "view", "-C", "-T", genome, "-o", "bulk.cram", "in/bulk.bam")
	runStringTie(t, "-e -G known.gtf -b cram bulk.cram --cram-ref "+genome)
	runStringTie(t, "-e -G known.gtf -b bam in/bulk.bam --ref "+genome)
	wantSameFolders(t, "cram", "bam")
}

func TestStringTieAssemblesUnderItsNames(t *testing.T) {
	inStringTieFolder(t)
	for _, reads := range []string{"in/bulk.bam", "in/ont.bam", "in/bulk.bam in/ont.bam"} {
		flag := map[string]string{"in/ont.bam": "-L", "in/bulk.bam in/ont.bam": "--mix"}[reads]
		gtf := runStringTie(t, "-G known.gtf -l X "+flag+" "+reads).stdout
		got, want := transcriptsIn(t, gtf), transcriptsIn(t, succeed(t, "", strings.Fields("assemble -G known.gtf "+reads)...).stdout)
		if len(got) != len(want) || !maps.Equal(chainsOf(got), chainsOf(want)) {
			t.Errorf("%s: %d transcripts, and assemble has %d", reads, len(got), len(want))
		}
		for _, m := range got {
			if !regexp.MustCompile(`^X\.\d+\.\d+$`).MatchString(m.ID) || !strings.HasPrefix(m.ID, m.GeneID+".") {
				t.Errorf("%s of %s", m.ID, m.GeneID)
			}
		}
		if !strings.Contains(gtf, `reference_id "g1-1"; ref_gene_id "g1"; ref_gene_name "G1"; cov "`) {
			t.Errorf("%s: no known transcript is marked", reads)
		}
	}
}

func TestStringTieFiltersNewTranscripts(t *testing.T) {
	inStringTieFolder(t)
	all := transcriptsIn(t, runStringTie(t, "in/bulk.bam").stdout)
	for flags, passes := range map[string]func(m *model.Transcript) bool{
		"-c 10":     func(m *model.Transcript) bool { return m.Coverage >= 10 },
		"-m 2000":   func(m *model.Transcript) bool { return m.Len() >= 2000 },
		"-x chr1,c": func(m *model.Transcript) bool { return m.Contig != "chr1" },
		"-f 1": func(m *model.Transcript) bool {
			return !slices.ContainsFunc(all, func(o model.Transcript) bool {
				return o.Contig == m.Contig && o.Strand == m.Strand && o.Coverage > m.Coverage && model.SharedBases(o.Exons, m.Exons) > m.Len()/2
			})
		},
	} {
		got, tpm := transcriptsIn(t, runStringTie(t, "in/bulk.bam "+flags).stdout), 0.0
		for _, m := range got {
			tpm += m.TPM
			if !passes(&m) {
				t.Errorf("%s lets %s pass", flags, m.ID)
			}
		}
		if len(got) >= len(all) || len(got) > 0 && math.Abs(tpm-1e6) > 1 {
			t.Errorf("%s leaves %d of %d, with %v TPM", flags, len(got), len(all), tpm)
		}
	}
	known := func(flags string) int {
		return strings.Count(runStringTie(t, "in/bulk.bam -G known.gtf "+flags).stdout, "reference_id")
	}
	if known("-c 1000 -s 1000 -f 1") != known("") {
		t.Error("a filter removed known transcripts")
	}
}

func TestStringTieMergesAList(t *testing.T) {
	inStringTieFolder(t)
	rows := slices.Collect(strings.Lines(contentOf(t, "known.gtf")))
	half := slices.DeleteFunc(rows, func(row string) bool { return regexp.MustCompile(`"g\d*[02468]"`).MatchString(row) })
	writeFiles(t, map[string]string{"half.gtf": strings.Join(half, ""), "list": "\ufeff# cells\r\na.gtf\r\n\r\n b.gtf \r\n", "bad": "a.gtf\nc.gtf\n"})
	runStringTie(t, "in/bulk.bam -o a.gtf")
	runStringTie(t, "in/noisy.bam -o b.gtf")
	runStringTie(t, "--merge -G half.gtf -o merged.gtf list")
	merged := transcriptsIn(t, contentOf(t, "merged.gtf"))
	if rowsOfGTF(runStringTie(t, "--merge -G half.gtf a.gtf b.gtf").stdout) != rowsOfGTF(contentOf(t, "merged.gtf")) {
		t.Error("a list and its files merge differently")
	}
	for _, known := range transcriptsIn(t, contentOf(t, "half.gtf")) {
		if !slices.ContainsFunc(merged, func(m model.Transcript) bool {
			return m.ID == known.ID && m.GeneID == known.GeneID && m.GeneName == known.GeneName && slices.Equal(m.Exons, known.Exons)
		}) {
			t.Errorf("%s is lost or changed", known.ID)
		}
	}
	if !slices.ContainsFunc(merged, func(m model.Transcript) bool { return strings.HasPrefix(m.GeneID, "MSTRG.") }) {
		t.Error("no new gene")
	}

	if !strings.Contains(runStringTie(t, "--merge a.gtf b.gtf").stdout, ` partial "`) {
		t.Error("the marks of partial models are lost")
	}

	// A second round must not give out the IDs of the first again.
	runStringTie(t, "in/umi.bam -o umi.gtf")
	seen := map[string]bool{}
	for _, match := range regexp.MustCompile(`\ttranscript\t.*transcript_id "([^"]+)"`).FindAllStringSubmatch(runStringTie(t, "--merge -G merged.gtf umi.gtf").stdout, -1) {
		if seen[match[1]] {
			t.Errorf("%s stands twice", match[1])
		}
		seen[match[1]] = true
	}
	expect(t, failed, `cannot read "c.gtf"`, "", "stringtie", "--merge", "bad")
	expect(t, failed, "is empty", "", "stringtie", "--merge", tempFile(t, "list", ""))
	expect(t, failed, "also an input", "", "stringtie", "--merge", "list", "-o", "a.gtf")
}

func TestStringTieSaysOnceWhatItDoesNotUse(t *testing.T) {
	inStringTieFolder(t)
	plain := runStringTie(t, "in/bulk.bam")
	got := runStringTie(t, "in/bulk.bam -a 5 -j 2 -j 3 -t -M 0.5 -u -E 10 -R --viral --ptf x -N --nasc -F 1 -T 1 -i")
	for _, flag := range strings.Fields("-a -j -t -M -u -E -R --viral --ptf -N --nasc -F -T -i") {
		if strings.Count(got.stderr, ": "+flag+" has no effect: ") != 1 {
			t.Errorf("%s:\n%s", flag, got.stderr)
		}
	}
	if rowsOfGTF(got.stdout) != rowsOfGTF(plain.stdout) {
		t.Error("they had an effect")
	}
	for line, want := range map[string]string{
		"stringtie":                          "no input",
		"stringtie -e in/bulk.bam":           "name them with -G",
		"stringtie -B -b d -G known.gtf x":   "give one",
		"stringtie -f 2 x":                   "from 0 to 1",
		"stringtie --rf --fr in/bulk.bam":    "already said",
		"assemble -e -G known.gtf x":         "endflow stringtie",
		"assemble --mix x y":                 "endflow stringtie",
		"quantify -r known.gtf -A genes.tab": "endflow stringtie",
	} {
		expect(t, misused, want, "", strings.Fields(line)...)
	}
	if got := expect(t, misused, "unknown", "", "assemble", "-Z"); strings.Contains(got.stderr, "StringTie") {
		t.Error(got.stderr)
	}
}

func TestALinkNamedStringTie(t *testing.T) {
	link := filepath.Join(t.TempDir(), "stringtie")
	must(t, os.Symlink(program(t), link))
	if got := neighbour(t, "", link, "--version").stdout; !strings.HasPrefix(got, "endflow ") {
		t.Errorf("the version is %q", got)
	}
	if got := neighbour(t, "", link, "../../testdata/demo/cell.bam").stdout; !strings.Contains(got, `gene_id "STRG.1"; transcript_id "STRG.1.1"; cov "`) {
		t.Errorf("got %.300s", got)
	}
}
