// Package junction tallies the introns that reads cross.
package junction

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A Junction is an intron and the reads that cross it.
type Junction struct {
	model.Span
	Weight      model.Weight
	Plus, Minus model.Weight // the part of Weight with each strand
	Unique      model.Weight // the part placed nowhere else
	Shapes      int          // distinct reads, which PCR copies do not inflate
	Anchor      int          // the longest that any read's shorter side reaches from it
}

// Strand is the strand of most of the reads that have one.
func (j *Junction) Strand() model.Strand {
	switch {
	case j.Plus > j.Minus:
		return model.Plus
	case j.Minus > j.Plus:
		return model.Minus
	}
	return model.Unstranded
}

// A Table lists a locus's junctions by start, then end.
type Table []Junction

var spareTables spare.Pool[Junction]

// Release lets a later table reuse t's memory. Neither t nor a copy of it may be used again.
func (t Table) Release() { spareTables.Put(t) }

// Tally finds every junction in reads.
func Tally(reads *model.Reads) Table {
	var table Table
	index := map[uint64]int32{}
	var recent [16]int32 // reads come in order, so most cross a junction that was just seen
	for i := range reads.Len() {
		r := reads.At(i)
		if !r.Spliced() {
			continue
		}
		for b := 1; b < r.Len(); b++ {
			right := r.Block(b)
			if !right.Spliced {
				continue
			}
			intron := model.Span{Start: r.Block(b - 1).End, End: right.Start}
			at := &recent[uint(intron.Start+intron.End)%uint(len(recent))]
			if len(table) == 0 || table[*at].Span != intron {
				key, seen := uint64(intron.Start)<<32|uint64(intron.End), false
				*at, seen = index[key]
				if !seen {
					*at = int32(len(table))
					index[key], table = *at, append(spareTables.Grow(table, 1), Junction{Span: intron})
				}
			}
			table[*at].add(r, b)
		}
	}
	slices.SortFunc(table, func(a, b Junction) int { return a.Compare(b.Span) })
	return table
}

// add counts r, which crosses j just before block b.
func (j *Junction) add(r model.Read, b int) {
	w := r.Weight()
	j.Weight += w
	j.Shapes++
	switch r.Strand() {
	case model.Plus:
		j.Plus += w
	case model.Minus:
		j.Minus += w
	}
	if !r.Has(model.Multimapped) {
		j.Unique += w
	}
	j.Anchor = max(j.Anchor, min(r.Block(b-1).Len(), r.Block(b).Len()))
}

// Find gives the place of an intron in the table, or -1.
func (t Table) Find(intron model.Span) int {
	lo := sort.Search(len(t), func(i int) bool { return t[i].Compare(intron) >= 0 })
	if lo < len(t) && t[lo].Span == intron {
		return lo
	}
	return -1
}

// Motif reads an intron's first and last two bases. It gives the strand on which
// they are GT-AG, GC-AG or AT-AC, if any, and whether they are the usual GT-AG.
func Motif(seq model.Sequence, intron model.Span) (strand model.Strand, major bool) {
	m := model.MotifOf(model.IntronEnds(make([]byte, 0, 4), seq, intron))
	return m.Strand(), m.Major()
}
