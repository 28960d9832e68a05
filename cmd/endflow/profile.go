package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"sync"
)

// startProfiles serves developers: with ENDFLOW_PROFILE=NAME, a run writes its CPU profile
// to NAME.cpu, and its heap, at the fullest and at the end, to NAME.peak and NAME.heap.
func startProfiles() (stop func()) {
	name := os.Getenv("ENDFLOW_PROFILE")
	if name == "" {
		runtime.MemProfileRate = 0 // or the runtime keeps a megabyte of samples that nobody reads
		return func() {}
	}
	cpu, err := os.Create(name + ".cpu")
	if err == nil {
		err = pprof.StartCPUProfile(cpu)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "endflow: cannot profile:", err)
		return func() {}
	}
	runtime.MemProfileRate = 64 << 10
	var writing sync.Mutex
	heap := func(suffix string) {
		if f, err := os.Create(name + suffix); err == nil {
			_ = pprof.WriteHeapProfile(f)
			f.Close()
		}
	}
	var peak int64
	afterEachCollection(func(h heapState) {
		writing.Lock()
		defer writing.Unlock()
		if h.live > peak+peak/20 {
			peak = h.live
			heap(".peak")
		}
	})
	return func() {
		pprof.StopCPUProfile()
		cpu.Close()
		writing.Lock() // for good, since the process is about to exit
		heap(".heap")
	}
}
