package auto

import (
	"iter"
	"slices"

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
}

func newDealer(c *context, islands []model.Span, owner []*problem, introns []intron) *dealer {
	d := &dealer{context: c, islands: islands, owner: owner, introns: introns}
	for _, j := range introns {
		d.sites = append(d.sites, j.Start, j.End)
	}
	slices.Sort(d.sites)
	return d
}

func (d *dealer) deal(reads *model.Reads) {
	d.reserve(reads)
	for i, r := range d.placed(reads) {
		if p := d.owner[i]; r.Has(model.EndOnly) {
			d.dealEnd(r)
		} else if r.Len() == 1 {
			p.reads.Append(r)
		} else {
			d.dealGapped(r, i)
		}
	}
}

// reserve makes room in each problem for the reads that start in it.
func (d *dealer) reserve(reads *model.Reads) {
	counts := make([][2]int, len(d.islands))
	for i, r := range d.placed(reads) {
		counts[i][0], counts[i][1] = counts[i][0]+1, counts[i][1]+r.Len()
	}
	totals := map[*problem][2]int{}
	for i, p := range d.owner {
		totals[p] = [2]int{totals[p][0] + counts[i][0], totals[p][1] + counts[i][1]}
	}
	for p, n := range totals {
		p.reads.Grow(n[0]+n[0]/16, n[1]) // with a margin for mates from other problems
	}
}

// placed yields each read with the island that it starts in.
func (d *dealer) placed(reads *model.Reads) iter.Seq2[int, model.Read] {
	return func(yield func(int, model.Read) bool) {
		at := 0
		for i := range reads.Len() {
			r := reads.At(i)
			for at+1 < len(d.islands) && d.islands[at].End <= r.Span().Start {
				at++
			}
			if !yield(at, r) {
				return
			}
		}
	}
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

// dealGapped fills the gaps that can only be exon, and parts mates that lie in different problems.
func (d *dealer) dealGapped(r model.Read, island int) {
	p := d.owner[island]
	r.CopyTo(&d.draft)
	d.draft.Flanks = nil
	blocks, n := d.draft.Blocks, 1
	for _, b := range blocks[1:] {
		gap := model.Span{Start: blocks[n-1].End, End: b.Start}
		if b.Spliced {
			j := findIntron(d.introns, gap)
			if j >= 0 && agree(d.introns[j].strand, d.draft.Strand) {
				if d.draft.Strand == model.Unstranded {
					d.draft.Strand = d.introns[j].strand
				}
			} else if b.Spliced = false; !r.Has(model.Long | model.Assembled) {
				d.log.DropReads("rare junction", r.Weight())
				return
			}
		} else if gap.Len() <= mateGap && !d.siteIn(gap) && (gap.Len() <= d.MaxGap || gap.End < d.islands[islandAt(d.islands, gap.Start-1)].End) {
			blocks[n-1].End = b.End
			continue
		}
		blocks[n], n = b, n+1
	}
	from, marks := 0, d.draft.Marks
	for i := 1; i <= n; i++ {
		next := p
		if i < n && !blocks[i].Spliced {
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
		p.reads.Add(&d.draft)
		from, p = i, next
	}
	d.draft.Blocks = blocks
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
	i, _ := slices.BinarySearch(d.sites, gap.Start-shortOverhang)
	return i < len(d.sites) && d.sites[i] <= gap.End+shortOverhang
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
