package measure

import (
	"slices"
	"sort"
	"strconv"

	"github.com/endflow/endflow/algo/model"
)

// Distances says how near one kind of transcript end lies to peaks.
type Distances struct {
	Ends   int     `json:"ends"` // of the transcripts that have a strand
	Near   int     `json:"near"` // those within the tolerance of a peak
	Share  float64 `json:"near_percent"`
	Median *int    `json:"median"` // nil if most ends have no peak on their strand of their contig
	// Within counts the ends no further from a peak than each of peakSteps.
	Within []int `json:"within"`
}

// peakSteps are the distances at which ends are counted.
var peakSteps = []int{0, 10, 25, 50, 100, 250, 1000}

// Distances measures from the transcripts' 5' ends, or else their 3' ends, to the nearest peak.
// It sorts the peaks p, which are listed by contig and then for the minus and the plus strand.
func (m Measures) Distances(transcripts []model.Transcript, p map[string]*[2][]model.Span, fivePrime bool) Distances {
	for _, strands := range p {
		for i, spans := range strands {
			strands[i] = model.Union(spans)
		}
	}
	var d Distances
	var apart []int
	for _, t := range transcripts {
		if t.Strand == model.Unstranded {
			continue
		}
		d.Ends++
		if p[t.Contig] == nil || len(p[t.Contig][(t.Strand+1)/2]) == 0 {
			continue
		}
		spans, at := p[t.Contig][(t.Strand+1)/2], t.Span().End-1
		if fivePrime == (t.Strand == model.Plus) {
			at = t.Span().Start
		}
		to := func(i int) int {
			s := spans[min(max(i, 0), len(spans)-1)]
			return max(0, s.Start-at, at-s.End+1)
		}
		i := sort.Search(len(spans), func(i int) bool { return spans[i].End > at })
		apart = append(apart, min(to(i-1), to(i)))
	}
	slices.Sort(apart)
	d.Near = sort.SearchInts(apart, m.EndTolerance+1)
	d.Share = percent(d.Near, d.Ends)
	if middle := (d.Ends - 1) / 2; d.Ends > 0 && middle < len(apart) {
		d.Median = &apart[middle]
	}
	for _, step := range peakSteps {
		d.Within = append(d.Within, sort.SearchInts(apart, step+1))
	}
	return d
}

// MedianText is the median, or NA.
func (d *Distances) MedianText() string {
	if d.Median == nil {
		return "NA"
	}
	return strconv.Itoa(*d.Median)
}
