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
	spareKinds   = spare.NewFlat[kind]()
	spareEntries = spare.NewFlat[entry]()
	spareTables  = spare.NewFlat[int32]()
	spareShapes  = spare.NewFlat[uint64]()
)

func (c *census) release() {
	spareKinds.Put(c.kinds)
	spareEntries.Put(c.entries)
}

func takeCensus(lists ...*model.Reads) *census {
	reads := 0
	for _, list := range lists {
		reads += list.Len()
	}
	c := &census{entries: spareEntries.Get(reads)}
	size := 1 << bits.Len(uint(reads*3/2)) // so that it is at most two thirds full
	table := spareTables.Get(size)[:size]
	defer spareTables.Put(table)
	c.findKinds(lists, table)
	c.markFirsts(table)
	return c
}

// findKinds makes the entries, through a table of kinds that are numbered from 1.
func (c *census) findKinds(lists []*model.Reads, table []int32) {
	clear(table)
	mask := uint64(len(table) - 1)
	for _, list := range lists {
		for i := range list.Len() {
			key, shape := hashes(list.At(i))
			at := key & mask
			for table[at] != 0 && c.kinds[table[at]-1].key != key {
				at = (at + 1) & mask
			}
			if table[at] == 0 {
				c.kinds = append(spareKinds.Grow(c.kinds, 1), kind{key: key, cost: int32(cost(list.At(i))), cutoff: math.MaxUint64})
				table[at] = int32(len(c.kinds))
			}
			c.entries = append(c.entries, entry{shape: shape, kind: table[at] - 1})
		}
	}
}

// markFirsts finds the distinct shapes through a table of entries, numbered from 1.
func (c *census) markFirsts(table []int32) {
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
	next, total := spareTables.Get(len(c.kinds)), int32(0) // where each kind's next shape goes
	defer spareTables.Put(next)
	for _, k := range c.kinds {
		next, total = append(next, total), total+k.shapes
	}
	shapes := spareShapes.Get(int(total))[:total]
	defer spareShapes.Put(shapes)
	for _, e := range c.entries {
		if e.first {
			shapes[next[e.kind]] = e.shape
			next[e.kind]++
		}
	}
	for i, end := range next {
		if k := &c.kinds[i]; int(k.shapes) > perKind {
			k.cutoff = nthLowest(shapes[end-k.shapes:end], perKind)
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
