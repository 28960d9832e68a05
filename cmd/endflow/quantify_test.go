package main

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestQuantifyWritesEveryTable(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"genes.gtf": countedGenes})
	reads := countedSAM("30 chr1 2101 50M", "10 chr1 1476 25M1500N25M XS:A:+", "7 chr1 1101 50M", "3 chr1 12001 50M", "4 chrM 201 50M NH:i:2")
	got := succeed(t, reads, strings.Fields("quantify -r genes.gtf --genes genes.sf --gtf out.gtf --sites sites.tsv")...)
	writeFiles(t, map[string]string{"quant.sf": got.stdout})
	if !strings.HasPrefix(got.stdout, "Name\tLength\tEffectiveLength\tTPM\tNumReads\nlong\t1400\t") || !strings.Contains(got.stderr, "52 reads: 94.2% assigned") {
		t.Fatalf("%+v", got)
	}
	ids, counts := columnOf(t, "quant.sf", "Name"), columnOf(t, "quant.sf", "NumReads")
	long, short := exactly(t, counts[0]), exactly(t, counts[1])
	if long+short != 47e4 || long <= 33e4 || short <= 11e4 || !slices.Equal(counts[2:], []string{"0", "2", "0"}) {
		t.Errorf("counts %v", counts)
	}
	if genes := columnOf(t, "genes.sf", "NumReads"); !slices.Equal(genes, []string{"47", "0", "2", "0"}) {
		t.Errorf("genes %v", genes)
	}
	for _, path := range []string{"quant.sf", "genes.sf"} {
		sum := 0
		for _, tpm := range columnOf(t, path, "TPM") {
			sum += exactly(t, tpm)
		}
		if math.Abs(float64(sum)-1e10) > 5 {
			t.Errorf("the TPM of %s add up to %d", path, sum/1e4)
		}
	}
	gtf := contentOf(t, "out.gtf")
	for i, id := range ids { // with or without reads
		if _, row, _ := strings.Cut(gtf, `transcript_id "`+id+`"`); !strings.Contains(strings.Split(row, "\n")[0], `count "`+counts[i]+`"`) {
			t.Errorf("the GTF lacks %s with %s reads", id, counts[i])
		}
	}
	if sites := columnOf(t, "sites.tsv", "Name"); len(sites) != 8 || sites[0] != "g.start1" {
		t.Errorf("sites %v", sites)
	}
	succeed(t, reads, "quantify", "-r", "genes.gtf", "-o", "same.gtf")
	if contentOf(t, "same.gtf") != gtf {
		t.Error("-o same.gtf is not the GTF")
	}
}

func TestQuantifyCountsAUMIOnceInAGene(t *testing.T) {
	genes := tempFile(t, "genes.gtf", countedGenes)
	// The first molecule's reads lie far apart, with no read between them.
	reads := countedSAM("5 chr1 1101 50M UB:Z:AAAA", "3 chr1 2101 50M UB:Z:AAAA", "4 chr1 2201 50M UB:Z:CCCC", "3 chr1 2301 50M")
	for mode, want := range map[string]int{"collapse": 5e4, "only": 2e4, "ignore": 15e4} {
		counts := columnOf(t, tempFile(t, "quant.sf", succeed(t, reads, "quantify", "-r", genes, "--umi", mode).stdout), "NumReads")
		if exactly(t, counts[0])+exactly(t, counts[1]) != want {
			t.Errorf("%s: %v", mode, counts)
		}
	}
}

func TestQuantifyRefusesWhatItCannotCount(t *testing.T) {
	genes, reads := tempFile(t, "genes.gtf", countedGenes), countedSAM("1 chr1 1101 50M")
	expect(t, 1, "share no sequence name", reads, "quantify", "-r", tempFile(t, "other.bed", "1\t0\t500\tt\t0\t+\n"))
	expect(t, 2, "name one with -r", reads, "quantify")
	expect(t, 2, "use batch -r", reads, "quantify", "-r", genes, "--cell-tag", "CB")
	expect(t, 2, "choose collapse, only or ignore", reads, "quantify", "-r", genes, "--umi", "some")
	expect(t, 0, "no aligned reads", countedSAM(), "quantify", "-r", genes)
}

func TestMatrixOfQuantifyResultsIsBatchs(t *testing.T) {
	inSimulatedPlate(t, 3)
	runBatch(t, "-r truth.bed --unpooled -o batch cells")
	writeFiles(t, map[string]string{"A2/.keep": ""})
	for cell, outputs := range map[string]string{
		"A1": "-o A1.sf --sites A1.sites.tsv", "A2": "-o A2/quant.sf --sites A2/sites.tsv", "A3": "-o A3.sf.gz --sites A3.sites.tsv.gz",
	} {
		succeed(t, "", strings.Fields("quantify -r truth.bed cells/"+cell+".bam "+outputs)...)
	}
	succeed(t, "", strings.Fields("matrix -r truth.bed -o matrix A1.sf A2 A3.sf.gz")...)
	got, want := folderContent(t, "matrix"), folderContent(t, "batch")
	for name := range got {
		if got[name] != want[name] {
			t.Errorf("%s differs", name)
		}
	}
	if len(got) != 16 || len(matrixOf(t, "matrix/starts").values) == 0 {
		t.Errorf("%d files, or no starts", len(got))
	}

	table := contentOf(t, "A1.sf")
	rows := strings.SplitAfter(table, "\n")
	for message, content := range map[string]string{
		"it is cut short":      strings.Join(rows[:3], ""),
		"is listed twice":      table + rows[1],
		`no transcript "new"`:  table + "new\t1\t1\t1\t1\n",
		"line 2: NumReads is":  rows[0] + strings.TrimSpace(rows[1]) + ",5\n",
		"no tab-separated hea": countedGenes,
	} {
		expect(t, 1, message, "", "matrix", "-r", "truth.bed", "-o", "bad", tempFile(t, "bad.sf", content))
	}
	expect(t, 1, "for every cell or for none", "", "matrix", "-r", "truth.bed", "-o", "bad", "A1.sf", tempFile(t, "A4.sf", table))
	expect(t, 1, "sites from another run", "", "matrix", "-r", "truth.bed", "-o", "matrix", tempFile(t, "A4.sf", table))
	if left := folderContent(t, "bad"); len(left) > 0 {
		t.Errorf("failed runs left %v", left)
	}
}

func TestCountingSaysWhenCountsAreNotTheReads(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"genes.gtf": countedGenes, "a.sam": countedSAM("7 chr1 1101 50M", "3 chr1 1121 50M")})
	succeed(t, "", "condense", "a.sam", "-o", "a.elr")
	for _, command := range []string{"quantify -r genes.gtf ", "batch -r genes.gtf -o out "} {
		expect(t, 0, "its counts are sums of coverage", "", strings.Fields(command+"a.elr")...)
		expect(t, 0, "all 10 records were dropped", "", strings.Fields(command+"a.sam --min-mapq 61")...)
		expect(t, 0, "; 3 records dropped (outside region [--region]: 3)", "", strings.Fields(command+"a.sam --region chr1:1-1110")...)
	}
	expect(t, 0, "./a.sam is given more than once", "", "quantify", "-r", "genes.gtf", "a.sam", "./a.sam")
}

func TestQuantifyAndCondenseRefuseMuddledCommandLines(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"quantify -r -":                          "cannot both come from stdin",
		"quantify -r g -o x --genes - --sites -": "only one output can go to stdout",
		"quantify -r g --genes -":                "only one output can go to stdout",
		"quantify -r g -o x.gff3":                "x.gff3 would not hold",
		"quantify -r g --gtf x.bed.gz":           "x.bed.gz would not hold",
		"quantify -r g --genes x.gtf":            "x.gtf would not hold",
		"condense -o x.gtf":                      "condense writes ELR",
		"condense --ends-antisense":              "add --ends",
	} {
		expect(t, misused, want, "", strings.Fields(line)...)
	}
}

func TestLongReadsWithNoGenomeAreWarnedOfSmallExons(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{
		"plain.gtf": countedGenes,
		"small.gtf": strings.Replace(countedGenes, "2001\t2400", "2001\t2009", 1),
		"a.sam":     countedSAM("7 chr1 1001 500M1500N500M"),
		"genome.fa": ">chr1\n" + strings.Repeat("ACGT", 5000) + "\n",
	})
	for _, command := range []string{"quantify", "batch -o out"} {
		for options, want := range map[string]bool{"-r small.gtf": true, "-r plain.gtf": false, "-r small.gtf --genome genome.fa": false} {
			said := succeed(t, "", strings.Fields(command+" --protocol long a.sam "+options)...).stderr
			if got := strings.Contains(said, "isoforms that differ by one (1 in"); got != want {
				t.Errorf("%s %s said %q", command, options, said)
			}
		}
	}
}
