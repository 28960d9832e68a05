// Package complete extends thinly covered genes from the genome, and finds coding sequences.
//
// Many expressed genes have an intron that no read crosses. But the better covered genes of the same sample show
// what splice sites and codons look like in its genome, and with those a gene finder can follow a thin one further.
//
//	evidence.go  sum up each locus's depth and junctions
//	learn.go     learn a gene model from the first loci, then freeze it
//	finder.go    (with sweep.go) sum over the ways to read a seed (a spliced candidate) and its flanks as genes
//	draw.go      draw some of them: each chain that recurs is a new candidate
//	gaps.go      keep them off unknown bases, and on the contig
//	facts.go     describe the seeds and the new candidates to a fitted ranker
//	cluster.go   group the loci whose candidates overlap
//	settle.go    choose among them, and hand the reads on
//	cds.go       find the coding sequence of what is reported
//
// The thresholds are in tuning.go.
package complete

import (
	"cmp"
	"slices"
	"sync"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// A Locus is what the reads alone gave, on its way through completion.
type Locus struct {
	Evidence
	Log         *method.Log
	Transcripts []model.Transcript

	seeds      []seed
	near       neighbourhood // set while it waits to be extended
	candidates []*candidate
	followers  cluster    // the rest of its cluster, while it waits to be settled
	extent     model.Span // of the reads and the candidates
}

// A seed is a candidate that the reads gave.
type seed struct {
	method.Seed
	reported bool // by the reads alone
	fixed    bool // it is reported as it is: unspliced, known, or a second pair of ends
	leads    bool // it is the best of its gene
}

func (s *seed) worthSearching() bool {
	return (len(s.Exons) > 2 || s.Odds >= faintestSeed) && (s.leads || s.Odds >= faintestRival)
}

// NewLocus joins the evidence of a locus with what the method made of it.
func NewLocus(e Evidence, reported []model.Transcript, log *method.Log) *Locus {
	l := &Locus{Evidence: e, Log: log, Transcripts: reported, seeds: make([]seed, len(log.Seeds), len(log.Seeds)+len(reported))}
	for i, s := range log.Seeds {
		l.seeds[i].Seed = s
	}
	for _, t := range reported {
		at := slices.IndexFunc(log.Seeds, func(s method.Seed) bool { return s.Strand == t.Strand && slices.Equal(s.Exons, t.Exons) })
		if at >= 0 {
			l.seeds[at].Transcript, l.seeds[at].reported = t, true
		} else {
			l.seeds = append(l.seeds, seed{Seed: method.Seed{Transcript: t, Odds: logit(t.Confidence)}, reported: true, fixed: true})
		}
	}
	log.ReleaseSeeds()
	slices.SortStableFunc(l.seeds, func(a, b seed) int { return cmp.Compare(b.Odds, a.Odds) })
	for i := range l.seeds {
		s := &l.seeds[i]
		s.leads = !slices.ContainsFunc(l.seeds[:i], func(o seed) bool {
			return o.Strand == s.Strand && (len(o.Exons) > 1 || len(s.Exons) == 1) && model.SharedBases(o.Exons, s.Exons) > 0
		})
	}
	return l
}

// Size is roughly the bytes that l retains.
func (l *Locus) Size() int {
	const locusBytes, runBytes, junctionBytes, seedBytes = 400, 12, 64, 600
	size := locusBytes + runBytes*(len(l.Plus)+len(l.Minus)) + junctionBytes*len(l.Junctions) + seedBytes*cap(l.seeds)
	for _, follower := range l.followers {
		size += follower.Size()
	}
	return size
}

var finders = sync.Pool{New: func() any { return new(finder) }}

// extend lists the locus's seeds and their completions as candidates.
func (l *Locus) extend(m *geneModel, minIntron int) {
	near := l.near
	l.near, l.extent = nil, l.Span
	if len(l.seeds) == 0 {
		return
	}
	f := finders.Get().(*finder)
	defer finders.Put(f)
	f.geneModel, f.searched = m, f.searched[:0]
	for i := range l.seeds {
		s := &l.seeds[i]
		l.widen(s.Exons)
		if s.fixed {
			continue
		}
		o := outlook{asIs: completion{exons: s.Exons}}
		if s.worthSearching() {
			o = f.complete(s, l, near)
		}
		own := f.describe(s, o.asIs, l, near)
		own.read, own.ownOdds, own.goesOn = true, s.Odds, o.goesOn
		l.candidates = append(l.candidates, own)
		for _, c := range o.completions {
			if !slices.ContainsFunc(introns(c.exons), func(intron model.Span) bool { return intron.Len() < minIntron }) {
				l.candidates = append(l.candidates, f.describe(s, c, l, near))
			}
		}
	}
	for _, c := range l.candidates {
		l.widen(c.Exons)
	}
}

func (l *Locus) widen(exons []model.Span) {
	l.extent = model.Span{Start: min(l.extent.Start, exons[0].Start), End: max(l.extent.End, exons[len(exons)-1].End)}
}
