package model

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/internal/spare"
)

// Compare puts reads in their canonical order: by start, then by end, then by
// all else but weight. It is 0 for reads of one shape and source.
func (r Read) Compare(s Read) int {
	if c := r.Span().Compare(s.Span()); c != 0 {
		return c
	}
	a, b := r.rec, s.rec
	if c := compareWords(r.words[:2*a.blocks], s.words[:2*b.blocks]); c != 0 {
		return c
	}
	switch {
	case a.strand != b.strand:
		return int(b.strand - a.strand)
	case a.marks != b.marks:
		return cmp.Compare(a.marks, b.marks)
	case a.source != b.source:
		return cmp.Compare(a.source, b.source)
	case (a.has|b.has)&(hasUMI|hasFlanks) == 0:
		return 0
	case r.UMI() != s.UMI():
		return cmp.Compare(r.UMI(), s.UMI())
	}
	return compareWords(r.words[a.flanksAt():a.umiAt()], s.words[b.flanksAt():b.umiAt()])
}

// compareWords is slices.Compare, made quick for the many equal words that reads of one gene begin with.
func compareWords(a, b []uint32) int {
	for i := range min(len(a), len(b)) {
		if a[i] != b[i] {
			return cmp.Compare(a[i], b[i])
		}
	}
	return cmp.Compare(len(a), len(b))
}

// spareKeys each hold a sort key above a read's number.
var spareKeys = spare.NewFlat[uint64]()

// A numbering gives each read of some lists 32 bits: its list, and then its index there.
type numbering struct {
	lists        []*Reads
	indexBits    int
	reads, words int
}

func number(lists []*Reads) numbering {
	n := numbering{lists: lists}
	for _, rs := range lists {
		n.indexBits = max(n.indexBits, bits.Len(uint(rs.Len())))
		n.reads, n.words = n.reads+rs.Len(), n.words+len(rs.words)
	}
	if uint64(len(lists))<<n.indexBits <= 1<<32 {
		return n
	}
	var all Reads // the lists are too uneven to share the bits
	for _, rs := range lists {
		all.AppendRange(rs, 0, rs.Len())
	}
	return number([]*Reads{&all})
}

func (n *numbering) at(key uint64) Read {
	i, shift := uint(uint32(key)), n.indexBits&63
	return n.lists[i>>shift].At(int(i & (1<<shift - 1)))
}

// Fold appends the reads of other lists in canonical order, summing the
// weights of those that compare equal.
func (rs *Reads) Fold(lists ...*Reads) {
	numbered := number(lists)
	src := &numbered
	rs.grow(src.reads, src.words)
	scratch := spareKeys.Get(2 * src.reads)[:2*src.reads]
	defer spareKeys.Put(scratch)
	for keys := src.bySpan(scratch[:src.reads], scratch[src.reads:]); len(keys) > 0; {
		n := leadingTies(keys)
		if n > 1 {
			slices.SortFunc(keys[:n], func(a, b uint64) int { return src.at(a).Compare(src.at(b)) })
		}
		rs.appendApart(src.at(keys[0]))
		for _, k := range keys[1:n] {
			if r, last := src.at(k), rs.At(rs.Len()-1); last.Compare(r) == 0 {
				last.absorb(r)
			} else {
				rs.appendApart(r)
			}
		}
		keys = keys[n:]
	}
}

func leadingTies(keys []uint64) int {
	n := 1
	for n < len(keys) && keys[n]>>32 == keys[0]>>32 {
		n++
	}
	return n
}

// bySpan sorts by start, and then by length as far as the bits left over in a key can tell. Each buffer has a place for every read.
func (n *numbering) bySpan(keys, other []uint64) []uint64 {
	first, last, longest, next := math.MaxInt, 0, 0, 0
	for list, rs := range n.lists {
		for i := range rs.records {
			span := rs.At(i).Span()
			first, last, longest = min(first, span.Start), max(last, span.Start), max(longest, span.Len())
			keys[next], other[next] = uint64(span.Start)<<32|uint64(list)<<n.indexBits|uint64(i), uint64(span.Len())
			next++
		}
	}
	startBits := bits.Len(uint(max(0, last-first)))
	lengthBits := min(32-startBits, bits.Len(uint(longest)))
	for i, k := range keys {
		keys[i] = ((k>>32-uint64(first))<<lengthBits|min(other[i], 1<<lengthBits-1))<<32 | uint64(uint32(k))
	}
	return radixSort(keys, other, startBits+lengthBits)
}

// radixSort orders keys by so many bits above the lowest 32. It gives whichever of its two buffers ends up holding them.
func radixSort(keys, other []uint64, width int) []uint64 {
	const fewKeys = 64 // not worth clearing the counters for
	if len(keys) < fewKeys {
		slices.Sort(keys)
		return keys
	}
	var next [4][256]uint32
	for _, k := range keys {
		next[0][byte(k>>32)]++
		next[1][byte(k>>40)]++
		next[2][byte(k>>48)]++
		next[3][byte(k>>56)]++
	}
	for digit := range (width + 7) / 8 {
		next, shift := &next[digit], (32+8*digit)&63
		var sum uint32
		for i, n := range next {
			next[i], sum = sum, sum+n
		}
		place := func(k uint64) uint32 {
			next[byte(k>>shift)]++
			return next[byte(k>>shift)] - 1
		}
		rest := keys
		for ; len(rest) >= 4; rest = rest[4:] { // together, so that fewer loads wait for a store
			a, b, c, d := rest[0], rest[1], rest[2], rest[3]
			i, j, k, l := place(a), place(b), place(c), place(d)
			other[i], other[j], other[k], other[l] = a, b, c, d
		}
		for _, k := range rest {
			other[place(k)] = k
		}
		keys, other = other, keys
	}
	return keys
}

func (r Read) absorb(s Read) {
	r.rec.weight += s.rec.weight
	if r.Has(Assembled) {
		for at := 2 * r.Len(); at < r.rec.flanksAt(); at += 2 {
			r.setWide(at, r.wide(at)+s.wide(at))
		}
	}
}
