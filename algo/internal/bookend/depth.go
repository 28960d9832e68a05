package bookend

import (
	"sort"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// depth is the coverage of a locus. Reads without a strand are shared out as the stranded reads near them lie.
type depth struct {
	own        [2]track.Track
	unstranded track.Track
	stranded   []model.Span // where some read has a strand
}

func measure(span model.Span, reads *model.Reads, members []int32) *depth {
	var builders [3]*track.Builder // minus, none, plus
	for _, i := range members {
		r := reads.At(int(i))
		b := &builders[r.Strand()+1]
		if *b == nil {
			*b = track.NewBuilder(span)
		}
		(*b).AddRead(r)
	}
	d := new(depth)
	for i, t := range []*track.Track{&d.own[1], &d.unstranded, &d.own[0]} {
		if builders[i] != nil {
			*t = builders[i].Track()
		}
	}
	d.stranded = model.Union(append(d.own[0].Islands(span, 0), d.own[1].Islands(span, 0)...))
	return d
}

// overlapping gives those of the sorted, disjoint spans that share a base with s.
func overlapping(spans []model.Span, s model.Span) []model.Span {
	spans = spans[sort.Search(len(spans), func(i int) bool { return spans[i].End > s.Start }):]
	return spans[:sort.Search(len(spans), func(i int) bool { return spans[i].Start >= s.End })]
}

// plusShare is the plus strand's part of the stranded coverage of s. Where there
// is none it is interpolated between the nearest stranded bases.
func (d *depth) plusShare(s model.Span) float64 {
	if plus, minus := d.own[0].Sum(s), d.own[1].Sum(s); plus+minus > 0 {
		return plus / (plus + minus)
	}
	at := func(pos int) float64 {
		plus := d.own[0].At(pos)
		return plus / (plus + d.own[1].At(pos))
	}
	i := sort.Search(len(d.stranded), func(i int) bool { return d.stranded[i].End > s.Start })
	switch {
	case len(d.stranded) == 0:
		return 0.5
	case i == 0:
		return at(d.stranded[0].Start)
	case i == len(d.stranded):
		return at(d.stranded[i-1].End - 1)
	}
	from, to := d.stranded[i-1].End-1, d.stranded[i].Start
	along := float64((s.Start+s.End)/2-from) / float64(to-from)
	return at(from)*(1-along) + at(to)*along
}

// mean is the average depth of s on a strand, or on both.
func (d *depth) mean(strand model.Strand, s model.Span) float64 {
	shared := d.unstranded.Mean(s)
	switch {
	case strand == model.Unstranded:
		return shared + d.own[0].Mean(s) + d.own[1].Mean(s)
	case shared == 0:
	case strand == model.Plus:
		shared *= d.plusShare(s)
	default:
		shared *= 1 - d.plusShare(s)
	}
	return shared + d.own[of(strand)].Mean(s)
}

// holes gives the stretches of s where less than one read could be of the strand.
func (d *depth) holes(strand model.Strand, s model.Span) (holes []model.Span) {
	for outer, shared := range d.unstranded.Runs(s) {
		if shared >= 1 {
			continue
		}
		for run, own := range d.own[of(strand)].Runs(outer) {
			if own+shared < 1 {
				holes = track.AddIsland(holes, run, 0)
			}
		}
	}
	return holes
}

// covered gives the stretches of s with any read, unsorted and perhaps overlapping.
func (d *depth) covered(s model.Span) []model.Span {
	return append(d.unstranded.Islands(s, 0), overlapping(d.stranded, s)...)
}

func (d *depth) size() int { return d.own[0].Size() + d.own[1].Size() + d.unstranded.Size() }
