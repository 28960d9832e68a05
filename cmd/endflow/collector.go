package main

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"strings"
	"sync"
)

// Go lets the heap double between collections, and hands freed memory back slowly. But a
// collection costs only as much as the memory that holds pointers, and reads hold none.
// So the collector is paced anew after each cycle, to stay close to what is in use.
const (
	// unmanagedMemory is the program's code and tables, which the collector does not count.
	unmanagedMemory = 12 << 20
	// usualHeadroom is the garbage that may gather between collections, however small the heap.
	usualHeadroom = 16 << 20
	// modestMemory is the total above which the headroom shrinks and free pages are handed back at once.
	modestMemory = 52 << 20
	// largeHeadroom is where memory starts to matter more than collections, even of pointers.
	largeHeadroom = 32 << 20
	// runtimeLeastHeap is the heap below which Go does not collect, at 100%. It scales with the percentage.
	runtimeLeastHeap = 4 << 20
)

// A heapState is the bytes in use after a collection.
type heapState struct {
	live     int64
	scanned  int64 // the part of live that holds pointers
	overhead int64 // stacks, the runtime's tables and gaps between objects
}

// tuneCollector keeps the process small, and within the allowance if there is one.
// It gives way to Go's own settings in the environment.
func tuneCollector(allowance int64) {
	ceiling := debug.SetMemoryLimit(-1)
	if allowance > 0 && ceiling == math.MaxInt64 {
		ceiling = max(allowance, leastMemory)/10*9 - unmanagedMemory
		debug.SetMemoryLimit(ceiling)
	}
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		afterEachCollection(func(h heapState) {
			percent, limit := h.pace()
			debug.SetGCPercent(percent)
			// A limit below what is live cannot be kept, and would only make the collector spin.
			least := h.live + h.live/16 + h.overhead
			debug.SetMemoryLimit(max(min(ceiling, limit), least))
		})
	}
}

// watchMemory calls overdrawn once, at the first collection after the process has outgrown its allowance.
func watchMemory(allowance int64, overdrawn func()) {
	overdrawn = sync.OnceFunc(overdrawn)
	afterEachCollection(func(h heapState) {
		if h.peakResident() > allowance {
			overdrawn()
		}
	})
}

// peakResident is the kernel's figure on Linux, and elsewhere the least that it can be.
func (h heapState) peakResident() int64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kib int64
	if _, err := fmt.Sscan(rest, &kib); err != nil {
		return h.live + h.overhead
	}
	return kib << 10
}

// pace gives how far the heap may grow before the next collection, and the total to stay under.
func (h heapState) pace() (percent int, limit int64) {
	needed := max(h.live/12, min(h.scanned, max(largeHeadroom, h.live/4)))
	return int(100 * max(usualHeadroom, needed) / max(h.live, runtimeLeastHeap)), max(modestMemory, h.live+needed+h.overhead)
}

func afterEachCollection(fn func(heapState)) {
	runtime.AddCleanup(new(*int), func(struct{}) {
		read := func(name string) int64 {
			sample := []metrics.Sample{{Name: name + ":bytes"}}
			metrics.Read(sample)
			return int64(sample[0].Value.Uint64())
		}
		h := heapState{live: read("/gc/heap/live"), scanned: read("/gc/scan/heap"), overhead: read("/memory/classes/total")}
		for _, class := range []string{"released", "free", "objects"} {
			h.overhead -= read("/memory/classes/heap/" + class)
		}
		fn(h)
		afterEachCollection(fn)
	}, struct{}{})
}
