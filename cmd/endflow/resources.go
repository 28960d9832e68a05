package main

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"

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
	if r.maxMemory = int64(r.shared.maxMemory); r.maxMemory != 0 && r.maxMemory < leastMemory {
		return usagef("--max-memory must be at least %dM; give a unit, as in 500M or 4G", leastMemory>>20)
	}
	if r.ownsProcess {
		if threads > 0 {
			runtime.GOMAXPROCS(threads) // its default already respects the job's share of the cores
		}
		if r.maxMemory == 0 {
			r.maxMemory = cgroupMemory(os.DirFS("/"))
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

// cgroupMemory gives the tightest memory limit of the process's control groups and their parents, or 0.
func cgroupMemory(root fs.FS) (limit int64) {
	const unlimited = 1 << 60 // version 1 writes a huge number for none
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || (fields[1] != "" && fields[1] != "memory") {
			continue
		}
		file := "memory.max"
		if fields[1] == "memory" {
			file = "memory.limit_in_bytes"
		}
		for dir := path.Clean("/" + fields[2]); ; dir = path.Dir(dir) {
			text, _ := fs.ReadFile(root, path.Join("sys/fs/cgroup", fields[1], dir, file))
			if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && n < unlimited && (limit == 0 || n < limit) {
				limit = n
			}
			if dir == "/" {
				break
			}
		}
	}
	return limit
}

// A byteSize is a flag's value such as 500M, 1.5G or 2GiB. Units are powers of 1024, as for cluster jobs.
type byteSize int64

func (b *byteSize) Type() string   { return "size" }
func (b *byteSize) String() string { return strconv.FormatInt(int64(*b), 10) }

func (b *byteSize) Set(s string) error {
	s = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(s)), "B"), "I")
	unit := 1.0
	for i, letter := range []string{"K", "M", "G", "T"} {
		if number, ok := strings.CutSuffix(s, letter); ok {
			s, unit = number, float64(int64(1)<<(10*(i+1)))
			break
		}
	}
	n, err := strconv.ParseFloat(strings.TrimSpace(s), 64)
	if err != nil || !(n*unit >= 1 && n*unit < 1<<62) {
		return errors.New("give a size such as 500M or 4G")
	}
	*b = byteSize(n * unit)
	return nil
}
