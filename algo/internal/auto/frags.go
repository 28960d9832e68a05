package auto

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A frag is the stretch between two neighbouring borders in an island.
type frag struct {
	model.Span
	spliced [2]bool    // a junction leaves from this side
	termini [2][]int32 // the candidates that close this side
	edges   [2][]int32
	classes model.Span // those that start here
	depth   float64
	hole    int     // the longest stretch without a read
	temper  float64 // what a read that starts here weighs in the likelihood
}

// cutFrags cuts at every splice site and candidate end.
func (p *problem) cutFrags() {
	borders := make([]int, 0, 2*len(p.junctions)+len(p.termini))
	for _, j := range p.junctions {
		borders = append(borders, j.Start, j.End)
	}
	for i := range p.termini {
		borders = append(borders, p.border(&p.termini[i]))
	}
	slices.Sort(borders)
	borders = slices.Compact(borders)
	p.frags = make([]frag, 0, len(borders)+len(p.islands))
	for _, island := range p.islands {
		for at := island.Start; at < island.End; {
			for len(borders) > 0 && borders[0] <= at {
				borders = borders[1:]
			}
			s := model.Span{Start: at, End: island.End}
			if len(borders) > 0 {
				s.End = min(s.End, borders[0])
			}
			p.frags, at = append(p.frags, frag{Span: s, depth: p.depth.Mean(s), hole: p.depth.LongestHole(s)}), s.End
		}
	}
	for _, j := range p.junctions {
		p.frags[p.fragAt(j.Start-1)].spliced[right] = true
		p.frags[p.fragAt(j.End)].spliced[left] = true
	}
	ids := make([]int32, len(p.termini)) // most sides have one, or none
	for i := range p.termini {
		t := &p.termini[i]
		t.frag = p.fragAt(p.border(t) - int(t.side))
		closing := &p.frags[t.frag].termini[t.side]
		if *closing == nil {
			*closing = ids[i : i : i+1]
		}
		*closing = append(*closing, int32(i))
	}
}

// border is where a terminus cuts: labels and guides may lie beyond the covered bases.
func (p *problem) border(t *terminus) int {
	island := p.islandNear(t.pos, t.side)
	return min(max(t.pos, island.Start+int(t.side)), island.End-1+int(t.side))
}

// fragAt is the first frag that ends after pos.
func (p *problem) fragAt(pos int) int {
	lo, hi := 0, len(p.frags)-1
	for lo < hi {
		if mid := (lo + hi) / 2; p.frags[mid].End <= pos {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// touches reports whether frag i runs straight into the next one on side d.
func (p *problem) touches(i int, d side) bool {
	j := i + d.outward()
	return j >= 0 && j < len(p.frags) && d.of(p.frags[i].Span) == (1-d).of(p.frags[j].Span)
}
