// Package track holds depth along a locus as a step function, so that a long
// empty intron costs nothing.
package track

import (
	"iter"
	"math/bits"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/internal/spare"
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
	var depth, before model.Weight
	at, n := b.origin, 0
	for k, slot := range b.index {
		if slot == 0 {
			continue
		}
		p, base := &b.pages[slot-1], b.origin+k<<pageBits
		for touched := p.touched; touched != 0; touched &= touched - 1 {
			i := bits.TrailingZeros64(touched) & (pageSize - 1)
			w := p.steps[i]
			depth, before = depth+w, before+depth*model.Weight(base+i-at)
			at, p.steps[i] = base+i, 0
			starts[n], steps[n] = int32(at), step{depth, before}
			n += int(uint64(w|-w) >> 63) // steps that cancel out are common, and cannot be predicted
		}
		p.touched = 0
	}
	builders.Put(b)
	return Track{starts[:n], steps[:n]}
}

type step struct{ depth, before model.Weight } // before sums the depth of all earlier bases

// A Track is a depth for every position: 0 outside what was added.
type Track struct {
	starts []int32
	steps  []step
}

// find gives the step that holds pos, or -1 before the first.
func (t Track) find(pos int) int {
	last := -1
	for n := len(t.starts) + 1; n > 1; { // with no branch to mispredict
		half := n >> 1
		last += half &^ ((pos - int(t.starts[last+half])) >> 63)
		n -= half
	}
	return last
}

// At is the depth at pos, in reads.
func (t Track) At(pos int) float64 {
	if i := t.find(pos); i >= 0 {
		return t.steps[i].depth.Float()
	}
	return 0
}

func (t Track) before(pos int) model.Weight {
	i := t.find(pos)
	if i < 0 {
		return 0
	}
	return t.steps[i].before + t.steps[i].depth*model.Weight(pos-int(t.starts[i]))
}

// Sum is the number of read bases in s.
func (t Track) Sum(s model.Span) float64 { return (t.before(s.End) - t.before(s.Start)).Float() }

// Mean is the average depth over s, or 0 if s is empty.
func (t Track) Mean(s model.Span) float64 {
	if s.Len() <= 0 {
		return 0
	}
	return t.Sum(s) / float64(s.Len())
}

// Runs tiles s with stretches of equal depth, empty ones included.
func (t Track) Runs(s model.Span) iter.Seq2[model.Span, float64] {
	return func(yield func(model.Span, float64) bool) {
		for i, at := t.find(s.Start), s.Start; at < s.End; i++ {
			run, depth := model.Span{Start: at, End: s.End}, 0.0
			if i >= 0 {
				depth = t.steps[i].depth.Float()
			}
			if i+1 < len(t.starts) {
				run.End = min(s.End, int(t.starts[i+1]))
			}
			if !yield(run, depth) {
				return
			}
			at = run.End
		}
	}
}

// Islands gives the covered stretches of s, joined across gaps of up to maxGap bases.
func (t Track) Islands(s model.Span, maxGap int) (islands []model.Span) {
	open := model.Span{Start: s.Start, End: s.Start - maxGap - 1}
	for i := max(0, t.find(s.Start)); i < len(t.starts) && int(t.starts[i]) < s.End; {
		if t.steps[i].depth <= 0 {
			i++
			continue
		}
		start, end := max(s.Start, int(t.starts[i])), s.End
		for i++; i < len(t.starts) && int(t.starts[i]) < s.End; i++ {
			if t.steps[i].depth <= 0 {
				end = int(t.starts[i])
				break
			}
		}
		if start-open.End > maxGap {
			if open.Len() > 0 {
				islands = append(islands, open)
			}
			open.Start = start
		}
		open.End = end
	}
	if open.Len() > 0 {
		islands = append(islands, open)
	}
	return islands
}

var (
	spareStarts spare.Pool[int32]
	spareSteps  spare.Pool[step]
)

// Release lets a later track reuse t's memory. Neither t nor a copy of it may be used again.
func (t Track) Release() {
	spareStarts.Put(t.starts)
	spareSteps.Put(t.steps)
}

// Size is the bytes that t retains.
func (t Track) Size() int { return 20 * cap(t.starts) }
