package pipeline

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/stage"
)

const (
	smartOligo = "AAGCAGTGGTATCAACGCAGAGTACATGGG"
	smartTail  = "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAGTACTCTGCGTTGATACC"
)

// labelGenome is random, but for these stretches.
var labelGenome = func() string {
	rng := rand.New(rand.NewPCG(5, 5))
	bases := make([]byte, 30_000)
	for i := range bases {
		bases[i] = "ACGT"[rng.IntN(4)]
	}
	for at, planted := range map[int]string{
		994: "CCTTCTTCT", 1047: "TCTCTCTC", // nothing special either side of 1000-1050
		1100: "GTAAG", 1298: "AG", 1500: "CT", 1698: "AC", // introns on the plus and the minus strand
		1994: "CCTTCGTCT", 2047: "TCCAATCTC", // an oligo and a tail can run on into the genome
		2994: "CATGGGTCT", 3047: "TCCAAAAAAAAAGA", // the oligo can invade, and oligo-dT can prime
		3994: "TTTCAGTCT", 4395: "TCTCTCTC", // a splice acceptor
	} {
		copy(bases[at:], planted)
	}
	return string(bases)
}()

func reverseComplementOf(s string) string {
	b := []byte(s)
	fasta.ReverseComplement(b)
	return string(b)
}

var cigarPart = regexp.MustCompile(`(\d+)(\D)|\[(\w+)\]`)

// aligned writes a SAM line whose bases are the genome's. The CIGAR gives a soft clip as its bases, in brackets.
func aligned(name string, flags, start int, cigar string, mateStart int, tags ...string) string {
	var ops, bases string
	pos := start
	for _, part := range cigarPart.FindAllStringSubmatch(cigar, -1) {
		n, _ := strconv.Atoi(part[1])
		switch part[2] {
		case "":
			part[0], bases = fmt.Sprint(len(part[3]), "S"), bases+part[3]
		case "M", "=", "X":
			bases += labelGenome[pos%len(labelGenome):][:n]
			pos += n
		case "I":
			bases += strings.Repeat("T", n)
		case "N", "D":
			pos += n
		}
		ops += part[0]
	}
	mate := "*\t0"
	if flags&1 != 0 {
		mate = fmt.Sprint("=\t", mateStart+1)
	}
	return strings.Join(append([]string{fmt.Sprintf("%s\t%d\tc\t%d\t60\t%s\t%s\t0\t%s\t*", name, flags, start+1, ops, mate, bases)}, tags...), "\t") + "\n"
}

func single(flags, start int, cigar string, tags ...string) string {
	return aligned("r", flags, start, cigar, 0, tags...)
}

// facing is a pair whose read 1 is the left mate.
func facing(name string, left int, leftCigar string, right int, rightCigar string, tags ...string) string {
	return aligned(name, 99, left, leftCigar, right, tags...) + aligned(name, 147, right, rightCigar, left, tags...)
}

// spell writes a read as "+ 100-150^300-350..400-450 SE 0.5", with ^ for an intron and the weight if it is not 1.
func spell(r model.Read) string {
	s := r.Strand().String() + " "
	for i := range r.Len() {
		if i > 0 {
			s += map[bool]string{true: "^", false: ".."}[r.Block(i).Spliced]
		}
		s += fmt.Sprint(r.Block(i).Start, "-", r.Block(i).End)
	}
	s += " "
	for bit, letter := range "SCEsePLOM" {
		if r.Has(1 << bit) {
			s += string(letter)
		}
	}
	if r.Weight() != model.One {
		s = fmt.Sprint(strings.TrimSpace(s), " ", r.Weight().Float())
	}
	return strings.TrimSpace(s)
}

func openLabelGenome(t *testing.T) *fasta.Genome {
	path := filepath.Join(t.TempDir(), "genome.fa")
	if err := os.WriteFile(path, []byte(">other\nACGT\n>c\n"+strings.ToLower(labelGenome)+"\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	genome, err := fasta.Open(t.Context(), path, "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { genome.Close() })
	return genome
}

func samInput(role Role, lines string) Input {
	return Input{Path: "reads.sam", Role: role, Reader: strings.NewReader("@SQ\tSN:c\tLN:2000000\n" + lines)}
}

func labelled(t *testing.T, opt LabelOptions, limits stage.Limits, inputs ...Input) (reads []string, l *Labelling) {
	t.Helper()
	d, err := OpenInputs(t.Context(), inputs, DecodeOptions{Limits: limits})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	_, err = stage.Run(t.Context(), limits, func(f *stage.Flow) {
		var batches stage.Stream[ReadBatch]
		batches, l = Label(Decode(f, d), d, opt)
		stage.Sink(Chunk(batches, ChunkOptions{}), "sink", func(_ context.Context, in *Loci) error {
			for _, locus := range in.Loci {
				for r := range locus.Reads.All() {
					reads = append(reads, spell(r))
				}
			}
			return nil
		})
	})
	if err != nil {
		t.Fatal(err)
	}
	return reads, l
}

func TestLabelReads(t *testing.T) {
	genome, rc := openLabelGenome(t), reverseComplementOf
	plain, masked := LabelOptions{}, LabelOptions{Genome: genome}
	smart, isoseq := LabelOptions{Genome: genome, Protocol: "smartseq2"}, LabelOptions{Genome: genome, Protocol: "isoseq"}
	noisyExon := strings.Repeat("2M1I2M1D", 10)
	for _, c := range []struct {
		name    string
		opt     LabelOptions
		sam     string
		want    string // reads, parted by |
		dropped string
	}{
		{"a named label with no bases", plain, "r_TAG=S20\t0\tc\t1001\t60\t50M\t*\t0\t0\t*\t*\n", "+ 1000-1050 S", ""},
		{"M", plain, single(0, 1000, "20M2D8M1I20M"), ". 1000-1050", ""},
		{"= and X", plain, single(0, 1000, "10=1X9=2D8=1I20="), ". 1000-1050", ""},
		{"long deletion", plain, single(0, 1000, "20M15D20M"), ". 1000-1020..1035-1055", ""},
		{"one-base anchor", plain, single(0, 500, "1M500N99M", "XS:A:+"), "+ 1001-1100", ""},
		{"short anchor that the mate vouches for", plain, facing("p", 1051, "49M200N1M", 1350, "50M", "XS:A:+"), "+ 1051-1100^1300-1301..1350-1400 P", ""},
		{"800 kb", plain, single(0, 1000, "50M800000N50M"), "", "spans too far"},
		{"NH", plain, single(0, 1000, "50M", "NH:i:3") + single(256, 2000, "50M", "NH:i:3"), ". 1000-1050 M 0.3333|. 2000-2050 M 0.3333", ""},
		{"secondary without NH", plain, single(0, 1000, "50M") + single(256, 2000, "50M"), ". 1000-1050", "secondary"},
		{"supplementary", plain, single(0, 1000, "50M") + single(2048, 2000, "50H50M"), ". 1000-1050", "supplementary"},
		{"failed QC", plain, single(512, 1000, "50M"), "", "failed QC"},
		{"mapping quality", LabelOptions{MinMapQ: 61}, single(0, 1000, "50M"), "", "low mapping quality"},

		{"no strand", plain, single(0, 1050, "50M200N50M"), ". 1050-1100^1300-1350", ""},
		{"XS", plain, single(0, 1050, "50M200N50M", "XS:A:-"), "- 1050-1100^1300-1350", ""},
		{"XS as a score", plain, single(0, 1000, "50M", "XS:i:43"), ". 1000-1050", ""},
		{"ts", plain, single(16, 1050, "50M200N50M", "ts:A:-"), "+ 1050-1100^1300-1350", ""},
		{"TS", plain, single(16, 1050, "50M200N50M", "TS:A:-"), "- 1050-1100^1300-1350", ""},
		{"dorado's TS beside minimap2's ts", plain, single(16, 1050, "50M200N50M", "ts:A:-", "TS:A:+"), "+ 1050-1100^1300-1350", ""},
		{"dorado's TS on an unspliced read", plain, single(16, 1000, "50M", "tp:A:P", "TS:A:-"), "+ 1000-1050", ""},
		{"dorado's TS, known by another read", plain, single(16, 1000, "50M", "TS:A:-") + single(0, 2000, "50M", "TS:A:-", "ts:i:9"), "+ 1000-1050|- 2000-2050", ""},
		{"dorado's ts", plain, single(0, 1050, "50M200N50M", "ts:A:-", "ts:i:120"), "- 1050-1100^1300-1350", ""},
		{"XS against the motif", masked, single(0, 1050, "50M200N50M", "XS:A:-"), "+ 1050-1100^1300-1350", ""},
		{"XS with no motif", masked, single(0, 1050, "50M190N50M", "XS:A:-"), "- 1050-1100^1290-1340", ""},
		{"jM", plain, single(0, 1050, "50M200N50M", "jM:B:c,22"), "- 1050-1100^1300-1350", ""},
		{"motifs", masked, single(0, 1050, "50M200N50M") + single(0, 1450, "50M200N50M"), "+ 1050-1100^1300-1350|- 1450-1500^1700-1750", ""},
		{"rf", LabelOptions{Strandedness: "reverse"}, facing("p", 1000, "50M", 1200, "50M"), "- 1000-1050..1200-1250 P", ""},

		{"oligo", masked, single(0, 1000, "["+smartOligo[18:]+"]50M"), "+ 1000-1050 S", ""},
		{"oligo and cap, minus", masked, single(0, 1000, "50M["+rc("GAGTACGGG"+"G")+"]"), "- 1000-1050 SC", ""},
		{"tail", masked, single(16, 1000, "50M[AAAAAAAAAAAA]"), "+ 1000-1050 E", ""},
		{"tail, minus", masked, single(16, 1000, "[TTTTTTGTTTTTTTTT]50M"), "- 1001-1050 E", ""},
		{"oligo run into", masked, single(0, 1999, "[CAGAGTACATGG]41M"), "+ 2000-2040 S", ""},
		{"tail run into", masked, single(0, 2010, "42M[AAAAAAAAA]"), "+ 2010-2050 E", ""},
		{"strand invasion", masked, single(0, 2994, "[AACGCAGAGTA]46M"), "+ 3000-3040 s", ""},
		{"mispriming", masked, single(0, 3010, "49M[AAAAAAAAA]"), "+ 3010-3050 e", ""},
		{"no mask without a genome", plain, single(0, 3010, "49M[AAAAAAAAA]"), "+ 3010-3050 E", ""},
		{"sequencing adapter", smart, single(0, 1000, "50M[CTGTCTCTTATACA]"), ". 1000-1050", ""},
		{"few bases, in a library with labels", smart, single(0, 1000, "[ATGGG]50M"), "+ 1000-1050 S", ""},
		{"few bases, in one without", masked, single(0, 1000, "[ATGGG]50M"), ". 1000-1050", ""},
		{"few bases, at a splice site", smart, single(0, 4000, "[ATGGG]50M"), ". 4000-4050", ""},
		{"bulk", LabelOptions{Protocol: "bulk"}, single(0, 1000, "["+smartOligo+"]50M"), ". 1000-1050", ""},
		{"a tail beyond a false intron", plain, single(0, 1000, "50M2000N9M"), "+ 1000-1050 E", ""},
		{"intron against label", plain, single(0, 1050, "["+smartOligo+"]50M200N50M", "XS:A:-"), "- 1050-1100^1300-1350", ""},
		{"Smart-seq3 oligo", plain, single(0, 1000, "[ATTGCGCAATGACGTACGTGGG]50M") + single(0, 1000, "[ATTGCGCAATGACGTACGTGGG]50M"), "+ 1000-1050 S", ""},

		{"named start and cap", masked, facing("p_TAG=S25", 1000, "[G]50M", 1200, "50M"), "+ 1000-1050..1200-1250 SCP", ""},
		{"named end", masked, facing("p_tag=e20_UMI=AC", 900, "50M", 1000, "50M"), "+ 900-950..1000-1050 EP", ""},
		{"both named, minus", masked, aligned("r_TAG=S9E9", 16, 1000, "50M", 0), "- 1000-1050 SE", ""},
		{"named, but clipped", masked, aligned("r_TAG=S9", 0, 1000, "[TCATCA]50M", 0), "+ 1000-1050", ""},
		{"named, but on the other mate", masked, aligned("p_TAG=S9", 153, 1000, "50M", 1000), "+ 1000-1050", ""},
		{"empty tag", masked, facing("p_TAG=", 1000, "50M", 1050, "50M"), ". 1000-1100 P", ""},

		{"mates overlap", plain, facing("p", 1060, "40M200N10M", 1090, "10M200N40M", "XS:A:+"), "+ 1060-1100^1300-1340 P", ""},
		{"mate runs into the intron", plain, facing("p", 1053, "50M", 1090, "10M200N40M", "XS:A:+"), "+ 1053-1100^1300-1340 P", ""},
		{"mates conflict", plain, facing("p", 1080, "50M", 1090, "10M200N40M"), ". 1080-1130", "conflicts with its mate"},
		{"mates too far apart", LabelOptions{MaxReadGap: 500}, facing("p", 1000, "50M", 2000, "50M"), ". 1000-1050 0.5|. 2000-2050 0.5", ""},
		{"mate missing", plain, aligned("p", 99, 1000, "50M", 1200), ". 1000-1050", ""},
		{"mates numbered in their names", plain, aligned("p/1", 99, 1000, "50M", 1000) + aligned("p/2", 147, 1000, "60M", 1000), ". 1000-1060 P", ""},

		{"Iso-Seq", isoseq, single(0, 4000, "[G]400M"), "+ 4000-4400 SCEL", ""},
		{"Iso-Seq, clipped", isoseq, single(0, 4000, "400M[CGTGACGTCAGTCGAT]"), "+ 4000-4400 SL", ""},
		{"noisy adapters", masked, single(16, 4000, "[AAGCAGTGTATCAACGGCAGAGTCCATGGG]400M[CAAAAAAAAAAAGAAAAAAAAAAGTACTCTG]"), "+ 4000-4400 SEL", ""},
		{"noisy adapters, minus", masked, single(0, 4000, "["+rc(smartTail)+"]400M["+rc(smartOligo+"G")+"]"), "- 4001-4400 SCEL", ""},
		{"direct RNA", LabelOptions{Protocol: "direct-rna"}, single(0, 4000, "400M[AAATCCCTCCATCCCACTCATTCATCCC]"), "+ 4000-4400 EL", ""},
		{"bad exons", LabelOptions{Protocol: "isoseq"}, single(0, 4000, "9000M100N"+noisyExon+"100N9000M100N"+noisyExon), "+ 4000-13000..13250-22250 SL", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			reads, l := labelled(t, c.opt, stage.Limits{}, samInput(Bodies, c.sam))
			if got := strings.Join(reads, "|"); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
			if dropped := l.Counts().Dropped; len(dropped) != min(1, len(c.dropped)) || c.dropped != "" && dropped[c.dropped] != 1 {
				t.Errorf("dropped %v, want %q", dropped, c.dropped)
			}
		})
	}
}

func TestLibrariesOfEnds(t *testing.T) {
	var antisense string
	for i := range 20 {
		antisense += aligned(fmt.Sprint("t", i), 16, 1000, "50M[AAAAAAAAAA]", 0)
	}
	opt := LabelOptions{Genome: openLabelGenome(t)}
	reads, l := labelled(t, opt, stage.Limits{},
		samInput(Starts, single(0, 1000, "[G]30M")+single(0, 1999, "30M")+strings.Replace(single(0, 4000, "30M"), "\t0\tT", "\t0\tG", 1)),
		samInput(Ends, antisense+single(0, 5000, "30M")))
	want := []string{"+ 1000-1030 SCO", "+ 1000-1050 EO 20", "+ 1999-2029 SO", "+ 4001-4030 SCO", "- 5000-5030 EO"}
	if lib := l.Library(); !slices.Equal(reads, want) || !lib.Labelled() || lib.Short {
		t.Errorf("got %q from %+v, want %q", reads, lib, want)
	}
}

func TestTrimmedEndsAreOrientedByGenesOrByTheirPiles(t *testing.T) {
	var bodies, fixed, varied string
	for gene := range 8 {
		at := gene * 30_000
		bodies += single(0, at+100, "50M200N50M", "XS:A:+")
		for i := range 20 {
			fixed += aligned(fmt.Sprint("f", i), 16, at+1000+i, "50M", 0)
			varied += aligned(fmt.Sprint("v", i), 16, at+1000+i, fmt.Sprint(50-i, "M"), 0)
		}
	}
	for _, c := range [][3]string{{"", fixed, "(fr, assumed)"}, {bodies, fixed, "(rf)"}, {"", varied, "(rf)"}} {
		_, l := labelled(t, LabelOptions{}, stage.Limits{}, samInput(Bodies, c[0]), samInput(Ends, c[1]))
		if !strings.Contains(l.Description(), "3' ends, stranded "+c[2]) {
			t.Errorf("found %q, want %s", l.Description(), c[2])
		}
	}
}

func TestLongReadsKeepTheBasesAroundTheirGaps(t *testing.T) {
	d, err := OpenInputs(t.Context(), []Input{samInput(Bodies, single(0, 700, "[TC]400M200N40M"))}, DecodeOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer d.Close()
	var got, want model.Flank
	for i := range 32 {
		want.Left |= uint64(strings.IndexByte("ACGT", labelGenome[1099-i])) << (2 * i)
		want.Right |= uint64(strings.IndexByte("ACGT", labelGenome[1300+i])) << (2 * i)
	}
	_, err = stage.Run(t.Context(), stage.Limits{}, func(f *stage.Flow) {
		batches, _ := Label(Decode(f, d), d, LabelOptions{})
		stage.Sink(batches, "sink", func(_ context.Context, in *ReadBatch) error {
			got, _ = in.Reads.At(0).Flank(1)
			return nil
		})
	})
	if err != nil || got != want {
		t.Errorf("got %x and %v, want %x", got, err, want)
	}
}
