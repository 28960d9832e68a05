package auto

import (
	"iter"
	"slices"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/splice"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

var (
	// rareJunction is the share of the depth at its sites below which a junction is splicing noise.
	rareJunction = tune("rare", 0.005)
)

const (
	// oddJunction is the same share for a junction with no splice motif, which is usually misalignment.
	oddJunction = 0.2
	// maxJunctions bounds the work on one problem; no gene has a third as many.
	maxJunctions = 1000
	// mateGap is the longest gap between mates that is taken for unread exon: most fragments are shorter.
	mateGap = 500
)

const strayEndRead = "end far from any gene body"

// A motif says how much an intron's ends look like splice sites.
type motif int8

const (
	motifUnknown motif = iota
	motifMajor
	motifMinor
	motifNone
)

// Chunk drops the junctions that are plainly noise, and splits the reads into connected sets.
func (m *Method) Chunk(l *model.Locus, log *method.Log) []method.Problem {
	splice.Correct(l, m.Library)
	c := &context{Method: m, contig: l.Contig, sequence: l.Sequence, guides: l.Guides, log: log}
	builder := track.NewBuilder(l.Span)
	for r := range l.Reads.All() {
		if !r.Has(model.EndOnly) {
			builder.AddRead(r)
		}
	}
	depth := builder.Track()
	islands := depth.Islands(l.Span, m.MaxGap)
	if len(islands) == 0 {
		for r := range l.Reads.All() {
			log.DropReads(strayEndRead, r.Weight())
		}
		return nil
	}
	introns := c.trusted(junction.Tally(&l.Reads), depth)
	introns, group := c.connect(introns, islands)

	builder = track.NewBuilder(l.Span)
	for _, j := range introns {
		builder.Add(j.Span, j.Weight)
	}
	c.spanned = builder.Track()

	var problems []method.Problem
	owner := make([]*problem, len(islands))
	for i, island := range islands {
		if group[i] == i {
			owner[i] = &problem{context: c}
			problems = append(problems, owner[i])
		}
		owner[i] = owner[group[i]]
		owner[i].islands = append(owner[i].islands, island)
	}
	for _, j := range introns {
		p := owner[islandAt(islands, j.End)]
		p.junctions = append(p.junctions, j)
	}
	newDealer(c, islands, owner, introns).deal(&l.Reads)
	return slices.DeleteFunc(problems, func(p method.Problem) bool { return p.(*problem).tooThin() })
}

// islandAt is the first island that ends after pos.
func islandAt(islands []model.Span, pos int) int {
	lo, hi := 0, len(islands)
	for lo < hi {
		if mid := (lo + hi) / 2; islands[mid].End <= pos {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// trusted keeps the junctions that could belong to a transcript.
func (c *context) trusted(all junction.Table, depth track.Track) (kept []intron) {
	known := c.guideIntrons()
	for _, j := range all {
		in := intron{Junction: j, strand: j.Strand(), flank: max(depth.At(j.Start-1), depth.At(j.End))}
		if depth.At(j.Start-1) == 0 || depth.At(j.End) == 0 {
			continue // only a library of ends crosses it
		}
		floor := rareJunction
		if c.sequence != nil {
			switch strand, major := junction.Motif(c.sequence, j.Span); {
			case major:
				in.motif, in.strand = motifMajor, strand
			case strand != model.Unstranded && agree(strand, in.strand):
				in.motif, in.strand = motifMinor, strand
			default:
				in.motif, floor = motifNone, oddJunction
			}
		}
		if strand, ok := known[j.Span]; ok && agree(strand, in.strand) {
			in.guided, floor = true, rareJunction/4
			if strand != model.Unstranded {
				in.strand = strand
			}
		}
		if in.guided || j.Len() >= c.MinIntron {
			if j.Weight.Float() >= floor*in.flank && (in.guided || anchored(&in)) {
				kept = append(kept, in)
			}
		}
	}
	return kept
}

// anchored reports whether a junction's best read could not have matched across it by chance.
// An anchor of k bases turns up about once in 4^k, and the splice motif adds two more.
func anchored(j *intron) bool {
	const motifBases, surelyUnique = 2, 16
	return j.Shapes > 1 || j.Anchor >= surelyUnique || j.Anchor > 2 && 1<<(2*(j.Anchor+motifBases)) > j.Len()/4
}

// connect groups the islands that junctions join, naming each group by its first island.
// While a group is too tangled, its weakest junctions go.
func (c *context) connect(introns []intron, islands []model.Span) ([]intron, []int) {
	group := make([]int, len(islands))
	root := func(i int) int {
		for ; group[i] != i; i = group[i] {
			group[i] = group[group[i]]
		}
		return i
	}
	for floor, warned := 4*rareJunction, false; ; floor *= 1.5 {
		for i := range group {
			group[i] = i
		}
		for _, j := range introns {
			a, b := root(islandAt(islands, j.Start-1)), root(islandAt(islands, j.End))
			group[max(a, b)] = min(a, b)
		}
		for i := range group {
			group[i] = root(i)
		}
		if len(introns) <= maxJunctions {
			return introns, group
		}
		count := map[int]int{}
		for _, j := range introns {
			count[group[islandAt(islands, j.End)]]++
		}
		tangled := func(j intron) bool { return count[group[islandAt(islands, j.End)]] > maxJunctions }
		first := slices.IndexFunc(introns, tangled)
		if first < 0 || floor > 0.5 {
			return introns, group
		}
		if !warned {
			c.warn(introns[first].Start, "genes are chained by very many junctions, so the weakest were dropped")
			warned = true
		}
		introns = slices.DeleteFunc(introns, func(j intron) bool { return tangled(j) && j.Weight.Float() < floor*j.flank })
	}
}

// tooThin reports, and counts, a problem that cannot give a transcript.
func (p *problem) tooThin() bool {
	const fewestUnspliced = 3 * model.One // fewer short reads in a pile are no sign of a gene
	if p.reads.Len() == 0 {
		return true
	}
	if len(p.junctions) > 0 || len(p.guides) > 0 {
		return false
	}
	var weight model.Weight
	for r := range p.reads.All() {
		if weight += r.Weight(); weight >= fewestUnspliced || r.Has(model.Long|model.Assembled) {
			return false
		}
	}
	p.log.DropReads("isolated", weight)
	return true
}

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
