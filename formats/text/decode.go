package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	gzipMagic = "\x1f\x8b"
	bgzfField = "BC\x02\x00" // opens the extra field of each block that bgzip writes
	utf8Mark  = "\xef\xbb\xbf"
)

// packers are the compressed forms that we know by sight and do not read.
var packers = []struct{ magic, name, tool string }{
	{"BZh", "bzip2", "bzcat"},
	{"\xfd7zX", "xz", "xzcat"},
	{"\x28\xb5\x2f\xfd", "zstd", "zstdcat"},
	{"PK\x03\x04", "zip", "unzip -p"},
}

// Decode gives the text in r as UTF-8: inflated if it is gzip or BGZF, converted if
// it is UTF-16, and without a byte order mark. It reads nothing until it is read from.
func Decode(r io.Reader) io.Reader {
	return decoder(sync.OnceValues(func() (io.Reader, error) { return unwrap(r) }))
}

type decoder func() (io.Reader, error)

func (open decoder) Read(p []byte) (int, error) {
	text, err := open()
	if err != nil {
		return 0, err
	}
	return text.Read(p)
}

func unwrap(r io.Reader) (io.Reader, error) {
	in := bufio.NewReaderSize(r, 32<<10)
	head, err := in.Peek(4)
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		in = bufio.NewReader(&members{in: in})
		head, err = in.Peek(4)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, p := range packers {
		if bytes.HasPrefix(head, []byte(p.magic)) {
			return nil, fmt.Errorf("compressed with %s, and only gzip is read: unpack it with %s", p.name, p.tool)
		}
	}
	return transform.NewReader(in, unicode.BOMOverride(transform.Nop)), nil
}

// members inflates gzip members one after another. Like gzip itself, it puts up with padding after the last.
type members struct {
	in   *bufio.Reader
	gz   gzip.Reader
	open bool
	// unfinished says that the last member was a block of BGZF with data. A whole file ends in an empty one.
	unfinished bool
}

func (m *members) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if !m.open {
			err = m.next()
			if err != nil {
				break
			}
		}
		n, err = m.gz.Read(p)
		if n > 0 {
			m.unfinished = bytes.HasPrefix(m.gz.Extra, []byte(bgzfField))
		}
		if errors.Is(err, io.EOF) {
			m.open, err = false, nil
		}
	}
	switch {
	case errors.Is(err, io.EOF) && m.unfinished:
		return n, errors.New("truncated: the bgzip data have no end-of-file block; copy or make the file again")
	case err == nil || errors.Is(err, io.EOF):
		return n, err
	case errors.Is(err, io.ErrUnexpectedEOF):
		return n, errors.New("truncated gzip data: copy or make the file again")
	}
	return n, fmt.Errorf("cannot read gzip data: %w", err)
}

func (m *members) next() error {
	for {
		b, err := m.in.ReadByte()
		if err != nil {
			return err
		}
		if b != 0 && b != '\n' && b != '\r' {
			break
		}
	}
	_ = m.in.UnreadByte() // follows a ReadByte
	if err := m.gz.Reset(m.in); err != nil {
		if errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		}
		return err
	}
	m.gz.Multistream(false)
	m.open, m.unfinished = true, false
	return nil
}
