package complete

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A flank is how far it proved worth looking beyond a seed's outermost splice site. Rival seeds often share one.
type flank struct {
	strand     model.Strand
	side, site int
	width      int
}

func flankOf(seed *model.Transcript, side int) flank {
	if (side == 0) == (seed.Strand == model.Plus) {
		return flank{strand: seed.Strand, side: side, site: seed.Exons[0].End}
	}
	return flank{strand: seed.Strand, side: side, site: seed.Exons[len(seed.Exons)-1].Start}
}

// widths gives the first and the widest flank to search on a side of a seed.
func (f *finder) widths(s *seed, side int) (first, widest int) {
	if end := [2]model.Terminus{s.Start, s.End}[side]; end.Reads > 0 && s.EndsAway[side] <= doubtedEnd {
		return 0, 0 // labels know better than sequence
	}
	own := flankOf(&s.Transcript, side)
	if at := slices.IndexFunc(f.searched, func(o flank) bool { o.width = 0; return o == own }); at >= 0 {
		return f.searched[at].width, f.searched[at].width
	}
	return firstReach, f.reach
}

// complete reads a seed in a narrow window, and widens each side on which the gene seems to go further.
func (f *finder) complete(s *seed, l *Locus, near neighbourhood) (o outlook) {
	var widths, widest [2]int
	for side := range widths {
		widths[side], widest[side] = f.widths(s, side)
	}
	for widened := true; widened; {
		left, right := widths[0], widths[1]
		if s.Strand == model.Minus {
			left, right = right, left
		}
		f.open(&s.Transcript, min(left, s.Span().Start), max(0, min(right, l.ContigLength-s.Span().End)), l.Sequence, near)
		o, widened = f.look(&s.Transcript), false
		for side, share := range o.open {
			if share > widenAbove && widths[side] < widest[side] {
				widths[side], widened = widest[side], true
			}
		}
	}
	for side, width := range widths {
		searched := flankOf(&s.Transcript, side)
		searched.width = min(width, o.needed[side]+spareFlank)
		f.searched = append(f.searched, searched)
	}
	return o
}
