// Package heads orders the streams of a merge. It runs once for every read, where container/heap's calls would show.
package heads

// A Head is the key of what a stream gives next.
type Head struct {
	Key    uint64
	Stream int
}

// A Heap has its least key first.
type Heap []Head

// Init orders a heap that was filled at will.
func (h Heap) Init() {
	for i := len(h)/2 - 1; i >= 0; i-- {
		h.Sink(i)
	}
}

// Sink restores the order after the key at i has grown.
func (h Heap) Sink(i int) {
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].Key < h[child].Key {
			child++
		}
		if h[i].Key <= h[child].Key {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}
