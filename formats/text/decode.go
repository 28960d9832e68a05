package text

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
)

const (
	gzipMagic = "\x1f\x8b"
	utf8Mark  = "\xef\xbb\xbf"
)

// packers are the compressed forms that we know by sight and do not read.
var packers = []struct{ magic, name, tool string }{
	{"BZh9", "bzip2", "bzcat"},
	{"\xfd7zX", "xz", "xzcat"},
	{"\x28\xb5\x2f\xfd", "zstd", "zstdcat"},
	{"PK\x03\x04", "zip", "unzip -p"},
}

// Decode gives the text in r as UTF-8: inflated if it is gzip or BGZF, converted if
// it is UTF-16, and without a byte order mark. It reads nothing until it is read from.
func Decode(r io.Reader) io.Reader { return &decoder{source: r} }

type decoder struct {
	source, text io.Reader
	err          error
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.text == nil && d.err == nil {
		d.text, d.err = unwrap(d.source)
	}
	if d.err != nil {
		return 0, d.err
	}
	return d.text.Read(p)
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
		if string(head) == p.magic {
			return nil, fmt.Errorf("compressed with %s, and only gzip is read: unpack it with %s", p.name, p.tool)
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte(utf8Mark)):
		_, _ = in.Discard(len(utf8Mark)) // already buffered
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		_, _ = in.Discard(2)
		return &utf16Reader{in: in, order: binary.LittleEndian}, nil
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		_, _ = in.Discard(2)
		return &utf16Reader{in: in, order: binary.BigEndian}, nil
	}
	return in, nil
}

// members inflates gzip members one after another. Like gzip itself, it puts up with padding after the last.
type members struct {
	in   *bufio.Reader
	gz   gzip.Reader
	open bool
}

func (m *members) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		if !m.open {
			if err = m.next(); err != nil {
				break
			}
		}
		if n, err = m.gz.Read(p); errors.Is(err, io.EOF) {
			m.open, err = false, nil
		}
	}
	switch {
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
	m.open = true
	return nil
}

type utf16Reader struct {
	in    *bufio.Reader
	order binary.ByteOrder
	out   bytes.Buffer
}

func (u *utf16Reader) Read(p []byte) (int, error) {
	for u.out.Len() == 0 || u.out.Len() < len(p) && u.in.Buffered() >= 4 {
		r, err := u.unit()
		if err != nil {
			return 0, err
		}
		if utf16.IsSurrogate(r) {
			low, err := u.unit()
			if err != nil {
				low = utf8.RuneError
			}
			r = utf16.DecodeRune(r, low)
		}
		u.out.WriteRune(r)
	}
	return u.out.Read(p)
}

func (u *utf16Reader) unit() (rune, error) {
	b, err := u.in.Peek(2)
	if len(b) == 1 && errors.Is(err, io.EOF) {
		return 0, errors.New("truncated UTF-16 text: save the file again as UTF-8")
	}
	if err != nil {
		return 0, err
	}
	r := rune(u.order.Uint16(b))
	_, err = u.in.Discard(2)
	return r, err
}
