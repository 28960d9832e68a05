package label

import "github.com/endflow/endflow/algo/model"

// mateSlack is how far a mate may run on into an intron or oligo that its partner
// shows: an aligner needs about this many bases to see either.
const mateSlack = 8

// spareIntrons pulls back the ends of a that run a few bases into an intron of b.
func spareIntrons(a, b []model.Block) {
	first, last := &a[0], &a[len(a)-1]
	for i := 1; i < len(b); i++ {
		from, to := b[i-1].End, b[i].Start
		if !b[i].Spliced {
			continue
		}
		if last.Start < from && last.End > from && last.End <= from+mateSlack {
			last.End = from
		}
		if first.End > to && first.Start < to && first.Start >= to-mateSlack {
			first.Start = to
		}
	}
}

// crosses reports whether any base of a lies in an intron of b.
func crosses(a, b []model.Block) bool {
	for i := 1; i < len(b); i++ {
		intron := model.Span{Start: b[i-1].End, End: b[i].Start}
		for _, block := range a {
			if b[i].Spliced && block.Overlap(intron) > 0 {
				return true
			}
		}
	}
	return false
}

// reconcile reports whether two mates agree on the introns where they overlap, once their ends are pulled back.
func reconcile(a, b []model.Block) bool {
	if len(a)+len(b) == 2 || a[len(a)-1].End <= b[0].Start {
		return true
	}
	spareIntrons(a, b)
	spareIntrons(b, a)
	return !crosses(a, b) && !crosses(b, a)
}

// union fills the empty dst with the blocks that either mate covers.
func union(dst, a, b []model.Block) []model.Block {
	for len(a)+len(b) > 0 {
		if len(a) == 0 || len(b) > 0 && b[0].Start < a[0].Start {
			a, b = b, a
		}
		next := a[0]
		a = a[1:]
		if n := len(dst); n > 0 && next.Start <= dst[n-1].End {
			dst[n-1].End = max(dst[n-1].End, next.End)
			dst[n-1].Spliced = dst[n-1].Spliced || next.Spliced
		} else {
			dst = append(dst, next)
		}
	}
	return dst
}

// border is the position of one side of some blocks.
func border(blocks []model.Block, s side) int {
	if s == leftSide {
		return blocks[0].Start
	}
	return blocks[len(blocks)-1].End
}

// beyond is how far position a lies outside position b on one side.
func beyond(a, b int, s side) int {
	if s == leftSide {
		return b - a
	}
	return a - b
}

// shorten takes up to n bases off one side, and leaves at least one in the block there.
func shorten(blocks []model.Block, s side, n int) {
	if s == leftSide {
		blocks[0].Start += min(n, blocks[0].Len()-1)
		return
	}
	last := &blocks[len(blocks)-1]
	last.End -= min(n, last.Len()-1)
}
