package track

import (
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

	// In a Pileup the steps have become depths, and these are set.
	base   int
	before model.Weight
	turns  uint64 // the places where coverage begins or ends
	next   int32  // the place of the following one, or 0
}

// A Builder sums weighted spans.
type Builder struct {
	origin  int
	index   []int32 // places in pages, and 0 where no span begins or ends; pointers here would burden the collector
	pages   []*page // noPage, and then those of its batches
	used    int
	batches [][]page // the first is its own, and the rest are borrowed
}

// batchPages fill 64 kB, which is enough for most genes.
const batchPages = 120

var (
	sparePages = spare.NewFlat[page]()
	builders   = sync.Pool{New: func() any {
		b := &Builder{pages: []*page{&noPage}}
		b.addBatch(make([]page, batchPages))
		return b
	}}
)

// NewBuilder makes a Builder for spans that lie within s.
func NewBuilder(s model.Span) *Builder {
	b := builders.Get().(*Builder)
	b.origin = s.Start &^ (pageSize - 1)
	n := (s.End-b.origin)>>pageBits + 1
	b.index, b.used = spareStarts.Get(n)[:n], 1
	clear(b.index)
	return b
}

// Add raises the depth over s by w.
func (b *Builder) Add(s model.Span, w model.Weight) {
	b.Raise(s.Start, w)
	b.Raise(s.End, -w)
}

// AddRead raises the depth under r's blocks by its weight, and gives their summed length.
func (b *Builder) AddRead(r model.Read) (bases int) {
	w := r.Weight()
	for i := range r.Len() {
		block := r.Block(i)
		bases += block.Len()
		first, last := b.index[(block.Start-b.origin)>>pageBits], b.index[(block.End-b.origin)>>pageBits]
		if first == 0 || last == 0 {
			b.Add(block.Span, w)
			continue
		}
		opens, closes := b.pages[first], b.pages[last]
		opens.raise(block.Start, w)
		closes.raise(block.End, -w)
	}
	return bases
}

// BridgeMates marks the gap between mates as covered, by the least weight, if it has at least
// shortest bases and none of the sorted splice sites, and the fragment is no longer than longest.
func (b *Builder) BridgeMates(r model.Read, sites []int, shortest, longest int) {
	for i := 1; i < r.Len(); i++ {
		gap := model.Span{Start: r.Block(i - 1).End, End: r.Block(i).Start}
		if r.Block(i).Spliced || gap.Len() < shortest || gap.Len()+r.Bases() > longest {
			continue
		}
		if at, _ := slices.BinarySearch(sites, gap.Start); at == len(sites) || sites[at] > gap.End {
			b.Add(gap, 1)
		}
	}
}

// Raise raises the depth from pos on by w, so that the track counts the events up to each place.
func (b *Builder) Raise(pos int, w model.Weight) {
	p := &b.index[(pos-b.origin)>>pageBits]
	if *p == 0 {
		*p = b.blankPage()
	}
	b.pages[*p].raise(pos, w)
}

// RaiseBoth is a.Raise(i, w) and b.Raise(j, w). It finds both pages first, so that neither look-up waits for a store.
func RaiseBoth(a *Builder, i int, b *Builder, j int, w model.Weight) {
	p, q := a.index[(i-a.origin)>>pageBits], b.index[(j-b.origin)>>pageBits]
	if p == 0 || q == 0 {
		a.Raise(i, w)
		b.Raise(j, w)
		return
	}
	first, second := a.pages[p], b.pages[q]
	first.raise(i, w)
	second.raise(j, w)
}

func (p *page) raise(pos int, w model.Weight) {
	p.touched |= 1 << (pos & (pageSize - 1))
	p.steps[pos&(pageSize-1)] += w
}

func (b *Builder) blankPage() int32 {
	if b.used == len(b.pages) {
		b.addBatch(sparePages.Get(batchPages))
	}
	*b.pages[b.used] = page{}
	b.used++
	return int32(b.used - 1)
}

func (b *Builder) addBatch(batch []page) {
	batch = batch[:cap(batch)]
	b.batches = append(b.batches, batch)
	for i := range batch {
		b.pages = append(b.pages, &batch[i])
	}
}

func (b *Builder) release() {
	for _, batch := range b.batches[1:] {
		sparePages.Put(batch)
	}
	spareStarts.Put(b.index)
	b.batches, b.pages, b.index = slices.Delete(b.batches, 1, len(b.batches)), slices.Delete(b.pages, 1+batchPages, len(b.pages)), nil
	builders.Put(b)
}

// Track gives the sum. The Builder must not be used again.
func (b *Builder) Track() Track {
	n := 0
	for _, p := range b.pages[:b.used] {
		n += bits.OnesCount64(p.touched)
	}
	t := &stairs{origin: b.origin, starts: spareStarts.Get(n), steps: spareSteps.Get(n)}
	index, ranks := spareStarts.Get(len(b.index))[:len(b.index)], append(spareRanks.Get(b.used+1), rank{})
	for k, p := range b.index {
		if p != 0 {
			base, earlier := b.origin+k<<pageBits, len(t.starts)
			ranks = append(ranks, rank{t.climb(b.pages[p], base), int32(base), int32(earlier)})
		}
		index[k] = int32(len(ranks) - 1)
	}
	t.index, t.ranks = index, ranks
	b.release()
	return Track{t}
}

// climb appends the steps of the page at base, for which there must be room. It flags their places.
func (t *stairs) climb(p *page, base int) (places uint64) {
	n := len(t.starts)
	var last step
	if n > 0 {
		last = t.steps[n-1]
	}
	starts := t.starts[:min(cap(t.starts), cap(t.steps))]
	steps := t.steps[:len(starts)]
	for left := p.touched; left != 0; left &= left - 1 {
		i := bits.TrailingZeros64(left) & (pageSize - 1)
		w := p.steps[i]
		last = step{last.depth + w, last.offset - w*model.Weight(base+i)} // any overflow cancels out in a sum
		starts[n], steps[n] = int32(base+i), last
		moves := uint64(w|-w) >> 63 // steps that cancel out are common, and cannot be predicted
		places, n = places|left&-left&-moves, n+int(moves)
	}
	t.starts, t.steps = starts[:n], steps[:n]
	return places
}
