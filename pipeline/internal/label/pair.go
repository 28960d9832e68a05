package label

import (
	"math/bits"
	"slices"
)

// A matcher finds the mates within a batch. Its zero value is ready.
type matcher struct {
	chains  []uint32 // by key: the place in waiting of the newest in a ring, or 0
	waiting []waiter
}

type waiter struct {
	key      uint32
	part, at uint32 // among the batch's stretches, and in its words
	next     uint32 // the next newer, or from the newest the oldest; 0 once it is matched
}

// match gives fn every hit once: with its later mate, or with nil. A hit must come after any mate that starts before it.
// Those that waited for a mate in vain are given last, in their order.
func (m *matcher) match(parts []stretch, fn func(a, b hit)) {
	size := 1 << bits.Len(uint(wordsIn(parts)/hitHead))
	m.chains, m.waiting = slices.Grow(m.chains[:0], size)[:size], append(m.waiting[:0], waiter{})
	clear(m.chains)
	matched := 1
	for part := range parts {
		for words, at := parts[part].words, 0; at < len(words); {
			h := firstHit(words[at:])
			head := h.head()
			here := at
			at += len(h)
			if !h.has(awaits) {
				fn(h, nil)
				continue
			}
			chain := &m.chains[int(head[atKey+1])&(size-1)]
			if head[atMateStart] <= head[atStart] {
				if mate := m.take(parts, chain, head); mate != nil {
					fn(mate, h)
					matched++
					continue
				} else if head[atMateStart] < head[atStart] {
					fn(h, nil)
					continue
				}
			}
			place := uint32(len(m.waiting))
			oldest := place
			if *chain != 0 {
				oldest, m.waiting[*chain].next = m.waiting[*chain].next, place
			}
			m.waiting, *chain = append(m.waiting, waiter{key: head[atKey+1], part: uint32(part), at: uint32(here), next: oldest}), place
		}
	}
	if matched == len(m.waiting) {
		return
	}
	for _, w := range m.waiting {
		if w.next != 0 {
			fn(firstHit(parts[w.part].words[w.at:]), nil)
		}
	}
}

// take removes h's mate from a chain. It is nil if there is none. Two placements of one pair
// may differ in their introns alone; then only their order tells them apart, so the oldest is taken.
func (m *matcher) take(parts []stretch, chain *uint32, head *[hitHead]uint32) hit {
	newest := *chain
	for before := newest; before != 0; {
		place := m.waiting[before].next
		if w := &m.waiting[place]; w.key == head[atKey+1] {
			mate := firstHit(parts[w.part].words[w.at:])
			if other := mate.head(); other[atKey] == head[atKey] && hitFlags(other[atFlags]^head[atFlags])&second != 0 && other[atInput] == head[atInput] && other[atSource] == head[atSource] {
				m.waiting[before].next = w.next
				w.next = 0
				switch place {
				case before:
					*chain = 0
				case newest:
					*chain = before
				}
				return mate
			}
		}
		before = place
		if place == newest {
			break
		}
	}
	return nil
}
