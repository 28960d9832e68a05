package label

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"
)

// A parcel is a batch's hits in the order in which they fall due. A hit is due once the input has
// passed both its own bin and its mate's, so mates fall due together. Observers pack parcels in parallel, and
// the joiner then deals out whole stretches of them, without reading a hit.
type parcel struct {
	words      []uint32
	stops      []stop // the first is for all that were due when the batch ended
	horizon    int    // the start of the bin that the batch ended in
	firstStart int    // of the hits that were not due by then
	hits       int
	loans      atomic.Int32
}

// A stop ends the words that are due once the input reaches a position.
type stop struct{ due, end int }

var spareParcels = sync.Pool{New: func() any { return new(parcel) }}

func (p *parcel) release() {
	if p.loans.Add(-1) == 0 && cap(p.words) <= usualWords {
		spareParcels.Put(p)
	}
}

// A stretch is part of a parcel, on loan.
type stretch struct {
	words []uint32
	from  *parcel // nil if the words are the stretch's own
}

// nearBins are counted straight into place. The few mates that lie further off, beyond an intron, are sorted.
const nearBins = 128

// A packer is the scratch space for making parcels.
type packer struct {
	slots []slotted // one for each hit
	far   []uint64  // a bin above an offset
}

type slotted struct {
	words uint32
	slot  uint8 // 0 if it is due, else 1 more than its bin from the horizon
}

// dueBin is the bin of a hit's start, or of its mate's if it awaits one further on.
func dueBin(head *[hitHead]uint32) int {
	return int(max(head[atStart], head[atMateStart]&-(head[atFlags]/uint32(awaits)&1)) >> binBits)
}

// pack gives nil for a batch that spans contigs.
func (k *packer) pack(in *Hits) *parcel {
	const farSlot = nearBins + 1
	var next [farSlot + 1]int // the words in each slot, and then where its next hit goes
	words, horizon, firstStart := in.words, in.frontier>>binBits, in.frontier
	slots, far := slices.Grow(k.slots[:0], len(words)/hitHead)[:len(words)/hitHead], k.far[:0]
	hits := 0
	for at := 0; at < len(words); hits++ { // where a hit falls cannot be predicted, so is not branched on
		head := (*[hitHead]uint32)(words[at : at+hitHead])
		if int(head[atContig]) != in.contig {
			return nil
		}
		start, size := int(head[atStart]), head[atSize]
		slot, waitsFrom := min(max(0, dueBin(head)-horizon+1), farSlot), start
		if slot == 0 {
			waitsFrom = firstStart
		}
		slots[hits], firstStart = slotted{size, uint8(slot)}, min(firstStart, waitsFrom)
		at += int(size)
	}
	slots = slots[:hits]
	for _, s := range slots {
		next[s.slot] += int(s.words)
	}

	p := spareParcels.Get().(*parcel)
	if cap(p.words) < len(words) {
		p.words = make([]uint32, len(words)*9/8) // batches differ a little
	}
	p.words, p.stops = p.words[:len(words)], p.stops[:0]
	p.horizon, p.firstStart, p.hits = horizon<<binBits, firstStart, len(slots)
	p.loans.Store(1)
	clear(p.words) // another core may have read them last, and one sweep claims them far sooner than scattered writes
	end := 0
	for slot, size := range next[:farSlot] {
		next[slot], end = end, end+size
		if size > 0 || slot == 0 {
			p.stops = append(p.stops, stop{(horizon + slot) << binBits, end})
		}
	}
	at := 0
	for _, s := range slots {
		h, to := words[at:at+int(s.words)], next[s.slot]
		if s.slot == farSlot {
			far = append(far, uint64(dueBin(hit(h).head()))<<32|uint64(at))
		} else {
			next[s.slot] += len(h)
			copy(p.words[to:], h)
		}
		at += len(h)
	}
	k.slots, k.far = slots, far
	slices.Sort(far)
	for _, key := range far {
		end += copy(p.words[end:], firstHit(words[uint32(key):]))
		due := (int(key>>32) + 1) << binBits
		if last := len(p.stops) - 1; p.stops[last].due == due {
			p.stops = p.stops[:last]
		}
		p.stops = append(p.stops, stop{due, end})
	}
	return p
}

// A store holds what is not yet due of some parcels, in the order that they came.
type store struct {
	rests  []rest
	due    []stretch // were due on arrival, and have not been sent on
	fresh  int       // words that have come since the last were sent on
	hits   int       // at most
	pinned int       // words that the rests keep from being reused
}

// A rest is the end of a parcel.
type rest struct {
	stretch          // from its beginning, so that the stops count from there
	stops            []stop
	sent             int // words
	next             int // when the first stop falls due
	firstStart, hits int
	dealt            bool // it has outlasted a deal, as few do twice
}

// add takes over the caller's loan of p.
func (s *store) add(p *parcel) {
	sent := p.stops[0].end
	if len(p.stops) > 1 {
		p.loans.Add(1)
		s.rests = append(s.rests, rest{stretch{p.words, p}, p.stops[1:], sent, p.stops[1].due, p.firstStart, p.hits, false})
		s.hits, s.pinned = s.hits+p.hits, s.pinned+cap(p.words)
	}
	s.due, s.fresh = append(s.due, stretch{p.words[:sent], p}), s.fresh+len(p.words)
}

// deal appends to dst all that is due at horizon, each hit after any mate that starts before it.
// It gives a position that no hit still held starts before.
func (s *store) deal(dst []stretch, horizon int) (_ []stretch, firstStart int) {
	kept, firstStart := 0, math.MaxInt
	for i := range s.rests {
		r := &s.rests[i]
		s.hits, s.pinned = s.hits-r.hits, s.pinned-cap(r.words)
		if r.next <= horizon {
			dst = append(dst, r.take(horizon))
		}
		if len(r.stops) == 0 {
			r.giveBack()
			continue
		}
		if r.dealt {
			r.shrink()
		}
		r.dealt = true
		s.hits, s.pinned, firstStart = s.hits+r.hits, s.pinned+cap(r.words), min(firstStart, r.firstStart)
		if kept < i {
			s.rests[kept] = *r
		}
		kept++
	}
	dst = append(dst, s.due...)
	clear(s.rests[kept:])
	clear(s.due)
	s.rests, s.due, s.fresh = s.rests[:kept], s.due[:0], 0
	return dst, firstStart
}

func (r *rest) take(horizon int) stretch {
	from := r.sent
	for ; len(r.stops) > 0 && r.stops[0].due <= horizon; r.stops = r.stops[1:] {
		r.sent = r.stops[0].end
	}
	if len(r.stops) > 0 {
		r.next = r.stops[0].due
	}
	if r.from != nil {
		r.from.loans.Add(1)
	}
	return stretch{r.words[from:r.sent], r.from}
}

// shrink copies out the last few hits, so that mates beyond a long intron do not keep a whole parcel.
func (r *rest) shrink() {
	const few = 16 // one in so many words
	if r.from == nil || len(r.words)-r.sent > cap(r.words)/few {
		return
	}
	words, stops := slices.Clone(r.words[r.sent:]), slices.Clone(r.stops)
	for i := range stops {
		stops[i].end -= r.sent
	}
	r.giveBack()
	r.stretch, r.stops, r.sent, r.hits = stretch{words: words}, stops, 0, len(words)/hitHead
}

func (s stretch) giveBack() {
	if s.from != nil {
		s.from.release()
	}
}

// drain empties a store that has just dealt, giving add its hits in order of start.
func (s *store) drain(add func(words []uint32) error) error {
	var order []uint64
	for _, r := range s.rests {
		order = order[:0]
		for at := r.sent; at < len(r.words); at += int(r.words[at]) {
			order = append(order, uint64(r.words[at+atStart])<<32|uint64(at))
		}
		slices.Sort(order)
		for _, key := range order {
			if err := add(firstHit(r.words[uint32(key):])); err != nil {
				return err
			}
		}
		r.giveBack()
	}
	clear(s.rests)
	s.rests, s.hits, s.pinned = s.rests[:0], 0, 0
	return nil
}
