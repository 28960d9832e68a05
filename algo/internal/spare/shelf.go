package spare

import (
	"runtime"
	"unsafe"
)

const (
	// mostShelved is the size up to which parts come and go so often that the cores would queue for the arena's lock.
	mostShelved = 64 << 10
	// shelfBytes is about a core's own cache: a part kept any longer would have left it.
	shelfBytes = 1 << 20
)

// A shelf keeps the small parts that one core gave back last, by class, for it to take again.
type shelf struct {
	parts [classes][]extent
	bytes int
}

// A key stands for a shelf in a sync.Pool, which gives each core its own. If the pool drops it, the shelf is cleared.
type key struct{ *shelf }

func (a *arena) newKey() any {
	k := &key{new(shelf)}
	runtime.AddCleanup(k, a.clear, k.shelf)
	return k
}

func (a *arena) clear(s *shelf) {
	for _, parts := range s.parts {
		for _, e := range parts {
			a.give(e)
		}
	}
}

// partSize rounds bytes up to the size of the part that holds them.
func partSize(bytes int) int {
	if bytes <= mostShelved {
		bytes = capacityOf(classAbove(bytes))
	}
	return (bytes + grain - 1) &^ (grain - 1)
}

// lend gives a part, or nil if there is no room.
func (a *arena) lend(size int) unsafe.Pointer {
	if size <= mostShelved {
		k := a.keys.Get().(*key)
		defer a.keys.Put(k)
		number := class(size)
		if last := len(k.parts[number]) - 1; last >= 0 {
			e := k.parts[number][last]
			k.parts[number], k.bytes = k.parts[number][:last], k.bytes-size
			return unsafe.Pointer(&a.memory[e.from/8])
		}
	}
	return a.take(size)
}

// recall takes back a part that lend gave.
func (a *arena) recall(e extent) {
	if size := e.to - e.from; size <= mostShelved {
		k := a.keys.Get().(*key)
		defer a.keys.Put(k)
		if number := class(size); k.bytes < shelfBytes {
			k.parts[number], k.bytes = append(k.parts[number], e), k.bytes+size
			return
		}
	}
	a.give(e)
}
