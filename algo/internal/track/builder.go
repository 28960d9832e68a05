package track

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/model"
)

// A Builder makes room for a page of bases at a time: as many as one word can flag.
const pageBits, pageSize = 6, 64

type page struct {
	touched uint64
	steps   [pageSize]model.Weight
}

// A Builder sums weighted spans.
type Builder struct {
	origin int
	index  []int32 // 1 + the place in pages, or 0 where no span begins or ends
	pages  []page
}

var builders = sync.Pool{New: func() any { return new(Builder) }}

// NewBuilder makes a Builder for spans that lie within s.
func NewBuilder(s model.Span) *Builder {
	b := builders.Get().(*Builder)
	n := s.Len()>>pageBits + 1
	b.origin, b.index, b.pages = s.Start, slices.Grow(b.index[:0], n)[:n], b.pages[:0]
	clear(b.index)
	return b
}

// Add raises the depth over s by w.
func (b *Builder) Add(s model.Span, w model.Weight) {
	b.Raise(s.Start, w)
	b.Raise(s.End, -w)
}

// AddRead raises the depth under r's blocks by its weight.
func (b *Builder) AddRead(r model.Read) {
	w := r.Weight()
	for i := range r.Len() {
		block := r.Block(i)
		start, end := block.Start-b.origin, block.End-b.origin
		first, last := b.index[start>>pageBits], b.index[end>>pageBits]
		if first == 0 || last == 0 {
			b.Add(block.Span, w)
			continue
		}
		b.pages[first-1].raise(start, w)
		b.pages[last-1].raise(end, -w)
	}
}

// Raise raises the depth from pos on by w, so that the track counts the events up to each place.
func (b *Builder) Raise(pos int, w model.Weight) {
	pos -= b.origin
	slot := &b.index[pos>>pageBits]
	if *slot == 0 {
		if len(b.pages) < cap(b.pages) {
			b.pages = b.pages[:len(b.pages)+1] // Track left it blank
		} else {
			b.pages = append(b.pages, page{})
		}
		*slot = int32(len(b.pages))
	}
	b.pages[*slot-1].raise(pos, w)
}

func (p *page) raise(pos int, w model.Weight) {
	p.touched |= 1 << (pos & (pageSize - 1))
	p.steps[pos&(pageSize-1)] += w
}

// Track gives the sum. The Builder must not be used again.
func (b *Builder) Track() Track {
	n := 0
	for p := range b.pages {
		n += bits.OnesCount64(b.pages[p].touched)
	}
	starts, steps := spareStarts.Get(n)[:n], spareSteps.Get(n)[:n]
	index, ranks := spareStarts.Get(len(b.index))[:len(b.index)], append(spareRanks.Get(len(b.pages)+1), rank{})
	var depth, before model.Weight
	at, n := b.origin, 0
	for k, slot := range b.index {
		if slot == 0 {
			index[k] = int32(len(ranks) - 1)
			continue
		}
		p, base := &b.pages[slot-1], b.origin+k<<pageBits
		r := rank{base: int32(base), earlier: int32(n)}
		for touched := p.touched; touched != 0; touched &= touched - 1 {
			i := bits.TrailingZeros64(touched) & (pageSize - 1)
			w := p.steps[i]
			depth, before = depth+w, before+depth*model.Weight(base+i-at)
			at, p.steps[i] = base+i, 0
			starts[n], steps[n] = int32(at), step{depth, before}
			kept := uint64(w|-w) >> 63 // steps that cancel out are common, and cannot be predicted
			n, r.starts = n+int(kept), r.starts|kept<<i
		}
		p.touched, index[k], ranks = 0, int32(len(ranks)), append(ranks, r)
	}
	t := Track{&stairs{starts[:n], steps[:n], b.origin, index, ranks}}
	builders.Put(b)
	return t
}
