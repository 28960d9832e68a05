package score

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/stage"
)

var prior = algo.ScoreOptions{LengthMean: 1000, LengthSD: 800}

// A gene has two isoforms, one of which skips the middle exon, and pairs from them and from elsewhere.
// The pairs are aligned both to the genome and to the isoforms, as SAM.
type gene struct {
	onGenome           *OnGenome
	onContigs          func() *OnContigs
	genomeSAM, ownSAM  []string
	genomeSQ, contigSQ string
}

func newGene(t *testing.T) *gene {
	rng := rand.New(rand.NewPCG(1, 2))
	bases := make([]byte, 4000)
	for i := range bases {
		bases[i] = "ACGT"[rng.IntN(4)]
	}
	path := filepath.Join(t.TempDir(), "genome.fa")
	if err := os.WriteFile(path, fmt.Appendf(nil, ">chr1\n%s\n", bases), 0o666); err != nil {
		t.Fatal(err)
	}
	genome, err := fasta.Open(t.Context(), path, "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { genome.Close() })
	first, middle, last := model.Span{Start: 100, End: 600}, model.Span{Start: 1000, End: 1300}, model.Span{Start: 2000, End: 2500}
	sources := [][]model.Span{{first, middle, last}, {first, last}, {{Start: 3000, End: 3900}}}
	positions, sequences := make([][]int, 3), make([][]byte, 3)
	for i, exons := range sources {
		for _, e := range exons {
			for p := e.Start; p < e.End; p++ {
				positions[i], sequences[i] = append(positions[i], p), append(sequences[i], bases[p])
			}
		}
	}
	g := &gene{
		onGenome:  NewOnGenome("a.gtf", []model.Transcript{{Contig: "chr1", Strand: 1, Exons: sources[0]}, {Contig: "chr1", Strand: 1, Exons: sources[1]}}, genome),
		onContigs: func() *OnContigs { return NewOnContigs("a.fa", []string{"t0", "t1"}, sequences[:2]) },
		genomeSQ:  "@SQ\tSN:chr1\tLN:4000\n", contigSQ: "@SQ\tSN:t0\tLN:1300\n@SQ\tSN:t1\tLN:1000\n",
	}
	const length = 50
	for n := range 2000 {
		source, size := []int{0, 0, 0, 0, 0, 0, 1, 1, 1, 2}[n%10], 180+rng.IntN(40)
		start := rng.IntN(len(positions[source]) - size)
		offsets, flags := [2]int{start, start + size - length}, [][2]int{{99, 147}, {163, 83}}[rng.IntN(2)]
		for mate, offset := range offsets {
			read, qualities := bytes.Clone(sequences[source][offset:offset+length]), bytes.Repeat([]byte("I"), length)
			if i := rng.IntN(2 * length); i < length {
				read[i], qualities[i] = "ACGT"[rng.IntN(4)], '+'
			}
			line := func(flag int, contig string, at int, cigar string, mateAt int) string {
				return fmt.Sprintf("r%d\t%d\t%s\t%d\t60\t%s\t=\t%d\t0\t%s\t%s\n", n, flag, contig, at+1, cigar, mateAt+1, read, qualities)
			}
			own, cigar := positions[source][offset:offset+length], fmt.Sprint(length, "M")
			for i := 1; i < length; i++ {
				if gap := own[i] - own[i-1] - 1; gap > 0 {
					cigar = fmt.Sprintf("%dM%dN%dM", i, gap, length-i)
				}
			}
			g.genomeSAM = append(g.genomeSAM, line(flags[mate], "chr1", own[0], cigar, positions[source][offsets[1-mate]]))
			before := len(g.ownSAM)
			for contig := range 2 {
				find := func(offset int) int { return bytes.Index(sequences[contig], sequences[source][offset:offset+length]) }
				if at, mateAt := find(offset), find(offsets[1-mate]); at >= 0 && mateAt >= 0 {
					g.ownSAM = append(g.ownSAM, line(flags[mate]+256*(len(g.ownSAM)-before), fmt.Sprint("t", contig), at, "50M", mateAt))
				}
			}
			if len(g.ownSAM) == before {
				g.ownSAM = append(g.ownSAM, line(flags[mate]&^2|12, "*", -1, "*", -1))
			}
		}
	}
	return g
}

// piped gives reads that cannot be rewound.
func piped(t *testing.T, header string, lines []string, workers int) *Reads {
	r := &Reads{Inputs: []decode.Input{{Path: "reads.sam", Reader: io.MultiReader(strings.NewReader(header + strings.Join(lines, "")))}}, TempDir: t.TempDir(), Limits: stage.Limits{Workers: workers}}
	t.Cleanup(r.Close)
	return r
}

func scoreOf(t *testing.T, p Placer, header string, lines []string, workers int) algo.Score {
	t.Helper()
	s, _, err := Score(t.Context(), p, lengthsOf(p), piped(t, header, lines, workers), prior)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestBothWaysInAgree(t *testing.T) {
	g := newGene(t)
	a, b := scoreOf(t, g.onGenome, g.genomeSQ, g.genomeSAM, 1), scoreOf(t, g.onContigs(), g.contigSQ, g.ownSAM, 1)
	if math.Abs(a.Total/b.Total-1) > 0.002 || a.Fragments != 2000 || b.Fragments != 2000 || a.Placed != 1800 || b.Placed != 1800 {
		t.Errorf("on the genome %+v\non the contigs %+v", a, b)
	}
	for i, want := range []float64{1200, 600} {
		x, y := a.Transcripts[i], b.Transcripts[i]
		if math.Abs(x.Count-want) > 60 || math.Abs(x.Count-y.Count) > 5 || math.Abs(x.Impact/y.Impact-1) > 0.03 {
			t.Errorf("transcript %d: %+v and %+v", i, x, y)
		}
	}

	for _, lines := range [][]string{g.genomeSAM, g.ownSAM} {
		rand.New(rand.NewPCG(3, 4)).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	}
	if !reflect.DeepEqual(a, scoreOf(t, g.onGenome, g.genomeSQ, g.genomeSAM, 4)) || !reflect.DeepEqual(b, scoreOf(t, g.onContigs(), g.contigSQ, g.ownSAM, 4)) {
		t.Error("the order of records or the number of workers changed a score")
	}
}

func TestSecondaryRecordsNeedNoBases(t *testing.T) {
	g := newGene(t)
	want := scoreOf(t, g.onContigs(), g.contigSQ, g.ownSAM, 1)
	for i, line := range g.ownSAM {
		if f := strings.Split(line, "\t"); len(f[1]) == 3 && f[1] > "256" {
			g.ownSAM[i] = strings.Join(f[:9], "\t") + "\t*\t*\n"
		}
	}
	if got := scoreOf(t, g.onContigs(), g.contigSQ, g.ownSAM, 1); math.Abs(got.Total-want.Total) > 1 {
		t.Errorf("got %v, want %v", got.Total, want.Total)
	}
}

func TestEveryFragmentCountsOnceOnAGenome(t *testing.T) {
	g := newGene(t)
	var lines []string
	for _, record := range []string{
		"orphan 99 chr1 101 50M = 301", "half 73 chr1 101 50M = 101", "half 133 chr1 101 * = 101", // placed
		"clipped 0 chr1 556 50M * 0", "clipped 256 chr1 101 50M * 0", "clipped 2048 chr1 201 50M * 0", // 5 bases into the intron
		"lost 77 * 0 * * 0", "lost 141 * 0 * * 0", "intronic 0 chr1 571 50M * 0", "missed 0 chr1 581 20M900N30M * 0",
		"apart 65 chr1 101 50M chr2 5", "apart 129 chr2 5 50M chr1 101", "tandem 65 chr1 101 50M = 201", "tandem 129 chr1 201 50M = 101",
	} {
		f := strings.Fields(record)
		lines = append(lines, strings.Join(slices.Insert(f, 4, "60"), "\t")+"\t0\t*\t*\n")
	}
	if s := scoreOf(t, g.onGenome, g.genomeSQ+"@SQ\tSN:chr2\tLN:4000\n", lines, 1); s.Fragments != 8 || s.Placed != 3 {
		t.Errorf("%d of %d placed, want 3 of 8", s.Placed, s.Fragments)
	}
}

func TestCovered(t *testing.T) {
	g := newGene(t)
	reads := piped(t, g.contigSQ, []string{
		"a\t0\tt0\t11\t60\t50M\t*\t0\t0\t*\t*\n", "b\t0\tt0\t61\t60\t150M\t*\t0\t0\t*\t*\n", "c\t16\tt0\t212\t60\t50M\t*\t0\t0\t*\t*\n",
	}, 1)
	placer := g.onContigs()
	s, _, err := Score(t.Context(), placer, lengthsOf(placer), reads, prior)
	if err != nil {
		t.Fatal(err)
	}
	got, err := Covered(t.Context(), placer, lengthsOf(placer), reads, &s)
	if want := [][]model.Span{{{Start: 10, End: 210}, {Start: 211, End: 261}}, nil}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestGrouperSpills(t *testing.T) {
	g := &grouper{bucketBytes: 3 * hitBytes}
	defer g.file.Close()
	for contig := range int32(7) {
		for name := range uint64(2000) {
			if err := g.add([]hit{{name: name, contig: 5 - contig, gain: -1.5, flags: 77}}); err != nil {
				t.Fatal(err)
			}
		}
	}
	groups := 0
	err := g.each(t.Context(), func(group []hit) error {
		if groups++; len(group) != 7 || group[0] != (hit{name: group[6].name, contig: -1, gain: -1.5, flags: 77}) {
			return fmt.Errorf("group %v", group)
		}
		return nil
	})
	if err != nil || groups != 2000 || g.file.Size() == 0 {
		t.Errorf("%d groups, %v", groups, err)
	}
}

func lengthsOf(p Placer) (lengths []int) {
	switch p := p.(type) {
	case *OnGenome:
		for _, t := range p.transcripts {
			lengths = append(lengths, t.Len())
		}
	case *OnContigs:
		for _, bases := range p.sequences {
			lengths = append(lengths, len(bases))
		}
	}
	return lengths
}
