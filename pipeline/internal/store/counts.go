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
	if err != nil {
		return nil, err
	}
	return c, nil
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
	err := scanCounts(section{c.path, 0, c.end}, func(n model.Count) error {
		err := reach(n.Source)
		counts = append(counts, n)
		return err
	})
	if err != nil {
		return err
	}
	return reach(len(c.Figures))
}

func scanCounts(s section, fn func(model.Count) error) error {
	r := records{section: s}
	r.in = bufio.NewReaderSize(&r.section, int(min(mostBuffer, s.end)))
	for {
		f, err := r.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := fn(model.Count{Source: f.int(), Feature: model.Feature(f.next()), Index: f.int(), Weight: model.Weight(f.next())}); err != nil {
			return err
		}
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
// cell, so those of very many cells wait on disk and are sorted a range of cells at a time.
type CountWriter struct {
	out     *fileWriter
	limit   int
	held    []model.Count
	perCell []int
	spool   *disk.Spool[[]model.Count]
	spooled bool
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
	w.held = append(w.held, counts...)
	if len(w.held) < w.limit {
		return nil
	}
	return w.spill()
}

func (w *CountWriter) spill() error {
	const part = 4096 // so that the spool's copies are small
	for counts := range slices.Chunk(w.held, part) {
		if err := w.spool.Add(counts); err != nil {
			return err
		}
	}
	w.held, w.spooled = w.held[:0], true
	return nil
}

// Close writes the counts, and c as their description.
func (w *CountWriter) Close(c *Counted) error {
	write := w.writeHeld
	if w.spooled {
		write = w.writeSpooled
	}
	if err := write(); err != nil {
		return err
	}
	return w.out.seal(c)
}

func (w *CountWriter) writeSpooled() error {
	if err := w.spill(); err != nil {
		return err
	}
	for from, to := 0, 0; from < len(w.perCell); from = to {
		for n := 0; to < len(w.perCell) && (n == 0 || n+w.perCell[to] <= w.limit); to++ {
			n += w.perCell[to]
		}
		w.held = w.held[:0]
		err := w.spool.Each(func(counts []model.Count) error {
			w.held = append(w.held, slices.DeleteFunc(counts, func(n model.Count) bool { return n.Source < from || n.Source >= to })...)
			return nil
		})
		if err := cmp.Or(err, w.writeHeld()); err != nil {
			return err
		}
	}
	return nil
}

func (w *CountWriter) writeHeld() error {
	SortCounts(w.held)
	return w.out.counts(w.held)
}

// SortCounts sorts by cell, kind of feature and feature.
func SortCounts(counts []model.Count) {
	slices.SortFunc(counts, func(a, b model.Count) int {
		return cmp.Or(a.Source-b.Source, int(a.Feature)-int(b.Feature), a.Index-b.Index)
	})
}

// Discard removes the temporary file, if one was needed.
func (w *CountWriter) Discard() { w.spool.Close() }
