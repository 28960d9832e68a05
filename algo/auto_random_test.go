package algo_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

// A jumble is a random locus with its settings. It need not be one that any protocol would give.
type jumble struct {
	reads   []model.Draft
	guides  []model.Transcript
	contig  plainBases // empty without a genome
	library model.Library
	options algo.Options
}

type plainBases string

func (b plainBases) Bases(dst []byte, s model.Span) []byte {
	for i := s.Start; i < s.End; i++ {
		if i < 0 || i >= len(b) {
			dst = append(dst, 'N')
		} else {
			dst = append(dst, b[i])
		}
	}
	return dst
}

// dice draws the parts of a jumble. Its RNAs share a few borders, so that their junctions meet.
type dice struct {
	*rand.Rand
	borders []int
	marks   model.Marks // those in play
}

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) strand() model.Strand { return model.Strand(d.IntN(3) - 1) }

func (d dice) rna() model.Transcript {
	t := model.Transcript{Contig: "chr", Strand: d.strand()}
	for i := d.IntN(len(d.borders) / 2); i+1 < len(d.borders) && (t.Exons == nil || !d.oneIn(6)); i += oneOf(d, 1, 1, 1, 2, 3) {
		last := min(len(d.borders)-1, i+oneOf(d, 1, 1, 1, 2, 3))
		t.Exons, i = append(t.Exons, model.Span{Start: d.borders[i], End: d.borders[last]}), last
	}
	return t
}

func (d dice) read(rna *model.Transcript, sources int) model.Draft {
	r := model.Draft{
		Strand: oneOf(d, rna.Strand, rna.Strand, rna.Strand, model.Unstranded, d.strand()), Source: d.IntN(sources),
		Marks: d.marks & model.Marks(d.Uint32()&d.Uint32()), UMI: oneOf(d, 0, 0, d.Uint32()),
		Weight: oneOf(d, 1, model.One/3, model.One, model.One, model.One, 5*model.One, 40*model.One, 3000*model.One),
	}
	size := min(rna.Len(), oneOf(d, 1+d.IntN(10), 50, 100, 300, math.MaxInt))
	skip := oneOf(d, 0, rna.Len()-size, d.IntN(rna.Len()-size+1), d.IntN(rna.Len()-size+1))
	for _, exon := range rna.Exons {
		s := model.Span{Start: exon.Start + skip, End: min(exon.End, exon.Start+skip+size)}
		if skip = max(0, skip-exon.Len()); s.Len() <= 0 {
			continue
		}
		size -= s.Len()
		spliced := len(r.Blocks) > 0 && !d.oneIn(10)
		if s.Len() > 8 && d.oneIn(20) {
			s.Start += d.IntN(8)
		}
		if s.Len() > 4 && d.oneIn(8) {
			cut := s.Start + 1 + d.IntN(s.Len()/2)
			r.Blocks = append(r.Blocks, model.Block{Span: model.Span{Start: s.Start, End: cut}, Spliced: spliced})
			s.Start, spliced = cut+1+d.IntN(s.End-cut-1), d.oneIn(4)
		}
		r.Blocks = append(r.Blocks, model.Block{Span: s, Spliced: spliced})
	}
	if r.Strand == model.Unstranded {
		r.Marks &^= model.StartLabel | model.EndLabel
	}
	if r.Marks&model.StartLabel == 0 {
		r.Marks &^= model.CapLabel
	}
	if r.Marks&model.Assembled != 0 {
		r.StartWeight, r.EndWeight = oneOf(d, 0, model.One, r.Weight), oneOf(d, 0, model.One, r.Weight)
	}
	if r.Marks&model.Long != 0 && d.oneIn(2) {
		for range r.Blocks[1:] {
			r.Flanks = append(r.Flanks, model.Flank{Left: d.Uint64(), Right: d.Uint64()})
		}
	}
	return r
}

func (d dice) genome(rnas []model.Transcript) plainBases {
	bases := make([]byte, d.borders[len(d.borders)-1]+oneOf(d, 0, 5, 500))
	for i := range bases {
		bases[i] = "ACGT"[d.IntN(4)]
	}
	for _, rna := range rnas {
		motif := map[model.Strand]string{model.Plus: "GTAG", model.Minus: "CTAC", model.Unstranded: "GCAG"}[rna.Strand]
		for i := range len(rna.Exons) - 1 {
			copy(bases[rna.Intron(i).Start:], motif[:2])
			copy(bases[rna.Intron(i).End-2:], motif[2:])
		}
	}
	return plainBases(bases)
}

func newJumble(seed uint64) jumble {
	d := dice{Rand: rand.New(rand.NewPCG(seed, 1))}
	d.marks, d.borders = oneOf(d, 0, 0xFFFF, model.Marks(d.Uint32()), model.Marks(d.Uint32()))&(2*model.Assembled-1), []int{oneOf(d, 0, 3, 1000)}
	for range oneOf(d, 1, 3, 7, 15, 90) {
		d.borders = append(d.borders, d.borders[len(d.borders)-1]+1+d.IntN(oneOf(d, 3, 30, 150, 300, 900)))
	}
	j := jumble{options: algo.DefaultOptions(algo.Auto), library: model.Library{
		Short: !d.oneIn(4), Long: d.marks&model.Long != 0, ReadLength: 100, Paired: d.oneIn(2), Stranded: d.oneIn(2),
		ErrorRate: oneOf(d, 0, 0.003, 0.08), FragmentMean: oneOf(d, 0, 250.0), FragmentSD: oneOf(d, 0, 60.0),
		StartRate: oneOf(d, 0, 0.1), CapRate: oneOf(d, 0, 0.05), EndRate: oneOf(d, 0, 0.1),
		StartLibrary: d.oneIn(4), EndLibrary: d.oneIn(4), Sources: oneOf(d, 1, 1, 4),
	}}
	j.options.Auto.MinConfidence, j.options.MinLength = oneOf(d, -1, 0, 0.0), oneOf(d, 0, 0, 150)
	j.options.MaxGap, j.options.MinIntron = oneOf(d, 0, 20, 200, 200), oneOf(d, 0, 20, 20)
	rnas := make([]model.Transcript, 1+d.IntN(6))
	for i := range rnas {
		rnas[i] = d.rna()
	}
	for range 1 + d.IntN(oneOf(d, 3, 20, 150)) {
		j.reads = append(j.reads, d.read(&rnas[d.IntN(len(rnas))], j.library.Sources))
	}
	for range oneOf(d, 0, 0, 1, 4) {
		j.guides = append(j.guides, oneOf(d, oneOf(d, rnas...), d.rna()))
	}
	if d.oneIn(2) {
		j.contig = d.genome(rnas)
	}
	return j
}

func (j jumble) assemble() ([]model.Transcript, error) {
	var reads model.Reads
	l := &model.Locus{Contig: "chr", Span: model.Span{Start: math.MaxInt}}
	for i, r := range j.reads {
		reads.Add(&j.reads[i])
		l.Span = model.Span{Start: min(l.Span.Start, r.Blocks[0].Start), End: max(l.Span.End, r.Blocks[len(r.Blocks)-1].End)}
	}
	l.Reads.Fold(&reads)
	l.Guides = slices.DeleteFunc(slices.Clone(j.guides), func(g model.Transcript) bool { return g.Span().Overlap(l.Span) == 0 })
	if j.contig != "" {
		l.Sequence, l.ContigLength = j.contig, len(j.contig)
	}
	a, err := algo.New(j.options, j.library)
	if err != nil {
		return nil, err
	}
	return a.Assemble(l).Transcripts, nil
}

// fault names the first thing wrong with a jumble's assembly, if any.
func (j jumble) fault() (kind, detail string) {
	defer func() {
		if r := recover(); r != nil {
			kind, detail = "a panic", fmt.Sprint(r, "\n", string(debug.Stack()))
		}
	}()
	ts, err := j.assemble()
	if err != nil {
		return "an error", err.Error()
	}
	seen := map[string]bool{}
	for _, t := range ts {
		if kind = j.faultIn(&t); kind == "" && seen[spell(t)] {
			kind = "a transcript given twice"
		}
		if seen[spell(t)] = true; kind != "" {
			return kind, fmt.Sprintf("%+v", t)
		}
	}
	return "", ""
}

func (j jumble) faultIn(t *model.Transcript) string {
	for i, e := range t.Exons {
		if e.Len() <= 0 || i > 0 && e.Start <= t.Exons[i-1].End {
			return "exons empty or out of order"
		}
	}
	numbers := []float64{t.Coverage, t.Count, t.Start.Reads, t.Start.Capped, t.End.Reads, t.End.Capped}
	for _, s := range t.SourceCoverage {
		numbers = append(numbers, s.Coverage)
	}
	switch {
	case t.Span().Start < 0 || t.Start.Cluster.Start < 0 || t.End.Cluster.Start < 0:
		return "a negative coordinate"
	case j.contig != "" && t.Span().End > len(j.contig):
		return "an end beyond the contig"
	case slices.ContainsFunc(numbers, func(x float64) bool { return !(x >= 0) || math.IsInf(x, 0) }):
		return "a number negative or not finite"
	case !(t.Confidence > 0 && t.Confidence <= 1):
		return "confidence out of range"
	case t.Count == 0:
		return "a transcript without reads"
	case t.Len() < j.options.MinLength && !slices.ContainsFunc(j.guides, func(g model.Transcript) bool { return model.SharedBases(g.Exons, t.Exons) > 0 }):
		return "a transcript under the shortest length"
	case t.Start.Evidence == "" || t.End.Evidence == "":
		return "an end without a kind of evidence"
	case max(t.Sources, t.Start.Sources, t.End.Sources) > j.library.Sources:
		return "more sources than the library has"
	}
	return ""
}

// shrunk leaves out the reads and guides that a fault does not need.
func (j jumble) shrunk(kind string) jumble {
	for i := len(j.reads) + len(j.guides) - 1; i >= 0; i-- {
		less := j
		if k := i - len(j.guides); k < 0 {
			less.guides = slices.Delete(slices.Clone(j.guides), i, i+1)
		} else if len(j.reads) > 1 {
			less.reads = slices.Delete(slices.Clone(j.reads), k, k+1)
		}
		if still, _ := less.fault(); still == kind {
			j = less
		}
	}
	return j
}

func (j jumble) String() string {
	lines := []string{fmt.Sprintf("%+v\ngenome of %d bases, MaxGap %d, MinIntron %d, MinConfidence %g",
		j.library, len(j.contig), j.options.MaxGap, j.options.MinIntron, j.options.Auto.MinConfidence)}
	for _, r := range j.reads {
		lines = append(lines, fmt.Sprintf("read %v %v marks %010b weight %g", r.Strand, r.Blocks, r.Marks, r.Weight.Float()))
	}
	for _, g := range j.guides {
		lines = append(lines, "guide "+spell(g))
	}
	return strings.Join(lines, "\n")
}

func TestAutoGivesValidTranscriptsOnAnyLocus(t *testing.T) {
	const jumbles = 3000
	seeds := map[string][]uint64{}
	for seed := range uint64(jumbles) {
		if kind, _ := newJumble(seed).fault(); kind != "" {
			seeds[kind] = append(seeds[kind], seed)
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(seeds)) {
		seed := slices.MinFunc(seeds[kind], func(a, b uint64) int { return len(newJumble(a).reads) - len(newJumble(b).reads) })
		small := newJumble(seed).shrunk(kind)
		_, detail := small.fault()
		t.Errorf("%s in %d of %d loci, as with seed %d:\n%v\n%s", kind, len(seeds[kind]), jumbles, seed, small, detail)
	}
}

func TestAutoIgnoresTheOrderOfReadsAndLeavesGuidesAlone(t *testing.T) {
	const jumbles = 300
	found := 0
	for seed := range uint64(jumbles) {
		j, turned := newJumble(seed), newJumble(seed)
		slices.Reverse(turned.reads)
		got, _ := j.assemble()
		if !reflect.DeepEqual(j.guides, turned.guides) {
			t.Errorf("seed %d: the guides were changed", seed)
		}
		if want, _ := turned.assemble(); !reflect.DeepEqual(got, want) {
			t.Errorf("seed %d: the order of reads changed the result", seed)
		}
		found += len(got)
	}
	if found < jumbles {
		t.Errorf("%d transcripts are too few to show anything", found)
	}
}
