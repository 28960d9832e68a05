package main

import (
	"errors"
	"runtime"
	"strconv"
	"strings"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/docker/go-units"
	"github.com/spf13/pflag"

	"github.com/endflow/endflow/stage"
)

const (
	// mostThreads is beyond any machine, and keeps a slip of the finger from starting millions of workers.
	mostThreads = 4096
	// leastMemory is what the program, its runtime and the smallest buffers take before any work.
	leastMemory = 32 << 20
	// workerMemory covers the batches that one worker has in hand, and its scratch space.
	workerMemory = 16 << 20
	// linkShare is the part of the allowance that one link may hold: a flow has
	// about sixteen, each with a free list, and most is left for the loci at work.
	linkShare = 128
	// roomyLink is the size a worker beyond which links gain nothing.
	roomyLink = 256 << 10
)

// allot turns -p, --max-memory and the job's own limits into the run's.
func (r *run) allot(flags *pflag.FlagSet) error {
	threads := r.shared.threads
	if threads < 0 || threads > mostThreads {
		return usagef("--threads must be from 1 to %d", mostThreads)
	}
	r.maxMemory = int64(r.shared.maxMemory)
	if r.maxMemory != 0 && r.maxMemory < leastMemory {
		return usagef("--max-memory must be at least %dM; give a unit, as in 500M or 4G", leastMemory>>20)
	}
	if r.ownsProcess {
		if threads > 0 {
			runtime.GOMAXPROCS(threads) // its default already respects the job's share of the cores
		}
		if r.maxMemory == 0 {
			limit, _ := memlimit.FromCgroup() // 0 where the job has none
			r.maxMemory = int64(limit)
		}
		tuneCollector(r.maxMemory)
	}
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	if most := max(1, (r.maxMemory-leastMemory)/workerMemory); r.ownsProcess && r.maxMemory > 0 && int64(threads) > most {
		threads = int(most)
		r.notice("%d MiB of memory allow no more than -p %d", r.maxMemory>>20, threads)
	}
	if r.ownsProcess && r.maxMemory > 0 {
		remedy := "allow more"
		if threads > 1 {
			remedy += ", or lower -p"
		}
		if flags.Lookup("max-shapes") != nil {
			remedy += ", or lower --max-shapes"
		}
		watchMemory(r.maxMemory, func() {
			r.notice("this input needs more than the %d MiB of memory allowed: %s", r.maxMemory>>20, remedy)
		})
	}
	r.limits = stage.Limits{Workers: threads}
	if share := r.maxMemory / linkShare; share < int64(max(2, threads))*roomyLink {
		r.limits.LinkBytes = int(share)
	}
	return nil
}

// A byteSize is a flag's value such as 500M, 1.5G or 2GiB. Units are powers of 1024, as for cluster jobs.
type byteSize int64

func (b *byteSize) Type() string   { return "size" }
func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(s string) error {
	n, err := units.RAMInBytes(strings.TrimRight(strings.TrimSpace(s), "iI")) // Kubernetes writes 2Gi
	if err != nil || n < 1 || n >= 1<<62 {
		return errors.New("give a size such as 500M or 4G")
	}
	*b = byteSize(n)
	return nil
}
