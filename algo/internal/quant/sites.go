package quant

import (
	"cmp"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A siteList is one group's start sites, or its end sites.
type siteList struct {
	first int // the place of sites[0] among the annotation's
	sites []model.Site
}

// find gives the place among the annotation's sites of the one that holds pos, or -1.
func (l siteList) find(pos int, strand model.Strand) int {
	for i, s := range l.sites {
		if s.Span.Start > pos {
			break
		}
		if s.Strand == strand && pos < s.Span.End {
			return l.first + i
		}
	}
	return -1
}

// terminal is the first base of s if left, and else its last.
func terminal(s model.Span, left bool) int {
	if left {
		return s.Start
	}
	return s.End - 1
}

// findSites clusters one end of the transcripts, whose places in the annotation are members, and appends the sites to all.
// That end is the left one of transcripts on the strand leftOn.
func findSites(all *[]model.Site, transcripts []model.Transcript, members []int, leftOn model.Strand, radius int) siteList {
	var ends []model.Site
	for m, i := range members {
		if t := &transcripts[m]; t.Strand != model.Unstranded {
			pos := terminal(t.Span(), t.Strand == leftOn)
			ends = append(ends, model.Site{Contig: t.Contig, Span: model.Span{Start: pos, End: pos + 1}, Strand: t.Strand, Transcript: i})
		}
	}
	slices.SortFunc(ends, func(a, b model.Site) int {
		return cmp.Or(cmp.Compare(a.Strand, b.Strand), a.Span.Start-b.Span.Start)
	})

	var cores []model.Site
	for _, e := range ends {
		// Measuring from the core's first end stops a row of ends from chaining into one site.
		if n := len(cores) - 1; n >= 0 && cores[n].Strand == e.Strand && e.Span.Start-cores[n].Span.Start <= radius {
			cores[n].Span.End, cores[n].Transcript = e.Span.End, min(cores[n].Transcript, e.Transcript)
		} else {
			cores = append(cores, e)
		}
	}

	sites := slices.Clone(cores)
	for i := range sites {
		s := &sites[i].Span
		s.Start, s.End = max(0, s.Start-radius), s.End+radius
		if i > 0 && sites[i-1].Strand == sites[i].Strand && sites[i-1].Span.End > s.Start {
			s.Start = (cores[i-1].Span.End + cores[i].Span.Start) / 2
			sites[i-1].Span.End = s.Start
		}
	}
	slices.SortFunc(sites, func(a, b model.Site) int {
		return cmp.Or(a.Span.Compare(b.Span), cmp.Compare(a.Strand, b.Strand))
	})
	first := len(*all)
	*all = append(*all, sites...)
	return siteList{first, sites}
}

// SitesOf gives the places of an indexed transcript's start site and end site, or -1 if it has no strand.
func (x *Index) SitesOf(t *model.Transcript) (start, end int) {
	groups, span := x.Groups(t.Contig), t.Span()
	i := sort.Search(len(groups), func(i int) bool { return groups[i].Span.End > span.Start })
	if i == len(groups) {
		return -1, -1
	}
	return groups[i].starts.find(terminal(span, t.Strand == model.Plus), t.Strand), groups[i].ends.find(terminal(span, t.Strand == model.Minus), t.Strand)
}
