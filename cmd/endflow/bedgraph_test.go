package main

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
)

func TestBedgraphTracks(t *testing.T) {
	elr := tabbed(`#C 0 a; #C 1 b; #S 0 s;
		0 10 20 + S20. 0 3.0; 0 12 28 + C8D10A10E 0 1.0; 0 20 20 - E20S 0 1.0; 0 35 15 . .15. 0 2.0; 1 0 5 - .5C 0 0.5`)
	for args, want := range map[string]string{
		"":                                      "a 10 12 3; a 12 30 4; a 30 35 2; a 35 40 4; a 40 50 2; b 0 5 0.5",
		"-s -":                                  "a 20 40 1; b 0 5 0.5",
		"-s - --infer":                          "a 20 35 1; a 35 40 2; a 40 50 0.4; b 0 5 0.5",
		"-t 5P":                                 "a 10 11 3; a 12 13 1; a 39 40 -1; b 4 5 -0.5",
		"-t S -s -":                             "a 39 40 1",
		"--type caps --offset -2":               "a 10 11 1; b 6 7 -0.5",
		"-t 3P":                                 "a 20 21 -1; a 39 40 1",
		"-t starts --clusters":                  "a 10 13 start.1 4 + 10 11; a 39 40 start.2 1 - 39 40; b 4 5 start.3 0.5 - 4 5",
		"-t starts --clusters --min-reads 2":    "a 10 13 start.1 4 + 10 11",
		"-t 5p -s + --clusters --cluster-gap 0": "a 10 11 start.1 3 + 10 11; a 12 13 start.2 1 + 12 13",
	} {
		if got := succeed(t, elr, append([]string{"bedgraph"}, strings.Fields(args)...)...).stdout; got != tabbed(want) {
			t.Errorf("bedgraph %s gave\n%swant\n%s", args, got, tabbed(want))
		}
	}
	for message, args := range map[string]string{"unknown type": "-t x", "unknown strand": "-s x", "only ends": "--clusters", "need --clusters": "--min-reads 2"} {
		expect(t, 2, message, elr, append([]string{"bedgraph"}, strings.Fields(args)...)...)
	}
}

func coverageEqualsDepth(t *testing.T, bam string, flags ...string) {
	t.Helper()
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	depth, err := exec.Command("samtools", append(append([]string{"depth", "-J"}, flags...), bam)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	var got, want strings.Builder
	for line := range strings.Lines(string(depth)) {
		if !strings.HasSuffix(line, "\t0\n") {
			want.WriteString(line)
		}
	}
	for line := range strings.Lines(succeed(t, "", "bedgraph", bam).stdout) {
		var contig, value string
		var start, end int
		if _, err := fmt.Sscan(line, &contig, &start, &end, &value); err != nil {
			t.Fatal(err)
		}
		for pos := start; pos < end; pos++ {
			fmt.Fprintf(&got, "%s\t%d\t%s\n", contig, pos+1, value)
		}
	}
	if got.String() != want.String() || got.Len() == 0 {
		t.Errorf("%s: %d bytes of coverage differ from samtools' %d", bam, got.Len(), want.Len())
	}
}

func TestCoverageEqualsSamtoolsDepth(t *testing.T) {
	reads, _ := simulatedReads(t, simulate.Library{Format: "bam", Fragments: 3000, Single: true})
	coverageEqualsDepth(t, reads)
}

func TestRealCoverageEqualsSamtoolsDepth(t *testing.T) {
	coverageEqualsDepth(t, publicFile(t, "real/ramda/reads.bam"))
	coverageEqualsDepth(t, publicFile(t, "real/sirv-ont/reads.bam"), "-G", "SUPPLEMENTARY")
}
