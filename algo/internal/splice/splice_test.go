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
	Correct(l, model.Library{Long: true, ErrorRate: w.errorRate})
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

// slowEdits is the textbook table, with a free start and end in the template.
func slowEdits(read, template []byte) int {
	row := make([]int, len(template)+1)
	for i, b := range read {
		diagonal := row[0]
		row[0] = i + 1
		for j, t := range template {
			if t != b {
				diagonal++
			}
			row[j+1], diagonal = min(diagonal, row[j]+1, row[j+1]+1), row[j+1]
		}
	}
	return slices.Min(row)
}

// With every error priced at one nat, the banded alignment must give the edit distance too.
func TestAlignersAgreeWithTheirSlowTwin(t *testing.T) {
	unit := errorModel{mismatch: nat, moreDeletion: nat, moreInsertion: nat}
	for i := range unit.deletion {
		unit.deletion[i], unit.insertion[i] = nat, nat
	}
	random := rand.New(rand.NewPCG(6, 6))
	for range 3000 {
		a := aligner{template: make([]byte, 10+random.IntN(90))}
		for i := range a.template {
			a.template[i] = byte(random.IntN(4))
		}
		a.read = slices.Clone(a.template[random.IntN(5):])
		for range random.IntN(12) {
			at := random.IntN(len(a.read))
			a.read = slices.Replace(a.read, at, at+random.IntN(2), []byte{1, 2}[:1+random.IntN(2)]...)
			at = random.IntN(len(a.read))
			if len(a.read) > 2 {
				a.read = slices.Delete(a.read, at, at+1)
			}
		}
		a.read = a.read[:min(len(a.read), 2*flankLength)]
		if want, got := slowEdits(a.read, a.template), a.edits(); got != want || a.cost(&unit) != float64(want) {
			t.Fatalf("%d edits at a cost of %v, want %d:\n%v\n%v", got, a.cost(&unit), want, a.read, a.template)
		}
	}
}

func TestHomopolymerErrorsAreCheap(t *testing.T) {
	m := newErrorModel(0.05)
	without := func(at int) float64 {
		a := aligner{template: []byte{1, 2, 3, 1, 0, 0, 0, 0, 0, 2, 1, 3, 2, 0, 3, 1, 2, 1, 0, 2}}
		a.read = slices.Delete(slices.Clone(a.template), at, at+1)
		a.edits()
		return a.cost(&m)
	}
	if inRun, alone := without(6), without(12); inRun > alone-2 {
		t.Errorf("a base lost from a run costs %v, and a lone one %v", inRun, alone)
	}
}
