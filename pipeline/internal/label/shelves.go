package label

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// drawerBits sets a drawer at 8 bases, so that even the deepest gene has few enough mates in one for a batch.
	drawerBits = 3
	shelfBits  = 6 // drawers on a shelf: as many as one word can flag
	// A drawer's first pages are small, as most hold few notes. A pile-up in small pages would be slow to collect.
	smallPages = 16
	spareWords = 256 << 10 // kept for reuse in pages of each size, 1 MB
)

var pageWords = [...]int{128, 2048}

// shelves file notes under the place where their mates will start. Nothing is searched
// for: when that place is reached, its whole drawer is emptied.
type shelves struct {
	live   int      // notes
	open   []*shelf // in order
	recent [64]*shelf

	spareShelves []*shelf
	spare        [len(pageWords)]*page
	spareWords   [len(pageWords)]int
}

type shelf struct {
	index      int
	firstStart int // of any note that it has held
	lastStart  int
	filled     uint64
	drawers    [1 << shelfBits]*page // the newest page of each
}

type page struct {
	words []uint32
	notes int
	below int // older pages
	older *page
}

// file copies n in. Notes must come in order of start.
func (s *shelves) file(n note) {
	drawer := n.mateStart() >> drawerBits
	index := drawer >> shelfBits
	sh := s.recent[uint(index)%uint(len(s.recent))]
	if sh == nil || sh.index != index {
		sh = s.shelf(index, n.start())
	}
	drawer &= 1<<shelfBits - 1
	p := sh.drawers[drawer]
	if p == nil || len(p.words)+len(n) > cap(p.words) {
		p = s.newPage(p)
		sh.drawers[drawer], sh.filled = p, sh.filled|1<<drawer
	}
	p.words = append(p.words, n...)
	p.notes++
	s.live++
	sh.lastStart = n.start()
}

func (s *shelves) shelf(index, start int) *shelf {
	at, found := slices.BinarySearchFunc(s.open, index, func(sh *shelf, index int) int { return sh.index - index })
	if !found {
		var sh *shelf
		if last := len(s.spareShelves) - 1; last >= 0 {
			sh, s.spareShelves = s.spareShelves[last], s.spareShelves[:last]
		} else {
			sh = new(shelf)
		}
		sh.index, sh.firstStart = index, start
		s.open = slices.Insert(s.open, at, sh)
	}
	s.recent[uint(index)%uint(len(s.recent))] = s.open[at]
	return s.open[at]
}

func sizeAbove(pages int) int { return min(1, pages/smallPages) }

func (s *shelves) newPage(older *page) *page {
	below := 0
	if older != nil {
		below = older.below + 1
	}
	size := sizeAbove(below)
	p := s.spare[size]
	if p == nil {
		return &page{words: make([]uint32, 0, pageWords[size]), below: below, older: older}
	}
	s.spare[size], s.spareWords[size] = p.older, s.spareWords[size]-cap(p.words)
	p.words, p.notes, p.below, p.older = p.words[:0], 0, below, older
	return p
}

// reverse turns a drawer's list of pages round, and gives the oldest.
func reverse(newest *page) (oldest *page) {
	for newest != nil {
		newest.older, oldest, newest = oldest, newest, newest.older
	}
	return oldest
}

// empty appends the notes of a shelf's chosen drawers to dst, those of each drawer in the order that they came.
func (s *shelves) empty(dst []uint32, sh *shelf, chosen uint64) []uint32 {
	for due := sh.filled & chosen; due != 0; due &= due - 1 {
		drawer := &sh.drawers[bits.TrailingZeros64(due)%len(sh.drawers)]
		for p := reverse(*drawer); p != nil; {
			newer := p.older
			dst, s.live = append(roomFor(dst, len(p.words)), p.words...), s.live-p.notes
			if size := sizeAbove(p.below); s.spareWords[size] < spareWords {
				p.older, s.spare[size] = s.spare[size], p
				s.spareWords[size] += cap(p.words)
			}
			p = newer
		}
		*drawer = nil
	}
	sh.filled &^= chosen
	return dst
}

// release appends to dst the notes whose mates start in pos's drawer or an earlier one.
func (s *shelves) release(dst []uint32, pos int) []uint32 {
	drawer := pos >> drawerBits
	for len(s.open) > 0 && s.open[0].index <= drawer>>shelfBits {
		sh, chosen := s.open[0], uint64(math.MaxUint64)
		if sh.index == drawer>>shelfBits {
			chosen = 2<<(drawer&(1<<shelfBits-1)) - 1
		}
		if dst = s.empty(dst, sh, chosen); sh.filled != 0 {
			break
		}
		sh.index = -1
		s.open, s.spareShelves = slices.Delete(s.open, 0, 1), append(s.spareShelves, sh)
	}
	return dst
}

// recall appends to dst the notes that start at pos, which must be the latest to have been filed.
func (s *shelves) recall(dst []uint32, pos int) []uint32 {
	for _, sh := range s.open {
		for due := sh.filled; due != 0 && sh.lastStart == pos; due &= due - 1 {
			i := bits.TrailingZeros64(due)
			for p := sh.drawers[i]; p != nil; p = p.older {
				latest, notes := p.cutFrom(pos)
				if dst, s.live = append(roomFor(dst, len(latest)), latest...), s.live-notes; p.notes > 0 {
					break
				}
				sh.drawers[i] = p.older
			}
			if sh.drawers[i] == nil {
				sh.filled &^= 1 << i
			}
		}
	}
	return dst
}

// cutFrom removes the notes that start at pos or later, and gives them and their number.
func (p *page) cutFrom(pos int) (words []uint32, notes int) {
	at, earlier := 0, 0
	for n := range eachNote(p.words) {
		if n.start() < pos {
			at, earlier = at+len(n), earlier+1
		}
	}
	words, notes = p.words[at:], p.notes-earlier
	p.words, p.notes = p.words[:at], earlier
	return words, notes
}

// firstStart is no later than the start of any note on the shelves, nor than pos.
func (s *shelves) firstStart(pos int) int {
	for _, sh := range s.open {
		pos = min(pos, sh.firstStart)
	}
	return pos
}
