package evaluate

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/text"
)

// Peaks are where CAGE or poly(A) sequencing saw RNA ends: by contig, then for the minus and the plus strand.
type Peaks map[string]*[2][]model.Span

// ReadPeaks reads BED with three columns or more. A peak with no strand counts for both.
func ReadPeaks(r io.Reader, name string) (Peaks, error) {
	peaks, lines := Peaks{}, text.NewReader(r, name)
	lines.Limit(text.TableLines)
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
		start, startErr := strconv.ParseUint(string(bytes.TrimSpace(fields[1])), 10, 31)
		end, endErr := strconv.ParseUint(string(bytes.TrimSpace(fields[2])), 10, 31)
		if startErr != nil || endErr != nil || end < start {
			return nil, lines.Errorf("%q and %q are not a start and an end: give peaks as BED, with # before any heading", fields[1], fields[2])
		}
		contig, strand := string(bytes.TrimSpace(fields[0])), "."
		if len(fields) > 5 {
			strand = string(bytes.TrimSpace(fields[5]))
			if strand != "+" && strand != "-" && strand != "." {
				return nil, lines.Errorf("the sixth column is %q, not a strand: use +, - or a dot", strand)
			}
		}
		if peaks[contig] == nil {
			peaks[contig] = new([2][]model.Span)
		}
		for i, other := range []string{"+", "-"} {
			if strand != other {
				peaks[contig][i] = append(peaks[contig][i], model.Span{Start: int(start), End: int(max(end, start+1))})
			}
		}
	}
	if len(peaks) == 0 {
		return nil, &text.Error{File: name, Err: errors.New("the file lists no peaks")}
	}
	return peaks, nil
}

// Contigs lists those with a peak.
func (p Peaks) Contigs() []string { return slices.Sorted(maps.Keys(p)) }
