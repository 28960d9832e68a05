package store

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// heldCounts is how many counts are sorted in memory at once: 8 MiB of them.
const heldCounts = 1 << 18

// A Sorter takes counts in any order and gives them back source by source. They wait on disk in sorted runs.
type Sorter struct {
	temp  disk.Temp
	limit int
	held  []model.Count
	runs  []*io.SectionReader
	err   error
}

// NewSorter keeps its runs in a folder for temporary files. It must be closed.
func NewSorter(tempDir string) *Sorter {
	return &Sorter{temp: disk.Temp{Dir: tempDir}, limit: heldCounts}
}

// Add takes counts. Each reports any error.
func (s *Sorter) Add(counts ...model.Count) {
	for _, n := range counts {
		s.held = append(s.held, n)
		if len(s.held) == s.limit {
			s.spill()
		}
	}
}

func (s *Sorter) spill() {
	slices.SortFunc(s.held, func(a, b model.Count) int { return a.Source - b.Source })
	start, out := s.temp.Size(), bufio.NewWriterSize(&s.temp, mostBuffer)
	for _, n := range s.held {
		_, _ = out.Write(appendCount(out.AvailableBuffer(), n)) // Flush reports it
	}
	s.err = cmp.Or(s.err, out.Flush())
	s.runs, s.held = append(s.runs, s.temp.Since(start)), s.held[:0]
}

// A run is being read.
type run struct {
	in   *bufio.Reader
	next model.Count
	err  error
}

func (r *run) advance() {
	var n [4]uint64
	for i := 0; i < len(n) && r.err == nil; i++ {
		n[i], r.err = binary.ReadUvarint(r.in)
	}
	r.next = model.Count{Source: int(n[0]), Feature: model.Feature(n[1]), Index: int(n[2]), Weight: model.Weight(n[3])}
}

// Each calls fn for each of that many sources in turn, once. Its counts are sorted, each feature's summed, and valid during the call.
func (s *Sorter) Each(sources int, fn func(source int, counts []model.Count) error) error {
	s.spill()
	s.held = nil
	if s.err != nil {
		return s.err
	}
	runs := make([]run, len(s.runs))
	for i, section := range s.runs {
		runs[i].in = bufio.NewReaderSize(section, bufferSize(len(runs), section.Size()))
		runs[i].advance()
	}
	var counts []model.Count
	for source := range sources {
		counts = counts[:0]
		for i := range runs {
			r := &runs[i]
			for ; r.err == nil && r.next.Source == source; r.advance() {
				counts = append(counts, r.next)
			}
			if r.err != nil && !errors.Is(r.err, io.EOF) {
				return r.err
			}
		}
		if err := fn(source, SumCounts(counts)); err != nil {
			return err
		}
	}
	return nil
}

// Close frees the disk space.
func (s *Sorter) Close() { s.temp.Close() }

// SumCounts sorts one source's counts by kind of feature and feature, and sums each feature's, in place.
func SumCounts(counts []model.Count) []model.Count {
	slices.SortFunc(counts, func(a, b model.Count) int { return cmp.Or(int(a.Feature)-int(b.Feature), a.Index-b.Index) })
	sums := counts[:0]
	for _, n := range counts {
		if last := len(sums) - 1; last >= 0 && sums[last].Feature == n.Feature && sums[last].Index == n.Index {
			sums[last].Weight += n.Weight
		} else {
			sums = append(sums, n)
		}
	}
	return sums
}
