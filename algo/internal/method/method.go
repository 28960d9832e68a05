// Package method is the contract between the shared stages and an assembly method.
package method

import (
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A Method cuts loci into problems. It is used by many goroutines at once.
type Method interface {
	// Chunk drops what the method distrusts and splits what is left. The problems may keep l.
	Chunk(l *model.Locus, log *Log) []Problem
}

// A Problem is one independent piece of a locus. Its steps are called once each,
// in order, perhaps on different goroutines; each frees what later ones do not need.
type Problem interface {
	Cluster() // find the borders: starts, ends and splice sites
	Matrix()  // describe the reads by the frags between borders
	Reduce()  // relate and merge those descriptions
	Greedy()  // propose paths
	Filter() []model.Transcript
	Size() int // bytes retained, roughly
}

// A Log accounts for what a method left out of one locus.
type Log struct {
	Reads    map[string]model.Weight // dropped, by reason
	Models   map[string]int          // dropped, by filter
	Warnings []string                // each names its place
	Features []byte                  // lines of the feature table
	Blanks   []Blank

	WantsSeeds bool // set by the caller
	Seeds      []Seed
}

var spareSeeds spare.Pool[Seed]

// AddSeed adds to Seeds.
func (l *Log) AddSeed(s Seed) {
	const usual = 16
	if l.Seeds == nil {
		l.Seeds = spareSeeds.Get(usual)
	}
	l.Seeds = append(spareSeeds.Grow(l.Seeds, 1), s)
}

// ReleaseSeeds empties Seeds, and lets another log reuse their memory.
func (l *Log) ReleaseSeeds() {
	clear(l.Seeds)
	spareSeeds.Put(l.Seeds)
	l.Seeds = nil
}

// DropReads counts reads that take no further part.
func (l *Log) DropReads(reason string, w model.Weight) {
	if w == 0 {
		return
	}
	if l.Reads == nil {
		l.Reads = map[string]model.Weight{}
	}
	l.Reads[reason] += w
}

// DropModels counts n models that a filter removed.
func (l *Log) DropModels(filter string, n int) {
	if n == 0 {
		return
	}
	if l.Models == nil {
		l.Models = map[string]int{}
	}
	l.Models[filter] += n
}
