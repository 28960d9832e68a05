package splice

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

type genome []byte

func (g genome) Bases(dst []byte, s model.Span) []byte {
	for pos := s.Start; pos < s.End; pos++ {
		if pos < 0 || pos >= len(g) {
			dst = append(dst, 'N')
		} else {
			dst = append(dst, g[pos])
		}
	}
	return dst
}

// A world is a random contig and the reads of its RNAs.
type world struct {
	genome
	*rand.Rand
	errorRate float64
	reads     model.Reads
}

func newWorld(errorRate float64) *world {
	w := &world{genome: make(genome, 5000), Rand: rand.New(rand.NewPCG(5, 5)), errorRate: errorRate}
	for i := range w.genome {
		w.genome[i] = "ACGT"[w.IntN(4)]
	}
	return w
}

// rna plants the splice motifs of the exons with these edges.
func (w *world) rna(edges ...int) []int {
	for i := 1; i+1 < len(edges); i += 2 {
		copy(w.genome[edges[i]:], "GT")
		copy(w.genome[edges[i+1]-2:], "AG")
	}
	return edges
}

// flank sequences bases, nearest the gap first, with errors.
func (w *world) flank(bases []byte) (packed uint64) {
	for n := 0; n < flankLength && len(bases) > 0; {
		b, u := code[bases[0]], w.Float64()/w.errorRate
		if u < insertionShare+mismatchShare {
			b = (b + 1 + byte(w.IntN(3))) & 3
		}
		if u >= insertionShare {
			bases = bases[1:]
		}
		if u < 1-deletionShare || u >= 1 {
			packed, n = packed|uint64(b)<<(2*n), n+1
		}
	}
	return packed
}

// sequence adds n reads of an RNA, which the aligner gave the edges of aligned.
func (w *world) sequence(n int, rna, aligned []int) {
	var bases []byte
	for i := 0; i < len(rna); i += 2 {
		bases = append(bases, w.genome[rna[i]:rna[i+1]]...)
	}
	for range n {
		d := model.Draft{Strand: model.Plus, Marks: model.Long, Weight: model.One}
		for i := 0; i < len(aligned); i += 2 {
			d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: aligned[i], End: aligned[i+1]}, Spliced: i > 0})
			if i == 0 {
				continue
			}
			split := 0 // the RNA's bases left of the gap: those up to the nearest true donor, and the slip
			for e := 1; ; e += 2 {
				split += rna[e] - rna[e-1]
				if aligned[i-1] < rna[e]+2*motifReach {
					split += aligned[i-1] - rna[e]
					break
				}
			}
			before := slices.Clone(bases[max(0, split-2*flankLength):split])
			slices.Reverse(before)
			d.Flanks = append(d.Flanks, model.Flank{Left: w.flank(before), Right: w.flank(bases[split:])})
		}
		w.reads.Add(&d)
	}
}

func (w *world) locus() *model.Locus {
	l := &model.Locus{Span: model.Span{End: len(w.genome)}, Sequence: w.genome}
	l.Reads.Fold(&w.reads)
	return l
}

// expect corrects l, and checks how many reads then have each intron.
func (w *world) expect(t *testing.T, l *model.Locus, tolerance float64, want map[[2]int]float64) {
	t.Helper()
	copied := *l
	var before model.Reads
	before.AppendRange(&l.Reads, 0, l.Reads.Len())
	Correct(l, model.Library{Long: true, ErrorRate: w.errorRate})
	for i := range before.Len() {
		if copied.Reads.At(i).Compare(before.At(i)) != 0 {
			t.Fatal("a copy of the locus has lost its reads")
		}
	}
	got := map[[2]int]float64{}
	for r := range l.Reads.All() {
		for b := 1; b < r.Len(); b++ {
			got[[2]int{r.Block(b - 1).End, r.Block(b).Start}] += r.Weight().Float()
		}
	}
	if !maps.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("introns are %v, want %v", got, want)
	}
}

func TestFiftyThousandJitteredReads(t *testing.T) {
	const reads = 50_000
	w := newWorld(0.06)
	rna := w.rna(100, 400, 1000, 1150, 2000, 2120, 3000, 3500)
	for range reads {
		aligned := slices.Clone(rna)
		for i := 1; i+1 < len(rna); i++ {
			if w.IntN(10) == 0 {
				aligned[i] += w.IntN(17) - 8
			}
		}
		w.sequence(1, rna, aligned)
	}
	want := map[[2]int]float64{{400, 1000}: reads, {1150, 2000}: reads, {2120, 3000}: reads}
	w.expect(t, w.locus(), 0, want)
}

func TestTrueNeighboursStay(t *testing.T) {
	for _, errorRate := range []float64{0.003, 0.08} {
		w := newWorld(errorRate)
		major, minor := w.rna(100, 400, 1000, 1300), w.rna(100, 400, 1003, 1300)
		w.sequence(80, major, major)
		w.sequence(20, minor, minor)
		w.expect(t, w.locus(), 3, map[[2]int]float64{{400, 1000}: 80, {400, 1003}: 20})
	}
}

func TestAJunctionThatEveryReadMisses(t *testing.T) {
	w := newWorld(0.05)
	rna, aligned := w.rna(100, 400, 1000, 1300), w.rna(100, 400, 998, 1300) // the intron ends in AGAG
	w.sequence(6, rna, aligned)
	w.expect(t, w.locus(), 0, map[[2]int]float64{{400, 1000}: 6})
}

func TestSmallExons(t *testing.T) {
	w := newWorld(0.05)
	with, without := w.rna(100, 400, 700, 715, 1000, 1300), w.rna(100, 400, 1000, 1300)
	w.sequence(2, with, with)
	w.sequence(20, with, without)
	w.sequence(10, without, without)
	w.expect(t, w.locus(), 0, map[[2]int]float64{{400, 700}: 22, {715, 1000}: 22, {400, 1000}: 10})
}

func TestWithoutAGenome(t *testing.T) {
	w := newWorld(0.05)
	rna, wobbly, other := w.rna(100, 400, 1000, 1300), []int{100, 401, 1000, 1300}, []int{100, 400, 1030, 1300}
	blind := func(guides ...model.Transcript) *model.Locus {
		l := w.locus()
		l.Sequence, l.Guides = nil, guides
		return l
	}
	w.sequence(1, rna, wobbly)
	w.sequence(5, other, other)
	guide := model.Transcript{Exons: []model.Span{{Start: 100, End: 400}, {Start: 1000, End: 1300}}}
	w.expect(t, blind(), 0, map[[2]int]float64{{401, 1000}: 1, {400, 1030}: 5})
	w.expect(t, blind(guide), 0, map[[2]int]float64{{400, 1000}: 1, {400, 1030}: 5})

	short := model.Draft{Blocks: []model.Block{{Span: model.Span{Start: 350, End: 400}}, {Span: model.Span{Start: 1000, End: 1050}, Spliced: true}}, Weight: model.One}
	w.reads.Add(&short)
	w.expect(t, blind(), 0, map[[2]int]float64{{400, 1000}: 2, {400, 1030}: 5})
}

func TestNothingIsCorrectedTwice(t *testing.T) {
	w := newWorld(0.05)
	major, minor := w.rna(100, 400, 1000, 1300), w.rna(100, 400, 1009, 1300)
	w.sequence(200, major, major)
	w.sequence(2, minor, minor) // too few to stand on counts alone
	l := w.locus()
	for range 2 {
		w.expect(t, l, 0, map[[2]int]float64{{400, 1000}: 200, {400, 1009}: 2})
	}
}

func TestADeepJunctionGivesUpOnlyTheReadsOfASmallExon(t *testing.T) {
	w := newWorld(0.08)
	with, without, beside := w.rna(100, 400, 700, 715, 1000, 1300), w.rna(100, 400, 1000, 1300), w.rna(100, 400, 1003, 1300)
	w.sequence(600, without, without)
	w.sequence(600, beside, beside)
	w.expect(t, w.locus(), 0, map[[2]int]float64{{400, 1000}: 600, {400, 1003}: 600})

	w.sequence(100, with, with)
	w.sequence(200, with, without)
	w.expect(t, w.locus(), 40, map[[2]int]float64{{400, 700}: 300, {715, 1000}: 300, {400, 1000}: 600, {400, 1003}: 600})
}

func TestDeepNeighboursInARepeatBothStay(t *testing.T) {
	for _, minorReads := range []int{800, 1200, 1600} {
		w := newWorld(0.11)
		copy(w.genome[390:], "AAATAAGAAA")
		copy(w.genome[994:], "AATAAGAAGAAGCG")
		major, minor := w.rna(100, 400, 1000, 1300), w.rna(100, 400, 1003, 1300)
		w.sequence(2000, major, major)
		w.sequence(minorReads, minor, minor)
		w.sequence(minorReads/3, major, minor) // as an aligner misplaces them
		w.expect(t, w.locus(), float64(minorReads)/2, map[[2]int]float64{{400, 1000}: float64(2000 + minorReads/3), {400, 1003}: float64(minorReads)})
	}
}
