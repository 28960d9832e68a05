package pipeline

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/stage"
)

// repeated joins the SAM lines of n reads.
func repeated(n int, read func(name string, i int) string) string {
	var sam strings.Builder
	for i := range n {
		sam.WriteString(read(fmt.Sprint("r", i), i))
	}
	return sam.String()
}

// findings labels some inputs, and gives the reads, the library line and the warnings.
func findings(t *testing.T, opt LabelOptions, sams ...string) (reads []string, line, warnings string) {
	t.Helper()
	opt.Warn = func(w string) { warnings += w + "\n" }
	var inputs []Input
	for i, sam := range sams {
		inputs = append(inputs, samInput(Bodies, sam))
		inputs[i].Path = fmt.Sprint(i, ".sam")
	}
	reads, l := labelled(t, opt, stage.Limits{}, inputs...)
	return reads, l.Description(), warnings
}

func strandsOf(reads []string) (strands string) {
	for _, r := range reads {
		if !strings.Contains(strands, r[:1]) {
			strands += r[:1]
		}
	}
	return strands
}

// plusGene has the intron at 1100-1300 of labelGenome.
var plusGene = genesIn(model.NewAnnotation([]model.Transcript{{Contig: "c", Strand: model.Plus, Exons: []model.Span{{Start: 500, End: 1100}, {Start: 1300, End: 1450}}}}))

// plusGeneReads are 40 spliced reads of plusGene and 40 unspliced ones.
func plusGeneReads(record func(i int) (flags int, tags []string)) string {
	return repeated(80, func(name string, i int) string {
		flags, tags := record(i)
		if i >= 40 {
			return aligned(name, flags, 600+i, "50M", 0, tags...)
		}
		return aligned(name, flags, 1030+i, fmt.Sprint(70-i, "M200N40M"), 0, tags...)
	})
}

func TestStrandIsWeighedFromAllTheEvidence(t *testing.T) {
	genome, annotated := LabelOptions{Genome: openLabelGenome(t)}, LabelOptions{genes: plusGene}
	signs := []string{"XS:A:+", "XS:A:-"}
	right := plusGeneReads(func(int) (int, []string) { return 16, signs[:1] })
	wrong := plusGeneReads(func(int) (int, []string) { return 16, signs[1:] })
	wrongTs := plusGeneReads(func(int) (int, []string) { return 16, []string{"ts:A:+"} })
	forced := plusGeneReads(func(i int) (int, []string) { return i % 2 * 16, signs[i%2:][:1] })
	aFewWrong := plusGeneReads(func(i int) (int, []string) { return 16, signs[min(1, 2/(i+1)):][:1] })
	untagged := plusGeneReads(func(int) (int, []string) { return 0, nil })
	unstranded := plusGeneReads(func(i int) (int, []string) { return i % 2 * 16, signs[:1] })
	tails := repeated(30, func(name string, i int) string {
		return aligned(name, 0, 1000-i, fmt.Sprint(50+i, "M[AAAAAAAAAAAA]"), 0, signs[1])
	})
	for _, c := range []struct {
		name                   string
		opt                    LabelOptions
		sam                    string
		strands, line, warning string
	}{
		{"right tags", genome, right, "+", "stranded (rf)", ""},
		{"right tags, annotated", annotated, right, "+", "stranded (rf)", ""},
		{"wrong XS", genome, wrong, "+", "stranded (rf)", "40 of 40 sampled reads contradict the genome's splice motifs, so all the tags are reversed"},
		{"wrong ts", genome, wrongTs, "+", "stranded (rf)", "all the tags are reversed"},
		{"wrong XS, annotated", annotated, wrong, "+", "stranded (rf)", "contradict the annotation's introns"},
		{"wrong XS, by labels", LabelOptions{}, tails, "+", "stranded (fr)", "contradict their end labels"},
		{"false labels on spliced reads", LabelOptions{}, repeated(30, func(name string, i int) string {
			return aligned(name, i%2*16, 1030+i, fmt.Sprint(70-i, "M200N40M[AAAAAAAAAAAA]"), 0, signs[1])
		}), "-", "unstranded", ""},
		{"copies of a false label", LabelOptions{}, repeated(30, func(name string, _ int) string { return aligned(name, 0, 1000, "50M[AAAAAAAAAAAA]", 0, signs[1]) }), "-", "stranded (rf)", ""},
		{"XS forced on an unstranded library", genome, forced, ".+", "unstranded", "the tags are ignored"},
		{"a few wrong", genome, aFewWrong, "+", "stranded (rf)", "2 of 40 sampled reads contradict the genome's splice motifs, which overrule them"},
		{"no tags, annotated", annotated, untagged, "+", "stranded (fr)", ""},
		{"no tags, annotated, unstranded", annotated, plusGeneReads(func(i int) (int, []string) { return i % 2 * 16, nil }), ".", "unstranded", ""},
		{"no introns, annotated", annotated, repeated(50, func(name string, i int) string { return aligned(name, 16, 600+i, "50M", 0) }), "+", "stranded (rf)", ""},
		{"PCR copies are one vote", annotated, repeated(50, func(name string, _ int) string { return aligned(name, 16, 600, "50M", 0) }), ".", "unstranded", ""},
		{"right --rf", LabelOptions{Strandedness: "reverse"}, right, "+", "stranded (rf)", ""},
		{"wrong --fr", LabelOptions{Strandedness: "forward"}, right, "+", "stranded (fr)", "80 of 80 sampled reads of known strand contradict --fr, as if the library were --rf"},
		{"--rf on an unstranded library", LabelOptions{Strandedness: "reverse"}, unstranded, "+", "stranded (rf)", "contradict --rf, as if the library were unstranded"},
		{"wrong --rf, annotated", LabelOptions{Strandedness: "reverse", genes: plusGene}, untagged, "-", "stranded (rf)", "contradict --rf, as if the library were --fr"},
		{"--unstranded is harmless", LabelOptions{Strandedness: "unstranded"}, right, "+", "unstranded", ""},
	} {
		reads, line, warnings := findings(t, c.opt, c.sam)
		if strandsOf(reads) != c.strands || !strings.Contains(line, ", "+c.line) || !strings.Contains(warnings, c.warning) || strings.Count(warnings, "\n") != min(1, len(c.warning)) {
			t.Errorf("%s: strands %q, %q, warnings %q", c.name, strandsOf(reads), line, warnings)
		}
	}
	reads, _, warnings := findings(t, genome, right, wrong, wrong)
	if strandsOf(reads) != "+" || !strings.HasPrefix(warnings, "1.sam: ") || !strings.HasSuffix(warnings, "(likewise 1 more)\n") {
		t.Errorf("of three files, two with wrong tags: strands %q, warnings %q", strandsOf(reads), warnings)
	}
}

func TestStrandWithoutIntrons(t *testing.T) {
	// Genes of 1.5 kb alternate between the strands, several to a window.
	bacterium := func(paired, stranded bool) string {
		rng := rand.New(rand.NewPCG(1, 1))
		return repeated(1500, func(name string, i int) string {
			gene := i / 50
			at, forward := gene*2000+rng.IntN(1300), stranded && gene%2 == 0 || !stranded && rng.IntN(2) == 0
			switch {
			case !paired:
				return aligned(name, map[bool]int{false: 16}[forward], at, "50M", 0)
			case forward:
				return facing(name, at, "50M", at+150, "50M")
			}
			return aligned(name, 163, at, "50M", at+150) + aligned(name, 83, at+150, "50M", at)
		})
	}
	for _, c := range []struct {
		opt                LabelOptions
		sam, line, warning string
	}{
		{LabelOptions{}, bacterium(true, true), "paired, stranded (rf, assumed)", ""},
		{LabelOptions{}, bacterium(true, false), "paired, unstranded", ""},
		{LabelOptions{}, bacterium(false, false), "single, unstranded", ""},
		{LabelOptions{}, bacterium(false, true), "single, unstranded", "give --rf, --fr or an annotation"},
		{LabelOptions{Strandedness: "forward"}, bacterium(true, true), "paired, stranded (fr)", ""},
		{LabelOptions{Strandedness: "reverse"}, bacterium(true, false), "paired, stranded (rf)", "contradicts --rf"},
	} {
		_, line, warnings := findings(t, c.opt, c.sam)
		if !strings.HasPrefix(line, c.line) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("found %q and warned %q, want %q and %q", line, warnings, c.line, c.warning)
		}
	}
}

func totalWeight(reads []string) (sum float64) {
	for _, r := range reads {
		weight, err := strconv.ParseFloat(r[strings.LastIndex(r, " ")+1:], 64)
		if err != nil {
			weight = 1
		}
		sum += weight
	}
	return sum
}

func TestPlacementsSumToOne(t *testing.T) {
	for nh := 1; nh <= 100; nh++ {
		tag := fmt.Sprint("NH:i:", nh)
		sam := repeated(nh, func(_ string, i int) string {
			at, other, hit := 1000+i*6000, 256*min(1, i), fmt.Sprint("HI:i:", i+1)
			return aligned("single", other, at, "50M", 0, tag, hit) + aligned("molecule", other, at+100, "50M", 0, tag, hit, "UB:Z:ACGTAC") +
				aligned("apart", 97|other, at+200, "50M", at+3000, tag, hit) + aligned("apart", 145|other, at+3000, "50M", at+200, tag, hit)
		})
		reads, _, warnings := findings(t, LabelOptions{MaxReadGap: 1000}, sam)
		if sum := totalWeight(reads); math.Abs(sum/3-1) > 0.005 || warnings != "" {
			t.Errorf("at NH %d, three reads weigh %g; warnings %q", nh, sum, warnings)
		}
	}
}

func TestOneRecordForEachMultimappedRead(t *testing.T) {
	placed := func(flags, at int) string {
		return repeated(40, func(name string, i int) string { return aligned(name, flags|i%2*16, at+i, "50M", 0, "NH:i:2") })
	}
	// These end the look-ahead.
	unique := repeated(3300, func(name string, i int) string {
		return aligned("u"+name, i%2*16, 40_000+i/8*10_000/3+i%8, "400M", 0)
	})
	for _, c := range []struct {
		name, sam string
		weight    float64
		noticed   bool
		warning   string
	}{
		{"primary records alone", placed(0, 1000), 40, true, ""},
		{"pairs", repeated(40, func(name string, i int) string { return facing(name, 1000+i, "50M", 1200+i, "50M", "NH:i:4") }), 40, true, ""},
		{"all placements", placed(0, 1000) + placed(256, 20_000), 40, false, ""},
		{"all placements, all primary", placed(0, 1000) + placed(0, 20_000), 40, false, ""},
		{"too few to tell", single(0, 1000, "50M", "NH:i:2"), 0.5, false, ""},
		{"secondary records beyond the look-ahead", placed(0, 1000) + unique + placed(256, 1_900_000), 3340, true, ""},
		{"all beyond the look-ahead", unique + placed(0, 1_900_000), 3320, false, "40 reads have NH over 1 but no record is secondary"},
	} {
		reads, line, warnings := findings(t, LabelOptions{}, c.sam)
		if totalWeight(reads) != c.weight || strings.Contains(line, "one record") != c.noticed || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: weight %g, %q, warnings %q", c.name, totalWeight(reads), line, warnings)
		}
	}
}

func TestLabelRatesAreTheSummarysOrSayWhyNot(t *testing.T) {
	const rates = "25.0% with a start label and 0.0% with an end label"
	for n, why := range map[int]bool{400: false, 4000: true} {
		sam := repeated(n, func(name string, i int) string {
			return aligned(name, 0, 1000, map[bool]string{true: "[" + smartOligo + "]"}[i%4 == 0]+"50M", 0)
		})
		var out strings.Builder
		summary, err := Assemble(t.Context(), []Input{samInput(Bodies, sam)}, &out, AssembleOptions{})
		if err != nil {
			t.Fatal(err)
		}
		line := summary.Description
		if !strings.Contains(summary.String(), "25.0% have a start and 0.0% an end") || strings.Contains(line, "in a sample") != why || !why && !strings.Contains(line, rates) {
			t.Errorf("%d reads: %q beside\n%s", n, line, summary)
		}
	}
}
