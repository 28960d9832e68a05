package track

import (
	"iter"
	"math/bits"

	"github.com/endflow/endflow/algo/model"
)

// A Glance is a track that stays in its Builder's pages. It takes a third of the work of a Track
// to make and several times the memory, so it suits a depth that is soon released.
type Glance struct{ b *Builder }

// noPage comes before the first.
var noPage page

// Glance gives the sum. The Builder must not be used again.
func (b *Builder) Glance() Glance {
	var depth model.Weight
	last := &noPage
	for k, p := range b.index {
		if p != nil {
			p.base, p.before, last = b.origin+k<<pageBits, depth, p
			for left := p.touched; left != 0; left &= left - 1 {
				step := &p.steps[bits.TrailingZeros64(left)&(pageSize-1)]
				depth += *step
				*step = depth
			}
		}
		b.index[k] = last
	}
	return Glance{b}
}

// At is the depth at pos.
func (g Glance) At(pos int) model.Weight {
	b := g.b
	if pos < b.origin {
		return 0
	}
	p := b.index[min((pos-b.origin)>>pageBits, len(b.index)-1)]
	if upTo := p.touched &^ from(pos+1-p.base); upTo != 0 {
		return p.steps[(bits.Len64(upTo)-1)&(pageSize-1)]
	}
	return p.before
}

// from flags the places of a page from the i'th on.
func from(i int) uint64 { return ^uint64(0) << max(0, i) }

// Steps yields the places in s where the depth may change, each with the depth from there on.
func (g Glance) Steps(s model.Span) iter.Seq2[int, model.Weight] {
	return func(yield func(int, model.Weight) bool) {
		b, last := g.b, &noPage
		for k := max(0, s.Start-b.origin) >> pageBits; k < len(b.index) && b.origin+k<<pageBits < s.End; k++ {
			p := b.index[k]
			if p == last {
				continue
			}
			last = p
			for left := p.touched & from(s.Start-p.base) &^ from(s.End-p.base); left != 0; left &= left - 1 {
				if i := bits.TrailingZeros64(left) & (pageSize - 1); !yield(p.base+i, p.steps[i]) {
					return
				}
			}
		}
	}
}

// Islands gives the covered stretches, joined across gaps of up to maxGap bases.
func (g Glance) Islands(maxGap int) (islands []model.Span) {
	start, covered := 0, false
	for pos, depth := range g.Steps(model.Span{Start: g.b.origin, End: g.b.origin + len(g.b.index)<<pageBits}) {
		if covered == (depth > 0) {
			continue
		}
		if covered = !covered; covered {
			start = pos
		} else {
			islands = addIsland(islands, model.Span{Start: start, End: pos}, maxGap)
		}
	}
	return islands
}

// Release lets a later Builder reuse g's memory. Neither g nor a copy of it may be used again.
func (g Glance) Release() { builders.Put(g.b) }
