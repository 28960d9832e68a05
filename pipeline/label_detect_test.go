package pipeline

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/stage"
)

func sequenced(t *testing.T, lib simulate.Library) string {
	var reads bytes.Buffer
	lib.Fragments = 6000
	if err := simulate.NewWorld(simulate.RandomGenes(40, 3), 1, 3).Sequence(&reads, lib); err != nil {
		t.Fatal(err)
	}
	return reads.String()
}

func TestShortReadLibrariesAreDetected(t *testing.T) {
	noXS := regexp.MustCompile("\tXS:A:.")
	for want, sam := range map[string]string{
		"paired, unstranded, labels in soft clips; reads of 100 nt": sequenced(t, simulate.Library{}),
		"single, unstranded, labels in read names; reads of 50 nt":  sequenced(t, simulate.Library{Named: true, Single: true, ReadLength: 50}),
		"paired, unstranded, UMI reads as starts":                   sequenced(t, simulate.Library{Protocol: "smartseq3"}),
		"paired, stranded (rf); reads of 100 nt":                    sequenced(t, simulate.Library{Protocol: "bulk"}),
		"paired, stranded (rf, assumed)":                            noXS.ReplaceAllString(sequenced(t, simulate.Library{Protocol: "bulk"}), ""),
	} {
		_, l := labelled(t, LabelOptions{}, stage.Limits{}, Input{Path: "reads.sam", Reader: strings.NewReader(sam)})
		lib, bulk := l.Library(), strings.Contains(want, "rf")
		if !strings.HasPrefix(l.Description(), want) || lib.Stranded != bulk || (lib.StartRate == 0) != bulk || !lib.Short || lib.Long {
			t.Errorf("found %q and %+v, want %q", l.Description(), lib, want)
		}
		if bulk && math.Abs(lib.FragmentMean-275) > 20 {
			t.Errorf("fragments of %.0f, want about 275", lib.FragmentMean)
		}
	}
}

func TestLongReadLibrariesAreDetectedBesideShortOnes(t *testing.T) {
	library := func(read func(i int) (flags int, cigar, edits string)) (sam string) {
		for i := range 40 {
			flags, cigar, edits := read(i)
			sam += aligned(fmt.Sprint("r", i), flags, 700+i, fmt.Sprintf(cigar, 400-i), 0, "TS:A:+", "NM:i:"+edits)
		}
		return sam
	}
	const exons = "%dM200N100M"
	for want, sam := range map[string]string{
		"long, stranded (fr), whole molecules": library(func(int) (int, string, string) { return 0, exons, "2" }),
		"long, stranded (fr), direct RNA":      library(func(int) (int, string, string) { return 0, exons + "[AATCCCTCCATCCCAC]", "50" }),
		"long, unstranded, labels in soft clips": library(func(i int) (int, string, string) {
			return i % 2 * 16, "[" + smartOligo + "]" + exons + "[" + smartTail + "]", "25"
		}),
		"long, unstranded": library(func(i int) (int, string, string) { return i % 2 * 16, exons, "2" }),
	} {
		_, l := labelled(t, LabelOptions{}, stage.Limits{}, samInput(Bodies, sam), samInput(Bodies, facing("p", 1000, "50M", 1200, "50M")))
		if lib := l.Library(); !strings.HasPrefix(l.Description(), want+"; paired, unstranded;") || !lib.Long || !lib.Short || lib.ReadLength != 50 {
			t.Errorf("found %q and %+v, want %q", l.Description(), lib, want)
		}
	}
}

func TestAHugeFirstLocusDoesNotDecideTheLibrary(t *testing.T) {
	var sam strings.Builder
	for i := range 30_000 { // all on one strand, like a mitochondrion's
		fmt.Fprintf(&sam, "m%d\t0\tc\t%d\t60\t20M100N20M\t*\t0\t0\t*\t*\tXS:A:+\n", i, 1+i/10)
	}
	for i := range 4000 {
		fmt.Fprintf(&sam, "g%d\t%d\tc\t%d\t60\t20M100N20M\t*\t0\t0\t*\t*\tXS:A:+\n", i, i%2*16, 20_000+i/40*10_000+i%40)
	}
	if _, l := labelled(t, LabelOptions{}, stage.Limits{}, samInput(Bodies, sam.String())); l.Library().Stranded {
		t.Errorf("found %q", l.Description())
	}
}

func TestLabelsDependOnNeitherOrderNorLimits(t *testing.T) {
	var first []string
	for i, format := range []string{"sam", "sorted-sam", "bam"} {
		in := Input{Path: "reads", Reader: strings.NewReader(sequenced(t, simulate.Library{Format: format}))}
		reads, l := labelled(t, LabelOptions{}, stage.Limits{Workers: 1 + 3*i, LinkBytes: 1 << (10 * i)}, in)
		if reads = append(reads, fmt.Sprint(l.Library(), l.Counts())); first == nil {
			first = reads
		} else if !slices.Equal(reads, first) {
			t.Errorf("%s gives other reads, or %s for %s", format, reads[len(reads)-1], first[len(first)-1])
		}
	}
}
