package auto

import (
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A run is a range of frags that a read covers without a break.
type run struct {
	first, last int32
	spliced     bool // the gap before it is an intron
}

func outerFrag(runs []run, d side) int {
	if d == left {
		return int(runs[0].first)
	}
	return int(runs[len(runs)-1].last)
}

// A class is the reads that say the same thing about frags.
type class struct {
	first, last int32 // frags
	runs, nRuns int32
	masks       int32    // in words: for each word from first/64 on, the frags in the reads, then those they skip
	gap         [2]int32 // of a pair with just one unknown gap: the first frag in it and the first after it; otherwise 0
	pattern     pattern
	classKey
	spliced bool
	gapped  bool    // some frags between first and last are unknown
	weight  float64 // reads
	bases   float64
	known   float64 // the fragment's length, less the unknown frags: summed over pairs, and once sorted their mean. Other classes get the library's mean, for even odds
}

// A classKey is what tells classes apart, besides their runs.
type classKey struct {
	termini [2]int32 // where long reads stop, or -1
	strand  model.Strand
	kind    classKind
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

// foldReads folds the reads into classes over the frags, and lets them go.
func (mx *matrix) foldReads() {
	f := classifier{matrix: mx}
	guess := min(mx.reads.Len(), 8*len(mx.frags)) // classes
	mx.classes, mx.runs = spareClasses.Get(guess), spareRuns.Get(2*guess)
	f.rehash(guess)
	for i := range mx.reads.Len() {
		switch r := mx.reads.At(i); {
		case r.Len() == 1 && !r.Has(model.EndOnly|model.Long|model.Assembled):
			f.foldUnbroken(r)
		case !r.Has(model.EndOnly):
			f.fold(r)
		}
	}
	mx.reads.Release()
	for i := range mx.termini {
		mx.termini[i].class = -1
		if t := &mx.termini[i]; t.labels > t.stops || t.guided {
			key := classKey{kind: endLabels, strand: t.strand, termini: [2]int32{-1, -1}}
			key.termini[t.side] = int32(i)
			f.runs = append(f.runs[:0], run{first: int32(t.frag), last: int32(t.frag)})
			f.find(&key)
		}
	}
	spareSlots.Put(f.slots)
}

// A classifier sorts reads into classes.
type classifier struct {
	*matrix
	slots  []classSlot // an open hash table
	hints  [4]int      // the frags where the last read's blocks began, as the next one's mostly do
	runs   []run
	recent [64]recentClass
}

// A recentClass is the class of unbroken short reads over some frags, on one strand.
type recentClass struct {
	first, last, class int32 // last is from 1
	strand             model.Strand
}

type classSlot struct {
	hash  uint32
	class int32 // from 1
}

func (f *classifier) fold(r model.Read) {
	c, weight, bases, gapped := classKey{strand: r.Strand(), termini: [2]int32{-1, -1}}, r.Weight().Float(), 0.0, false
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
		if first != last && !b.Spliced && f.frags[first].End-b.Start <= endOverhang {
			first = f.trim(first, last, b.Start, left, overhang, i == 0, c.strand)
		}
		if first != last && b.End-f.frags[last].Start <= endOverhang && (i+1 == n || !r.Block(i+1).Spliced) {
			last = f.trim(last, first, b.End, right, overhang, i+1 == n, c.strand)
		}
		bases += weight * float64(b.Len())
		known += b.Len()
		if k := len(f.runs) - 1; k >= 0 && !b.Spliced {
			gap := model.Span{Start: r.Block(i - 1).End, End: b.Start}
			if before := int(f.runs[k].last); first == before || first == before+1 && f.touches(before, right) {
				f.runs[k].last, known = int32(last), known+gap.Len()
				continue
			}
			known += f.frags[f.runs[k].last].End - gap.Start + gap.End - f.frags[first].Start
			gapped = true
		}
		f.runs = append(f.runs, run{int32(first), int32(last), b.Spliced})
	}
	if c.kind == longRead {
		for d := left; d <= right; d++ {
			if !r.Has(goesOn(d)) {
				c.termini[d] = f.terminusOf(r, d, outerFrag(f.runs, d))
			}
		}
	} else if gapped && r.Has(model.Paired) {
		c.kind = shortPair
	}
	at := f.find(&c)
	f.classes[at].known += weight * float64(known)
	f.count(at, r, weight, bases)
}

// foldUnbroken is a short cut to fold for a short read of one block, as most are.
func (f *classifier) foldUnbroken(r model.Read) {
	b, strand, first := r.Block(0), r.Strand(), f.hints[0]
	if g := &f.frags[first]; b.Start < g.Start || b.Start >= g.End {
		first = f.fragAt(b.Start)
		f.hints[0] = first
	}
	last := first
	for f.frags[last].End < b.End {
		last++
	}
	if first != last && f.frags[first].End-b.Start <= endOverhang {
		first = f.trim(first, last, b.Start, left, shortOverhang, true, strand)
	}
	if first != last && b.End-f.frags[last].Start <= endOverhang {
		last = f.trim(last, first, b.End, right, shortOverhang, true, strand)
	}
	seen := &f.recent[uint(16*first+4*last+int(strand))%uint(len(f.recent))]
	if seen.first != int32(first) || seen.last != int32(last+1) || seen.strand != strand {
		f.runs = append(f.runs[:0], run{first: int32(first), last: int32(last)})
		*seen = recentClass{int32(first), int32(last + 1), f.find(&classKey{strand: strand, termini: [2]int32{-1, -1}}), strand}
	}
	weight := r.Weight().Float()
	f.count(seen.class, r, weight, weight*float64(b.Len()))
}

func (f *classifier) count(class int32, r model.Read, weight, bases float64) {
	c := &f.classes[class]
	c.weight, c.bases = c.weight+weight, c.bases+bases
	if f.Library.Sources > 1 {
		f.members = append(f.members, member{class, int32(r.Source()), float32(bases)})
	}
}

// trim moves a block's outermost frag inward past any border that its tip, at pos, barely crosses.
func (f *classifier) trim(tip, limit, pos int, d side, overhang int, terminal bool, strand model.Strand) int {
	for i := tip; i != limit; {
		i -= d.Outward()
		g := &f.frags[i]
		beyond := d.Beyond(pos, d.Of(g.Span))
		if beyond > endOverhang {
			break
		}
		if beyond <= overhang && g.spliced[d] || terminal && f.closing(g, d, strand) >= 0 {
			tip = i
		}
	}
	return tip
}

// closing is the likeliest candidate that ends a frag on one side for a strand, or -1.
func (es *endSet) closing(g *frag, d side, strand model.Strand) int32 {
	best := int32(-1)
	for _, t := range g.termini[d] {
		if agree(es.termini[t].strand, strand) && (best < 0 || es.termini[t].chance > es.termini[best].chance) {
			best = t
		}
	}
	return best
}

// terminusOf is the candidate at which a long read stops on one side, or -1. Its outermost frag is i.
func (f *classifier) terminusOf(r model.Read, d side, i int) int32 {
	pos := d.Of(r.Span())
	for ; d.Beyond(d.Of(f.frags[i].Span), pos) <= clusterRadius; i += d.Outward() {
		if t := f.closing(&f.frags[i], d, r.Strand()); t >= 0 {
			return t
		}
		if !f.touches(i, d) {
			break
		}
	}
	return -1
}

// find gives the class with this key and f.runs, making it if it is new.
func (f *classifier) find(key *classKey) int32 {
	const mix = 0x9E3779B97F4A7C15
	wide := (uint64(key.strand+1) | uint64(key.kind)<<2 | uint64(key.termini[0]+1)<<8 | uint64(key.termini[1]+1)<<36) * mix
	for i := range f.runs {
		wide = (wide>>29 ^ wide ^ uint64(f.runs[i].first) ^ uint64(f.runs[i].last)<<24) * mix
	}
	hash, mask := uint32(wide>>32), uint32(len(f.slots)-1)
	i := hash & mask
	for ; f.slots[i].class != 0; i = (i + 1) & mask {
		if at := f.slots[i].class - 1; f.slots[i].hash == hash && f.classes[at].classKey == *key && slices.Equal(f.runsOf(&f.classes[at]), f.runs) {
			return at
		}
	}
	c := class{classKey: *key, first: f.runs[0].first, last: f.runs[len(f.runs)-1].last, runs: int32(len(f.matrix.runs)), nRuns: int32(len(f.runs))}
	for k, r := range f.runs[1:] {
		if !r.spliced {
			c.gap = [2]int32{f.runs[k].last + 1, r.first}
			if c.gapped || c.kind != shortPair {
				c.gap = [2]int32{}
			}
		}
		c.spliced, c.gapped = c.spliced || r.spliced, c.gapped || !r.spliced
	}
	f.matrix.runs, f.classes = append(f.matrix.runs, f.runs...), append(spareClasses.Grow(f.classes, 1), c)
	f.slots[i] = (classSlot{hash, int32(len(f.classes))})
	if 2*len(f.classes) > len(f.slots) {
		f.rehash(len(f.classes))
	}
	return int32(len(f.classes) - 1)
}

// rehash makes room for more than this many classes.
func (f *classifier) rehash(classes int) {
	old, size := f.slots, 2<<bits.Len(uint(classes))
	f.slots = spareSlots.Make(size)
	defer spareSlots.Put(old)
	for _, s := range old {
		i := int(s.hash) & (len(f.slots) - 1)
		for s.class != 0 && f.slots[i].class != 0 {
			i = (i + 1) & (len(f.slots) - 1)
		}
		if s.class != 0 {
			f.slots[i] = s
		}
	}
}

func (mx *matrix) runsOf(c *class) []run { return mx.runs[c.runs : c.runs+c.nRuns] }

// sortClasses orders the classes by first frag, so that a path's are a range, and gives each its masks.
func (mx *matrix) sortClasses() {
	words := 0
	for i := range mx.classes {
		c := &mx.classes[i]
		mx.frags[c.first].classes.End++
		words += 2 * int(c.last/64-c.first/64+1)
	}
	for g, at := 0, 0; g < len(mx.frags); g++ {
		s := &mx.frags[g].classes
		*s, at = model.Span{Start: at, End: at}, at+s.End
	}
	sorted, place := spareClasses.Get(len(mx.classes))[:len(mx.classes)], spareInt32s.Get(len(mx.classes))[:len(mx.classes)]
	defer spareInt32s.Put(place)
	mx.words = spareUint64s.Make(words)[:0]
	for from := range mx.classes {
		filled := &mx.frags[mx.classes[from].first].classes
		i := filled.End
		filled.End++
		c := &sorted[i]
		*c, place[from] = mx.classes[from], int32(i)
		c.masks = int32(len(mx.words))
		if c.kind == shortPair {
			c.known /= c.weight
		} else {
			c.known = mx.Library.FragmentMean
		}
		base := c.first / 64
		mx.words = mx.words[:c.masks+2*(c.last/64-base+1)]
		mark := func(first, last, skipped int32) {
			for g := first; g <= last; g++ {
				mx.words[c.masks+2*(g/64-base)+skipped] |= 1 << (g % 64)
			}
		}
		runs := mx.runsOf(c)
		for k, r := range runs {
			mark(r.first, r.last, 0)
			if r.spliced {
				mark(runs[k-1].last+1, r.first-1, 1)
			}
		}
		c.pattern = mx.patternOf(c)
		if c.kind == endLabels {
			mx.termini[max(c.termini[left], c.termini[right])].class = i
		}
	}
	spareClasses.Put(mx.classes)
	mx.classes = sorted
	for i := range mx.members {
		mx.members[i].class = place[mx.members[i].class]
	}
}
