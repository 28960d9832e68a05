package label

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

const (
	fewVotes     = 12      // reads of known strand, of which an unstranded library seldom has 85% one way
	strandedness = 0.85    // stranded libraries reach 95% and more
	majority     = 2.0 / 3 // of reads of known strand: enough to say which way a library lies that is known to be stranded

	// Fragments that start this close together are mostly of one RNA, even in a bacterium.
	neighbourBases = 300
	fewNeighbours  = 40  // of which an unstranded library has 80% on one strand once in ten thousand
	sidedness      = 0.8 // of neighbours on one strand: 90% if one read in twenty is wrong, and half if unstranded
	unsided        = 0.6
	fewSidedLoci   = 5 // windows, since one may hold overlapping genes
)

// A tier of votes is four counts in the evidence: sense and antisense reads, without a UMI and with one.
const ownVotes, tierSize = sense, umiAnti - sense + 1

func (e *evidence) votes(tier int) (n int) {
	for _, votes := range e[tier : tier+tierSize] {
		n += votes
	}
	return n
}

func (e *evidence) addVotes(tier int) {
	for i := range tierSize {
		e[ownVotes+i] += e[tier+i]
	}
}

// countVote counts whether read 1 lies as an RNA of the given strand does.
func (e *evidence) countVote(tier int, h hit, rna model.Strand) {
	with, against := sense, antisense
	if h[atUMI] != 0 {
		with, against = umiSense, umiAnti
	}
	e.count(tier+with-ownVotes, rna == h.strand())
	e.count(tier+against-ownVotes, rna == -h.strand())
}

// vote is 1 or -1 if reads of known strand lie mostly one way.
func vote(with, against int) model.Strand {
	if ratio(max(with, against), with+against) < strandedness {
		return 0
	}
	return model.Strand(cmp.Compare(with, against))
}

// distinctFragments gives one hit for each fragment that no label has oriented, from left to right. PCR copies count once.
// A pair stands at its left mate, since read 1 is bound to face inwards at the ends of an RNA.
func distinctFragments(hits []hit) []hit {
	hits = slices.DeleteFunc(slices.Clone(hits), func(h hit) bool {
		return h.has(ready|namedStart|namedEnd) || !h.has(longRead) && labelStrand(h) != 0 ||
			h.has(awaits) && h.mateStart() < h.start() || !h.has(awaits) && h.has(second)
	})
	otherEnd := func(h hit) int {
		if h.has(awaits) {
			return h.mateStart()
		}
		return h.end()
	}
	byPlace := func(g, h hit) int { return cmp.Or(g.class()-h.class(), g.start()-h.start(), otherEnd(g)-otherEnd(h)) }
	slices.SortStableFunc(hits, byPlace)
	return slices.CompactFunc(hits, func(g, h hit) bool { return byPlace(g, h) == 0 })
}

// countNeighbours counts how often the fragments of one window share a strand with the next.
func countNeighbours(hits []hit, into *[2]evidence) {
	var seen [2]bool
	hits = distinctFragments(hits)
	for i := 1; i < len(hits); i++ {
		g, h := hits[i-1], hits[i]
		if g.class() == h.class() && h.start()-g.start() <= neighbourBases {
			e := &into[h.class()]
			e[neighbours]++
			e.count(alike, g.strand() == h.strand())
			e.count(sidedLoci, !seen[h.class()])
			seen[h.class()] = true
		}
	}
}

// sided reports whether the reads share a strand locus by locus.
func (e *evidence) sided() bool {
	return e[neighbours] >= fewNeighbours && ratio(e[alike], e[neighbours]) >= sidedness
}

// senseVotes leaves out the reads that a UMI makes sense whatever the rest do.
func (e *evidence) senseVotes(p *profile) (with, against int) {
	if p.umiStarts {
		return e[sense], e[antisense]
	}
	return e[sense] + e[umiSense], e[antisense] + e[umiAnti]
}

// orientation detects how read 1 lies on the RNA.
func (e *evidence) orientation(p *profile) (_ model.Strand, assumed bool) {
	with, against := e.senseVotes(p)
	switch {
	case p.role != decode.Bodies:
		return e.endsOrientation(p.role)
	case with+against >= fewVotes && vote(with, against) != 0:
		return vote(with, against), false
	case !e.sided() || p.umiStarts:
		return 0, false
	case with+against > 0 && ratio(max(with, against), with+against) < majority:
		return 0, false
	case with+against > 0:
		return model.Strand(cmp.Compare(with, against)), false
	case p.long:
		return 1, true
	case e.share(inPairs) > 0.5:
		return -1, true // nearly all stranded pairs are dUTP
	}
	return 0, false
}

var strandOptions = map[model.Strand]string{-1: "--rf", 1: "--fr"}

// strandDoubt says what is amiss with the strand that the reads of gene bodies were given, if anything.
func (o *Options) strandDoubt(e *evidence, p *profile) string {
	with, against := e.senseVotes(p)
	given := o.Strandedness.sense()
	if given < 0 {
		with, against = against, with
	}
	manyLoci := e[sidedLoci] >= fewSidedLoci
	switch {
	case p.role != decode.Bodies || e[readyRecords] > 0:
	case given != 0 && with+against >= fewVotes && ratio(with, with+against) < majority:
		seems := "unstranded"
		if vote(with, against) < 0 {
			seems = strandOptions[-given]
		}
		return fmt.Sprintf("%d of %d sampled reads of known strand contradict %s, as if the library were %s, so genes may be lost or reversed: leave the option out",
			against, with+against, strandOptions[given], seems)
	case given != 0 && with+against < fewVotes && manyLoci && e[neighbours] >= 2*fewNeighbours && ratio(e[alike], e[neighbours]) < unsided:
		return fmt.Sprintf("the reads of a locus lie on both strands, which contradicts %s, so genes may be split or reversed: leave the option out", strandOptions[given])
	case o.Strandedness == DetectStrand && o.Protocol == Detect && p.sense == 0 && !p.umiStarts && with+against == 0 && manyLoci && e.sided() && e[withIntron] < fewVotes:
		return "the reads share a strand locus by locus, but nothing shows whether it is the RNA's, so they are taken as unstranded: give --rf, --fr or an annotation"
	}
	return ""
}
