package auto

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A boundary is a place where one gene may end and the next begin, though too near it for their reads to lie apart.
type boundary struct {
	closes, opens int        // where the left gene ends and the right one begins; they may overlap
	level         [2]float64 // the reads of the gene on each side
	crossing      float64    // the reads that run from one into the other
	labelled      bool       // it was found by clusters of ends, not by a dip in depth
	innerExon     bool       // splice sites lie as near on both sides as an ordinary inner exon's
	trough        bool       // its levels were taken beyond a stretch of stray reads
	sure          bool       // the exons around it leave no doubt
}

func (b *boundary) middle() int { return (b.closes + b.opens) / 2 }

// zone is what a read must span to belong to both genes.
func (b *boundary) zone() model.Span {
	s := between(b.closes, b.opens)
	if b.labelled {
		return model.Span{Start: s.Start - endScatter, End: s.End + endScatter}
	}
	return model.Span{Start: b.middle() - 1, End: b.middle() + 1}
}

// boundaries lists the places on a strand that part two genes, in order.
func (cov *coverage) boundaries(view *strandView) []boundary {
	found := append(cov.dips(view), cov.facing(view)...)
	found = slices.DeleteFunc(found, func(b boundary) bool { return cov.guideSpans(b.zone(), view.strand) })
	cov.countAcross(found, view.strand)
	found = slices.DeleteFunc(found, func(b boundary) bool { return !b.sure && !cov.parts(&b) })
	slices.SortStableFunc(found, func(a, b boundary) int { return a.middle() - b.middle() })
	return found
}

// parts reports whether too few reads cross a boundary for its two sides to be one RNA.
func (cov *coverage) parts(b *boundary) bool {
	thin, deep := min(b.level[left], b.level[right]), max(b.level[left], b.level[right])
	few := b.crossing <= bridgingShare*thin || b.crossing <= readThrough*deep && b.crossing <= readThroughOfThin*thin
	switch {
	case cov.totals.short == 0: // each long read is a whole molecule
		return few && (b.crossing == 0 && !b.labelled || thin >= partingMolecules)
	case b.labelled:
		return few && thin >= labelledDepth
	}
	if b.trough {
		return cov.Library.Paired && b.crossing <= valleyFloor*thin && thin >= surePartingDepth
	}
	sure := float64(partingDepth)
	if b.innerExon || !cov.Library.Paired {
		sure = surePartingDepth
	}
	return b.crossing <= valleyFloor*thin && (thin >= sure || thin >= thinNeighbour && deep >= deepNeighbour*thin)
}

// dips lists the holes and valleys in a strand's coverage.
func (cov *coverage) dips(view *strandView) (found []boundary) {
	add := func(s, lowest model.Span) {
		b := boundary{closes: lowest.Start, opens: lowest.End}
		for d := left; d <= right; d++ {
			b.level[d] = view.depth.Highest(between(d.Of(s), d.Of(s)+d.Outward()*partingShoulder))
		}
		if cov.totals.short > 0 && min(b.level[left], b.level[right]) < thinNeighbour {
			return
		}
		before, after := view.nextSite(s.Start, left, true, 0), view.nextSite(s.End, right, true, 0)
		b.innerExon = entersAndLeaves(before, after) && after.pos-before.pos <= usualInnerExon
		b.trough = s != lowest
		if cov.parts(&b) { // none is counted across it yet, and each could only count against it
			found = append(found, b)
		}
	}
	span := cov.span()
	trough, lowest, least := model.Span{End: -1}, model.Span{}, 0.0 // a stretch with only stray reads, and its lowest run
	closeTrough := func() {
		if trough.Start > span.Start && trough.End < span.End && (least > 0 || lowest.Len() <= cov.MaxGap) && trough != lowest &&
			cov.spanned.At(lowest.Start) <= strayDepth {
			add(trough, lowest)
		}
	}
	for run, depth := range view.depth.RunsUpTo(span, strayDepth*model.One) {
		if trough.End != run.Start {
			closeTrough()
			trough.Start, least = run.Start, math.Inf(1)
		}
		if depth == 0 && run.Len() <= cov.MaxGap && run.Start > span.Start && run.End < span.End { // a longer hole parts islands already
			add(run, run)
		}
		trough.End = run.End
		if depth < least || depth == least && run.Len() > lowest.Len() {
			lowest, least = run, depth
		}
	}
	closeTrough()
	for _, valley := range view.valleys {
		if valley.Len() <= cov.MaxGap { // a longer one may be a thin gene between two deep ones
			add(valley, valley)
		}
	}
	return found
}

// facing lists the places where a cluster of right ends lies beside one of left ends. Depth may run on
// unbroken there, and each cluster alone looks like an artifact, but the two are seldom both false.
// Where reads have no strand, the clusters may be of either.
func (cov *coverage) facing(view *strandView) (found []boundary) {
	var major [2][]*terminus
	add := func(peaks []terminus, d side) { major[d] = append(major[d], majorPeaks(peaks)...) }
	for d := left; d <= right; d++ {
		for i := range cov.strands {
			if v := &cov.strands[i]; agree(v.strand, view.strand) {
				add(v.peaks[d], d)
			}
		}
		if len(cov.strands) == 1 && !cov.totals.stranded() && min(cov.totals.plus, cov.totals.minus) >= partingMolecules {
			add(cov.peaks(&strandView{strand: -view.strand}, d), d) // too few reads for a view of their own
		}
	}
	for _, opens := range major[left] {
		for _, closes := range major[right] {
			if between(opens.pos, closes.pos).Len() > abuttingDistance || max(opens.molecules, closes.molecules) < partingMolecules {
				continue // one of them may be a sharp end, whose reads all look like copies
			}
			b := boundary{closes: closes.pos, opens: opens.pos, labelled: true}
			if v := cov.view(opens.strand); opens.strand == closes.strand {
				if misprimed(closes, opens) {
					continue
				}
				b.sure = v.strand == opens.strand && v.abut(closes, opens)
			}
			found = append(found, b)
		}
	}
	return found
}

// majorPeaks gives the clusters that have several reads, and no far larger rival nearby.
func majorPeaks(peaks []terminus) (major []*terminus) {
	for i := range peaks {
		t := &peaks[i]
		if max(t.molecules, t.labels+t.masked) >= partingMolecules && !slices.ContainsFunc(major, func(o *terminus) bool {
			return abuttingShare*o.molecules > t.molecules && between(o.pos, t.pos).Len() <= abuttingDistance
		}) {
			major = append(major, t) // the largest come first
		}
	}
	return major
}

// misprimed reports the pair of ends that one RNA gives when oligo-dT also primes inside it: the copy
// from the tail stops where the inner primer sits.
func misprimed(closes, opens *terminus) bool {
	tail := closes
	if right.FivePrime(closes.strand) {
		tail = opens
	}
	return tail.masked > tail.labels && opens.pos >= closes.pos-peakRadius
}

// abut reports whether large clusters of labels face one another in what would otherwise be an inner exon.
func (v *strandView) abut(closes, opens *terminus) bool {
	for _, t := range []*terminus{closes, opens} {
		best := slices.MaxFunc(v.peaks[t.side], func(a, b terminus) int { return cmp.Compare(a.molecules, b.molecules) })
		if t.molecules < max(abuttingMolecules, abuttingShare*best.molecules) || t.labels <= t.masked+t.stops {
			return false
		}
	}
	s := between(opens.pos, closes.pos)
	weight := strongSite * v.depth.Mean(between(s.Start-nearWindow, s.End+nearWindow))
	before, after := v.nextSite(closes.pos, left, false, weight), v.nextSite(opens.pos, right, false, weight)
	return entersAndLeaves(before, after) && before.pos < opens.pos && after.pos > closes.pos
}

// entersAndLeaves reports whether two sites could be those of one inner exon.
func entersAndLeaves(before, after site) bool {
	return before.weight > 0 && before.closes == left && after.weight > 0 && after.closes == right
}

// countAcross counts the reads that span each boundary. Beside a labelled one it counts those that span
// as much on either side, since a short read can seldom cross a wide zone even within a gene.
func (rs *readSet) countAcross(found []boundary, strand model.Strand) {
	if len(found) == 0 {
		return
	}
	type window struct {
		model.Span
		reads *float64
	}
	var windows []window
	for i := range found {
		b := &found[i]
		zone := b.zone()
		windows = append(windows, window{zone, &b.crossing})
		if b.labelled {
			inset := endScatter
			if rs.Library.Short {
				inset = partingShoulder // past the taper
			}
			end, start := b.closes-inset, b.opens+inset
			windows = append(windows, window{between(end-zone.Len(), end), &b.level[left]}, window{between(start, start+zone.Len()), &b.level[right]})
		}
	}
	slices.SortFunc(windows, func(a, b window) int { return a.Start - b.Start })
	next := 0 // the first window that starts within or beyond the read; reads come nearly in order
	for k := range rs.reads.Len() {
		r := rs.reads.At(k)
		span := r.Span()
		if next > 0 && windows[next-1].Start >= span.Start || next < len(windows) && windows[next].Start < span.Start {
			next = sort.Search(len(windows), func(i int) bool { return windows[i].Start >= span.Start })
		}
		for i := next; i < len(windows) && windows[i].Start < span.End; i++ {
			if windows[i].End <= span.End && !r.Has(model.EndOnly) && agree(r.Strand(), strand) {
				*windows[i].reads += r.Weight().Float()
			}
		}
	}
}
