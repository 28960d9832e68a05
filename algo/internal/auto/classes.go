package auto

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	// shortOverhang and longOverhang are how far an aligner may run a read's tip past a
	// splice site, for want of enough bases to place the next exon.
	shortOverhang, longOverhang = 8, 20
	// endOverhang is how far a read may run past an end and still belong to it.
	endOverhang = 50
)

// A run is a range of frags that a read covers without a break.
type run struct {
	first, last int32
	spliced     bool // the gap before it is an intron
}

// A class is the reads that say the same thing about frags.
type class struct {
	first, last int32 // frags
	runs, nRuns int32
	masks       int32    // in words: for each word from first/64 on, the frags in the reads, then those they skip
	termini     [2]int32 // where long reads stop, or -1
	strand      model.Strand
	kind        classKind
	spliced     bool
	gapped      bool    // some frags between first and last are unknown
	weight      float64 // reads
	bases       float64
	known       float64 // summed over pairs: the fragment's length, less the unknown frags
	next        int32   // in the hash chain
}

type classKind int8

const (
	shortRead classKind = iota
	shortPair           // with an unknown gap, so that the fragment's length says something
	longRead
	endLabels // no reads: stands for the labels at a terminus
)

// A member says that a source has reads in a class.
type member struct {
	class, source int32
	bases         float32
}

// Matrix cuts the islands into frags, and folds the reads into classes over them.
func (p *problem) Matrix() {
	p.cutFrags()
	guess := min(p.reads.Len(), 4*len(p.frags)) // classes
	f := folder{problem: p, index: make(map[uint64]int32, guess)}
	p.classes, p.runs = make([]class, 0, guess), make([]run, 0, 2*guess)
	for r := range p.reads.All() {
		if !r.Has(model.EndOnly) {
			f.fold(r)
		}
	}
	p.reads = model.Reads{}
	for i := range p.termini {
		p.termini[i].class = -1
		if t := &p.termini[i]; t.labels > t.stops || t.guided {
			c := class{first: int32(t.frag), last: int32(t.frag), kind: endLabels, strand: t.strand, termini: [2]int32{-1, -1}}
			c.termini[t.side] = int32(i)
			f.runs = append(f.runs[:0], run{first: c.first, last: c.last})
			f.add(c)
		}
	}
	p.sortClasses()
}

// A folder sorts reads into classes.
type folder struct {
	*problem
	index map[uint64]int32
	hints [4]int // the frags where the last read's blocks began, as the next one's mostly do
	runs  []run
}

func (f *folder) fold(r model.Read) {
	c := class{strand: r.Strand(), termini: [2]int32{-1, -1}, weight: r.Weight().Float()}
	overhang := shortOverhang
	if r.Has(model.Long | model.Assembled) {
		c.kind, overhang = longRead, longOverhang
	}
	f.runs = f.runs[:0]
	known := 0
	for i, n := 0, r.Len(); i < n; i++ {
		b := r.Block(i)
		first := f.hints[min(i, len(f.hints)-1)]
		if g := &f.frags[first]; b.Start < g.Start || b.Start >= g.End {
			first = f.fragAt(b.Start)
			f.hints[min(i, len(f.hints)-1)] = first
		}
		last := first
		for f.frags[last].End < b.End {
			last++
		}
		if !b.Spliced {
			first = f.trim(first, last, b.Start, left, overhang, i == 0, c.strand)
		}
		if i+1 == n || !r.Block(i+1).Spliced {
			last = f.trim(last, first, b.End, right, overhang, i+1 == n, c.strand)
		}
		c.bases += c.weight * float64(b.Len())
		c.spliced = c.spliced || b.Spliced
		known += b.Len()
		if k := len(f.runs) - 1; k >= 0 && !b.Spliced {
			gap := model.Span{Start: r.Block(i - 1).End, End: b.Start}
			if before := int(f.runs[k].last); first == before || first == before+1 && f.touches(before, right) {
				f.runs[k].last, known = int32(last), known+gap.Len()
				continue
			}
			known += f.frags[f.runs[k].last].End - gap.Start + gap.End - f.frags[first].Start
			c.gapped = true
		}
		f.runs = append(f.runs, run{int32(first), int32(last), b.Spliced})
	}
	c.first, c.last, c.known = f.runs[0].first, f.runs[len(f.runs)-1].last, c.weight*float64(known)
	if c.kind == longRead {
		for d := left; d <= right; d++ {
			if !r.Has(goesOn(d)) {
				c.termini[d] = f.terminusOf(r, d, int([2]int32{c.first, c.last}[d]))
			}
		}
	} else if c.gapped && r.Has(model.Paired) {
		c.kind = shortPair
	}
	if at := f.add(c); f.Library.Sources > 1 {
		f.members = append(f.members, member{at, int32(r.Source()), float32(c.bases)})
	}
}

// trim moves a block's outermost frag inward past any border that its tip, at pos, barely crosses.
func (f *folder) trim(outer, inner, pos int, d side, overhang int, terminal bool, strand model.Strand) int {
	for i := outer; i != inner; {
		i -= d.outward()
		g := &f.frags[i]
		beyond := d.outward() * (pos - d.of(g.Span))
		if beyond > endOverhang {
			break
		}
		if beyond <= overhang && g.spliced[d] || terminal && f.closing(g, d, strand) >= 0 {
			outer = i
		}
	}
	return outer
}

// closing is the likeliest candidate that ends a frag on one side for a strand, or -1.
func (p *problem) closing(g *frag, d side, strand model.Strand) int32 {
	best := int32(-1)
	for _, t := range g.termini[d] {
		if agree(p.termini[t].strand, strand) && (best < 0 || p.termini[t].chance > p.termini[best].chance) {
			best = t
		}
	}
	return best
}

// terminusOf is the candidate at which a long read stops on one side, or -1. Its outermost frag is i.
func (f *folder) terminusOf(r model.Read, d side, i int) int32 {
	pos := d.of(r.Span())
	for ; d.outward()*(d.of(f.frags[i].Span)-pos) <= clusterRadius; i += d.outward() {
		if t := f.closing(&f.frags[i], d, r.Strand()); t >= 0 {
			return t
		}
		if !f.touches(i, d) {
			break
		}
	}
	return -1
}

// add merges c, whose runs are f.runs, into its class.
func (f *folder) add(c class) int32 {
	const mix = 0x9E3779B97F4A7C15
	key := (uint64(c.strand+1) | uint64(c.kind)<<2 | uint64(c.termini[0]+1)<<8 | uint64(c.termini[1]+1)<<36) * mix
	for _, r := range f.runs {
		key = (key>>29 ^ key ^ uint64(r.first) ^ uint64(r.last)<<24) * mix
	}
	head, seen := f.index[key]
	if !seen {
		head = -1
	}
	for at := head; at >= 0; at = f.classes[at].next {
		if k := &f.classes[at]; k.strand == c.strand && k.kind == c.kind && k.termini == c.termini && slices.Equal(f.runsOf(k), f.runs) {
			k.weight, k.bases, k.known = k.weight+c.weight, k.bases+c.bases, k.known+c.known
			return at
		}
	}
	c.next, c.runs, c.nRuns = head, int32(len(f.problem.runs)), int32(len(f.runs))
	f.problem.runs = append(f.problem.runs, f.runs...)
	f.index[key], f.classes = int32(len(f.classes)), append(f.classes, c)
	return f.index[key]
}

func (p *problem) runsOf(c *class) []run { return p.runs[c.runs : c.runs+c.nRuns] }

// sortClasses orders the classes by first frag, so that a path's are a range, and gives each its masks.
func (p *problem) sortClasses() {
	order := make([]int32, len(p.classes))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(a, b int32) int { return int(cmp.Or(p.classes[a].first-p.classes[b].first, a-b)) })
	sorted, place := make([]class, len(order)), make([]int32, len(order))
	for i, from := range order {
		c := &sorted[i]
		*c, place[from] = p.classes[from], int32(i)
		c.masks = int32(len(p.words))
		base := c.first / 64
		p.words = append(p.words, make([]uint64, 2*(c.last/64-base+1))...)
		mark := func(first, last, skipped int32) {
			for g := first; g <= last; g++ {
				p.words[c.masks+2*(g/64-base)+skipped] |= 1 << (g % 64)
			}
		}
		runs := p.runsOf(c)
		for k, r := range runs {
			if mark(r.first, r.last, 0); r.spliced {
				mark(runs[k-1].last+1, r.first-1, 1)
			}
		}
		if c.kind == endLabels {
			p.termini[max(c.termini[left], c.termini[right])].class = i
		}
	}
	p.classes = sorted
	at := 0
	for g := range p.frags {
		from := at
		for at < len(sorted) && int(sorted[at].first) == g {
			at++
		}
		p.frags[g].classes = model.Span{Start: from, End: at}
	}
	for i := range p.members {
		p.members[i].class = place[p.members[i].class]
	}
}
