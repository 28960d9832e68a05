// Package meter measures what the whole process spends on a piece of work.
package meter

import (
	"runtime"
	"time"
)

// A Cost is time and memory spent.
type Cost struct {
	Wall           time.Duration `json:"wall_ns"`
	CPU            time.Duration `json:"cpu_ns"`
	Allocations    uint64        `json:"allocations"`
	AllocatedBytes uint64        `json:"allocated_bytes"`
}

// Measure runs work, after clearing away the garbage of what came before.
func Measure(work func()) Cost {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	began, cpu := time.Now(), cpuTime()
	work()
	cost := Cost{Wall: time.Since(began), CPU: cpuTime() - cpu}
	runtime.ReadMemStats(&after)
	cost.Allocations, cost.AllocatedBytes = after.Mallocs-before.Mallocs, after.TotalAlloc-before.TotalAlloc
	return cost
}
