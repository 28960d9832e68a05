package auto

import (
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/internal/track"
)

// A sample has tens of thousands of small problems, and their buffers would keep the garbage collector busy. So they are reused.

// release lets later problems reuse p and its buffers.
func (p *problem) release() {
	p.releaseDepths()
	spareTermini.Put(p.termini)
	spareClasses.Put(p.classes)
	clear(p.frags) // they point into other buffers
	spareFrags.Put(p.frags)
	spareRuns.Put(p.runs)
	spareUint64s.Put(p.words)
	clear(p.edges)
	spareEdges.Put(p.edges)
	spareInt32s.Put(p.ids)
	spareFloats.Put(p.rates)
	*p = problem{}
	spareProblems.Put(p)
}

func (cov *coverage) releaseDepths() {
	cov.depth.Release()
	if len(cov.strands) == 2 {
		cov.strands[0].depth.Release()
		cov.strands[1].depth.Release()
	}
	cov.depth, cov.strands = track.Track{}, nil
}

var (
	spareProblems   = sync.Pool{New: func() any { return new(problem) }}
	spareCandidates = sync.Pool{New: func() any { return new(candidate) }}
	spareEntries    spare.Pool[float32]
	spareSets       spare.Pool[readSet]
	spareUint64s    spare.Pool[uint64]
	spareEdges      spare.Pool[edge]
	spareInt32s     spare.Pool[int32]
	spareFloats     spare.Pool[float64]
	spareTermini    spare.Pool[terminus]
	spareStops      spare.Pool[stop]
	spareFrags      spare.Pool[frag]
	spareRuns       spare.Pool[run]
	spareSlots      spare.Pool[classSlot]
	spareBins       spare.Pool[bin]
	spareClasses    = spare.NewFlat[class]()
)

// resize gives n elements of any value, in buffer if they fit.
func resize[T any](buffer []T, n int) []T { return slices.Grow(buffer[:0], n)[:n] }

// blankPath gives a path to overwrite, with the buffers of a spare one if there is any.
func (s *search) blankPath() *path {
	last := len(s.spare) - 1
	if last < 0 {
		return new(path)
	}
	t := s.spare[last]
	s.spare = slices.Delete(s.spare, last, last+1)
	return t
}

// recycle takes over a path that nothing will use again.
func (s *search) recycle(t *path) {
	const mostPaths = 64 // enough for all but the deepest genes
	spareEntries.Put(t.P)
	t.P = nil
	if len(s.spare) < mostPaths {
		s.spare = append(s.spare, t)
	}
}

// recycleAll takes over the candidates and their paths.
func (s *search) recycleAll(shown []*candidate) {
	for _, c := range shown {
		s.recycle(c.path)
		*c = candidate{introns: c.introns}
		spareCandidates.Put(c)
	}
}
