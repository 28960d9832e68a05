package store

import (
	"bufio"
	"errors"
	"io"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/heads"
)

// The body of a file of counts is a record for each cell's evidence at each locus, in the order of the loci's
// keys, and among them the counts of sites, under the key 0. Releases before 0.2 stored fitted counts here.

// CountsRevision belongs in the recipe of a file of counts, so that one of the older kind is remade from the stored reads.
const CountsRevision = 2

// Figures sum up one cell's reads.
type Figures struct {
	Fates         model.Fates  `json:"fates"`
	Starts        model.Weight `json:"starts"` // reads with each label
	Caps          model.Weight `json:"caps"`
	Ends          model.Weight `json:"ends"`
	Mitochondrial model.Weight `json:"mitochondrial"`
	SpikeIn       model.Weight `json:"spike_in"`
	Molecules     model.Weight `json:"molecules"`           // reads that are long or have a UMI, of which a longer RNA gives no more
	UMIs          model.Weight `json:"umis,omitempty"`      // reads that have one
	Bases         model.Weight `json:"bases"`               // aligned, summed over reads
	Assembled     model.Weight `json:"assembled,omitempty"` // models from an earlier assembly, which weigh their coverage
}

// Add adds g's reads to f's.
func (f *Figures) Add(g *Figures) {
	f.Fates.Add(g.Fates)
	f.Starts, f.Caps, f.Ends = f.Starts+g.Starts, f.Caps+g.Caps, f.Ends+g.Ends
	f.Mitochondrial, f.SpikeIn = f.Mitochondrial+g.Mitochondrial, f.SpikeIn+g.SpikeIn
	f.Molecules, f.UMIs = f.Molecules+g.Molecules, f.UMIs+g.UMIs
	f.Bases, f.Assembled = f.Bases+g.Bases, f.Assembled+g.Assembled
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

// A CountWriter writes a file of counts. Close reports any error.
type CountWriter struct {
	out    *fileWriter
	record []byte
}

// NewCountWriter writes to w.
func NewCountWriter(w io.Writer) *CountWriter { return &CountWriter{out: newFileWriter(w)} }

// Evidence takes one cell's evidence. The locus is above 0, and no lower than the last.
func (w *CountWriter) Evidence(locus uint64, source int, data []byte) {
	w.record = append(appendFields(w.record[:0], locus, uint64(source)), data...)
	_ = w.out.record(w.record)
}

// Sites takes counts in any order.
func (w *CountWriter) Sites(counts []model.Count) {
	for _, n := range counts {
		w.record = appendCount(append(w.record[:0], 0), n)
		_ = w.out.record(w.record)
	}
}

// Close writes c as the file's description.
func (w *CountWriter) Close(c *Counted) error { return w.out.seal(c) }

func appendCount(record []byte, n model.Count) []byte {
	return appendFields(record, int64(n.Source), int64(n.Feature), int64(n.Index), int64(n.Weight))
}

func (f *fields) count() model.Count {
	return model.Count{Source: f.int(), Feature: model.Feature(f.next()), Index: f.int(), Weight: model.Weight(f.next())}
}

// A CountMerger reads many files of counts locus by locus, with at most one file open.
// Their cells are numbered as a Merger numbers them.
type CountMerger struct {
	cursors []countCursor
	heap    heads.Heap
}

type countCursor struct {
	records
	first  int    // the source of the file's first cell
	record fields // the evidence in hand, after its locus
}

// NewCountMerger starts reading files.
func NewCountMerger(files []*Counted) *CountMerger {
	m, sources := &CountMerger{cursors: make([]countCursor, len(files))}, 0
	for i, file := range files {
		c := &m.cursors[i]
		c.section, c.first = section{file.path, 0, file.end}, sources
		c.in = bufio.NewReaderSize(&c.section, bufferSize(len(files), file.end))
		m.heap, sources = append(m.heap, heads.Head{Stream: i}), sources+len(file.Figures)
	}
	return m
}

// Next shows all the evidence of the next locus, each piece valid during the call,
// and any counts of sites that it passes. After the last it gives io.EOF.
func (m *CountMerger) Next(evidence func(locus uint64, source int, data []byte), site func(model.Count)) error {
	if len(m.heap) == 0 {
		return io.EOF
	}
	for locus := m.heap[0].Key; len(m.heap) > 0 && m.heap[0].Key == locus; m.heap.Sink(0) {
		c := &m.cursors[m.heap[0].Stream]
		if locus != 0 { // at first nothing is in hand
			source := c.record.int()
			evidence(locus, c.first+source, c.record)
		}
		next, err := c.advance(site)
		if errors.Is(err, io.EOF) {
			m.heap[0] = m.heap[len(m.heap)-1]
			m.heap = m.heap[:len(m.heap)-1]
		} else if err != nil {
			return err
		} else {
			m.heap[0].Key = next
		}
	}
	return nil
}

func (c *countCursor) advance(site func(model.Count)) (locus uint64, err error) {
	for {
		c.record, err = c.next()
		locus = c.record.next()
		if err != nil || locus != 0 {
			return locus, err
		}
		n := c.record.count()
		n.Source += c.first
		site(n)
	}
}
