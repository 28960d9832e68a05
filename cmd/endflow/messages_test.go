package main

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func TestTalliesNameTheOptionBehindThem(t *testing.T) {
	const cell, inputs = "../../testdata/demo/cell.bam", "../../testdata/golden/inputs/"
	const count = "quantify -r ../../testdata/demo/truth.bed "
	// Each line ends with the option that drops something.
	for _, line := range []string{
		"assemble --min-mapq=256", "assemble --max-read-gap=200", "assemble --region=chr1:1-9000",
		"assemble --min-len=2000", "assemble --min-cov=50", "assemble --min-confidence=0.99", "assemble --min-end-sources=2",
		"assemble --min-intron-len=1000", "assemble --no-partial", "assemble --min-confidence=0 --stranded-only",
		"assemble --method=scallop --min-cov=50", "assemble --method=scallop --min-len=2000", "assemble --method=jgem --min-single-exon-cov=900",
		"assemble --method=bookend --min-start=20", "assemble --method=bookend --min-len=2000", "assemble --method=bookend --max-intron=200",
		"assemble --method=bookend --min-cov=50", "condense --min-mapq=256", "elr --minlen-strict=99", "elr --error-rate=0.001",
		"bedgraph --max-read-gap=200", count + "--max-read-gap=200", count + "--umi=only", "junctions --min-unique=20", "junctions --min-reps=2",
		"label " + inputs + "pairs.fq.gz --minlen=99", "label " + inputs + "pairs.fq.gz --discard-untrimmed",
	} {
		args := strings.Fields(line)
		option, _, _ := strings.Cut(args[len(args)-1], "=")
		if args[0] != "label" {
			args = append(args, cell)
		}
		if said := endflow(t, "", args...).stderr; !strings.Contains(said, option) {
			t.Errorf("%s says:\n%s", line, said)
		}
	}
}

func TestGenomeIsAdvisedOnlyWhenMissing(t *testing.T) {
	genome := tempFile(t, "genome.fa", ">c\n"+strings.Repeat("ACCT", 1000)+"\n")
	sam := "@SQ\tSN:c\tLN:4000\n"
	for at := 1001; at < 1090; at++ { // across an intron with no motif, and with no tag for the strand
		sam += fmt.Sprintf("r%d\t%d\tc\t%d\t60\t%dM500N%dM\t*\t0\t0\t*\t*\n", at, at%2*16, at, 1101-at, at-991)
	}
	advice := regexp.MustCompile(`(?i)(give|add|with) --genome`)
	for _, command := range []string{"assemble", "elr"} {
		if said := expect(t, succeeded, "have no strand", sam, command).stderr; !advice.MatchString(said) {
			t.Errorf("%s without a genome:\n%s", command, said)
		}
		if said := expect(t, succeeded, "have no strand", sam, command, "--genome", genome).stderr; advice.MatchString(said) {
			t.Errorf("%s with a genome:\n%s", command, said)
		}
	}
	if said := expect(t, failed, "FASTA", "", "assemble", "--genome", genome, genome).stderr; advice.MatchString(said) {
		t.Error(said)
	}
}
