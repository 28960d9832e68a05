package bam

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/endflow/endflow/formats/bgzf"
)

// A Reader gives the records of a BAM or SAM file in the file's order, unmapped ones included.
// The file may be compressed in any way that package bgzf reads.
type Reader struct {
	z      *bgzf.Reader
	header *Header
	count  int    // records of BAM, lines of SAM
	buf    []byte // a converted line
}

// NewReader reads the header from r.
func NewReader(r io.Reader) (*Reader, error) {
	z, err := bgzf.NewReader(r)
	if err != nil {
		return nil, err
	}
	h, err := readHeader(z, []byte{}) // with its text, for a Writer
	if err != nil {
		return nil, err
	}
	return &Reader{z: z, header: h, count: h.Lines()}, nil
}

// Header is the file's header.
func (r *Reader) Header() *Header { return r.header }

// Read gives the next record, which is valid until the next call, or io.EOF after the last.
func (r *Reader) Read() (rec Record, err error) {
	next, unit := r.nextBinary, "record"
	if r.header.Text {
		next, unit = r.nextText, "line"
	}
	b, err := next()
	if err == nil {
		rec, err = Parse(b, len(r.header.Contigs))
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s %d: %w", unit, r.count, err)
	}
	return rec, err
}

func (r *Reader) nextBinary() ([]byte, error) {
	r.count++
	for need := 4; ; {
		b, err := r.z.Peek(need)
		switch {
		case err != nil:
			return nil, err
		case len(b) == 0:
			return nil, io.EOF
		case len(b) < need:
			return nil, fmt.Errorf("%w: the file stops inside it; copy or make the file again", bgzf.ErrTruncated)
		case need > 4:
			r.z.Discard(need)
			return b[4:], nil
		}
		need, err = RecordSize(b)
		if err != nil {
			return nil, err
		}
	}
}

// RecordSize reads the four bytes that lead a BAM record, and gives its size with them.
func RecordSize(b []byte) (int, error) {
	n := int(le.Uint32(b))
	if n < fixedBytes || n > MaxRecordBytes {
		return 0, sizeError(n)
	}
	return 4 + n, nil
}

type sizeError int

func (n sizeError) Error() string {
	return fmt.Sprintf("its size of %d bytes is outside the limits of %d bytes and %d MiB; the file is damaged", int(n), fixedBytes, MaxRecordBytes>>20)
}

func (r *Reader) nextText() ([]byte, error) {
	for {
		r.count++
		line, err := r.z.PeekLine(MaxRecordBytes)
		if err != nil {
			return nil, err
		} else if len(line) == 0 {
			return nil, io.EOF
		}
		r.z.Discard(len(line))
		line = bytes.TrimRight(line, " \t\r\n")
		if len(line) > 0 {
			r.buf, err = r.header.AppendSAM(r.buf[:0], line)
			return r.buf, err
		}
	}
}
