package auto

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// tangledLocus has pairs from overlapping genes of many short exons on both strands, and some whose mates stray.
func tangledLocus(seed uint64) *model.Locus {
	rng := rand.New(rand.NewPCG(seed, 1))
	var drafts model.Reads
	for range 1 + rng.IntN(4) {
		strand, at := model.Strand(2*rng.IntN(2)-1), 1000+rng.IntN(30_000)
		var bases []int
		for range 1 + rng.IntN(60) {
			for end := at + 30 + rng.IntN(400); at < end; at++ {
				bases = append(bases, at)
			}
			at += 60 + rng.IntN(300)
		}
		for range 3000 {
			d, from := model.Draft{Weight: model.One, Marks: model.Paired}, rng.IntN(len(bases))
			for _, start := range []int{from, from + 51 + rng.IntN([]int{250, 250, 250, 5000}[rng.IntN(4)])} {
				for i := start; i < min(start+50, len(bases)); i++ {
					if i > start && bases[i] == bases[i-1]+1 {
						d.Blocks[len(d.Blocks)-1].End++
						continue
					}
					d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: bases[i], End: bases[i] + 1}, Spliced: i > start})
					if i > start {
						d.Strand = strand
					}
				}
			}
			if rng.IntN(500) == 0 {
				d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: 80_000, End: 80_050}})
			}
			drafts.Add(&d)
		}
	}
	l := &model.Locus{Contig: "c", Span: model.Span{End: 90_000}}
	l.Reads.Fold(&drafts)
	return l
}

func problemsOf(seed uint64) (problems []*problem) {
	m := &Method{Library: model.Library{Short: true, Paired: true, FragmentMean: 230, FragmentSD: 70}, Model: new(Model), MaxGap: 50, MinIntron: 20}
	c := &locus{Method: m, log: new(method.Log)}
	problems = c.connectedSets(tangledLocus(seed))
	for _, p := range problems {
		p.survey()
	}
	return problems
}

func draftsOf(reads *model.Reads) (drafts []model.Draft) {
	for r := range reads.All() {
		drafts = append(drafts, model.Draft{})
		r.CopyTo(&drafts[len(drafts)-1])
	}
	return drafts
}

func TestAssigningInPlaceAndByShortCutChangesNothing(t *testing.T) {
	for seed := range uint64(20) {
		assigned, owner := problemsOf(seed), map[model.Span]*readSet{}
		var introns []intron
		var islands []model.Span
		var owners []*readSet
		for _, p := range assigned {
			twin := new(readSet)
			for _, island := range p.islands {
				owner[island], islands = twin, append(islands, island)
			}
			introns = append(introns, p.junctions...)
		}
		slices.SortFunc(islands, model.Span.Compare)
		slices.SortFunc(introns, func(a, b intron) int { return a.Compare(b.Span) })
		islands = append(islands, model.Span{Start: 1 << 20, End: 1 << 21}) // for mates whose problem was too thin
		owner[islands[len(islands)-1]] = new(readSet)
		for _, island := range islands {
			owners = append(owners, owner[island])
		}
		d, l := newAssigner(assigned[0].locus, islands, owners, introns), tangledLocus(seed)
		for r := range l.Reads.All() {
			d.assignGapped(r, islandAt(islands, r.Span().Start))
		}
		for _, p := range assigned {
			var got, want model.Reads
			got.Fold(&p.reads)
			want.Fold(&owner[p.islands[0]].reads)
			if !reflect.DeepEqual(draftsOf(&got), draftsOf(&want)) {
				t.Fatalf("seed %d: the reads of %v differ", seed, p.span())
			}
		}
	}
}

func TestShortCutFoldsAsTheFullRulesDo(t *testing.T) {
	for seed := range uint64(10) {
		for _, p := range problemsOf(seed) {
			p.Cluster()
			p.cutFrags()
			twin := p.matrix
			short, full := classifier{matrix: &p.matrix}, classifier{matrix: &twin}
			short.rehash(1)
			full.rehash(1)
			for r := range p.reads.All() {
				if r.Len() == 1 {
					short.foldUnbroken(r)
					full.fold(r)
				}
			}
			for i := range twin.classes {
				twin.classes[i].known = 0 // only pairs use it
			}
			if !slices.Equal(p.classes, twin.classes) {
				t.Fatalf("seed %d: the classes of %v differ", seed, p.span())
			}
		}
	}
}

func TestPatternsRateClassesAsTheFullTestDoes(t *testing.T) {
	mostFrags := 0
	for seed := range uint64(10) {
		for _, p := range problemsOf(seed) {
			p.Cluster()
			p.Matrix()
			p.Reduce()
			p.Greedy()
			mostFrags = max(mostFrags, len(p.frags))
			s := p.newSearch()
			for _, found := range p.paths {
				path := s.newPath(found.frags, found.strand)
				for i := range p.classes {
					var want float32
					if c := &p.classes[i]; p.fits(c, path.mask) && agree(c.strand, path.strand) {
						want = float32(s.likelihood(c, path))
					}
					if got := float32(path.At(i)); got < 0.9999*want || got > 1.0001*want {
						t.Fatalf("seed %d: class %+v has %v, want %v", seed, p.classes[i], got, want)
					}
				}
			}
			s.done()
		}
	}
	if mostFrags <= 128 {
		t.Errorf("only %d frags, too few to cross the words of a mask", mostFrags)
	}
}

func TestShortRoutesHaveDistinctKeys(t *testing.T) {
	seen := map[uint64]bool{}
	for _, strand := range []model.Strand{model.Minus, model.Unstranded, model.Plus} {
		for set := 1; set < 1<<8; set++ {
			var frags []int32
			for g := range int32(8) {
				if set>>g&1 != 0 {
					frags = append(frags, g)
				}
			}
			if seen[routeKey(frags, strand)] {
				t.Fatalf("%v on %v has the key of another route", frags, strand)
			}
			seen[routeKey(frags, strand)] = true
		}
	}
}

func TestAdoptingIsAppendingAndLeavesTheWholeAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		all := rng.Perm(rng.IntN(12))
		before := slices.Clone(all)
		var got, want [3][]int
		for i := range all {
			owner := rng.IntN(1 + rng.IntN(len(got)))
			got[owner], want[owner] = adopt(got[owner], all, i), append(want[owner], all[i])
		}
		if !reflect.DeepEqual(got, want) || !slices.Equal(all, before) {
			t.Fatalf("%v became %v, and gave %v for %v", before, all, got, want)
		}
	}
}
