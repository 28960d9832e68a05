package evaluate

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
)

// Peaks are where CAGE or poly(A) sequencing saw RNA ends: by contig, then for the minus and the plus strand.
type Peaks map[string]*[2][]model.Span

// ReadPeaks reads BED with three columns or more. A peak with no strand counts for both.
func ReadPeaks(r io.Reader, name string) (Peaks, error) {
	peaks, lines := Peaks{}, text.NewReader(r, name)
	for {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		fields := text.Split(nil, bytes.TrimSpace(line), '\t')
		if len(fields) < 3 {
			fields = bytes.Fields(line)
		}
		if len(fields) == 0 || bytes.HasPrefix(fields[0], []byte("#")) || string(fields[0]) == "track" || string(fields[0]) == "browser" {
			continue
		}
		if len(fields) < 3 {
			return nil, lines.Errorf("a peak needs a contig, a start and an end: give peaks as BED")
		}
		n, err := numbers(fields[1], fields[2])
		if err != nil || n[1] < n[0] {
			return nil, lines.Errorf("%q and %q are not a start and an end: give peaks as BED, with # before any heading", fields[1], fields[2])
		}
		contig, strand := string(bytes.TrimSpace(fields[0])), "."
		if len(fields) > 5 {
			if strand = string(bytes.TrimSpace(fields[5])); strand != "+" && strand != "-" && strand != "." {
				return nil, lines.Errorf("the sixth column is %q, not a strand: use +, - or a dot", strand)
			}
		}
		if peaks[contig] == nil {
			peaks[contig] = new([2][]model.Span)
		}
		for i, other := range []string{"+", "-"} {
			if strand != other {
				peaks[contig][i] = append(peaks[contig][i], model.Span{Start: n[0], End: max(n[1], n[0]+1)})
			}
		}
	}
	if len(peaks) == 0 {
		return nil, &text.Error{File: name, Err: errors.New("the file lists no peaks")}
	}
	for _, strands := range peaks {
		for i, spans := range strands {
			slices.SortFunc(spans, model.Span.Compare)
			strands[i] = union(spans)
		}
	}
	return peaks, nil
}

// Contigs lists those with a peak.
func (p Peaks) Contigs() []string { return slices.Sorted(maps.Keys(p)) }

// Distances says how near one kind of transcript end lies to peaks.
type Distances struct {
	Ends   int     `json:"ends"` // of the transcripts that have a strand
	Near   int     `json:"near"` // those within the tolerance of a peak
	Share  float64 `json:"near_percent"`
	Median *int    `json:"median"` // nil if most ends have no peak on their strand of their contig
	// Within counts the ends no further from a peak than each of PeakSteps.
	Within []int `json:"within"`
}

// PeakSteps are the distances at which ends are counted.
var PeakSteps = []int{0, 10, 25, 50, 100, 250, 1000}

// Measure gives the distances from the transcripts' 5' ends, or else their 3' ends, to the nearest peak.
func (p Peaks) Measure(transcripts []model.Transcript, fivePrime bool, tolerance int) Distances {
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
	d.Near = sort.SearchInts(apart, tolerance+1)
	d.Share = percent(d.Near, d.Ends)
	if middle := (d.Ends - 1) / 2; d.Ends > 0 && middle < len(apart) {
		d.Median = &apart[middle]
	}
	for _, step := range PeakSteps {
		d.Within = append(d.Within, sort.SearchInts(apart, step+1))
	}
	return d
}
