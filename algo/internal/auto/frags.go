package auto

import (
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A frag is the stretch between two neighbouring borders in an island.
type frag struct {
	model.Span
	spliced  [2]bool    // a junction leaves from this side
	termini  [2][]int32 // the candidates that close this side
	edges    [2][]int32
	classes  model.Span // those that start here
	depth    float64
	host     float64 // the expression around it: its own, or that of the gene whose intron it lies in
	hole     int     // the longest stretch without a read
	discount float64 // what a read that starts here weighs in the likelihood
}

// cutFrags cuts at every splice site and candidate end.
func (mx *matrix) cutFrags() {
	borders := make([]int, 0, 2*len(mx.junctions)+len(mx.termini))
	for _, j := range mx.junctions {
		borders = append(borders, j.Start, j.End)
	}
	for i := range mx.termini {
		borders = append(borders, mx.border(&mx.termini[i]))
	}
	slices.Sort(borders)
	borders = mx.guideBorders(slices.Compact(borders))
	mx.frags = spareFrags.Get(len(borders) + len(mx.islands))
	for _, island := range mx.islands {
		for at := island.Start; at < island.End; {
			for len(borders) > 0 && borders[0] <= at {
				borders = borders[1:]
			}
			s := model.Span{Start: at, End: island.End}
			if len(borders) > 0 {
				s.End = min(s.End, borders[0])
			}
			mx.frags, at = append(mx.frags, mx.newFrag(s)), s.End
		}
	}
	for _, j := range mx.junctions {
		mx.frags[mx.fragAt(j.Start-1)].spliced[right] = true
		mx.frags[mx.fragAt(j.End)].spliced[left] = true
	}
	ids := make([]int32, len(mx.termini)) // most sides have one, or none
	for i := range mx.termini {
		t := &mx.termini[i]
		t.frag = mx.fragAt(t.side.BaseInside(mx.border(t)))
		closing := &mx.frags[t.frag].termini[t.side]
		if *closing == nil {
			*closing = ids[i : i : i+1]
		}
		*closing = append(*closing, int32(i))
	}
}

func (cov *coverage) newFrag(s model.Span) frag {
	g := frag{Span: s, depth: cov.depth.Mean(s), hole: cov.depth.LongestHole(s)}
	g.host = g.depth + cov.spanned.At((s.Start+s.End)/2)
	g.discount = 1 / math.Sqrt(1+g.host/unevenDepth)
	return g
}

// border is where a terminus cuts: labels and guides may lie beyond the covered bases.
func (rs *readSet) border(t *terminus) int {
	island := rs.islandNear(t.pos, t.side)
	return min(max(t.pos, t.side.BorderOf(island.Start)), t.side.BorderOf(island.End-1))
}

// fragAt is the first frag that ends after pos.
func (mx *matrix) fragAt(pos int) int {
	return sort.Search(len(mx.frags)-1, func(i int) bool { return mx.frags[i].End > pos })
}

// touches reports whether frag i runs straight into the next one on side d.
func (mx *matrix) touches(i int, d side) bool {
	j := i + d.Outward()
	return j >= 0 && j < len(mx.frags) && d.Of(mx.frags[i].Span) == d.Opposite().Of(mx.frags[j].Span)
}
