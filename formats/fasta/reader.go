// Package fasta reads and writes FASTA, and reads a genome by window.
package fasta

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/endflow/endflow/formats/text"
)

// maxHeader bounds the memory that one header line can take.
const maxHeader = 1 << 20

// A Record is one named sequence.
type Record struct {
	Name        string // the header up to its first space
	Description string // the rest of the header
	Sequence    []byte // in the file's letter case
}

// A Reader reads records in order, from any form of text that package text accepts.
// Lines of sequence may have any length.
type Reader struct {
	in   *bufio.Reader
	name string
	line int
}

// NewReader reads from r. Errors carry name.
func NewReader(r io.Reader, name string) *Reader {
	return &Reader{in: bufio.NewReaderSize(text.Decode(r), 64<<10), name: name, line: 1}
}

// Read overwrites rec with the next record, reusing its Sequence, or returns io.EOF.
func (r *Reader) Read(rec *Record) (err error) {
	rec.Name, rec.Description, err = r.header()
	if err != nil {
		return err
	}
	rec.Sequence = rec.Sequence[:0]
	return r.sequence(func(bases []byte) { rec.Sequence = append(rec.Sequence, bases...) })
}

func (r *Reader) header() (name, description string, err error) {
	var line []byte
	for {
		b, err := r.in.ReadByte()
		if errors.Is(err, io.EOF) && len(line) == 0 {
			return "", "", io.EOF
		}
		if err != nil && !errors.Is(err, io.EOF) {
			return "", "", &text.Error{File: r.name, Err: err}
		}
		if len(line) == 0 && b <= ' ' && b != 0 { // zeros are a damaged file, however many
			if b == '\n' {
				r.line++
			}
			continue
		}
		if len(line) == 0 && b != '>' {
			return "", "", r.fault(errors.New("not FASTA: expected a line that starts with >"))
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if b == '\n' || b == '\r' {
			_ = r.in.UnreadByte() // follows a ReadByte
			break
		}
		line = append(line, b)
		if len(line) > maxHeader {
			return "", "", r.fault(errors.New("header is longer than 1 MiB: is this FASTA?"))
		}
	}
	name, description = splitHeader(line)
	if name == "" {
		return "", "", r.fault(errors.New("sequence has no name: put one after the >"))
	}
	return name, description, nil
}

func splitHeader(line []byte) (name, description string) {
	line = bytes.TrimSpace(line[1:])
	if i := bytes.IndexAny(line, " \t"); i >= 0 {
		return string(line[:i]), string(bytes.TrimSpace(line[i:]))
	}
	return string(line), ""
}

// sequence passes runs of bases to emit, up to the next header.
func (r *Reader) sequence(emit func([]byte)) error {
	for {
		if _, err := r.in.Peek(1); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return &text.Error{File: r.name, Err: err}
		}
		buf, _ := r.in.Peek(r.in.Buffered())
		for at := 0; at < len(buf); at++ {
			n := countBases(buf[at:])
			emit(buf[at : at+n])
			at += n
			if at == len(buf) {
				break
			}
			switch b := buf[at]; b {
			case '>':
				_, err := r.in.Discard(at)
				return err
			case '\n':
				r.line++
			case '\r', ' ', '\t', 0xef, 0xbb, 0xbf: // the last three: a byte order mark, in files joined by cat
			default:
				return r.fault(fmt.Errorf("%q is not a base: is this FASTA?", b))
			}
		}
		_, _ = r.in.Discard(len(buf)) // already buffered
	}
}

func (r *Reader) fault(err error) error { return &text.Error{File: r.name, Line: r.line, Err: err} }

// upper maps each character allowed in a sequence to its upper case, and the rest to 0.
var upper = func() (t [256]byte) {
	for b := byte('A'); b <= 'Z'; b++ {
		t[b], t[b+'a'-'A'] = b, b
	}
	t['*'], t['-'], t['.'] = '*', '-', '.'
	return t
}()

// countBases is the length of the run of bases that opens b.
func countBases(b []byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	i := 0
	for ; i < len(b)-7; i += 8 { // while all eight are letters
		word := binary.LittleEndian.Uint64(b[i:i+8]) | 0x20*ones
		if ((word+(0x80-'a')*ones)&^(word+(0x7f-'z')*ones)&^word)&tops != tops {
			break
		}
	}
	for i < len(b) && upper[b[i]] != 0 {
		i++
	}
	return i
}
