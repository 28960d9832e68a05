package loci

import (
	"math"
	"math/bits"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A census counts the distinct shapes of each kind among some reads, without sorting them.
type census struct {
	kinds   []kind
	entries []entry // one for each read
	cost    int     // of the distinct reads
}

type kind struct {
	key          uint64
	cost, shapes int32
	cutoff       uint64 // the highest hash of a shape that is kept
	lost         model.Weight
}

type entry struct {
	shape uint64
	kind  int32
	first bool // of its shape
}

var (
	spareEntries spare.Pool[entry]
	spareTables  spare.Pool[int32]
)

func (c *census) release() { spareEntries.Put(c.entries) }

func takeCensus(lists ...*model.Reads) *census {
	reads := 0
	for _, list := range lists {
		reads += list.Len()
	}
	c := &census{entries: spareEntries.Get(reads)}
	numbers := map[uint64]int32{}
	var recent [1 << 10]int32 // reads come nearly in order, so their kinds recur; this spares most look-ups
	for _, list := range lists {
		for i := range list.Len() {
			key, shape := hashes(list.At(i))
			number := &recent[key%uint64(len(recent))]
			if len(c.kinds) == 0 || c.kinds[*number].key != key {
				known := false
				*number, known = numbers[key]
				if !known {
					*number, numbers[key] = int32(len(c.kinds)), int32(len(c.kinds))
					c.kinds = append(c.kinds, kind{key: key, cost: int32(cost(list.At(i))), cutoff: math.MaxUint64})
				}
			}
			c.entries = append(c.entries, entry{shape: shape, kind: *number})
		}
	}
	c.markFirsts()
	return c
}

// markFirsts finds the distinct shapes through a table of entries, numbered from 1, that is at most two thirds full.
func (c *census) markFirsts() {
	size := 1 << bits.Len(uint(len(c.entries)*3/2))
	table := spareTables.Get(size)[:size]
	defer spareTables.Put(table)
	clear(table)
	mask := uint64(len(table) - 1)
	for i := range c.entries {
		e := &c.entries[i]
		k := &c.kinds[e.kind]
		at := (e.shape ^ k.key) & mask
		for table[at] != 0 && (c.entries[table[at]-1].shape != e.shape || c.entries[table[at]-1].kind != e.kind) {
			at = (at + 1) & mask
		}
		if table[at] == 0 {
			table[at], e.first = int32(i+1), true
			k.shapes++
			c.cost += int(k.cost)
		}
	}
}

// setCutoffs leaves each kind so many shapes.
func (c *census) setCutoffs(perKind int) {
	crowded := make([][]uint64, len(c.kinds))
	for _, e := range c.entries {
		shapes := int(c.kinds[e.kind].shapes)
		if !e.first || shapes <= perKind {
			continue
		}
		if crowded[e.kind] == nil {
			crowded[e.kind] = make([]uint64, 0, shapes)
		}
		crowded[e.kind] = append(crowded[e.kind], e.shape)
	}
	for i, shapes := range crowded {
		if shapes != nil {
			c.kinds[i].cutoff = nthLowest(shapes, perKind)
		}
	}
}

// nthLowest reorders distinct hashes and gives the n'th lowest, from 1. They are spread evenly, so each bit halves them.
func nthLowest(hashes []uint64, n int) uint64 {
	for bit := 63; len(hashes) > 1; bit-- {
		low := 0
		for i, h := range hashes {
			hashes[i], hashes[low] = hashes[low], h
			low += int(^h >> bit & 1)
		}
		if n <= low {
			hashes = hashes[:low]
		} else {
			hashes, n = hashes[low:], n-low
		}
	}
	return hashes[0]
}
