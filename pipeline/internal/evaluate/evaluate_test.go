package evaluate

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
)

func transcript(strand model.Strand, edges ...int) model.Transcript {
	t := model.Transcript{Contig: "chr1", Strand: strand}
	for i := 0; i < len(edges); i += 2 {
		t.Exons = append(t.Exons, model.Span{Start: edges[i], End: edges[i+1]})
	}
	return t
}

func reversed(bases []byte) []byte {
	bases = bytes.Clone(bases)
	fasta.ReverseComplement(bases)
	return bases
}

// pair is a reference of 20 bases, and a contig that is its bases 2-8 and 10-18 reversed, after one more.
func pair(t testing.TB) (assembly, reference *Set) {
	known := []byte("GATTACAGGCTTAACCGTCA")
	assembly, _ = NewSet("a.fa", []fasta.Record{{Name: "a", Sequence: append([]byte("c"), reversed(slices.Concat(known[2:8], known[10:18]))...)}})
	reference, _ = NewSet("b.fa", []fasta.Record{{Name: "b", Sequence: known}})
	return assembly, reference
}

var oneAlignment = []string{
	"a\t15\t1\t15\t-\tb\t20\t2\t18\t14\t16\t60\tcg:Z:6M2D8M\n",
	"x\t9\t0\t0\t*\t*\t0\t0\t0\t0\t0\t0\r\nb\t20\t2\t18\t-\ta\t15\t1\t15\t14\t16\t60\tNM:i:2\tcg:Z:8=2I6=",
	"psLayout version 3\n\nmatch\tmis-\n     \tmatch\n------\n14\t0\t0\t0\t0\t0\t1\t2\t-\ta\t15\t1\t15\tb\t20\t2\t18\t2\t6,8,\t0,6,\t2,10,\n",
	"14\t0\t0\t0\t1\t2\t0\t0\t-\tb\t20\t2\t18\ta\t15\t1\t15\t2\t8,6,\t2,12,\t1,9,\n",
}

func TestPAFAndPSLInEitherDirection(t *testing.T) {
	a, b := pair(t)
	want := []algo.Alignment{{Reverse: true, Segments: []model.Segment{{A: 9, B: 2, Len: 6}, {A: 1, B: 10, Len: 8}}}}
	for _, file := range oneAlignment {
		got, err := ReadAlignments(strings.NewReader(file), "hits", a, b)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q: got %v, %v", file, got, err)
		}
		if m := (algo.Measures{MinIdentity: 0.7, MaxIndel: 0.1}).OnSequences(a.Bases, b.Bases, got, nil); m.Nucleotide.Found != 14 || m.Nucleotide.Reference != 20 || m.Nucleotide.Assembled != 15 || m.Contig.Found != 1 {
			t.Errorf("got %+v", m)
		}
		for _, strict := range []algo.Measures{{MinIdentity: 0.71, MaxIndel: 1}, {MaxIndel: 0.09}, {MaxIndel: 1, StrandSpecific: true}} {
			if m := strict.OnSequences(a.Bases, b.Bases, slices.Clone(want), nil); m.Contig.Found != 0 {
				t.Errorf("the contig matched under %+v", strict)
			}
		}
	}
}

func TestBadAlignments(t *testing.T) {
	a, b := pair(t)
	for file, message := range map[string]string{
		"a\t15\t1\t15\t-\tb\t20\t2\t18\t14\t16\t60\n":           "minimap2 with -c",
		"a\t15\t1\t15\t-\tb\t20\t2\t18\t14\t16\t60\tcg:Z:14M\n": "does not add up",
		"a\t16\t1\t15\t+\tb\t20\t2\t16\t14\t16\t60\tcg:Z:14M\n": "not a sequence of a.fa",
		"a\t15\t9\t23\t+\tb\t20\t2\t16\t14\t16\t60\tcg:Z:14M\n": "past the end",
		">a\nACGT\n": "neither PAF nor PSL",
	} {
		if _, err := ReadAlignments(strings.NewReader(file), "hits", a, b); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%q: got %v, want %q", file, err, message)
		}
	}
}

func fuzzAlignments(f *testing.F, seeds []string) {
	for _, s := range seeds {
		f.Add(s)
	}
	a, b := pair(f)
	f.Fuzz(func(t *testing.T, file string) {
		alignments, err := ReadAlignments(strings.NewReader(file), "hits", a, b)
		if err != nil {
			return
		}
		if m := (algo.Measures{}).OnSequences(a.Bases, b.Bases, alignments, nil); m.Nucleotide.Precision > 100 {
			t.Errorf("a base counted twice: %+v", m)
		}
	})
}

func FuzzPAF(f *testing.F) { fuzzAlignments(f, oneAlignment[:2]) }

func FuzzPSL(f *testing.F) { fuzzAlignments(f, oneAlignment[2:]) }

func TestPeaks(t *testing.T) {
	peaks, err := ReadPeaks(strings.NewReader("track name=cage\r\nchr1\t990\t1010\tp\t0\t+\r\n\r\nchr1 5030 5040\r\nchr1\t7000\t7001\tp\t0\t-\n"), "cage.bed")
	if err != nil {
		t.Fatal(err)
	}
	d := (algo.Measures{EndTolerance: 100}).Distances([]model.Transcript{
		transcript(1, 1000, 2000), transcript(-1, 4000, 5001), transcript(1, 7000, 8000), transcript(0, 1000, 2000),
	}, peaks, true)
	if d.Ends != 3 || d.Near != 2 || *d.Median != 30 || !slices.Equal(d.Within, []int{1, 1, 1, 2, 2, 2, 2}) {
		t.Errorf("got %+v", d)
	}
	if _, err := ReadPeaks(strings.NewReader("chr1\t5\t6\nchr1\tx\t9\n"), "cage.bed"); err == nil || !strings.Contains(err.Error(), "cage.bed") {
		t.Errorf("got %v", err)
	}
}

func TestCut(t *testing.T) {
	s := Stretches{{{Start: 10, End: 60}, {Start: 80, End: 90}}}
	truth, _ := s.Cut(&Assembly{Transcripts: []model.Transcript{transcript(1, 0, 50, 100, 150)}})
	for i, want := range []model.Transcript{transcript(1, 10, 50, 100, 110), transcript(1, 130, 140)} {
		if got := truth.Transcripts[i].Exons; !slices.Equal(got, want.Exons) {
			t.Errorf("contig %d: %v", i, got)
		}
	}
}
