package auto

import (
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
	sparePaths      = sync.Pool{New: func() any { return new(path) }}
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

// releasePath lets a later path reuse t and its buffers.
func releasePath(t *path) {
	spareEntries.Put(t.P)
	t.P = nil
	sparePaths.Put(t)
}

// releaseCandidates does the same for some candidates and their paths.
func releaseCandidates(shown []*candidate) {
	for _, c := range shown {
		releasePath(c.path)
		*c = candidate{introns: c.introns}
		spareCandidates.Put(c)
	}
}
