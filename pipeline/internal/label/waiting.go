package label

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// binBits sets a bin at 8 bases, so that even the deepest gene has few enough mates in one for a batch.
	binBits    = 3
	regionBits = 6 // bins in a region: as many as one word can flag
	// A bin's first pages are small, as most hold few hits. A pile-up in small pages would be slow to collect.
	smallPages = 16
	spareWords = 256 << 10 // kept for reuse in pages of each size, 1 MB
)

var pageWords = [...]int{128, 2048}

// A mateQueue files hits under the place where their mates will start. Nothing is searched
// for: when that place is reached, its whole bin is emptied.
type mateQueue struct {
	live   int       // hits
	open   []*region // in order
	recent [64]*region

	spareRegions []*region
	spare        [len(pageWords)]*page
	spareWords   [len(pageWords)]int
}

type region struct {
	index      int
	firstStart int // of any hit that it has held
	lastStart  int
	filled     uint64
	bins       [1 << regionBits]*page // the newest page of each
}

type page struct {
	words []uint32
	hits  int
	below int // older pages
	older *page
}

// file copies n in. Hits must come in order of start.
func (q *mateQueue) file(h hit) {
	bin := h.mateStart() >> binBits
	index := bin >> regionBits
	reg := q.recent[uint(index)%uint(len(q.recent))]
	if reg == nil || reg.index != index {
		reg = q.region(index, h.start())
	}
	bin &= 1<<regionBits - 1
	p := reg.bins[bin]
	if p == nil || len(p.words)+len(h) > cap(p.words) {
		p = q.newPage(p)
		reg.bins[bin], reg.filled = p, reg.filled|1<<bin
	}
	p.words = append(p.words, h...)
	p.hits++
	q.live++
	reg.lastStart = h.start()
}

func (q *mateQueue) region(index, start int) *region {
	at, found := slices.BinarySearchFunc(q.open, index, func(reg *region, index int) int { return reg.index - index })
	if !found {
		var reg *region
		if last := len(q.spareRegions) - 1; last >= 0 {
			reg, q.spareRegions = q.spareRegions[last], q.spareRegions[:last]
		} else {
			reg = new(region)
		}
		reg.index, reg.firstStart = index, start
		q.open = slices.Insert(q.open, at, reg)
	}
	q.recent[uint(index)%uint(len(q.recent))] = q.open[at]
	return q.open[at]
}

func sizeAbove(pages int) int { return min(1, pages/smallPages) }

func (q *mateQueue) newPage(older *page) *page {
	below := 0
	if older != nil {
		below = older.below + 1
	}
	size := sizeAbove(below)
	p := q.spare[size]
	if p == nil {
		return &page{words: make([]uint32, 0, pageWords[size]), below: below, older: older}
	}
	q.spare[size], q.spareWords[size] = p.older, q.spareWords[size]-cap(p.words)
	p.words, p.hits, p.below, p.older = p.words[:0], 0, below, older
	return p
}

// reverse turns a bin's list of pages round, and gives the oldest.
func reverse(newest *page) (oldest *page) {
	for newest != nil {
		newest.older, oldest, newest = oldest, newest, newest.older
	}
	return oldest
}

// empty appends the hits of a region's chosen bins to dst, those of each bin in the order that they came.
func (q *mateQueue) empty(dst []uint32, reg *region, chosen uint64) []uint32 {
	for due := reg.filled & chosen; due != 0; due &= due - 1 {
		bin := &reg.bins[bits.TrailingZeros64(due)%len(reg.bins)]
		for p := reverse(*bin); p != nil; {
			newer := p.older
			dst, q.live = append(roomFor(dst, len(p.words)), p.words...), q.live-p.hits
			if size := sizeAbove(p.below); q.spareWords[size] < spareWords {
				p.older, q.spare[size] = q.spare[size], p
				q.spareWords[size] += cap(p.words)
			}
			p = newer
		}
		*bin = nil
	}
	reg.filled &^= chosen
	return dst
}

// release appends to dst the hits whose mates start in pos's bin or an earlier one.
func (q *mateQueue) release(dst []uint32, pos int) []uint32 {
	bin := pos >> binBits
	for len(q.open) > 0 && q.open[0].index <= bin>>regionBits {
		reg, chosen := q.open[0], uint64(math.MaxUint64)
		if reg.index == bin>>regionBits {
			chosen = 2<<(bin&(1<<regionBits-1)) - 1
		}
		dst = q.empty(dst, reg, chosen)
		if reg.filled != 0 {
			break
		}
		reg.index = -1
		q.open, q.spareRegions = slices.Delete(q.open, 0, 1), append(q.spareRegions, reg)
	}
	return dst
}

// recall appends to dst the hits that start at pos, which must be the latest to have been filed.
func (q *mateQueue) recall(dst []uint32, pos int) []uint32 {
	for _, reg := range q.open {
		for due := reg.filled; due != 0 && reg.lastStart == pos; due &= due - 1 {
			i := bits.TrailingZeros64(due)
			for p := reg.bins[i]; p != nil; p = p.older {
				latest, hits := p.cutFrom(pos)
				dst, q.live = append(roomFor(dst, len(latest)), latest...), q.live-hits
				if p.hits > 0 {
					break
				}
				reg.bins[i] = p.older
			}
			if reg.bins[i] == nil {
				reg.filled &^= 1 << i
			}
		}
	}
	return dst
}

// cutFrom removes the hits that start at pos or later, and gives them and their number.
func (p *page) cutFrom(pos int) (words []uint32, hits int) {
	at, earlier := 0, 0
	for h := range eachHit(p.words) {
		if h.start() < pos {
			at, earlier = at+len(h), earlier+1
		}
	}
	words, hits = p.words[at:], p.hits-earlier
	p.words, p.hits = p.words[:at], earlier
	return words, hits
}

// firstStart is no later than the start of any hit in the queue, nor than pos.
func (q *mateQueue) firstStart(pos int) int {
	for _, reg := range q.open {
		pos = min(pos, reg.firstStart)
	}
	return pos
}
