package label

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/endflow/endflow/pipeline/internal/disk"
)

// The look-ahead samples windows of the genome, so that one huge gene or a
// mitochondrion weighs no more than any other locus.
const (
	windowBits   = 13
	windowSample = 2048   // records in one window, at first
	mostSample   = 10_000 // records in all, besides some for each input; past it, each window's quota is halved
	richWindow   = 32     // records that make a window count as a locus
	fullWindow   = 128    // and the most that a window counts for towards enoughSample

	// It stops with enough loci and a large enough sample, or having held too much.
	enoughLoci, enoughWindows = 24, 400
	enoughSample              = 20_000
	longReadSample            = 8 // records that a long read counts for
	plentyHeld, mostHeld      = 250_000, 16_000_000
)

// A survey draws the sample. Each window keeps the records of each input that have
// the lowest hashes, so mates stay together and the order of ties does not matter.
type survey struct {
	contig, window int
	quota          int
	stopped        bool     // before the end of the input
	borrowed       bool     // the hits on offer will be overwritten
	offered        int      // in this window, a long read counting for more
	buckets        []bucket // by input
	filled         []int    // the inputs seen in this window

	sample                      [][]hit // a group for each window and input, in order of key
	loci, windows, size, offers int
	records                     int // offered, of which a long one is several offers
	held                        int // hits in sample
	placements                  placementSurvey
	sources                     int
}

type bucket struct {
	hits  []hit
	limit uint64 // a higher key cannot be among the lowest
}

// lookAhead reads as much as it needs to detect the library, then gives all that to replay.
func lookAhead(run *Run, in iter.Seq[*Hits], replay func(words []uint32) error) error {
	s := survey{contig: -1, buckets: make([]bucket, len(run.Roles))}
	s.quota = max(2, windowSample/max(1, len(run.Roles)))
	s.placements = placementSurvey{inputs: make([]placements, len(run.Roles)), names: map[uint64]int{}}
	held := hold{file: disk.Temp{Dir: run.TempDir}}
	defer held.file.Close()
	for batch := range in {
		words, err := held.add(batch.words)
		if err != nil {
			return err
		}
		s.borrowed = words == nil
		if s.borrowed {
			words = batch.words
		}
		s.stopped = s.offer(words)
		if s.stopped {
			break
		}
	}
	s.closeWindow()
	if err := run.detect(&s); err != nil {
		return err
	}
	s = survey{} // the sample may go
	return held.replay(replay)
}

// offer samples some hits, and reports whether that is enough.
func (s *survey) offer(words []uint32) bool {
	for h := range eachHit(words) {
		if window := h.start() >> windowBits; window != s.window || h.contig() != s.contig {
			s.closeWindow()
			if (s.loci >= enoughLoci || s.windows >= enoughWindows) && (s.size >= enoughSample || s.offers >= plentyHeld) || s.offers >= mostHeld {
				return true
			}
			s.contig, s.window = h.contig(), window
		}
		s.records, s.offers, s.offered = s.records+1, s.offers+1, s.offered+1
		if h.has(longRead) {
			s.offers, s.offered = s.offers+longReadSample-1, s.offered+longReadSample-1
		}
		s.sources = max(s.sources, int(h[atSource])+1)
		if h.has(multiple) {
			s.placements.offer(h)
		}
		b := &s.buckets[h.input()]
		if len(b.hits) == 0 {
			s.filled, b.limit = append(s.filled, h.input()), math.MaxUint64
		}
		if h.key() > b.limit {
			continue
		}
		if s.borrowed {
			h = slices.Clone(h)
		}
		b.hits = append(b.hits, h)
		if len(b.hits) >= 2*s.quota+2 {
			b.cut(s.quota)
		}
	}
	return false
}

// cut keeps the hits with the lowest keys, and does not part the last from its mate.
func (b *bucket) cut(quota int) {
	slices.SortFunc(b.hits, func(g, h hit) int {
		if g.key() != h.key() {
			return cmp.Compare(g.key(), h.key())
		}
		return cmp.Or(g.start()-h.start(), slices.Compare(g[:atSource], h[:atSource]), slices.Compare(g[atUMI:], h[atUMI:]))
	})
	b.truncate(quota)
}

func (b *bucket) truncate(quota int) {
	if len(b.hits) > quota {
		b.limit = b.hits[quota-1].key()
		if b.hits[quota].key() == b.limit {
			quota++
		}
		clear(b.hits[quota:])
		b.hits = b.hits[:quota]
	}
}

func (s *survey) closeWindow() {
	if len(s.filled) == 0 {
		return
	}
	slices.Sort(s.filled)
	size := s.offered
	for _, input := range s.filled {
		b := &s.buckets[input]
		b.cut(s.quota)
		s.held += len(b.hits)
		s.sample, b.hits = append(s.sample, slices.Clone(b.hits)), b.hits[:0]
	}
	s.filled, s.offered, s.size, s.windows = s.filled[:0], 0, s.size+min(size, fullWindow*len(s.filled)), s.windows+1
	if size >= richWindow {
		s.loci++
	}
	for s.held > mostSample+2*fewRecords*len(s.buckets) && s.quota > 2 {
		s.quota, s.held = s.quota/2, 0
		for i, hits := range s.sample {
			b := bucket{hits: hits}
			b.truncate(s.quota)
			s.sample[i], s.held = b.hits, s.held+len(b.hits)
		}
	}
}
