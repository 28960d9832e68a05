package algo

import (
	"github.com/endflow/endflow/algo/internal/signal"
	"github.com/endflow/endflow/algo/model"
)

// TrackOptions choose what a track sums. The zero value is the coverage of all reads.
type TrackOptions struct {
	Label, Without model.Marks  // sum the ends that have this label and lack that one; 0 for coverage
	Strand         model.Strand // model.Unstranded for both
	Infer          bool         // one strand's coverage includes its share of the reads of no strand
	Offset         int          // moves ends downstream

	Clusters   bool // of ends, with at most ClusterGap bases between neighbours, and at least MinWeight
	ClusterGap int
	MinWeight  model.Weight
}

// NewTrack sums reads along the genome. Give add the loci in order of start, and call done after the last;
// emit gets the rows that are not 0, in order.
func NewTrack(opt TrackOptions, emit func(model.TrackRow)) (add func(*model.Locus), done func()) {
	ends := signal.Selection{Label: opt.Label, Without: opt.Without, Strand: opt.Strand, Offset: opt.Offset}
	track := signal.Ends(emit, ends)
	if opt.Label == 0 {
		track = signal.Coverage(emit, opt.Strand, opt.Infer)
	} else if opt.Clusters {
		track = signal.Clusters(emit, ends, opt.ClusterGap, opt.MinWeight)
	}
	return track.Add, track.Close
}
