package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	// unmanagedMemory is the program's code and tables, which the garbage collector does not count.
	unmanagedMemory = 10 << 20
	// leastHeadroom is the garbage that may gather between collections, however small the heap.
	leastHeadroom = 10 << 20
	// largeHeap is the headroom beyond which memory matters more than collections, so that a heap grows only by half.
	largeHeap = 64 << 20
	// runtimeLeastHeap is the heap below which Go does not collect, at 100%. It scales with the percentage.
	runtimeLeastHeap = 4 << 20
)

// tuneCollector keeps the heap close to what is in use, and within the allowance
// if there is one. It leaves alone whatever the environment has set.
func tuneCollector(allowance int64) {
	if allowance > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(allowance, leastMemory)/10*9 - unmanagedMemory)
	}
	if os.Getenv("GOGC") == "" {
		afterEachCollection(func(live, scanned uint64) { debug.SetGCPercent(growthPercent(live, scanned)) })
	}
}

// growthPercent is how far the heap may grow before the next collection. Go's default lets
// it double, but a collection costs only as much as the memory that holds pointers, and reads hold none.
func growthPercent(live, scanned uint64) int {
	return int(100 * max(leastHeadroom, live/5, min(scanned, max(largeHeap, live/2))) / max(live, runtimeLeastHeap))
}

// afterEachCollection tells fn the bytes that survived, and how many of them hold pointers.
func afterEachCollection(fn func(live, scanned uint64)) {
	runtime.AddCleanup(new(*int), func(struct{}) {
		heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
		metrics.Read(heap)
		fn(heap[0].Value.Uint64(), heap[1].Value.Uint64())
		afterEachCollection(fn)
	}, struct{}{})
}
