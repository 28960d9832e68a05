package track

import (
	"cmp"
	"iter"
	"math/bits"

	"github.com/endflow/endflow/algo/model"
)

// A Pileup is a track that stays in its Builder's pages. It takes a third of the work of a Track
// to make and several times the memory, so it suits a depth that is soon released.
type Pileup struct {
	b     *Builder
	first int32
}

// noPage comes before the first.
var noPage page

// Pileup gives the sum. The Builder must not be used again.
func (b *Builder) Pileup() Pileup {
	var depth model.Weight
	var last int32
	u := Pileup{b: b}
	link := &u.first
	for k, place := range b.index {
		if place != 0 {
			p := b.pages[place]
			p.base, p.before, last = b.origin+k<<pageBits, depth, place
			*link, link = place, &p.next
			var turns uint64
			for left := p.touched; left != 0; left &= left - 1 {
				step, before := &p.steps[bits.TrailingZeros64(left)&(pageSize-1)], depth
				depth += *step
				*step, turns = depth, turns|left&-left&uint64((-before^-depth)>>63)
			}
			p.turns = turns
		}
		b.index[k] = last
	}
	return u
}

// At is the depth at pos.
func (u Pileup) At(pos int) model.Weight {
	b := u.b
	if pos < b.origin {
		return 0
	}
	p := b.pages[b.index[min((pos-b.origin)>>pageBits, len(b.index)-1)]]
	if upTo := p.touched &^ from(pos+1-p.base); upTo != 0 {
		return p.steps[(bits.Len64(upTo)-1)&(pageSize-1)]
	}
	return p.before
}

// from flags the places of a page from the i'th on.
func from(i int) uint64 { return ^uint64(0) << max(0, i) }

// Steps yields the places in s where the depth may change, each with the depth from there on.
func (u Pileup) Steps(s model.Span) iter.Seq2[int, model.Weight] {
	return func(yield func(int, model.Weight) bool) {
		b := u.b
		place := cmp.Or(b.index[min(max(0, s.Start-b.origin)>>pageBits, len(b.index)-1)], u.first)
		for p := b.pages[place]; p != &noPage && p.base < s.End; p = b.pages[p.next] {
			for left := p.touched & from(s.Start-p.base) &^ from(s.End-p.base); left != 0; left &= left - 1 {
				if i := bits.TrailingZeros64(left) & (pageSize - 1); !yield(p.base+i, p.steps[i]) {
					return
				}
			}
		}
	}
}

// Islands gives the covered stretches, joined across gaps of up to maxGap bases.
func (u Pileup) Islands(maxGap int) (islands []model.Span) {
	start, covered := 0, false
	for p := u.b.pages[u.first]; p != &noPage; p = u.b.pages[p.next] {
		for left := p.turns; left != 0; left &= left - 1 {
			pos := p.base + bits.TrailingZeros64(left)
			covered = !covered
			if covered {
				start = pos
			} else {
				islands = AddIsland(islands, model.Span{Start: start, End: pos}, maxGap)
			}
		}
	}
	return islands
}

// Release lets a later Builder reuse u's memory. Neither u nor a copy of it may be used again.
func (u Pileup) Release() { u.b.release() }
