package jgem

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// The paper's settings.
const (
	maxExon         = 35000 // twice titin's longest
	retainedPortion = 0.98  // a retained intron is covered over more of its length than this
	suddenDrop      = 0.1   // coverage that resumes below this share after a gap is noise
)

const (
	// maxRemoteness bounds the pairs of alternative sites that make exons: the product of
	// the numbers of nearer sites on each side. The nearest pairs always qualify.
	maxRemoteness = 9
	// shapeDrop is the share below which merged coverage must fall to mark the end of an exon.
	shapeDrop = 0.5
	// shapeSpacing keeps such ends further apart than one end wanders between samples.
	shapeSpacing = 100
)

// sites lists, in order, where exons can start and end.
type sites struct{ starts, ends []int }

func spliceSites(introns []model.Span) (s sites) {
	for _, in := range introns {
		s.starts, s.ends = append(s.starts, in.End), append(s.ends, in.Start)
	}
	slices.Sort(s.starts)
	slices.Sort(s.ends)
	return sites{slices.Compact(s.starts), slices.Compact(s.ends)}
}

// mappedPortion reports whether reads cover more than the given share of s.
func mappedPortion(depth track.Track, s model.Span, share float64) bool {
	allowed := (1 - share) * float64(s.Len())
	for run, d := range depth.Runs(s) {
		if d <= 0 {
			allowed -= float64(run.Len())
			if allowed <= 0 {
				return false
			}
		}
	}
	return true
}

// internalExons pairs each run of starts with the run of ends that follows it, where reads cover the pair.
func (a *assembly) internalExons(depth track.Track, s sites) (exons []model.Span) {
	for len(s.starts) > 0 {
		s.ends = s.ends[sort.SearchInts(s.ends, s.starts[0]+1):]
		if len(s.ends) == 0 {
			break
		}
		n := sort.SearchInts(s.starts, s.ends[0])
		starts, ends := s.starts[:n], s.ends
		s.starts = s.starts[n:]
		if len(s.starts) > 0 {
			ends = ends[:sort.SearchInts(ends, s.starts[0]+1)]
		}
		for i, start := range starts {
			for j, end := range ends {
				e := model.Span{Start: start, End: end}
				if (n-1-i)*j > maxRemoteness || e.Len() > maxExon {
					break
				}
				if mappedPortion(depth, e, a.internalPortion) {
					exons = append(exons, e)
				}
			}
		}
	}
	return exons
}

// findSpliced finds each strand's internal and edge exons, and its retained introns.
func (a *assembly) findSpliced() {
	for _, strand := range strands {
		var introns []model.Span
		for _, in := range a.introns {
			if in.strand == strand {
				introns = append(introns, in.Span)
			}
		}
		depth, s := a.track(strand), spliceSites(introns)
		starting, ending := map[int][]exon{}, map[int][]exon{}
		seen := map[model.Span]bool{}
		add := func(span model.Span, k kind) {
			if seen[span] && k == retained {
				return
			}
			e := exon{Span: span, strand: strand, kind: k}
			a.exons, seen[span] = append(a.exons, e), true
			if k == internal || k == openRight {
				starting[e.Start] = append(starting[e.Start], e)
			}
			if k == internal || k == openLeft {
				ending[e.End] = append(ending[e.End], e)
			}
		}
		for _, e := range a.internalExons(depth, s) {
			add(e, internal)
		}
		for _, start := range s.starts {
			if starting[start] == nil {
				limit := a.span.End
				if i := sort.SearchInts(s.ends, start+1); i < len(s.ends) {
					limit = s.ends[i]
				}
				for _, n := range a.extend(depth, model.Span{Start: start, End: limit}, false) {
					add(model.Span{Start: start, End: start + n}, openRight)
				}
			}
		}
		for _, end := range s.ends {
			if ending[end] == nil {
				limit := a.span.Start
				if i := sort.SearchInts(s.starts, end); i > 0 {
					limit = s.starts[i-1]
				}
				for _, n := range a.extend(depth, model.Span{Start: limit, End: end}, true) {
					add(model.Span{Start: end - n, End: end}, openLeft)
				}
			}
		}
		for _, in := range introns {
			left, right := ending[in.Start], starting[in.End]
			if len(left) > 0 && len(right) > 0 && a.retains(depth, in) {
				add(model.Span{Start: slices.MinFunc(left, shorter).Start, End: slices.MinFunc(right, shorter).End}, retained)
			}
		}
	}
}

func shorter(a, b exon) int { return a.Len() - b.Len() }

// retains reports whether reads cover the intron. Merged exons of other forms can tile
// an intron too, so there its coverage must also be level.
func (a *assembly) retains(depth track.Track, in model.Span) bool {
	if in.Len() > maxExon || !mappedPortion(depth, in, max(retainedPortion, a.internalPortion)) {
		return false
	}
	if a.shaped {
		floor := suddenDrop * depth.Mean(in)
		for _, d := range depth.Runs(in) {
			if d < floor {
				return false
			}
		}
	}
	return true
}

// extend grows an edge exon from the splice site at one end of room, and gives the
// lengths at which it stops: one, or more if coverage has a shape. It gives none if the site is bare.
func (a *assembly) extend(depth track.Track, room model.Span, leftward bool) (lengths []int) {
	site := room.Start
	if leftward {
		site, room.Start = room.End, max(room.Start, room.End-maxExon)
	} else {
		room.End = min(room.End, room.Start+maxExon)
	}
	outward := func(pos int) int { return max(pos-site, site-pos) }
	islands := depth.Islands(room, 0)
	if leftward {
		slices.Reverse(islands)
	}
	reach, last := 0, 0.0
	for _, island := range islands {
		near, far := outward(island.Start), outward(island.End)
		mean := depth.Mean(island)
		if min(near, far)-reach > a.maxGap || mean < suddenDrop*last {
			break
		}
		reach, last = max(near, far), mean
	}
	if reach == 0 {
		return nil
	}
	if a.shaped {
		at := func(n int) float64 {
			if leftward {
				return depth.At(site - 1 - n)
			}
			return depth.At(site + n)
		}
		for n := shapeSpacing; n <= reach-shapeSpacing; n++ {
			if at(n) < shapeDrop*at(n-1) {
				lengths = append(lengths, n)
				n += shapeSpacing
			}
		}
	}
	return append(lengths, reach)
}
