package bam

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	htsbam "github.com/biogo/hts/bam"
	htsbgzf "github.com/biogo/hts/bgzf"
	"github.com/biogo/hts/bgzf/index"
	"github.com/biogo/hts/csi"
	"github.com/biogo/hts/sam"

	"github.com/endflow/endflow/formats/bgzf"
)

// ErrNoRecords says that an index has no record in a region.
var ErrNoRecords = errors.New("no records in the region")

// SearchIndex reads a BAI or CSI index, and finds a place in its file that no record overlapping
// start to end on the contig comes before: the offset of a block, and an offset in its inflated data.
func SearchIndex(index io.Reader, contig, start, end int) (block int64, within int, err error) {
	return SearchIndexOf(math.MaxInt64, index, contig, start, end)
}

// SearchIndexOf is SearchIndex for a file of known size. It refuses an index that points outside the file.
func SearchIndexOf(fileSize int64, index io.Reader, contig, start, end int) (block int64, within int, err error) {
	z, err := bgzf.NewReader(index)
	if err != nil {
		return 0, 0, err
	}
	x := excerpt{z: z, fileSize: fileSize, shift: 14, depth: 5}
	x.take(contig, start)
	chunks, err := x.chunks(start, end)
	if err != nil {
		return 0, 0, fmt.Errorf("damaged index: %w", err)
	}
	for _, c := range chunks {
		if virtual(c.End) > x.floor {
			first := max(virtual(c.Begin), x.floor)
			return int64(first >> 16), int(first & math.MaxUint16), nil
		}
	}
	return 0, 0, ErrNoRecords
}

func virtual(o htsbgzf.Offset) uint64 { return uint64(o.File)<<16 | uint64(o.Block) }

// An excerpt is one contig's part of an index, checked and made an index of its own for biogo/hts.
// Given the whole, that library holds every contig, allocates whatever a damaged count claims,
// and refuses the CSI of a short contig, whose statistics make one bin more than it expects.
type excerpt struct {
	z            *bgzf.Reader
	fileSize     int64
	csi          bool
	shift, depth int    // the smallest bins span 1<<shift, and are depth levels below the root
	data         []byte // what was read and kept
	floor        uint64 // the virtual offset before which no record reaches the region
	err          error
}

// chunks lists the stretches of the file that may hold the region, in order.
func (x *excerpt) chunks(start, end int) ([]htsbgzf.Chunk, error) {
	if x.err != nil {
		return nil, x.err
	}
	end = min(end, 1<<(x.shift+3*x.depth))
	if start >= end {
		return nil, nil
	}
	if x.csi {
		bins, err := csi.ReadFrom(bytes.NewReader(x.data))
		if err != nil {
			return nil, err
		}
		return bins.Chunks(0, start, end), nil
	}
	bins, err := htsbam.ReadIndex(bytes.NewReader(x.data))
	if err != nil {
		return nil, err
	}
	only, _ := sam.NewReference("only", "", "", 1, nil, nil) // neither can fail; the header numbers it 0
	_, _ = sam.NewHeader(nil, []*sam.Reference{only})
	chunks, err := bins.Chunks(only, start, end)
	if errors.Is(err, index.ErrInvalid) { // the region lies past the last read
		return nil, nil
	}
	return chunks, err
}

// number copies one of the given size, or gives 0 after an error.
func (x *excerpt) number(size int) uint64 {
	var word [8]byte
	if x.err == nil {
		b, err := x.z.Peek(size)
		x.z.Discard(copy(word[:], b))
		if err == nil && len(b) < size {
			err = bgzf.ErrTruncated
		}
		x.data, x.err = append(x.data, b...), err
	}
	return le.Uint64(word[:])
}

func (x *excerpt) offset() uint64 {
	offset := x.number(8)
	if int64(offset>>16) > x.fileSize {
		x.err = fmt.Errorf("it points to byte %d of a file of %d bytes", offset>>16, x.fileSize)
	}
	return offset
}

// each copies a count, and calls item as many times.
func (x *excerpt) each(item func(i int)) (count int) {
	count = int(x.number(4))
	for i := 0; i < count && x.err == nil; i++ {
		item(i)
	}
	return count
}

// take goes through the whole index, and keeps the header and the wanted contig.
func (x *excerpt) take(wanted, start int) {
	x.number(4)
	x.csi = string(x.data) == "CSI\x01"
	if x.csi {
		x.shift, x.depth = int(x.number(4)), int(x.number(4))
		x.each(func(int) { x.number(1) })
	}
	if x.err == nil && (x.shift > 32 || x.depth > 9 || !x.csi && string(x.data) != "BAI\x01") {
		x.err = errors.New("neither BAI nor CSI")
	}
	header := len(x.data)
	contigs := x.each(func(contig int) {
		before := len(x.data)
		floor := x.contig(start)
		if contig == wanted {
			x.floor = floor
		} else {
			x.data = x.data[:before]
		}
	})
	if x.err == nil && wanted >= contigs {
		x.err = errors.New("it lists too few contigs")
	} else if x.err == nil {
		le.PutUint32(x.data[header:], 1)
	}
}

// contig copies one contig's part, less its statistics, and gives its floor for start.
func (x *excerpt) contig(start int) (floor uint64) {
	count, bins := len(x.data), uint32(0)
	x.each(func(int) {
		before, bin := len(x.data), int(x.number(4))
		if x.csi {
			if offset := x.offset(); x.holds(bin, start) {
				floor = max(floor, offset)
			}
		}
		if bin > firstBin(x.depth+1) {
			x.each(func(int) { x.number(8); x.number(8) })
			x.data = x.data[:before]
			return
		}
		x.each(func(int) { x.offset(); x.offset() })
		bins++
	})
	if !x.csi {
		x.each(func(window int) {
			if offset := x.offset(); window <= start>>x.shift {
				floor = max(floor, offset)
			}
		})
	}
	if x.err == nil {
		le.PutUint32(x.data[count:], bins)
	}
	return floor
}

func firstBin(level int) int { return (1<<(3*level) - 1) / 7 }

// holds reports whether a bin covers the position.
func (x *excerpt) holds(bin, position int) bool {
	holder := firstBin(x.depth) + position>>x.shift
	for holder > bin {
		holder = (holder - 1) / 8
	}
	return holder == bin
}
