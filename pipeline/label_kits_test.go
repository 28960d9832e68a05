package pipeline

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// kitOligos are spelt out apart from the program's table. N is any base, V any but T, and W is A or T.
var kitOligos = []struct {
	name, start string
	umi         int
	long        bool
}{
	{"smartseq2", "GTATCAACGCAGAGTACATGGG", 0, false},
	{"smartseq3", "ATTGCGCAATGNNNNNNNNGGG", 8, false},
	{"smartseq3xpress", "ATTGCGCAATGNNNNNNNNWWGGG", 8, false},
	{"flashseq", "ATTGCGCAATGNNNNNNNNCTAACGGG", 8, false},
	{"flashseq", "CAACGCAGAGTNNNNNNNNCTAACGGG", 8, false},
	{"10x-5prime", strings.Repeat("N", 26) + "TTTCTTATATGGG", 26, false},
	{"10x-5prime", strings.Repeat("N", 28) + "TTTCTTATATGGG", 28, false},
	{"10x-5prime", "CTACACGACGCTCTTCCGATCT" + strings.Repeat("N", 26) + "TTTCTTATATGGG", 26, true},
	{"pcs109", "TTTCTGTTGGTGCTGATATTGCTGGG", 0, true},
	{"pcs111", "TTTCTGTTGGTGCTGATATTGCTTTVVVVTTVVVVTTVVVVTTVVVVTTTGGG", 16, true},
	{"isoseq", "GCAATGAAGTCGCAGGGTTGGG", 0, true},
}

// synthesise draws an oligo's degenerate letters, and gives those that are its UMI too.
func synthesise(rng *rand.Rand, letters string) (bases, umi string) {
	for _, letter := range letters {
		choices := cmp.Or(map[rune]string{'N': "ACGT", 'V': "ACG", 'W': "AT"}[letter], string(letter))
		base := choices[rng.IntN(len(choices)):][:1]
		bases += base
		if len(choices) > 2 {
			umi += base
		}
	}
	return bases, umi
}

func labelFASTQ(t *testing.T, opt TrimOptions, reads []string) (out, said string) {
	t.Helper()
	fastq := repeated(len(reads), func(name string, i int) string {
		return fmt.Sprintf("@%s\n%s\n+\n%s\n", name, reads[i], strings.Repeat("I", len(reads[i])))
	})
	var b strings.Builder
	in := []Input{{Path: "reads.fq", Reader: strings.NewReader(fastq)}}
	if _, err := LabelFASTQ(t.Context(), in, &b, LabelFASTQOptions{Trim: opt, Notify: func(s string) { said += s }}); err != nil {
		t.Fatal(err)
	}
	return b.String(), said
}

func TestKitsAreFoundInFASTQ(t *testing.T) {
	for _, kit := range kitOligos {
		rng := rand.New(rand.NewPCG(1, 1))
		var reads, want []string
		for i := range 30 {
			start, umi := synthesise(rng, kit.start)
			body := "T" + labelGenome[5000+i*500:][:map[bool]int{false: 60, true: 500}[kit.long]]
			if umi != "" {
				umi = "_UMI=" + umi
			}
			want = append(want, fmt.Sprintf("_TAG=S%d%s\n%s\n", len(start), umi, body))
			reads = append(reads, []string{start + body, reverseComplementOf(start + body)}[i%2], body)
		}
		for _, protocol := range []string{"", kit.name} {
			out, said := labelFASTQ(t, TrimOptions{Protocol: protocol}, reads)
			missing := slices.DeleteFunc(slices.Clone(want), func(read string) bool { return strings.Contains(out, read) })
			if len(missing) > 0 || strings.Count(out, "_TAG=S") != 30 || !strings.HasSuffix(said, "the oligo of "+kit.name) {
				t.Errorf("%s with protocol %q: %d starts, %d wrong; %s", kit.start, protocol, strings.Count(out, "_TAG=S"), len(missing), said)
			}
		}
	}
}

func TestLabelWarnsWhenItFindsNoOligo(t *testing.T) {
	var plain, tailed, trimmed []string
	for i := range 50 {
		trimmed = append(trimmed, labelGenome[5000+i*400:][:400]+strings.Repeat("A", 30))
	}
	trimmed[0] = "ATTGCGCAATGACGTACGTGGG" + trimmed[0] // noisy reads are matched more loosely, so chance gives more
	for i := range 4000 {
		body := labelGenome[5000+i*5:][:50]
		plain, tailed = append(plain, body), append(tailed, body+strings.Repeat("A", i%2*30))
	}
	plain[0] = smartOligo + plain[0] // as chance might give
	for _, c := range []struct {
		opt     TrimOptions
		reads   []string
		warning string
	}{
		{TrimOptions{}, plain, "neither oligo"},
		{TrimOptions{Protocol: "smartseq3"}, tailed, "tails but no switching oligo"},
		{TrimOptions{}, trimmed, "tails but no switching oligo"},
		{TrimOptions{Start: "none"}, tailed, ""},
	} {
		if _, said := labelFASTQ(t, c.opt, c.reads); !strings.Contains(said, c.warning) || strings.Contains(said, "warning") != (c.warning != "") {
			t.Errorf("said %q, want %q", said, c.warning)
		}
	}
}

func TestKitsAreFoundInClips(t *testing.T) {
	for _, kit := range kitOligos {
		rng := rand.New(rand.NewPCG(1, 1))
		length, mark := 50, ""
		if kit.long {
			length, mark = 400, "L"
		}
		var start string
		sam := repeated(40, func(name string, i int) string {
			if i%2 == 0 { // each molecule is read twice
				start, _ = synthesise(rng, kit.start)
			}
			if i < 20 {
				return aligned(name, 0, 1000, fmt.Sprintf("[%s]%dM", start, length), 0)
			}
			return aligned(name, 16, 4402-length, fmt.Sprintf("%dM[%s]", length, reverseComplementOf(start)), 0)
		})
		for _, protocol := range []Protocol{"", Protocol(kit.name)} {
			reads, line, _ := findings(t, LabelOptions{Protocol: protocol}, sam)
			weight := 40.0
			if kit.umi > 0 && !kit.long {
				weight = 20
			}
			wrong := slices.DeleteFunc(slices.Clone(reads), func(r string) bool {
				r = strings.Replace(r, "SE", "S", 1) // a protocol may promise the other end
				return strings.HasPrefix(r, fmt.Sprintf("+ 1000-%d S%s", 1000+length, mark)) || strings.HasPrefix(r, fmt.Sprintf("- %d-4402 S%s", 4402-length, mark))
			})
			if len(wrong) > 0 || totalWeight(reads) != weight || !strings.HasSuffix(line, "the oligo of "+kit.name) {
				t.Errorf("%s with protocol %q: weight %g, wrong reads %q; %s", kit.start, protocol, totalWeight(reads), wrong, line)
			}
		}
	}
}

func TestBothStagesKnowTheSameKits(t *testing.T) {
	for name := range strings.FieldsSeq("smartseq2 SMARTer Smart-seq3 smartseq3xpress FLASH-seq 10x-5prime 10x5' nanopare ont pcs109 PCS111 pcs114 isoseq") {
		if err := cmp.Or(TrimOptions{Protocol: name}.Check(), LabelOptions{Protocol: Protocol(name)}.Check()); err != nil {
			t.Error(err)
		}
	}
	if (TrimOptions{Protocol: "pcs"}).Check() == nil || (LabelOptions{Protocol: "pcs"}).Check() == nil {
		t.Error("an unknown kit was taken")
	}
}

func TestTrimmedUnorientedReadsGetBothEnds(t *testing.T) {
	const tail = "[AAAAAAAAAAAAAAAAAAAA]"
	library := func(cigar string, tags func(i int) []string) string {
		return repeated(40, func(name string, i int) string { return aligned(name, i%2*16, 4000, cigar, 0, tags(i)...) })
	}
	none := func(int) []string { return nil }
	dorado := func(i int) []string { return []string{"tp:A:P", "TS:A:" + "+-"[i%2:][:1]} }
	someMissed := func(i int) []string { return dorado(i)[:min(2, 1+i/10)] }
	named := repeated(40, func(name string, _ int) string { return aligned(name+"_TAG=E20", 0, 4000, "400M", 0) })
	for name, c := range map[string][2]string{
		"tails":                      {library("400M"+tail, none), "+ 4000-4400 SEL 40"},
		"TS":                         {library("400M", dorado), "+ 4000-4400 SEL 40"},
		"GGG left on":                {library("[GGG]400M"+tail, dorado), "+ 4000-4400 SEL 40"},
		"GGG and a cap":              {library("[GGGG]400M"+tail, dorado), "+ 4000-4400 SCEL 40"},
		"UMI left on":                {library("[ACGATTCCAGTTGGCATTACCATTTGGG]400M"+tail, dorado), "+ 4000-4400 SEL 40"},
		"no primers found on some":   {library("400M"+tail, someMissed), "+ 4000-4400 EL 10|+ 4000-4400 SEL 30"},
		"tails trimmed by label":     {named, "+ 4000-4400 SEL 40"},
		"an unknown oligo left on":   {library("[CATCAGTCAGCTAGCTACGAT]400M"+tail, none), "+ 4000-4400 EL 40"},
		"no sign of whole molecules": {library("400M", none), ". 4000-4400 L 40"},
	} {
		reads, line, _ := findings(t, LabelOptions{}, c[0])
		slices.Sort(reads)
		if strings.Join(reads, "|") != c[1] {
			t.Errorf("%s: got %q from %q, want %q", name, reads, line, c[1])
		}
	}
}

func TestUMIsAndClusteredReads(t *testing.T) {
	for _, c := range []struct {
		umiTag, tags string // # is the read's number
		weight       float64
		warning      string
	}{
		{"", "UB:Z:ACGTAC", 1, ""},
		{"", "XM:Z:ACGTAC", 1, ""},
		{"", "RX:Z:ACG-TAC", 1, ""},
		{"", "XM:i:0", 4, ""},
		{"", "XM:Z:..z..h", 4, ""},
		{"", "UB:Z:- RX:Z:ACGTAC", 4, ""},
		{"", "RX:Z:ACGTAC XC:Z:cell#", 4, ""},
		{"", "RX:Z:id# UB:Z:ACGTAC", 1, ""},
		{"", "ZU:Z:ACGTAC", 4, ""},
		{"ZU", "ZU:Z:ACGTAC UB:Z:id#", 1, ""},
		{"MI", "MI:i:7", 1, ""},
		{"none", "UB:Z:ACGTAC", 4, ""},
		{"ZU", "UB:Z:ACGTAC", 4, "in the tag ZU"},
		{"", "is:i:25", 100, ""},
		{"", "is:i:1000000", 4e6, ""},
		{"", "is:i:0", 4, ""},
		{"", "is:i:25 XM:Z:ACGTAC CB:Z:cell#", 4, ""},
	} {
		for _, cigar := range []string{"50M", "400M"} {
			sam := repeated(4, func(name string, i int) string {
				return aligned(name, 0, 1000+i, cigar, 0, strings.Fields(strings.ReplaceAll(c.tags, "#", name))...)
			})
			reads, _, warnings := findings(t, LabelOptions{UMITag: c.umiTag}, sam)
			if totalWeight(reads) != c.weight || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
				t.Errorf("%s with the tag %q: weight %g, want %g; warnings %q", c.tags, c.umiTag, totalWeight(reads), c.weight, warnings)
			}
		}
	}
	if (LabelOptions{UMITag: "UB:Z"}).Check() == nil {
		t.Error("UB:Z was taken for a tag")
	}
}
