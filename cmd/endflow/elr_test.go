package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

// tabbed turns a table written with spaces and semicolons into tabs and lines. Header lines of ELR keep their spaces.
func tabbed(rows string) (table string) {
	for row := range strings.SplitSeq(rows, ";") {
		row = strings.TrimSpace(row)
		if !strings.HasPrefix(row, "#") {
			row = strings.Join(strings.Fields(row), "\t")
		}
		if row != "" {
			table += row + "\n"
		}
	}
	return table
}

// spliceGenome is all C, but for ATGGG at 95, GT at 150, AG at 248 and AGAGAGAGAG at 300.
func spliceGenome(t *testing.T) string {
	bases := bytes.Repeat([]byte("C"), 1000)
	for at, planted := range map[int]string{95: "ATGGG", 150: "GT", 248: "AG", 300: "AGAGAGAGAG"} {
		copy(bases[at:], planted)
	}
	return tempFile(t, "genome.fa", ">c\n"+string(bases)+"\n")
}

// simulatedReads gives the paths of a library's reads and of its genome.
func simulatedReads(t *testing.T, lib simulate.Library) (reads, genome string) {
	var sequenced, fasta strings.Builder
	world := simulate.NewWorld(simulate.RandomGenes(15, 4), 1, 4)
	if err := world.Sequence(&sequenced, lib); err != nil {
		t.Fatal(err)
	}
	if err := world.WriteGenome(&fasta); err != nil {
		t.Fatal(err)
	}
	return tempFile(t, "reads", sequenced.String()), tempFile(t, "genome.fa", fasta.String())
}

func TestELRFlags(t *testing.T) {
	genome := spliceGenome(t)
	known := tempFile(t, "known.tab", tabbed("c 153 252 2"))
	reference := tempFile(t, "known.bed", tabbed("c 100 300 t.1 0 - 100 100 0 2 52,48 0,152"))
	plain, shifted := "r 0 c 251 60 50M * 0 0 * *", "r 0 c 101 60 53M100N47M * 0 0 * *"
	seq := strings.Repeat("C", 50)
	start, end := "r_TAG=S9 0 c 101 60 50M * 0 0 "+seq+" *", "r_TAG=E9 0 c 251 60 50M * 0 0 "+seq+" *"
	whole := "r 0 c 251 60 50M * 0 0 " + seq + " *"
	for _, c := range [][3]string{
		{"", plain + ";" + plain, "250 50 . .50. 0 2.0"},
		{"--stranded", plain, "250 50 + .50. 0 1.0"},
		{"--stranded --reverse", plain, "250 50 - .50. 0 1.0"},
		{"-s", whole, "250 50 + S50. 0 1.0"},
		{"-c -e --reverse", whole, "250 50 - E50C 0 1.0"},
		{"--data_type PacBio", whole, "250 50 + S50E 0 1.0"},
		{"--data_type ont", whole, "250 50 + S50E 0 1.0"},
		{"--data_type ont --untrimmed", whole, "250 50 . .50. 0 1.0"},
		{"--data_type direct_rna", whole, "250 50 + .50E 0 1.0"},
		{"--data_type smartseq2", "r 0 c 251 60 50M20D9M * 0 0 * *", "250 50 . .50. 0 1.0"},
		{"--no_ends", start, "100 50 + .50. 0 1.0"},
		{"--genome " + genome, start + ";" + end, "100 50 + .50. 0 1.0; 250 50 + .50E 0 1.0"},
		{"--record_artifacts --mismatch_rate 0.2 --genome " + genome, start + ";" + end, "100 50 + >50. 0 1.0; 250 50 + .50< 0 1.0"},
		{"--start_seq TTTTT --end_seq AGAGAGAGCC --genome " + genome, start + ";" + end, "100 50 + S50. 0 1.0; 250 50 + .50. 0 1.0"},
		{"--genome " + genome, "r 0 c 101 60 50M100N50M * 0 0 * *", "100 200 + .50D100A50. 0 1.0"},
		{"--allow_noncanonical --genome " + genome, shifted + " XS:A:+", "100 200 + .53D100A47. 0 1.0"},
		{"--remove_noncanonical --genome " + genome, shifted + " XS:A:+", "100 200 + .53.100.47. 0 1.0"},
		{"--sj_shift 1 --splice " + known, shifted, "100 200 - .52A100D48. 0 1.0"},
		{"--sj_shift 1 --reference " + reference, shifted, "100 200 - .52A100D48. 0 1.0"},
		{"--max_intron 99", shifted, ""},
		{"--max_indel 2", "r 0 c 251 60 20M3D20M * 0 0 * *", "250 43 . .20.3.20. 0 1.0"},
		{"--minlen_strict 51", plain, ""},
		{"--minlen_loose 51", plain + ";" + plain + " NM:i:1", "250 50 . .50. 0 1.0"},
		{"--error_rate 0.1", plain + " NM:i:5;" + plain + " NM:i:6", "250 50 . .50. 0 1.0"},
		{"--secondary", "r 256 c 251 1 50M * 0 0 * * NH:i:2", "250 50 . .50. 0 0.5"},
		{"--secondary=false --split --header header.txt", "r 256 c 251 1 50M * 0 0 * * NH:i:2", ""},
	} {
		got := succeed(t, tabbed("@SQ SN:c LN:1000;"+c[1]), append([]string{"elr"}, strings.Fields(c[0])...)...).stdout
		want := "#C 0 c\n#S 0 stdin\n"
		for line := range strings.Lines(tabbed(c[2])) {
			want += "0\t" + line
		}
		if got != want {
			t.Errorf("elr %s gave\n%swant\n%s", c[0], got, want)
		}
	}
}

func TestELRHeader(t *testing.T) {
	sam := tabbed("@SQ SN:c LN:1000; a 0 c 11 60 9M * 0 0 * * CB:Z:GG; b 0 c 1 60 9M * 0 0 * * CB:Z:TT")
	names := tempFile(t, "names.txt", "\ufeffc\tchrC\r\n\r\n")
	for args, want := range map[string]string{
		"--source root --chrom_names " + names: "#C 0 chrC; #S 0 root; 0 0 9 . .9. 0 1.0; 0 10 9 . .9. 0 1.0",
		"--cell-tag CB":                        "#C 0 c; #S 0 TT; #S 1 GG; 0 0 9 . .9. 0 1.0; 0 10 9 . .9. 1 1.0",
	} {
		if got := succeed(t, sam, append([]string{"elr"}, strings.Fields(args)...)...).stdout; got != tabbed(want) {
			t.Errorf("elr %s gave\n%s", args, got)
		}
	}
}

func TestELRAsBED(t *testing.T) {
	out := filepath.Join(t.TempDir(), "reads.bed")
	succeed(t, tabbed("@SQ SN:c LN:1000; a_TAG=S9 0 c 11 60 4M * 0 0 TTTT *"), "elr", "-o", out)
	if got := contentOf(t, out); !strings.HasPrefix(got, "c\t10\t14\t") || !strings.HasSuffix(got, "\tstdin\tS.\n") {
		t.Errorf("got %q", got)
	}
}

func TestELRRefusals(t *testing.T) {
	sam := tabbed("@SQ SN:chr1 LN:1000; a 0 chr1 11 60 9M * 0 0 * *")
	for message, args := range map[string]string{
		"unknown protocol": "--data_type sanger", "already said": "--stranded --rf", "IUPAC": "--start_seq XYZ",
		"known ones": "--sj_shift 2", "have none": "-s --no_ends", "between 0 and 1": "--error_rate 2",
	} {
		expect(t, 2, message, sam, append([]string{"elr"}, strings.Fields(args)...)...)
	}
	out := filepath.Join(t.TempDir(), "reads.elr")
	expect(t, 1, "chr1", sam, "elr", "--genome", spliceGenome(t), "-o", out)
	expect(t, 1, "chr1", sam, "elr", "--splice", tempFile(t, "known.tab", tabbed("1 5 90 1")), "-o", out)
	expect(t, 1, "names.txt: line 1", sam, "elr", "--chrom_names", tempFile(t, "names.txt", "chr1\n"), "-o", out)
	if _, err := os.Stat(out); err == nil {
		t.Error("a failed run left its output")
	}
}

func sameTranscriptsFromELR(t *testing.T, reads, genome string) {
	t.Helper()
	assemble := func(stdin, path string) string {
		return succeed(t, stdin, "assemble", "--method", "bookend", "--genome", genome, path).stdout
	}
	direct := assemble("", reads)
	if byELR := assemble(succeed(t, "", "elr", "--genome", genome, reads).stdout, "-"); byELR != direct || !strings.Contains(direct, "\texon\t") {
		t.Errorf("%s: %d bytes of transcripts, and %d others from its ELR", reads, len(direct), len(byELR))
	}
}

func TestBAMAndItsELRGiveTheSameTranscripts(t *testing.T) {
	for _, protocol := range []string{"smartseq", "smartseq3", "bulk"} {
		reads, genome := simulatedReads(t, simulate.Library{Protocol: protocol, Format: "bam", Fragments: 4000, Molecules: 600})
		sameTranscriptsFromELR(t, reads, genome)
	}
}

func TestRealBAMAndItsELRGiveTheSameTranscripts(t *testing.T) {
	for _, set := range []string{"smartseq2-locus", "fly", "masseq", "sirv-ont"} {
		sameTranscriptsFromELR(t, publicFile(t, "real/"+set+"/reads.bam"), publicFile(t, "real/"+set+"/genome.fa.gz"))
	}
}

func TestRealELRIsMostlyBookends(t *testing.T) {
	weights := func(elr string) map[string]float64 {
		sums := map[string]float64{}
		for line := range strings.Lines(elr) {
			if f := strings.Fields(line); len(f) == 7 {
				w, _ := strconv.ParseFloat(f[6], 64)
				sums[strings.Join(f[:5], " ")] += w
			}
		}
		return sums
	}
	ours := weights(succeed(t, "", "elr", "--genome", publicFile(t, "bookend/genome.fa.gz"), publicFile(t, "bookend/reads.sam.gz")).stdout)
	var shared, total float64
	for line, w := range weights(contentOf(t, publicFile(t, "bookend/reads.elr"))) {
		shared, total = shared+min(w, ours[line]), total+w
	}
	t.Logf("%.0f of %.0f", shared, total)
	if shared < 0.95*total {
		t.Error("less than 95% of the weight is reproduced")
	}
}

func TestRealLibrariesAreDetected(t *testing.T) {
	for path, want := range map[string]string{
		"smartseq2-locus/reads.bam":   "single, unstranded, labels in soft clips",
		"smartseq2-locus/pacbio.bam":  "long, stranded (fr), whole molecules",
		"masseq/reads.bam":            "long, stranded (fr), whole molecules",
		"sirv-ont/reads.bam":          "long, stranded (fr), direct RNA",
		"drs-cage-pat/direct-rna.bam": "long, stranded (fr), direct RNA",
		"fly/reads.bam":               "paired, unstranded; reads of 48 nt",
		"airway/reads.bam":            "paired, unstranded; reads of 63 nt",
		"ramda/reads.bam":             "single, unstranded; reads of 75 nt, no end labels",
	} {
		expect(t, 0, want, "", "elr", publicFile(t, "real/"+path))
	}
	expect(t, 0, "5' ends, stranded (fr", "", "bedgraph", "--library", "starts", publicFile(t, "real/drs-cage-pat/cage.bam"))
	expect(t, 0, "5' ends, stranded (fr", "", "bedgraph", "--library", "starts", publicFile(t, "real/nanopare/five-prime.bam"))
	expect(t, 0, "3' ends, stranded (rf)", "", "bedgraph", "--library", "ends", publicFile(t, "real/drs-cage-pat/pat-seq.bam"))
	expect(t, 0, "3' ends, stranded (rf)", "", "assemble", "--ends", publicFile(t, "real/drs-cage-pat/pat-seq.bam"), publicFile(t, "real/drs-cage-pat/direct-rna.bam"))
}

func TestRealReadsWithoutXSKeepTheirIntrons(t *testing.T) {
	reads := publicFile(t, "real/star-no-xs/reads.bam")
	got := expect(t, 0, "spliced reads have no strand", "", "assemble", "--format", "bed", reads)
	spliced := 0
	for line := range strings.Lines(got.stdout) {
		if f := strings.Fields(line); len(f) >= 12 && f[9] != "1" {
			spliced++
		}
	}
	if spliced == 0 {
		t.Errorf("no spliced model in\n%s", got.stdout)
	}
}
