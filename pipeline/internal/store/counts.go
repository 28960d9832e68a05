package store

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// The body of a file of counts is a record for each count, sorted by cell, kind of feature and feature.

// Figures sum up one cell's reads.
type Figures struct {
	Fates         model.Fates  `json:"fates"`
	Starts        model.Weight `json:"starts"` // reads with each label
	Caps          model.Weight `json:"caps"`
	Ends          model.Weight `json:"ends"`
	Mitochondrial model.Weight `json:"mitochondrial"`
	SpikeIn       model.Weight `json:"spike_in"`
	Molecules     model.Weight `json:"molecules"`           // reads that are long or have a UMI, of which a longer RNA gives no more
	Bases         model.Weight `json:"bases"`               // aligned, summed over reads
	Assembled     model.Weight `json:"assembled,omitempty"` // models from an earlier assembly, which weigh their coverage
}

// Counted describes a file of counts.
type Counted struct {
	Recipe  string    `json:"recipe"`
	Figures []Figures `json:"figures"` // one for each cell, in the order of their names

	path string
	end  int64
}

// OpenCounts checks a file of counts and gives its description.
func OpenCounts(path string) (c *Counted, err error) {
	c = &Counted{path: path}
	c.end, err = load(path, c)
	return c, err
}

// Each calls fn for every cell in turn, with its counts. They are valid during the call.
func (c *Counted) Each(fn func(cell int, counts []model.Count) error) error {
	var counts []model.Count
	cell := 0
	reach := func(next int) error {
		for ; cell < min(next, len(c.Figures)); cell, counts = cell+1, counts[:0] {
			if err := fn(cell, counts); err != nil {
				return err
			}
		}
		return nil
	}
	r := records{section: section{c.path, 0, c.end}}
	r.in = bufio.NewReaderSize(&r.section, int(min(mostBuffer, c.end)))
	for {
		f, err := r.next()
		if errors.Is(err, io.EOF) {
			return reach(len(c.Figures))
		}
		n := model.Count{Source: f.int(), Feature: model.Feature(f.next()), Index: f.int(), Weight: model.Weight(f.next())}
		if err := cmp.Or(err, reach(n.Source)); err != nil {
			return err
		}
		counts = append(counts, n)
	}
}

func (f *fileWriter) counts(counts []model.Count) error {
	var record []byte
	for _, n := range counts {
		record = appendFields(record[:0], int64(n.Source), int64(n.Feature), int64(n.Index), int64(n.Weight))
		if err := f.record(record); err != nil {
			return err
		}
	}
	return nil
}

// heldCounts is how many counts are sorted in memory at once: 32 MiB of them.
const heldCounts = 1 << 20

// A CountWriter writes a file of counts. They arrive gene by gene and are stored cell by
// cell, so they wait on disk and are sorted a range of cells at a time.
type CountWriter struct {
	out     *fileWriter
	limit   int
	perCell []int
	spool   *disk.Spool[[]model.Count]
}

// NewCountWriter writes to w. Call Discard when done, even after Close.
func NewCountWriter(w io.Writer, tempDir string) *CountWriter {
	return &CountWriter{out: newFileWriter(w), spool: disk.NewSpool[[]model.Count](tempDir), limit: heldCounts}
}

// Write takes counts in any order.
func (w *CountWriter) Write(counts []model.Count) error {
	for _, n := range counts {
		w.perCell = append(w.perCell, make([]int, max(0, n.Source+1-len(w.perCell)))...)
		w.perCell[n.Source]++
	}
	if len(counts) == 0 {
		return nil
	}
	return w.spool.Add(counts)
}

// Close writes the counts, and c as their description.
func (w *CountWriter) Close(c *Counted) error {
	var held []model.Count
	for from, to := 0, 0; from < len(w.perCell); from = to {
		for n := 0; to < len(w.perCell) && (n == 0 || n+w.perCell[to] <= w.limit); to++ {
			n += w.perCell[to]
		}
		held = held[:0]
		err := w.spool.Each(func(counts []model.Count) error {
			held = append(held, slices.DeleteFunc(counts, func(n model.Count) bool { return n.Source < from || n.Source >= to })...)
			return nil
		})
		SortCounts(held)
		if err := cmp.Or(err, w.out.counts(held)); err != nil {
			return err
		}
	}
	return w.out.seal(c)
}

// SortCounts sorts by cell, kind of feature and feature.
func SortCounts(counts []model.Count) {
	slices.SortFunc(counts, func(a, b model.Count) int {
		return cmp.Or(a.Source-b.Source, int(a.Feature)-int(b.Feature), a.Index-b.Index)
	})
}

// Discard removes the temporary file, if one was needed.
func (w *CountWriter) Discard() { w.spool.Close() }
