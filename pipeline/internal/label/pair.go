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
	key  uint32
	at   uint32 // in the batch's words
	next uint32 // the next newer, or from the newest the oldest
	gone bool
}

// match gives fn every note once: with its later mate, or with nil. A note must come after any mate that starts before it.
func (m *matcher) match(words []uint32, fn func(a, b note)) {
	size := 1 << bits.Len(uint(len(words)/noteHead))
	m.chains, m.waiting = slices.Grow(m.chains[:0], size)[:size], append(m.waiting[:0], waiter{gone: true})
	clear(m.chains)
	matched := 1
	for at := 0; at < len(words); {
		n := firstNote(words[at:])
		h := n.head()
		here := at
		if at += len(n); !n.has(awaits) {
			fn(n, nil)
			continue
		}
		chain := &m.chains[int(h[atKey])&(size-1)]
		if h[atMateStart] <= h[atStart] {
			if mate := m.take(words, chain, h); mate != nil {
				fn(mate, n)
				matched++
				continue
			} else if h[atMateStart] < h[atStart] {
				fn(n, nil)
				continue
			}
		}
		place := uint32(len(m.waiting))
		oldest := place
		if *chain != 0 {
			oldest, m.waiting[*chain].next = m.waiting[*chain].next, place
		}
		m.waiting, *chain = append(m.waiting, waiter{key: h[atKey], at: uint32(here), next: oldest}), place
	}
	if matched == len(m.waiting) {
		return
	}
	for _, w := range m.waiting {
		if !w.gone {
			fn(firstNote(words[w.at:]), nil)
		}
	}
}

// take removes h's mate from a chain. It is nil if there is none. Two placements of one pair
// may differ in their introns alone; then only their order tells them apart, so the oldest is taken.
func (m *matcher) take(words []uint32, chain *uint32, h *[noteHead]uint32) note {
	newest := *chain
	for before := newest; before != 0; {
		place := m.waiting[before].next
		if w := &m.waiting[place]; w.key == h[atKey] {
			mate := firstNote(words[w.at:])
			if g := mate.head(); g[atKey+1] == h[atKey+1] && noteFlags(g[atFlags]^h[atFlags])&second != 0 && g[atInput] == h[atInput] && g[atSource] == h[atSource] {
				m.waiting[before].next, w.gone = w.next, true
				switch place {
				case before:
					*chain = 0
				case newest:
					*chain = before
				}
				return mate
			}
		}
		if before = place; place == newest {
			break
		}
	}
	return nil
}
