package auto

import (
	"slices"
	"sort"
	"sync"

	"github.com/endflow/endflow/algo/model"
)

// An assigner hands each read of a locus to its set.
type assigner struct {
	*locus
	islands []model.Span
	owner   []*readSet
	introns []intron
	sites   []int
	draft   model.Draft
	blocks  []model.Block

	// The set with most of the reads writes its own over those already assigned. So that it never
	// overtakes them, what it gets from a read beyond the first part waits in deferred.
	largest  *readSet
	deferred model.Reads

	exonic model.Span // a stretch of the island in hand with no splice site near
	site   int        // the last one found, as the next read mostly wants the same
	recent [16]int32  // and introns, by a hash of their place
}

var assigners = sync.Pool{New: func() any { return new(assigner) }}

func newAssigner(c *locus, islands []model.Span, owner []*readSet, introns []intron) *assigner {
	a := assigners.Get().(*assigner)
	a.locus, a.islands, a.owner, a.introns = c, islands, owner, introns
	for _, j := range introns {
		a.sites = append(a.sites, j.Start, j.End)
	}
	slices.Sort(a.sites)
	return a
}

// assign takes the reads over. The assigner must not be used again.
func (a *assigner) assign(reads model.Reads) {
	firsts := a.reserve(&reads)
	for island, p := range a.owner {
		a.exonic = model.Span{End: -1}
		for i := firsts[island]; i < firsts[island+1]; i++ {
			switch r := reads.At(i); {
			case r.Has(model.EndOnly):
				a.assignEnd(r)
			case r.Len() == 1:
				p.reads.Append(r)
			case r.Len() > 2 || !a.assignPair(r, p):
				a.assignGapped(r, island)
			}
		}
	}
	if a.largest == nil {
		reads.Release()
	} else {
		a.largest.reads.AppendRange(&a.deferred, 0, a.deferred.Len())
		a.deferred.Release()
	}
	*a = assigner{sites: a.sites[:0], blocks: a.blocks}
	assigners.Put(a)
}

// reserve makes room in each set for the reads that start in it. It gives each island's first read, and then their number.
func (a *assigner) reserve(reads *model.Reads) (firsts []int) {
	const blocksPerRead = 2
	firsts = make([]int, len(a.islands)+1)
	for i, island := range a.islands {
		firsts[i+1] = reads.Len()
		if i+1 < len(a.islands) {
			firsts[i+1] = sort.Search(reads.Len(), func(k int) bool { return reads.At(k).Span().Start >= island.End })
		}
		a.owner[i].starting += firsts[i+1] - firsts[i]
	}
	for i, p := range a.owner {
		if p.islands[0] != a.islands[i] {
			continue // it was dealt with at its first island
		}
		if n := p.starting; 2*n > reads.Len() {
			a.largest, p.reads = p, *reads
			p.reads.Reset()
		} else {
			p.reads.Grow(n+n/16, blocksPerRead*n) // with a margin for mates from other sets
		}
	}
	return firsts
}

// assignEnd gives a read from a library of ends to the set whose reads lie just inside its label.
func (a *assigner) assignEnd(r model.Read) {
	at := right
	if r.Has(model.StartLabel|model.StartMasked) == left.FivePrime(r.Strand()) {
		at = left
	}
	pos := at.Of(r.Span())
	i := islandAt(a.islands, pos)
	if at == right && (i == len(a.islands) || a.islands[i].Start >= pos) {
		i--
	}
	if i < 0 || i == len(a.islands) || at.Beyond(pos, at.Of(a.islands[i])) > a.MaxGap {
		a.log.DropReads(strayEndRead, r.Weight())
		return
	}
	a.owner[i].reads.Append(r)
}

// assignPair is a short cut to assignGapped for two mates with nothing but exon between them, as most have.
func (a *assigner) assignPair(r model.Read, p *readSet) bool {
	first, second := r.Block(0), r.Block(1)
	if second.Spliced || second.Start-first.End > mateGap || first.End < a.exonic.Start || second.Start > a.exonic.End || r.Has(model.Assembled) {
		return false
	}
	a.begin(r)
	a.blocks[0] = model.Block{Span: model.Span{Start: first.Start, End: second.End}}
	a.draft.Blocks = a.blocks[:1]
	p.reads.Add(&a.draft)
	return true
}

// begin gives the draft all of r but its blocks.
func (a *assigner) begin(r model.Read) {
	a.draft.Strand, a.draft.Marks, a.draft.Source, a.draft.UMI, a.draft.Weight = r.Strand(), r.Marks(), r.Source(), r.UMI(), r.Weight()
}

// assignGapped fills the gaps that can only be exon, and parts mates that lie in different sets.
func (a *assigner) assignGapped(r model.Read, island int) {
	p := a.owner[island]
	a.begin(r)
	if r.Has(model.Assembled) {
		a.draft.StartWeight, a.draft.EndWeight = r.StartWeight(), r.EndWeight()
	}
	if r.Len() > len(a.blocks) {
		a.blocks = make([]model.Block, 2*r.Len())
	}
	blocks, n := a.blocks[:r.Len()], 1
	blocks[0] = r.Block(0)
	for i := 1; i < len(blocks); i++ {
		b := r.Block(i)
		gap := model.Span{Start: blocks[n-1].End, End: b.Start}
		if b.Spliced {
			if j := a.intronOf(gap); j >= 0 && agree(a.introns[j].strand, a.draft.Strand) {
				if a.draft.Strand == model.Unstranded {
					a.draft.Strand = a.introns[j].strand
				}
			} else if r.Has(model.Long | model.Assembled) {
				b.Spliced = false
			} else if gap.Len() < a.MinIntron {
				a.log.DropReads("short intron", r.Weight())
				return
			} else {
				a.log.DropReads("rare junction", r.Weight())
				return
			}
		} else if gap.Len() <= mateGap && !a.siteIn(gap) && (gap.Len() <= a.MaxGap || a.inOneIsland(gap, island)) {
			blocks[n-1].End = b.End
			if len(blocks) == 2 {
				a.noteExonic(a.islands[island])
			}
			continue
		}
		blocks[n], n = b, n+1
	}
	from, marks := 0, a.draft.Marks
	for i := 1; i <= n; i++ {
		next := p
		if i < n && !blocks[i].Spliced && blocks[i].Start >= a.islands[island].End {
			next = a.owner[islandAt(a.islands, blocks[i].Start)]
		}
		if i < n && next == p {
			continue
		}
		a.draft.Blocks, a.draft.Marks = blocks[from:i], marks
		if from > 0 {
			a.draft.Marks = cutOff(a.draft.Marks, left, a.draft.Strand)
		}
		if i < n {
			a.draft.Marks = cutOff(a.draft.Marks, right, a.draft.Strand)
		}
		if from > 0 && p == a.largest {
			a.deferred.Add(&a.draft)
		} else {
			p.reads.Add(&a.draft)
		}
		from, p = i, next
	}
}

// intronOf is findIntron among the locus's own.
func (a *assigner) intronOf(gap model.Span) int {
	recent := &a.recent[uint(gap.Start+gap.End)%uint(len(a.recent))]
	if len(a.introns) > 0 && a.introns[*recent].Span == gap {
		return int(*recent)
	}
	j := findIntron(a.introns, gap)
	*recent = int32(max(0, j))
	return j
}

// noteExonic sets exonic around the gap that siteIn has just found clear.
func (a *assigner) noteExonic(island model.Span) {
	a.exonic = model.Span{End: island.End - 1}
	if a.site > 0 {
		a.exonic.Start = a.sites[a.site-1] + shortOverhang + 1
	}
	if a.site < len(a.sites) {
		a.exonic.End = min(a.exonic.End, a.sites[a.site]-shortOverhang-1)
	}
}

// inOneIsland reports whether a gap of a read lies inside an island. The read starts in the one given.
func (a *assigner) inOneIsland(gap model.Span, island int) bool {
	if a.islands[island].End < gap.Start {
		island = islandAt(a.islands, gap.Start-1)
	}
	return gap.End < a.islands[island].End
}

// These marks are private to this package: the molecule goes on beyond that side of the read.
const (
	goesOnLeft  model.Marks = 1 << 14
	goesOnRight model.Marks = 1 << 15
)

func goesOn(d side) model.Marks { return [...]model.Marks{left: goesOnLeft, right: goesOnRight}[d] }

// cutOff gives the marks of a read that lost its part on one side.
func cutOff(marks model.Marks, d side, strand model.Strand) model.Marks {
	if d.FivePrime(strand) {
		marks &^= model.StartLabel | model.CapLabel | model.StartMasked
	} else {
		marks &^= model.EndLabel | model.EndMasked
	}
	return marks&^model.Paired | goesOn(d)
}

// siteIn reports whether a splice site lies in a gap, or so near it that a read may have run past it.
func (a *assigner) siteIn(gap model.Span) bool {
	from := gap.Start - shortOverhang
	if i := a.site; i > 0 && a.sites[i-1] >= from || i < len(a.sites) && a.sites[i] < from {
		a.site, _ = slices.BinarySearch(a.sites, from)
	}
	return a.site < len(a.sites) && a.sites[a.site] <= gap.End+shortOverhang
}

func findIntron(introns []intron, s model.Span) int {
	lo := sort.Search(len(introns), func(i int) bool { return introns[i].Compare(s) >= 0 })
	if lo < len(introns) && introns[lo].Span == s {
		return lo
	}
	return -1
}
