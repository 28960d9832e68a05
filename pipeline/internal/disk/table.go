package disk

import (
	"bufio"
	"cmp"
	"container/heap"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"slices"
	"sort"
)

// A Row is a key, which other rows may share, and a value.
type Row struct {
	Key   [2]uint64
	Value [4]uint64
}

func compareKeys(a, b [2]uint64) int {
	if a[0] != b[0] {
		return cmp.Compare(a[0], b[0])
	}
	return cmp.Compare(a[1], b[1])
}

func compareRows(a, b Row) int {
	if order := compareKeys(a.Key, b.Key); order != 0 {
		return order
	}
	return slices.Compare(a.Value[:], b.Value[:])
}

const (
	rowBytes     = 48
	blockRows    = 128     // are read at once
	cachedBlocks = 512     // 3 MB
	indexedKeys  = 1 << 17 // at most, so the index stays under 2 MB
)

// runRows is how many rows are sorted in memory at once: 3 MB.
var runRows = 1 << 16

// A Table sorts rows on disk, and then finds them by key, fastest where successive keys are close.
// Add the rows, Sort, and then read them. It is for one goroutine. The zero value is empty; Close it when done.
type Table struct {
	Dir string // the system's temporary folder if empty

	pending []Row
	runs    Temp
	runEnds []int64
	err     error // the first from Add

	sorted Temp
	rows   int
	stride int         // blocks between the keys of index
	index  [][2]uint64 // the first key of every stride'th block
	cache  []block
}

type block struct {
	number int
	rows   []Row
}

// Add takes a row. Sort reports any error, and so does Err.
func (t *Table) Add(r Row) {
	t.pending, t.rows = append(t.pending, r), t.rows+1
	if len(t.pending) == runRows {
		t.spill()
	}
}

// Err is the first error in writing or reading.
func (t *Table) Err() error { return t.err }

func (t *Table) spill() {
	slices.SortFunc(t.pending, compareRows)
	t.runs.Dir = t.Dir
	out := bufio.NewWriterSize(&t.runs, 64<<10)
	for _, r := range t.pending {
		writeRow(out, r)
	}
	t.err = cmp.Or(t.err, out.Flush())
	t.pending, t.runEnds = t.pending[:0], append(t.runEnds, t.runs.Size())
}

// writeRow leaves any error to out's Flush.
func writeRow(out *bufio.Writer, r Row) {
	if out.Available() < rowBytes {
		_ = out.Flush()
	}
	b := out.AvailableBuffer()
	for _, word := range [...]uint64{r.Key[0], r.Key[1], r.Value[0], r.Value[1], r.Value[2], r.Value[3]} {
		b = binary.LittleEndian.AppendUint64(b, word)
	}
	_, _ = out.Write(b)
}

func parseRow(b []byte) Row {
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(b[8*i:]) }
	return Row{[2]uint64{word(0), word(1)}, [4]uint64{word(2), word(3), word(4), word(5)}}
}

// A cursor is at one row of a sorted run.
type cursor struct {
	in  *bufio.Reader
	row Row
}

func (c *cursor) next() error {
	b, err := c.in.Peek(rowBytes)
	if err == nil {
		c.row = parseRow(b)
		_, err = c.in.Discard(rowBytes)
	}
	return err
}

// cursors are a heap with the least row on top.
type cursors []*cursor

func (h cursors) Len() int           { return len(h) }
func (h cursors) Less(i, j int) bool { return compareRows(h[i].row, h[j].row) < 0 }
func (h cursors) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(c any)        { *h = append(*h, c.(*cursor)) }

func (h *cursors) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}

// Sort ends the adding.
func (t *Table) Sort() error {
	if len(t.pending) > 0 {
		t.spill()
	}
	if t.err != nil {
		return t.err
	}
	defer t.runs.Close()
	var open cursors
	var start int64
	for _, end := range t.runEnds {
		c := &cursor{in: bufio.NewReaderSize(io.LimitReader(t.runs.Since(start), end-start), blockRows*rowBytes)}
		if err := c.next(); err != nil {
			return t.runs.explain(err)
		}
		heap.Push(&open, c)
		start = end
	}
	t.pending, t.sorted.Dir, t.stride, t.cache = nil, t.Dir, 1+t.rows/blockRows/indexedKeys, make([]block, cachedBlocks)
	out := bufio.NewWriterSize(&t.sorted, 64<<10)
	for n := 0; len(open) > 0; n++ {
		if n%(t.stride*blockRows) == 0 {
			t.index = append(t.index, open[0].row.Key)
		}
		writeRow(out, open[0].row)
		switch err := open[0].next(); {
		case err == nil:
			heap.Fix(&open, 0)
		case errors.Is(err, io.EOF):
			heap.Pop(&open)
		default:
			return t.runs.explain(err)
		}
	}
	return out.Flush()
}

// at gives the i'th row in order. After an error, which Err keeps, it gives zeros.
func (t *Table) at(i int) Row {
	number := i / blockRows
	b := &t.cache[number%cachedBlocks]
	if b.rows == nil || b.number != number {
		var data [blockRows * rowBytes]byte
		size := min(blockRows, t.rows-number*blockRows) * rowBytes
		if _, err := t.sorted.Since(0).ReadAt(data[:size], int64(number)*int64(len(data))); err != nil {
			t.err = cmp.Or(t.err, t.sorted.explain(err))
		}
		b.number, b.rows = number, b.rows[:0]
		for at := 0; at < size; at += rowBytes {
			b.rows = append(b.rows, parseRow(data[at:]))
		}
	}
	return b.rows[i%blockRows]
}

// From yields the rows in order, from the first whose key is not below the one given. Check Err afterwards.
func (t *Table) From(key [2]uint64) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		after, _ := slices.BinarySearchFunc(t.index, key, compareKeys)
		low, high := max(0, after-1)*t.stride*blockRows, min(t.rows, after*t.stride*blockRows)
		i := low + sort.Search(high-low, func(i int) bool { return compareKeys(t.at(low+i).Key, key) >= 0 })
		for i < t.rows && yield(t.at(i)) {
			i++
		}
	}
}

// Find gives the first row with a key, if there is one. Check Err afterwards.
func (t *Table) Find(key [2]uint64) (Row, bool) {
	for r := range t.From(key) {
		return r, r.Key == key
	}
	return Row{}, false
}

// Close frees the disk space.
func (t *Table) Close() {
	t.runs.Close()
	t.sorted.Close()
}
