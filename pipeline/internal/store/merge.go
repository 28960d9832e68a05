package store

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/heads"
)

const (
	// The files of a merge share this many bytes of buffers, within limits for each.
	mergeBytes              = 4 << 20
	leastBuffer, mostBuffer = 512, 64 << 10
	// batchReads makes batches large enough that handing them on costs nothing.
	batchReads = 4096
)

func bufferSize(files int, fileBytes int64) int {
	return int(min(int64(max(mergeBytes/files, leastBuffer)), mostBuffer, fileBytes))
}

// A Merger reads many files of reads as one sorted stream, with at most one file open.
// Their cells are numbered as sources, file after file and by name within a file.
type Merger struct {
	cursors []cursor
	contig  string
	heap    heads.Heap
}

type cursor struct {
	records
	index, end int64     // the part of the index not yet read
	run        contigRun // the next or present one; its contig is empty after the last
	first      int       // the source of the file's first cell
	places     []int
	read       model.Draft
}

// NewMerger starts reading samples.
func NewMerger(samples []*Sample) (*Merger, error) {
	m := &Merger{cursors: make([]cursor, len(samples))}
	sources := 0
	for i, s := range samples {
		c := &m.cursors[i]
		c.section.path, c.in = s.path, bufio.NewReaderSize(nil, bufferSize(len(samples), s.end))
		c.index, c.end, c.first = s.Index, s.end, sources
		_, c.places = s.SortedCells()
		sources += max(len(s.Cells), 1)
		if err := c.nextRun(); err != nil {
			return nil, err
		}
	}
	return m, nil
}

func (c *cursor) nextRun() error {
	c.seek(c.index, c.end)
	f, err := c.next()
	if errors.Is(err, io.EOF) {
		c.run = contigRun{}
		return nil
	}
	c.run = contigRun{from: int64(f.next()), to: int64(f.next())}
	c.run.contig, c.index, c.read.Blocks = string(f), c.offset(), c.read.Blocks[:0]
	c.seek(c.run.from, c.run.to)
	return err
}

// advance parses the run's next read, or moves to the next run and reports false.
func (c *cursor) advance() (bool, error) {
	f, err := c.next()
	if errors.Is(err, io.EOF) {
		return false, c.nextRun()
	} else if err != nil {
		return false, err
	}
	parseRead(f, &c.read)
	if c.read.Source < len(c.places) {
		c.read.Source = c.places[c.read.Source]
	}
	c.read.Source += c.first
	return true, nil
}

// head orders the i'th cursor by the start of its read, and then by i.
func (c *cursor) head(i int) heads.Head {
	return heads.Head{Key: uint64(c.read.Blocks[0].Start)<<32 | uint64(i), Stream: i}
}

// Next appends a batch of reads to dst and gives their contig, or io.EOF.
func (m *Merger) Next(dst *model.Reads) (contig string, err error) {
	for len(m.heap) == 0 {
		if err := m.nextContig(); err != nil {
			return "", err
		}
	}
	for n := 0; n < batchReads && len(m.heap) > 0; n++ {
		i := m.heap[0].Stream
		c := &m.cursors[i]
		dst.Add(&c.read)
		if more, err := c.advance(); err != nil {
			return "", err
		} else if more {
			m.heap[0] = c.head(i)
		} else {
			m.heap[0], m.heap = m.heap[len(m.heap)-1], m.heap[:len(m.heap)-1]
		}
		m.heap.Sink(0)
	}
	return m.contig, nil
}

func (m *Merger) nextContig() error {
	m.contig = ""
	for i := range m.cursors {
		if next := m.cursors[i].run.contig; next != "" && (m.contig == "" || CompareNames(next, m.contig) < 0) {
			m.contig = next
		}
	}
	if m.contig == "" {
		return io.EOF
	}
	for i := range m.cursors {
		if c := &m.cursors[i]; c.run.contig == m.contig {
			if more, err := c.advance(); err != nil {
				return err
			} else if more {
				m.heap = append(m.heap, c.head(i))
			}
		}
	}
	m.heap.Init()
	return nil
}

// Each calls fn with batches of the samples' merged reads, which are valid during the call.
func Each(ctx context.Context, samples []*Sample, fn func(contig string, reads *model.Reads) error) error {
	m, err := NewMerger(samples)
	var reads model.Reads
	for err == nil {
		var contig string
		reads.Reset()
		contig, err = m.Next(&reads)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err == nil {
			err = cmp.Or(fn(contig, &reads), context.Cause(ctx))
		}
	}
	return err
}
