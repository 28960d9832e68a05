package auto

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A dealer hands each read of a locus to its problem.
type dealer struct {
	*context
	islands []model.Span
	owner   []*problem
	introns []intron
	sites   []int
	draft   model.Draft
	blocks  []model.Block

	// The problem with most of the reads writes its own over those already dealt. So that it never
	// overtakes them, what it gets from a read beyond the first part waits in late.
	heir *problem
	late model.Reads

	plain        model.Span // a stretch of the island in hand with no splice site near
	intron, site int        // the last ones found, as the next read mostly wants the same
}

func newDealer(c *context, islands []model.Span, owner []*problem, introns []intron) *dealer {
	d := &dealer{context: c, islands: islands, owner: owner, introns: introns, intron: -1, sites: make([]int, 0, 2*len(introns))}
	for _, j := range introns {
		d.sites = append(d.sites, j.Start, j.End)
	}
	slices.Sort(d.sites)
	return d
}

// deal takes the reads over.
func (d *dealer) deal(reads model.Reads) {
	firsts := d.reserve(&reads)
	for island, p := range d.owner {
		d.plain = model.Span{End: -1}
		for i := firsts[island]; i < firsts[island+1]; i++ {
			if r := reads.At(i); r.Has(model.EndOnly) {
				d.dealEnd(r)
			} else if r.Len() == 1 {
				p.reads.Append(r)
			} else if r.Len() > 2 || !d.dealPair(r, p) {
				d.dealGapped(r, island)
			}
		}
	}
	if d.heir == nil {
		reads.Release()
	} else {
		d.heir.reads.AppendRange(&d.late, 0, d.late.Len())
	}
}

// reserve makes room in each problem for the reads that start in it. It gives each island's first read, and then their number.
func (d *dealer) reserve(reads *model.Reads) (firsts []int) {
	const blocksPerRead = 2
	firsts = make([]int, len(d.islands)+1)
	totals := map[*problem]int{}
	for i, island := range d.islands {
		if firsts[i+1] = reads.Len(); i+1 < len(d.islands) {
			firsts[i+1] = sort.Search(reads.Len(), func(k int) bool { return reads.At(k).Span().Start >= island.End })
		}
		totals[d.owner[i]] += firsts[i+1] - firsts[i]
	}
	for p, n := range totals {
		if 2*n > reads.Len() {
			d.heir, p.reads = p, *reads
			p.reads.Reset()
		} else {
			p.reads.Grow(n+n/16, blocksPerRead*n) // with a margin for mates from other problems
		}
	}
	return firsts
}

// dealEnd gives a read from a library of ends to the problem whose reads lie just inside its label.
func (d *dealer) dealEnd(r model.Read) {
	at := right
	if r.Has(model.StartLabel|model.StartMasked) == left.fivePrime(r.Strand()) {
		at = left
	}
	pos := at.of(r.Span())
	i := islandAt(d.islands, pos)
	if at == right && (i == len(d.islands) || d.islands[i].Start >= pos) {
		i--
	}
	if i < 0 || i == len(d.islands) || at.outward()*(pos-at.of(d.islands[i])) > d.MaxGap {
		d.log.DropReads(strayEndRead, r.Weight())
		return
	}
	d.owner[i].reads.Append(r)
}

// dealPair is a short cut to dealGapped for two mates with nothing but exon between them, as most have.
func (d *dealer) dealPair(r model.Read, p *problem) bool {
	a, b := r.Block(0), r.Block(1)
	if b.Spliced || b.Start-a.End > mateGap || a.End < d.plain.Start || b.Start > d.plain.End || r.Has(model.Assembled) {
		return false
	}
	d.begin(r)
	d.blocks[0] = model.Block{Span: model.Span{Start: a.Start, End: b.End}}
	d.draft.Blocks = d.blocks[:1]
	p.reads.Add(&d.draft)
	return true
}

// begin gives the draft all of r but its blocks.
func (d *dealer) begin(r model.Read) {
	d.draft.Strand, d.draft.Marks, d.draft.Source, d.draft.UMI, d.draft.Weight = r.Strand(), r.Marks(), r.Source(), r.UMI(), r.Weight()
}

// dealGapped fills the gaps that can only be exon, and parts mates that lie in different problems.
func (d *dealer) dealGapped(r model.Read, island int) {
	p := d.owner[island]
	if d.begin(r); r.Has(model.Assembled) {
		d.draft.StartWeight, d.draft.EndWeight = r.StartWeight(), r.EndWeight()
	}
	if r.Len() > len(d.blocks) {
		d.blocks = make([]model.Block, 2*r.Len())
	}
	blocks, n := d.blocks[:r.Len()], 1
	blocks[0] = r.Block(0)
	for i := 1; i < len(blocks); i++ {
		b := r.Block(i)
		gap := model.Span{Start: blocks[n-1].End, End: b.Start}
		if b.Spliced {
			if d.intron < 0 || d.introns[d.intron].Span != gap {
				d.intron = findIntron(d.introns, gap)
			}
			if j := d.intron; j >= 0 && agree(d.introns[j].strand, d.draft.Strand) {
				if d.draft.Strand == model.Unstranded {
					d.draft.Strand = d.introns[j].strand
				}
			} else if b.Spliced = false; !r.Has(model.Long | model.Assembled) {
				d.log.DropReads("rare junction", r.Weight())
				return
			}
		} else if gap.Len() <= mateGap && !d.siteIn(gap) && (gap.Len() <= d.MaxGap || d.inOneIsland(gap, island)) {
			if blocks[n-1].End = b.End; len(blocks) == 2 {
				d.notePlain(d.islands[island])
			}
			continue
		}
		blocks[n], n = b, n+1
	}
	from, marks := 0, d.draft.Marks
	for i := 1; i <= n; i++ {
		next := p
		if i < n && !blocks[i].Spliced && blocks[i].Start >= d.islands[island].End {
			next = d.owner[islandAt(d.islands, blocks[i].Start)]
		}
		if i < n && next == p {
			continue
		}
		d.draft.Blocks, d.draft.Marks = blocks[from:i], marks
		if from > 0 {
			d.draft.Marks = cutOff(d.draft.Marks, left, d.draft.Strand)
		}
		if i < n {
			d.draft.Marks = cutOff(d.draft.Marks, right, d.draft.Strand)
		}
		if from > 0 && p == d.heir {
			d.late.Add(&d.draft)
		} else {
			p.reads.Add(&d.draft)
		}
		from, p = i, next
	}
}

// notePlain sets plain around the gap that siteIn has just found clear.
func (d *dealer) notePlain(island model.Span) {
	d.plain = model.Span{End: island.End - 1}
	if d.site > 0 {
		d.plain.Start = d.sites[d.site-1] + shortOverhang + 1
	}
	if d.site < len(d.sites) {
		d.plain.End = min(d.plain.End, d.sites[d.site]-shortOverhang-1)
	}
}

// inOneIsland reports whether a gap of a read lies inside an island. The read starts in the one given.
func (d *dealer) inOneIsland(gap model.Span, island int) bool {
	if d.islands[island].End < gap.Start {
		island = islandAt(d.islands, gap.Start-1)
	}
	return gap.End < d.islands[island].End
}

// These marks are private to this package: the molecule goes on beyond that side of the read.
const (
	goesOnLeft  model.Marks = 1 << 14
	goesOnRight model.Marks = 1 << 15
)

func goesOn(d side) model.Marks { return goesOnLeft << d }

// cutOff gives the marks of a read that lost its part on one side.
func cutOff(marks model.Marks, d side, strand model.Strand) model.Marks {
	if d.fivePrime(strand) {
		marks &^= model.StartLabel | model.CapLabel | model.StartMasked
	} else {
		marks &^= model.EndLabel | model.EndMasked
	}
	return marks&^model.Paired | goesOn(d)
}

// siteIn reports whether a splice site lies in a gap, or so near it that a read may have run past it.
func (d *dealer) siteIn(gap model.Span) bool {
	from := gap.Start - shortOverhang
	if i := d.site; i > 0 && d.sites[i-1] >= from || i < len(d.sites) && d.sites[i] < from {
		d.site, _ = slices.BinarySearch(d.sites, from)
	}
	return d.site < len(d.sites) && d.sites[d.site] <= gap.End+shortOverhang
}

func findIntron(introns []intron, s model.Span) int {
	lo, hi := 0, len(introns)
	for lo < hi {
		if mid := (lo + hi) / 2; introns[mid].Compare(s) < 0 {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	if lo < len(introns) && introns[lo].Span == s {
		return lo
	}
	return -1
}
