package quant

import (
	"encoding/binary"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// fitsWithin is how many times less likely than its best origin another may be, and still be said to fit a read.
// It leaves in what an overhang or the fall in depth makes less likely, and leaves out a wrong intron or end.
const fitsWithin = 50

// A ReadSet is the reads that fit just these transcripts, which no cell's fit has touched. A read counts by the chance that it is not of
// unspliced RNA, which is the same in every cell. Otherwise a retained intron would get all the reads of its gene's unspliced RNA.
type ReadSet struct {
	Transcripts []int
	Shares      []float64 // how the pooled fit splits the reads among them
	Sources     []int
	Reads       []model.Weight // of each of those
}

// appendSets folds the classes by the transcripts that fit them. It follows fitPool.
func (f *Fitter) appendSets(sets []ReadSet, g *Group) []ReadSet {
	first, places := len(sets), map[string]int{}
	f.setOf, f.only = f.setOf[:0], f.only[:0]
	var key []byte
	spliced := make([]float64, len(f.weights)) // by class
	for class, weight := range f.weights {
		f.entries = slices.DeleteFunc(f.classes.Entries(f.entries[:0], int32(class)), func(e em.Entry) bool {
			return e.P*fitsWithin < 1 || g.Components[e.Component].Transcript == Background
		})
		key = key[:0]
		for _, e := range f.entries {
			key = binary.AppendUvarint(key, uint64(e.Component))
		}
		at, known := places[string(key)]
		switch {
		case len(key) == 0:
			at = -1
		case !known:
			at, places[string(key)] = len(sets), len(sets)
			sets = append(sets, ReadSet{Shares: make([]float64, len(f.entries))})
			for _, e := range f.entries {
				sets[at].Transcripts = append(sets[at].Transcripts, g.Components[e.Component].Transcript)
			}
		}
		f.setOf, f.only = append(f.setOf, at), append(f.only, -1)
		if len(f.entries) == 1 {
			f.only[class] = f.entries[0].Component
		}
		parts := f.pooled.class(class) // in the order of the entries
		for i, e := range f.entries {
			for len(parts) > 0 && parts[0].Component < e.Component {
				parts = parts[1:]
			}
			if len(parts) > 0 && parts[0].Component == e.Component {
				sets[at].Shares[i] += weight.Float() * parts[0].share
				spliced[class] += parts[0].share
			}
		}
	}
	for _, cell := range f.cells {
		for _, b := range cell.bins {
			if reads := toWeight(b.weight.Float() * spliced[b.class]); reads > 0 {
				sets[f.setOf[b.class]].add(cell.source, reads)
			}
		}
	}
	sets = sets[:first+len(slices.DeleteFunc(sets[first:], func(s ReadSet) bool { return len(s.Reads) == 0 }))]
	for _, set := range sets[first:] {
		var sum float64
		for _, share := range set.Shares {
			sum += share
		}
		for i := range set.Shares {
			set.Shares[i] /= sum
		}
	}
	return sets
}

func (s *ReadSet) add(source int, reads model.Weight) {
	if n := len(s.Sources); n == 0 || s.Sources[n-1] != source {
		s.Sources, s.Reads = append(s.Sources, source), append(s.Reads, 0)
	}
	s.Reads[len(s.Reads)-1] += reads
}
