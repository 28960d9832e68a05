package genes

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// poolRepeat gives t's reads to an earlier model of the same guide, and reports whether there is one.
// The default method reports a guide twice where a locus had to be split.
func (n *Namer) poolRepeat(t *model.Transcript, stronger []*model.Transcript) bool {
	for _, earlier := range [][]*model.Transcript{stronger, n.held} {
		at := slices.IndexFunc(earlier, func(o *model.Transcript) bool { return o.ID == t.ID && o.Exons != nil })
		if at >= 0 && t.Confidence > 0 && model.SameIntrons(earlier[at].Exons, t.Exons) {
			addReads(earlier[at], t)
			return true
		}
	}
	return false
}

// addReads gives one model the reads of another of the same transcript.
func addReads(to, from *model.Transcript) {
	to.Coverage, to.Count, to.Confidence = to.Coverage+from.Coverage, to.Count+from.Count, max(to.Confidence, from.Confidence)
	to.Sources, to.SourceCoverage = max(to.Sources, from.Sources), slices.Clone(to.SourceCoverage)
	for _, share := range from.SourceCoverage {
		at, found := slices.BinarySearchFunc(to.SourceCoverage, share.Source, func(s model.SourceShare, source int) int { return s.Source - source })
		if found {
			to.SourceCoverage[at].Coverage += share.Coverage
		} else {
			to.SourceCoverage = slices.Insert(to.SourceCoverage, at, share)
		}
	}
}
