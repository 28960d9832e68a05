// Package text reads lines from text files as people really save them: gzipped or
// not, as UTF-8 or UTF-16, with or without a byte order mark and a final newline,
// and with lines that end in LF, CRLF or CR.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// maxLine is the length in bytes of the longest line that a Reader accepts. It is
// many times the longest sequenced read, and bounds the cost of a file that is not text.
const maxLine = 64 << 20

// An Error says where in a file something is wrong.
type Error struct {
	File string
	Line int // from 1; 0 if the fault lies in no one line
	Err  error
}

func (e *Error) Error() string {
	var place []string
	if e.File != "" {
		place = append(place, e.File)
	}
	if e.Line > 0 {
		place = append(place, fmt.Sprint("line ", e.Line))
	}
	return strings.Join(append(place, e.Err.Error()), ": ")
}

// Unwrap gives the cause.
func (e *Error) Unwrap() error { return e.Err }

// A Reader reads lines. It starts no goroutine and needs no closing.
type Reader struct {
	in      io.Reader
	name    string
	buf     []byte
	at, end int // buf[at:end] is unread
	err     error
	line    int
	most    int // lines; 0 for no limit
	last    []byte
	again   bool
}

// NewReader reads lines from Decode(r). Errors carry name.
func NewReader(r io.Reader, name string) *Reader {
	return &Reader{in: Decode(r), name: name, buf: make([]byte, 64<<10)}
}

// Next gives the next line that holds more than spaces and tabs, without its line
// ending, or io.EOF. The line is valid until the next call. Any other error is an *Error.
func (r *Reader) Next() ([]byte, error) {
	for {
		line, err := r.NextOrBlank()
		if err != nil || len(line) > 0 && (line[0] > ' ' || len(bytes.TrimSpace(line)) > 0) {
			return line, err
		}
	}
}

// NextOrBlank is like Next, but does not skip blank lines.
func (r *Reader) NextOrBlank() ([]byte, error) {
	if r.again {
		r.again = false
		return r.last, nil
	}
	line, err := r.scan()
	if err != nil {
		return nil, err
	}
	r.line++
	if r.most > 0 && r.line > r.most {
		return nil, r.Errorf("past the limit of %d lines for a file that is read whole: is this the right file?", r.most)
	}
	if r.line == 1 && bytes.IndexByte(line, 0) >= 0 {
		r.at, r.err = r.end, errors.New("holds binary data where text was expected")
		return nil, r.failure()
	}
	if len(line) > 0 && line[0] == utf8Mark[0] { // files joined by cat keep their marks
		line = bytes.TrimPrefix(line, []byte(utf8Mark))
	}
	r.last = line
	return line, nil
}

// TableLines is the usual Limit for a table: ten times the rows of the largest real ones.
const TableLines = 100_000_000

// Limit makes it an error to read more than so many lines. It is for files that are held in memory.
func (r *Reader) Limit(lines int) { r.most = lines }

// Unread makes the next call give the last line again.
func (r *Reader) Unread() { r.again = true }

// Name is the name given to NewReader.
func (r *Reader) Name() string { return r.name }

// Line numbers the last line, from 1.
func (r *Reader) Line() int { return r.line }

// Errorf makes an *Error about the last line.
func (r *Reader) Errorf(format string, args ...any) error {
	return &Error{File: r.name, Line: r.line, Err: fmt.Errorf(format, args...)}
}

func (r *Reader) scan() ([]byte, error) {
	for searched := 0; ; r.fill() {
		rest := r.buf[r.at:r.end]
		searched += lineLength(rest[searched:])
		if n := endingLength(rest[searched:], r.err != nil); n > 0 {
			r.at += searched + n
			return rest[:searched:searched], nil
		}
		switch {
		case errors.Is(r.err, io.EOF) && len(rest) > 0:
			r.at = r.end
			return rest, nil
		case r.err != nil:
			return nil, r.failure()
		case len(rest) > maxLine:
			return nil, &Error{File: r.name, Line: r.line + 1,
				Err: fmt.Errorf("longer than the limit of %d MiB: is this the right file?", maxLine>>20)}
		}
	}
}

// lineLength counts the bytes before the first LF or CR. It looks a little way at a time, as a file may lack either.
func lineLength(b []byte) (n int) {
	for part := range slices.Chunk(b, 1024) {
		line, _, _ := bytes.Cut(part, []byte("\n"))
		line, _, _ = bytes.Cut(line, []byte("\r"))
		n += len(line)
		if len(line) < len(part) {
			break
		}
	}
	return n
}

// endingLength measures the line ending that opens b, or is 0 if only more bytes can tell.
// CR CR LF is what CRLF becomes when it is converted a second time.
func endingLength(b []byte, last bool) int {
	for _, ending := range [...]string{"\n", "\r\n", "\r\r\n"} {
		n := min(len(b), len(ending))
		if string(b[:n]) == ending {
			return n
		} else if string(b[:n]) == ending[:n] && !last {
			return 0
		}
	}
	return min(len(b), 1)
}

func (r *Reader) fill() {
	if r.at > 0 {
		r.end = copy(r.buf, r.buf[r.at:r.end])
		r.at = 0
	}
	if r.end == len(r.buf) {
		size := 2 * len(r.buf)
		if size > maxLine/16 { // one last step: pages cost nothing until used, while discarded buffers add up
			size = maxLine + 1
		}
		r.buf = append(make([]byte, 0, size), r.buf...)[:size]
	}
	n, err := r.in.Read(r.buf[r.end:])
	r.end, r.err = r.end+n, err
}

func (r *Reader) failure() error {
	if errors.Is(r.err, io.EOF) {
		return io.EOF
	}
	return &Error{File: r.name, Err: r.err}
}

// Split appends the parts of line between each sep to dst. The parts point into line.
func Split(dst [][]byte, line []byte, sep byte) [][]byte {
	for {
		i := bytes.IndexByte(line, sep)
		if i < 0 {
			return append(dst, line)
		}
		dst, line = append(dst, line[:i]), line[i+1:]
	}
}
