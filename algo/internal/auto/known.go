package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// The search finds a guide only where reads trace all of it. A known transcript needs far less to be called
// expressed, so after the choice each is weighed again as it is annotated, read or not.

// A knownRNA is a guide laid over the frags, as a candidate with the guide's exons.
type knownRNA struct {
	candidate
	fitting    float64    // the reads that could be its
	unread     int        // its introns that no read crosses
	missed     float64    // the most reads that run on into one of those
	against    float64    // the reads that splice another way from their sites
	reportedAs *candidate // itself, a model with its introns, or nil
}

// keepGuides adds the expressed guides to the reported candidates, in place of any that are only pieces of them.
func (s *search) keepGuides(kept, all []*candidate) []*candidate {
	known := s.knownRNAs()
	if len(known) == 0 {
		return kept
	}
	claimed := make([]bool, len(s.classes)) // by a reported guide
	show := func(k *knownRNA, as *candidate) {
		k.reportedAs = as
		for _, c := range all {
			c.completed = c.completed || s.pieceOf(c, k) && (len(c.exons) == 1 || c.confidence < surePiece)
		}
		for i, likelihood := range k.P {
			claimed[k.First+i] = claimed[k.First+i] || likelihood > 0
		}
	}
	for _, c := range kept {
		if k := s.sameAs(c, known); k != nil {
			c.guide, c.known, c.strand = k.guide, true, cmp.Or(k.strand, c.strand)
			k.reportedAs = c
		}
	}
	s.refitTo(kept)
	for _, k := range known {
		if k.reportedAs != nil {
			show(k, k.reportedAs)
			kept = s.dropPieces(kept, k)
		}
	}
	for _, k := range known {
		repeats := func(c *candidate) bool {
			return c.guide != nil && len(k.exons) > 1 && c.strand == k.strand && model.SameIntrons(c.exons, k.exons)
		}
		if k.reportedAs != nil || slices.ContainsFunc(kept, repeats) {
			continue
		}
		odds, move := s.weighGuide(k, kept, claimed)
		k.confidence = network.Rounded(network.Probability(odds))
		if odds < 0 || !s.Policy.EveryGene && k.confidence < s.Policy.Confidence {
			continue
		}
		show(k, &k.candidate)
		s.fit.Apply(move)
		kept = append(s.dropPieces(kept, k), &k.candidate)
		s.fit.Refit(&k.Column, refitRounds)
		s.cutBack(kept, known, k)
	}
	// An unspliced model may also be two known neighbours, or one and a stray tail.
	return slices.DeleteFunc(kept, func(c *candidate) bool {
		piece := c.guide == nil && len(c.exons) == 1 && !s.bothEndsSeen(c) && s.shareIn(c, func(class int) bool { return claimed[class] }) > mostlyKnown
		if piece {
			s.log.DropModels(partOfGuide, 1)
		}
		return piece
	})
}

// cutBack reports as annotated any known neighbour whose model runs on, with no end seen, over most of a guide just added.
func (s *search) cutBack(kept []*candidate, known []*knownRNA, added *knownRNA) {
	for _, k := range known {
		c := k.reportedAs
		if c == nil || !s.mayShow(c.strand, added.guide) {
			continue
		}
		d := left
		if added.guide.Span().End > k.guide.Span().End {
			d = right
		}
		overrun := model.SharedBases(c.exons, added.exons) - model.SharedBases(k.exons, added.exons)
		if float64(overrun) <= mostlyKnown*float64(added.guide.Len()) || s.seenEnd(c, d) > 0 {
			continue
		}
		s.fit.Apply(em.Move{To: &k.Column, From: &c.Column, Level: c.Level})
		s.fit.Remove(&c.Column)
		k.reportedAs, k.confidence = &k.candidate, c.confidence
		kept[slices.Index(kept, c)] = k.reportedAs
		s.fit.Refit(&added.Column, refitRounds)
		s.fit.Refit(&k.Column, refitRounds)
	}
}

// dropPieces removes the models just found to be doubtful pieces of a reported guide, and gives their reads to it.
func (s *search) dropPieces(kept []*candidate, k *knownRNA) []*candidate {
	return slices.DeleteFunc(kept, func(c *candidate) bool {
		if !c.completed || c.guide != nil {
			return false
		}
		s.fit.Apply(em.Move{To: &k.reportedAs.Column, From: &c.Column, Level: c.Level})
		s.fit.Remove(&c.Column)
		s.log.DropModels(partOfGuide, 1)
		return true
	})
}

// dropStrays removes the doubtful new candidates that rest on a short read or two. Without an
// annotation they may be all that a thin gene shows; beside one, most thin genes are known.
func (rs *readSet) dropStrays(all []*candidate) []*candidate {
	before := len(all)
	if rs.Guided && rs.Policy.EveryGene && !rs.Library.Long {
		all = slices.DeleteFunc(all, func(c *candidate) bool { return !c.known && c.reads < strayReads && c.confidence < surePiece })
	}
	rs.log.DropModels(method.LowConfidence, before-len(all))
	return all
}

const partOfGuide = "part of a known transcript"

// knownRNAs lays out the guides that some read fits, the best supported first.
func (s *search) knownRNAs() (known []*knownRNA) {
	for _, g := range s.guides {
		var frags []int32
		for _, exon := range g.Exons {
			for i := s.fragAt(exon.Start); i < len(s.frags) && s.frags[i].Start < exon.End; i++ {
				if holds(g, exon, s.frags[i].Span) {
					frags = append(frags, int32(i))
				}
			}
		}
		if len(frags) == 0 {
			continue
		}
		own := [2]int32{frags[0], frags[len(frags)-1]}
		t := s.newPath(s.withOverhangs(slices.Compact(frags), g.Span()), g.Strand)
		t.Exposure *= s.exposure(float64(g.Len()), 1) / s.exposure(float64(t.length), 1)
		t.termini = [2]int32{-1, -1}
		k := &knownRNA{candidate: candidate{path: t, exons: slices.Clone(g.Exons), guide: g, known: true, completed: true}}
		s.weighReads(k, own)
		s.weighIntrons(k)
		if k.fitting > 0 {
			known = append(known, k)
		}
	}
	slices.SortStableFunc(known, func(a, b *knownRNA) int {
		// Among isoforms that fit the same reads, the one that leaves least unread.
		return cmp.Or(cmp.Compare(b.fitting, a.fitting), a.unread-b.unread, a.guide.Len()-b.guide.Len())
	})
	return known
}

// withOverhangs adds the frags just beyond a guide's ends, so that a read may begin in it and run on.
func (mx *matrix) withOverhangs(frags []int32, guide model.Span) []int32 {
	var arms [2][]int32
	for d := left; d <= right; d++ {
		g := int(*method.Outermost(frags, d))
		for mx.touches(g, d) && between(d.Of(mx.frags[g].Span), d.Of(guide)).Len() < max(guideOverhang, mx.Library.ReadLength) {
			g += d.Outward()
			arms[d] = append(arms[d], int32(g))
		}
	}
	return join(nil, arms[left], frags, arms[right])
}

// weighReads sums the reads that fit a guide, whose own frags run from own[left] to own[right].
// Frags alone do not rule out a junction that skips one of its unread exons.
func (s *search) weighReads(k *knownRNA, own [2]int32) {
	for i, likelihood := range k.P {
		if likelihood == 0 {
			continue
		}
		c := &s.classes[k.First+i]
		runs := s.runsOf(c)
		for n, r := range runs {
			if r.spliced && !hasIntron(k.exons, between(s.frags[runs[n-1].last].End, s.frags[r.first].Start)) {
				k.P[i] = 0
			}
		}
		if c.kind == endLabels || c.last < own[left] || c.first > own[right] {
			k.P[i] = 0
		}
		if k.P[i] == 0 {
			continue
		}
		k.fitting += c.weight
		if c.kind == longRead && c.spliced && !c.gapped && len(runs) == len(k.exons) {
			k.whole += c.weight
		}
	}
}

func hasIntron(exons []model.Span, intron model.Span) bool {
	i := islandAt(exons, intron.End)
	return i > 0 && i < len(exons) && exons[i].Start == intron.End && exons[i-1].End == intron.Start
}

// weighIntrons finds a guide's junctions, and the reads that speak against those that are unread. Reads that
// only stop at a splice site do not: the aligner clips them where it cannot place the next exon.
func (s *search) weighIntrons(k *knownRNA) {
	depth := s.view(k.strand).depth
	for i := range len(k.exons) - 1 {
		intron := k.guide.Intron(i)
		if j := findIntron(s.junctions, intron); j >= 0 && agree(s.junctions[j].strand, k.strand) {
			k.introns = append(k.introns, int32(j))
		} else {
			k.unread++
			inside := min(longOverhang, intron.Len()/2)
			k.missed = max(k.missed, min(depth.At(intron.Start-1), depth.At(intron.Start+inside)), min(depth.At(intron.End), depth.At(intron.End-1-inside)))
			for _, j := range s.junctions {
				if agree(j.strand, k.strand) && (j.Start == intron.Start || j.End == intron.End) {
					k.against += j.Weight.Float()
				}
			}
		}
	}
}

// sameAs gives the guide that a candidate is, but for its ends, or nil.
func (s *search) sameAs(c *candidate, known []*knownRNA) (best *knownRNA) {
	most := 0.0
	for _, k := range known {
		if k.reportedAs != nil || !agree(k.strand, c.strand) && c.stranded || !model.SameIntrons(c.exons, k.exons) {
			continue
		}
		likeness := float64(model.SharedBases(c.exons, k.exons)) / float64(max(c.length, k.guide.Len()))
		// An unspliced model has only its ends to tell it by, and the guide's are better than any that coverage gives.
		if likeness > most && (len(c.exons) > 1 || likeness > mostlyKnown && max(s.seenEnd(c, left), s.seenEnd(c, right)) > 0) {
			best, most = k, likeness
		}
	}
	return best
}

// weighGuide gives the log-odds that a guide is expressed, beside the reported candidates, and the move that adds it to the fit.
func (s *search) weighGuide(k *knownRNA, kept []*candidate, claimed []bool) (odds float64, move em.Move) {
	odds = guideOdds - unreadPerDepth*k.missed - contraryRead*k.against
	if odds < 0 {
		return odds, move
	}
	move = s.fit.Best(&k.Column, nil)
	pieces, kin, antisense := false, false, false
	for _, c := range kept {
		if c.Overlaps(&k.Column) {
			pieces = pieces || s.pieceOf(c, k)
			if c.guide != nil && float64(model.SharedBases(c.guide.Exons, k.exons)) > guideOverlap*float64(k.guide.Len()) {
				kin, antisense = kin || agree(c.strand, k.strand), antisense || !agree(c.strand, k.strand)
			}
			if m := s.fit.Best(&k.Column, &c.Column); m.Gain > move.Gain {
				move = m
			}
		}
	}
	// A gene on the other strand may have strayed a little further, but not as far as to make a model of its own.
	kin = kin || antisense && !pieces
	unclaimed, unexplained := 0.0, 0.0
	for i, likelihood := range k.P {
		if class := k.First + i; likelihood > 0 && !claimed[class] {
			unclaimed += s.classes[class].weight
			if s.fit.Unexplained(class) > seedUnexplained {
				unexplained += s.classes[class].weight
			}
		}
	}
	first := k.against == 0 && (unclaimed > mostlyKnown*k.fitting || unclaimed > halfRead && !kin) // its gene has no guide reported yet
	traced := k.whole > halfRead || k.missed == 0 && float64(s.coveredOf(k.guide)) > tracedShare*float64(k.guide.Len())
	switch {
	case first && (pieces || traced && unexplained < mostlyKnown*unclaimed):
		// New models have its reads, but a known transcript is the likelier source of them.
		move.Level = max(move.Level, unclaimed/k.Exposure*s.frags[k.frags[0]].discount)
		move.From = nil
		return odds, move
	case unexplained < halfRead:
		return math.Inf(-1), move
	case first && len(k.exons) == 1 && !s.spanned.Covers(k.exons[0]) && unexplained == unclaimed:
		// It has no structure to prove, and no other gene's RNA could have strayed here.
		move.Level, move.From = unclaimed/k.Exposure*s.frags[k.frags[0]].discount, nil
		return min(odds, move.Gain), move
	case first:
		return min(odds, move.Gain-firstGuidePrice), move
	}
	return min(odds, move.Gain-guidePrice), move
}

// coveredOf is how many of a guide's bases have reads that may be on its strand.
func (cov *coverage) coveredOf(g *model.Transcript) (n int) {
	for _, exon := range g.Exons {
		for _, piece := range cov.view(g.Strand).depth.Islands(exon, 0) {
			n += piece.Len()
		}
	}
	return n
}

// pieceOf reports whether a new model shows nothing that a guide lacks: no intron, and no end where molecules are seen to stop.
func (s *search) pieceOf(c *candidate, k *knownRNA) bool {
	if c.guide != nil || !c.Overlaps(&k.Column) || !agree(c.strand, k.strand) && c.stranded {
		return false
	}
	for _, j := range c.introns {
		if !hasIntron(k.exons, s.junctions[j].Span) {
			return false
		}
	}
	return !s.bothEndsSeen(c) && s.shareIn(c, func(class int) bool { return k.At(class) > 0 }) > mostlyKnown
}

func (es *endSet) bothEndsSeen(c *candidate) bool {
	return min(es.seenEnd(c, left), es.seenEnd(c, right)) > likelyEnd
}

// shareIn is the share of the reads that fit a candidate which lie in certain classes.
func (mx *matrix) shareIn(c *candidate, counted func(class int) bool) float64 {
	in, all := 0.0, 0.0
	for i, likelihood := range c.P {
		if likelihood > 0 {
			all += mx.classes[c.First+i].weight
			if counted(c.First + i) {
				in += mx.classes[c.First+i].weight
			}
		}
	}
	return in / max(all, faintest)
}
