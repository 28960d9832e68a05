package label

import "slices"

const (
	pageBits    = 12      // words in a page of waiting notes
	sparePages  = 16      // kept when nothing waits
	fewestSlots = 256     // in the index
	roomySlots  = 1 << 15 // a smaller index is kept sparse, since probes cost more than its memory
	startBits   = 8       // the frontier is known to within 256 bases
)

// A waitingRoom holds notes until their mates come. Notes lie in pages, and a place
// that is given up goes to the next note of that size, so memory follows the number
// waiting at once and nothing is ever moved.
type waitingRoom struct {
	live  int
	index []slot // an open hash table

	pages [][]uint32
	page  int        // the one being filled
	used  int        // words of it
	free  [][]uint32 // places given up, by number of blocks

	starts []startCount // in order
	warmth uint32       // keeps the loads of warm from being optimised away
}

// A slot has enough of a key that few notes are looked at in vain: they are seldom in the cache.
type slot struct {
	key   uint32
	place uint32 // page and offset, plus one; 0 in an empty slot
}

// A startCount counts the notes that start in one stretch.
type startCount struct{ stretch, notes int }

// from is the words of a page from a place on.
func (w *waitingRoom) from(place uint32) []uint32 {
	place--
	return w.pages[place>>pageBits][place&(1<<pageBits-1):]
}

func (w *waitingRoom) at(place uint32) note { return firstNote(w.from(place)) }

// add copies n in. Notes must come in order of start.
func (w *waitingRoom) add(n note) {
	if slots := len(w.index); 3*w.live >= 2*slots || 4*w.live >= slots && slots < roomySlots {
		w.resize(max(fewestSlots, 2*len(w.index)))
	}
	w.enter(slot{n[atKey], w.store(n)})
	w.live++
	if last := len(w.starts) - 1; last >= 0 && w.starts[last].stretch == n.start()>>startBits {
		w.starts[last].notes++
	} else {
		w.starts = append(w.starts, startCount{n.start() >> startBits, 1})
	}
}

func (w *waitingRoom) store(n note) (place uint32) {
	if size := n.blocks(); size < len(w.free) && len(w.free[size]) > 0 {
		last := len(w.free[size]) - 1
		place, w.free[size] = w.free[size][last], w.free[size][:last]
		copy(w.from(place), n)
		return place
	}
	if w.used > 0 && w.used+len(n) > 1<<pageBits {
		w.page, w.used = w.page+1, 0
	}
	if w.page == len(w.pages) {
		w.pages = append(w.pages, nil)
	}
	if len(w.pages[w.page]) < w.used+len(n) {
		w.pages[w.page] = make([]uint32, max(1<<pageBits, len(n)))
	}
	copy(w.pages[w.page][w.used:], n)
	place, w.used = uint32(w.page<<pageBits+w.used+1), w.used+len(n)
	return place
}

func (w *waitingRoom) enter(s slot) {
	mask := uint32(len(w.index) - 1)
	i := s.key & mask
	for w.index[i].place != 0 {
		i = (i + 1) & mask
	}
	w.index[i] = s
}

func (w *waitingRoom) resize(slots int) {
	old := w.index
	w.index = make([]slot, slots)
	for _, s := range old {
		if s.place != 0 {
			w.enter(s)
		}
	}
}

// warm brings into the cache what some notes are about to need. These loads do not
// depend on one another, so the processor overlaps their misses.
func (w *waitingRoom) warm(words []uint32) {
	const fitsCache, lineWords = 256, 16 // notes; words in a line of the cache
	if w.live < fitsCache {
		return
	}
	var sum uint32
	mask := uint32(len(w.index) - 1)
	for i := 0; i < len(words); i += lineWords { // stepping from note to note would miss one at a time
		sum += words[i]
	}
	for n := range eachNote(words) {
		sum += w.index[n[atKey]&mask].place
	}
	for n := range eachNote(words) {
		if n.mateStart() > n.start() {
			continue
		}
		s := w.index[n[atKey]&mask]
		if s.key != n[atKey] {
			s = w.index[(n[atKey]+1)&mask]
		}
		if s.place != 0 {
			mate := w.from(s.place)
			sum += mate[0] + mate[noteHead+1]
		}
	}
	w.warmth = sum
}

// takeMate removes n's mate and returns it, valid until the next add. It is nil if there is none.
func (w *waitingRoom) takeMate(n note) note {
	if w.live == 0 {
		return nil
	}
	key, mask := n[atKey], uint32(len(w.index)-1)
	for i := key & mask; w.index[i].place != 0; i = (i + 1) & mask {
		if w.index[i].key != key {
			continue
		}
		m := w.at(w.index[i].place)
		if m.key() == n.key() && m.has(second) != n.has(second) && m.input() == n.input() && m[atSource] == n[atSource] {
			w.remove(i, m)
			return m
		}
	}
	return nil
}

// remove empties slot i, which holds n, and closes the hole that it leaves.
func (w *waitingRoom) remove(i uint32, n note) {
	for len(w.free) <= n.blocks() {
		w.free = append(w.free, nil)
	}
	w.free[n.blocks()] = append(w.free[n.blocks()], w.index[i].place)
	w.live--

	at, stretch := len(w.starts)-1, n.start()>>startBits
	if at > 0 && w.starts[at-1].stretch > stretch { // most mates are in the last two
		at, _ = slices.BinarySearchFunc(w.starts, stretch, func(c startCount, stretch int) int { return c.stretch - stretch })
	} else if w.starts[at].stretch != stretch {
		at--
	}
	w.starts[at].notes--

	mask := uint32(len(w.index) - 1)
	for next := (i + 1) & mask; w.index[next].place != 0; next = (next + 1) & mask {
		if (next-w.index[next].key)&mask >= (next-i)&mask {
			w.index[i], i = w.index[next], next
		}
	}
	w.index[i] = slot{}
}

// dismiss shows every note to leaves, and removes those for which it is true.
// It may show one that stays twice.
func (w *waitingRoom) dismiss(leaves func(note) bool) {
	for i := 0; i < len(w.index) && w.live > 0; {
		if place := w.index[i].place; place != 0 && leaves(w.at(place)) {
			w.remove(uint32(i), w.at(place))
		} else {
			i++
		}
	}
	const sparse = 16
	if slots := len(w.index) / 4; slots >= fewestSlots && sparse*w.live < len(w.index) {
		w.resize(slots)
	}
	if w.live == 0 {
		w.pages = slices.Delete(w.pages, min(sparePages, len(w.pages)), len(w.pages))
		w.page, w.used, w.starts = 0, 0, w.starts[:0]
		for size := range w.free {
			w.free[size] = w.free[size][:0]
		}
	}
}

// firstStart is no later than the start of any waiting note, nor than pos.
func (w *waitingRoom) firstStart(pos int) int {
	at := slices.IndexFunc(w.starts, func(c startCount) bool { return c.notes > 0 })
	if at < 0 {
		w.starts = w.starts[:0]
		return pos
	}
	w.starts = slices.Delete(w.starts, 0, at)
	return w.starts[0].stretch << startBits
}
