package bam

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/endflow/endflow/formats/bgzf"
)

// ErrNoRecords says that an index has no record in a region.
var ErrNoRecords = errors.New("no records in the region")

// SearchIndex reads a BAI or CSI index, and finds a place in its file that no record overlapping
// start to end on the contig comes before: the offset of a block, and an offset in its inflated data.
func SearchIndex(index io.Reader, contig, start, end int) (block int64, within int, err error) {
	z, err := bgzf.NewReader(index)
	if err != nil {
		return 0, 0, err
	}
	x := indexReader{z: z, shift: 14, depth: 5}
	contigs := x.header()
	if x.err == nil && contig >= contigs {
		x.err = errors.New("it lists too few contigs")
	}
	for i := 0; i < contig && x.err == nil; i++ {
		x.contig(0, 0)
	}
	first := x.contig(start, end)
	switch {
	case x.err != nil:
		return 0, 0, fmt.Errorf("damaged index: %w", x.err)
	case first == math.MaxUint64:
		return 0, 0, ErrNoRecords
	}
	return int64(first >> 16), int(first & math.MaxUint16), nil
}

// An indexReader goes through an index once, holding only what bears on the region.
type indexReader struct {
	z            *bgzf.Reader
	csi          bool
	shift, depth int // the smallest bins span 1<<shift, and are depth levels below the root
	err          error
}

// number reads one of the given size, or gives 0 after an error.
func (x *indexReader) number(size int) uint64 {
	var word [8]byte
	if x.err == nil {
		var b []byte
		if b, x.err = x.z.Peek(size); x.err == nil && len(b) < size {
			x.err = bgzf.ErrTruncated
		}
		x.z.Discard(copy(word[:], b))
	}
	return le.Uint64(word[:])
}

// each reads a count, and calls item as many times.
func (x *indexReader) each(item func(i int)) {
	for i, n := 0, int(x.number(4)); i < n && x.err == nil; i++ {
		item(i)
	}
}

func (x *indexReader) header() (contigs int) {
	switch string(le.AppendUint32(nil, uint32(x.number(4)))) {
	case "BAI\x01":
	case "CSI\x01":
		x.csi, x.shift, x.depth = true, int(x.number(4)), int(x.number(4))
		if x.shift+3*x.depth > 60 {
			x.err = errors.New("impossible bins")
		}
		x.each(func(int) { x.number(1) })
	default:
		x.err = errors.New("neither BAI nor CSI")
	}
	return int(x.number(4))
}

// contig reads one contig's part, and gives the virtual offset to start from, or MaxUint64 if there is none.
func (x *indexReader) contig(start, end int) uint64 {
	var chunks [][2]uint64
	var floor uint64 // records that reach start come no earlier
	x.each(func(int) {
		from, to := x.binSpan(int(x.number(4)))
		if x.csi {
			if offset := x.number(8); from <= start && from < to {
				floor = max(floor, offset)
			}
		}
		x.each(func(int) {
			if chunk := [2]uint64{x.number(8), x.number(8)}; from < end && start < to {
				chunks = append(chunks, chunk)
			}
		})
	})
	if !x.csi {
		x.each(func(window int) {
			if offset := x.number(8); window <= start>>x.shift {
				floor = max(floor, offset)
			}
		})
	}
	first := uint64(math.MaxUint64)
	for _, c := range chunks {
		if c[1] > floor {
			first = min(first, max(c[0], floor))
		}
	}
	return first
}

// binSpan gives the bases that a bin covers, and none for the bin that holds statistics.
func (x *indexReader) binSpan(bin int) (start, end int) {
	for level := 0; level <= x.depth && x.err == nil; level++ {
		if bins, shift := 1<<(3*level), x.shift+3*(x.depth-level); bin >= bins {
			bin -= bins
		} else {
			return bin << shift, (bin + 1) << shift
		}
	}
	return 0, 0
}
