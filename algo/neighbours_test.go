package algo_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// A scene is reads drawn at random from some RNAs.
type scene struct {
	*rand.Rand
	library model.Library
	reads   model.Reads
	guides  []model.Transcript
	genome  []byte
}

var (
	wholeMolecules = model.Library{Long: true, Stranded: true, StartRate: 1, EndRate: 1}
	strandedPairs  = model.Library{Short: true, Paired: true, Stranded: true, FragmentMean: 250, FragmentSD: 50}
	plainPairs     = model.Library{Short: true, Paired: true, FragmentMean: 250, FragmentSD: 50}
	labelledPairs  = model.Library{Short: true, Paired: true, FragmentMean: 250, FragmentSD: 50, StartRate: 0.05, EndRate: 0.05}
)

func newScene(seed int, lib model.Library) *scene {
	return &scene{Rand: rand.New(rand.NewPCG(uint64(seed), 5)), library: lib}
}

// rna lays exons and introns of these lengths in turn.
func rna(strand model.Strand, at int, lengths ...int) model.Transcript {
	t := model.Transcript{Contig: "c", Strand: strand}
	for i, n := range lengths {
		if i%2 == 0 {
			t.Exons = append(t.Exons, model.Span{Start: at, End: at + n})
		}
		at += n
	}
	return t
}

// read adds one read of the bases from..to of t, counted from the left.
func (s *scene) read(t model.Transcript, from, to int, marks model.Marks) {
	d := model.Draft{Weight: model.One, Marks: marks}
	for _, e := range t.Exons {
		if lo, hi := max(from, 0), min(to, e.Len()); lo < hi {
			d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: e.Start + lo, End: e.Start + hi}, Spliced: len(d.Blocks) > 0})
		}
		from, to = from-e.Len(), to-e.Len()
	}
	if s.library.Stranded || len(d.Blocks) > 1 || marks&(model.StartLabel|model.EndLabel) != 0 {
		d.Strand = t.Strand
	}
	s.reads.Add(&d)
}

// sequence adds n molecules or fragments of t, with labelled ends if the library has them.
func (s *scene) sequence(t model.Transcript, n int) {
	for i := range n {
		if s.library.Long {
			s.read(t, s.IntN(10), t.Len()-s.IntN(5), model.Long|model.StartLabel|model.EndLabel)
			continue
		}
		size := min(t.Len(), 170+s.IntN(160))
		from := s.IntN(t.Len() - size + 1)
		s.read(t, from, from+size, model.Paired)
		if s.library.Labelled() && i%15 == 0 {
			left, right := model.StartLabel, model.EndLabel
			if t.Strand == model.Minus {
				left, right = right, left
			}
			s.read(t, s.IntN(6), 75, left)
			s.read(t, t.Len()-75, t.Len()-s.IntN(6), right)
		}
	}
}

func (s *scene) assemble(t *testing.T, changes ...func(*algo.Options)) []model.Transcript {
	t.Helper()
	l := &model.Locus{Contig: "c", Guides: s.guides}
	if s.genome != nil {
		l.Sequence = plainBases(s.genome)
	}
	l.Reads.Fold(&s.reads)
	for r := range l.Reads.All() {
		l.Span.End = max(l.Span.End, r.Span().End)
	}
	opt := algo.DefaultOptions(algo.Auto)
	for _, change := range changes {
		change(&opt)
	}
	a, err := algo.New(opt, s.library)
	if err != nil {
		t.Fatal(err)
	}
	return a.Assemble(l).Transcripts
}

// expectModels asks for just these RNAs, with ends right to within slack bases.
func expectModels(t *testing.T, got []model.Transcript, slack int, want ...model.Transcript) {
	t.Helper()
	near := func(a, b int) bool { return max(a-b, b-a) <= slack }
	right := len(got) == len(want)
	for _, w := range want {
		right = right && slices.ContainsFunc(got, func(g model.Transcript) bool {
			return g.Strand*w.Strand >= 0 && model.SameIntrons(g.Exons, w.Exons) && near(g.Span().Start, w.Span().Start) && near(g.Span().End, w.Span().End)
		})
	}
	if !right {
		t.Errorf("got %q, want %q", spellAll(got), spellAll(want))
	}
}

func spellAll(ts []model.Transcript) (lines []string) {
	for _, t := range ts {
		lines = append(lines, spell(t))
	}
	return lines
}

func TestCloseGenesComeOutAlone(t *testing.T) {
	shapes := [][]int{{1200}, {400, 90, 800}, {200, 90, 200, 90, 200, 90, 500}}
	for _, c := range []struct {
		name       string
		library    model.Library
		gap        int
		thin, deep int
		turn       model.Strand
	}{
		{"long reads", wholeMolecules, 30, 10, 300, 1},
		{"long reads that overlap", wholeMolecules, -120, 10, 300, 1},
		{"long reads on both strands", wholeMolecules, -60, 10, 500, -1},
		{"stranded pairs", strandedPairs, 60, 100, 3000, 1},
		{"stranded pairs on both strands", strandedPairs, 20, 60, 3000, -1},
		{"plain pairs", plainPairs, 60, 100, 3000, -1},
		{"labels that overlap", labelledPairs, -50, 300, 2000, 1},
		{"labels on both strands", labelledPairs, -50, 300, 2000, -1},
	} {
		for seed := range 3 {
			t.Run(fmt.Sprint(c.name, seed), func(t *testing.T) {
				s, at, strand := newScene(seed, c.library), 1000, model.Plus
				var want []model.Transcript
				for i := range 4 {
					gene := rna(strand, at, shapes[(seed+i*i)%len(shapes)]...)
					s.sequence(gene, []int{c.thin, c.deep}[i%2])
					want, at, strand = append(want, gene), gene.Span().End+c.gap, strand*c.turn
				}
				expectModels(t, s.assemble(t), 100, want...)
			})
		}
	}
}

func TestReadThroughJoinsNoGenes(t *testing.T) {
	s := newScene(1, wholeMolecules)
	first, second := rna(model.Plus, 1000, 400, 100, 800), rna(model.Plus, 2350, 300, 100, 700)
	s.sequence(first, 200)
	s.sequence(second, 20)
	s.sequence(rna(model.Plus, 1000, 400, 100, 1150, 100, 700), 3)
	expectModels(t, s.assemble(t), 20, first, second)
}

func TestAThinGeneIsNotPartedAtAHole(t *testing.T) {
	s, gene := newScene(1, strandedPairs), rna(model.Plus, 1000, 300, 500, 900, 500, 300)
	for _, from := range []int{0, 100, 200, 220, 400, 480, 760, 800, 1000, 1020, 1100, 1250} {
		s.read(gene, from, from+250, model.Paired)
	}
	expectModels(t, s.assemble(t), 100, gene)
}

func TestScatteredEndsGiveOneModelAndTwoPeaksTwo(t *testing.T) {
	gene := rna(model.Plus, 1000, 300, 300, 2200)
	for seed := range 5 {
		s := newScene(seed, wholeMolecules)
		for range 60 << seed {
			s.read(gene, s.IntN(5), gene.Len()-s.IntN(1200), model.Long|model.StartLabel|model.EndLabel)
		}
		if got := s.assemble(t); len(got) != 1 {
			t.Errorf("seed %d: scattered ends give %q", seed, spellAll(got))
		}
	}
	s, short := newScene(1, wholeMolecules), rna(model.Plus, 1000, 300, 300, 1800)
	s.sequence(gene, 60)
	s.sequence(short, 60)
	expectModels(t, s.assemble(t), 20, gene, short)
}

// withMotifs gives a genome whose only splice motifs are these, at the introns of t.
func withMotifs(t model.Transcript, motifs ...string) []byte {
	genome := slices.Repeat([]byte("C"), t.Span().End+1000)
	for i, m := range motifs {
		copy(genome[t.Intron(i).Start:], m[:2])
		copy(genome[t.Intron(i).End-2:], m[2:])
	}
	return genome
}

func TestMinorMotifsCostAGeneNothing(t *testing.T) {
	gene := rna(model.Plus, 1000, 300, 400, 150, 400, 150, 400, 700)
	for _, lib := range []model.Library{strandedPairs, wholeMolecules} {
		var confidences []float64
		for _, motif := range []string{"GTAG", "GCAG", "ATAC"} {
			s := newScene(1, lib)
			s.genome = withMotifs(gene, "GTAG", motif, "GTAG")
			s.sequence(gene, 60)
			got := s.assemble(t)
			expectModels(t, got, 100, gene)
			for _, m := range got {
				confidences = append(confidences, m.Confidence)
			}
		}
		if len(slices.Compact(confidences)) != 1 {
			t.Errorf("the confidence depends on the motif: %v", confidences)
		}
	}
}

func TestAnIntronWithNoMotifMustBeWellRead(t *testing.T) {
	plain := rna(model.Plus, 1000, 300, 400, 150, 400, 900)
	for name, c := range map[string]struct {
		minor model.Transcript
		reads int
		kept  bool
	}{
		"as in XBP1":             {rna(model.Plus, 1000, 300, 400, 150, 400, 100, 26, 774), 300, true},
		"with few reads":         {rna(model.Plus, 1000, 300, 400, 150, 400, 100, 26, 774), 40, false},
		"beside a stronger site": {rna(model.Plus, 1000, 300, 400, 156, 400, 894), 300, false},
	} {
		t.Run(name, func(t *testing.T) {
			s, want := newScene(1, strandedPairs), []model.Transcript{plain}
			s.genome = withMotifs(plain, "GTAG", "GTAG")
			s.sequence(plain, 2700)
			s.sequence(c.minor, c.reads)
			if c.kept {
				want = append(want, c.minor)
			}
			expectModels(t, s.assemble(t), 100, want...)
		})
	}
}

func TestAStretchOfStrayReadsPartsAGeneFromADeepNeighbour(t *testing.T) {
	s := newScene(1, strandedPairs)
	deep, other := rna(model.Plus, 1000, 300, 200, 700), rna(model.Plus, 2700, 1800)
	s.sequence(deep, 4000)
	s.sequence(other, 500)
	for from := 0; from < 600; from += 200 {
		s.read(rna(model.Plus, 2120, 800), from, from+250, model.Paired)
	}
	expectModels(t, s.assemble(t), 250, deep, other)
}

func TestAStrayJunctionHidesNoUnsplicedGene(t *testing.T) {
	s, gene := newScene(1, strandedPairs), rna(model.Plus, 1000, 1900)
	s.sequence(gene, 55)
	s.read(rna(model.Plus, 2700, 120, 24, 80), 0, 200, model.Paired)
	got := s.assemble(t)
	if !slices.ContainsFunc(got, func(m model.Transcript) bool { return 2*model.SharedBases(m.Exons, gene.Exons) > gene.Len() }) {
		t.Errorf("got %q", spellAll(got))
	}
}
