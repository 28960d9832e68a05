// Package bgzf reads the blocked gzip that BAM files are stored in. It keeps
// finding blocks, which is serial and cheap, apart from inflating them, which is neither.
// Anything that package text decodes is read too, so callers need not know which they have.
package bgzf

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/endflow/endflow/formats/text"
)

var le = binary.LittleEndian

// The parts of a block.
const (
	headerBytes  = 12 // before the extra fields
	trailerBytes = 8  // checksum and inflated size
	maxDataBytes = 1 << 16
)

// ErrTruncated is wrapped by the error for compressed data that stop early.
var ErrTruncated = errors.New("truncated")

// A Reader gives the inflated bytes of a stream, through Read or in pieces through Next.
type Reader struct {
	src    *bufio.Reader
	plain  io.Reader // the data, if they are not in blocks
	offset int64     // of the next block
	whole  bool      // the last block was empty, as a file's final one is
	ahead  []byte    // inflated and not yet given out
	buffer []byte    // what ahead points into
	piece  Piece

	file     io.ReaderAt // set by Skim
	nextSize int         // of the block at offset, if skimming has shown it
	scout    *scout      // set by Skim
	scouted  []edge      // from offset on
}

// NewReader tells from r's first bytes how it is compressed.
func NewReader(r io.Reader) (*Reader, error) {
	z := &Reader{src: bufio.NewReader(r)}
	magic, err := z.src.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(magic) != "\x1f\x8b" {
		z.plain = text.Decode(z.src)
	} else if _, err := z.peekBlock(); errors.Is(err, errNoBlock) {
		z.plain = text.Decode(z.src)
	} else if err != nil {
		return nil, err
	}
	return z, nil
}

// Restart makes a blocked stream go on from r, which holds the same file from the block at offset.
func (z *Reader) Restart(r io.Reader, offset int64) {
	z.src.Reset(r)
	z.offset, z.whole, z.ahead, z.file, z.nextSize = offset, false, nil, nil, 0
}

// Blocked reports whether the stream is BGZF, and so can be entered at any block.
func (z *Reader) Blocked() bool { return z.plain == nil }

// Peek shows the next n bytes without consuming them, or fewer if the stream ends first.
func (z *Reader) Peek(n int) ([]byte, error) {
	for len(z.ahead) < n {
		if err := z.fill(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	return z.ahead[:min(n, len(z.ahead))], nil
}

// PeekLine shows the next line with its ending, or nothing at the end of the stream.
// A line longer than limit is an error.
func (z *Reader) PeekLine(limit int) ([]byte, error) {
	for n := 128; ; n = min(2*n, limit+1) {
		b, err := z.Peek(n)
		if i := bytes.IndexByte(b, '\n'); i >= 0 {
			return b[:i+1], nil
		} else if len(b) < n {
			return b, err
		} else if n > limit {
			return nil, fmt.Errorf("longer than the limit of %d MiB", limit>>20)
		} else if room := limit + 2*maxDataBytes; n > limit/16 && cap(z.buffer) < room {
			z.buffer = append(make([]byte, 0, room), z.ahead...) // growing by steps would take several times as much
			z.ahead = z.buffer
		}
	}
}

// Discard consumes n of the bytes that were last peeked at.
func (z *Reader) Discard(n int) { z.ahead = z.ahead[n:] }

// Read implements io.Reader, inflating on the caller's goroutine.
func (z *Reader) Read(p []byte) (int, error) {
	for len(z.ahead) == 0 {
		if err := z.fill(); err != nil {
			return 0, err
		}
	}
	n := copy(p, z.ahead)
	z.ahead = z.ahead[n:]
	return n, nil
}

// fill adds a block's worth to z.ahead.
func (z *Reader) fill() (err error) {
	z.piece.Reset()
	if err := z.extend(&z.piece, maxDataBytes/2); err != nil {
		return err
	}
	if len(z.ahead) < len(z.buffer) {
		z.buffer = append(z.buffer[:0], z.ahead...)
	}
	z.buffer, err = z.piece.AppendTo(z.buffer)
	z.ahead = z.buffer
	return err
}

// Next overwrites p with the next stretch of the stream, which inflates to about size bytes,
// or to a whole block if that is more. At the end it returns io.EOF.
func (z *Reader) Next(p *Piece, size int) error {
	p.Reset()
	p.plain = append(p.plain, z.ahead...)
	p.size = len(p.plain)
	z.ahead, z.buffer, z.piece = nil, nil, Piece{}
	return z.extend(p, size)
}

func (z *Reader) extend(p *Piece, size int) (err error) {
	p.offset = z.offset
	if z.file != nil && z.skim(p, size) {
		return nil
	}
	for p.size < size && len(p.blocks) < size && err == nil {
		if z.Blocked() {
			err = z.addBlock(p)
		} else {
			err = z.addPlain(p, size)
		}
	}
	if errors.Is(err, io.EOF) && p.size+len(p.blocks) > 0 {
		return nil
	}
	return err
}

func (z *Reader) addPlain(p *Piece, size int) error {
	p.plain = slices.Grow(p.plain, size-p.size)
	n, err := z.plain.Read(p.plain[p.size:size])
	p.size += n
	p.plain = p.plain[:p.size]
	if errors.Is(err, io.EOF) {
		z.plain = bytes.NewReader(nil) // a terminal would wait for more
	}
	return err
}

func (z *Reader) addBlock(p *Piece) error {
	if _, err := z.src.Peek(1); errors.Is(err, io.EOF) {
		if z.whole {
			return io.EOF
		}
		return fmt.Errorf("%w: no end-of-file block after byte %d; copy or make the file again", ErrTruncated, z.offset)
	}
	size, err := z.peekBlock()
	if err != nil {
		return err
	}
	at := len(p.blocks)
	p.blocks = slices.Grow(p.blocks, size)[:at+size]
	if _, err := io.ReadFull(z.src, p.blocks[at:]); err != nil {
		return z.cut(err)
	}
	n := int(le.Uint32(p.blocks[at+size-4:]))
	if n > maxDataBytes {
		return damaged(z.offset, errors.New("impossible size"))
	}
	p.size += n
	z.offset += int64(size)
	z.whole = n == 0
	return nil
}

var errNoBlock = errors.New("not a BGZF block")

// peekBlock gives the size of the next block.
func (z *Reader) peekBlock() (size int, err error) {
	head, err := z.src.Peek(headerBytes)
	if err != nil {
		return 0, z.cut(err)
	}
	if n := headerBytes + int(le.Uint16(head[10:])); string(head[:4]) == "\x1f\x8b\x08\x04" && n <= z.src.Size() {
		head, err = z.src.Peek(n)
		if err != nil {
			return 0, z.cut(err)
		}
		_, size = blockSizes(head)
		if size >= n+trailerBytes {
			return size, nil
		}
	}
	return 0, damaged(z.offset, errNoBlock)
}

// blockSizes reads the size of a block's header, and that of the whole block or 0 if it gives none.
func blockSizes(block []byte) (header, whole int) {
	header = headerBytes + int(le.Uint16(block[10:]))
	for extra := block[headerBytes:header]; len(extra) >= 6; {
		if string(extra[:4]) == "BC\x02\x00" {
			return header, int(le.Uint16(extra[4:])) + 1
		}
		extra = extra[min(len(extra), 4+int(le.Uint16(extra[2:]))):]
	}
	return header, 0
}

func (z *Reader) cut(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: the file stops inside the block at byte %d; copy or make it again", ErrTruncated, z.offset)
	}
	return err
}

func damaged(offset int64, cause error) error {
	return fmt.Errorf("damaged block at byte %d: %w; copy or make the file again", offset, cause)
}
