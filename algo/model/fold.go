package model

import (
	"cmp"
	"math/bits"
	"slices"
	"sync"
)

// Compare puts reads in their canonical order: by start, then by end, then by
// all else but weight. It is 0 for reads of one shape and source.
func (r Read) Compare(s Read) int {
	if c := r.Span().Compare(s.Span()); c != 0 {
		return c
	}
	a, b := r.rec, s.rec
	if c := slices.Compare(r.words[:2*a.blocks], s.words[:2*b.blocks]); c != 0 {
		return c
	}
	if c := cmp.Or(int(b.strand-a.strand), cmp.Compare(a.marks, b.marks), cmp.Compare(a.source, b.source), cmp.Compare(a.umi, b.umi)); c != 0 {
		return c
	}
	return slices.Compare(r.words[a.flanksAt():a.size()], s.words[b.flanksAt():b.size()])
}

// sortKeys hold a sort key above a read's index.
type sortKeys struct{ keys, spare []uint64 }

var keyPool = sync.Pool{New: func() any { return new(sortKeys) }}

// Fold appends the reads of another list in canonical order, summing the
// weights of those that compare equal.
func (rs *Reads) Fold(src *Reads) {
	rs.records = slices.Grow(rs.records, len(src.records))
	rs.words = slices.Grow(rs.words, len(src.words))
	scratch := keyPool.Get().(*sortKeys)
	defer keyPool.Put(scratch)
	for keys := scratch.byStart(src); len(keys) > 0; {
		n := leadingTies(keys)
		if n == 1 {
			rs.Append(src.at(keys[0]))
		} else {
			rs.foldByEnd(src, keys[:n])
		}
		keys = keys[n:]
	}
}

func (rs *Reads) at(key uint64) Read { return rs.At(int(uint32(key))) }

func leadingTies(keys []uint64) int {
	n := 1
	for n < len(keys) && keys[n]>>32 == keys[0]>>32 {
		n++
	}
	return n
}

// byStart is a radix sort: few bytes differ among the starts of one locus.
func (s *sortKeys) byStart(rs *Reads) []uint64 {
	keys, spare := slices.Grow(s.keys[:0], rs.Len())[:rs.Len()], slices.Grow(s.spare[:0], rs.Len())[:rs.Len()]
	s.keys, s.spare = keys, spare
	var differ uint32
	for i := range keys {
		start := rs.words[rs.records[i].at]
		keys[i] = uint64(start)<<32 | uint64(i)
		differ |= start ^ rs.words[0]
	}
	const fewKeys = 64 // not worth clearing the counters for
	if len(keys) < fewKeys {
		slices.Sort(keys)
		return keys
	}
	for shift := 32; shift < 32+bits.Len32(differ); shift += 8 {
		var next [256]uint32
		for _, k := range keys {
			next[byte(k>>shift)]++
		}
		var sum uint32
		for i, n := range next {
			next[i], sum = sum, sum+n
		}
		for _, k := range keys {
			spare[next[byte(k>>shift)]] = k
			next[byte(k>>shift)]++
		}
		keys, spare = spare, keys
	}
	return keys
}

// foldByEnd appends reads that share a start.
func (rs *Reads) foldByEnd(src *Reads, keys []uint64) {
	for i, k := range keys {
		keys[i] = uint64(src.at(k).Span().End)<<32 | uint64(uint32(k))
	}
	slices.Sort(keys)
	for len(keys) > 0 {
		n := leadingTies(keys)
		if n > 1 {
			slices.SortFunc(keys[:n], func(a, b uint64) int { return src.at(a).Compare(src.at(b)) })
		}
		rs.Append(src.at(keys[0]))
		for _, k := range keys[1:n] {
			if r, last := src.at(k), rs.At(rs.Len()-1); last.Compare(r) == 0 {
				last.absorb(r)
			} else {
				rs.Append(r)
			}
		}
		keys = keys[n:]
	}
}

func (r Read) absorb(s Read) {
	r.rec.weight += s.rec.weight
	if r.Has(Assembled) {
		for at := 2 * r.Len(); at < r.rec.flanksAt(); at += 2 {
			r.setWide(at, r.wide(at)+s.wide(at))
		}
	}
}
