package bam

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/endflow/endflow/formats/bgzf"
)

const (
	magic         = "BAM\x01"
	byteOrderMark = "\xef\xbb\xbf"
)

// A Contig is one reference sequence.
type Contig struct {
	Name   string
	Length int
}

// A Header is what decoding needs of a file's header. The rest is passed over
// unchecked, since real files break the specification there in many harmless ways.
type Header struct {
	Contigs []Contig
	Sorted  bool // it says SO:coordinate
	Text    bool // the file is SAM

	lines   int            // of SAM text
	numbers map[string]int // of SAM's contigs
	text    []byte         // as the file has it, if not nil to begin with
}

// Lines is the number of lines that come before a SAM file's records.
func (h *Header) Lines() int { return h.lines }

// ReadHeader reads a BAM or SAM header and leaves z at the first record.
func ReadHeader(z *bgzf.Reader) (*Header, error) { return readHeader(z, nil) }

// readHeader appends the text to keep, unless that is nil.
func readHeader(z *bgzf.Reader, keep []byte) (*Header, error) {
	head, err := z.Peek(len(magic))
	if err != nil {
		return nil, err
	}
	h := &Header{Text: string(head) != magic, text: keep}
	if h.Text {
		err = h.readText(z)
	} else {
		err = h.readBinary(z)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("%w: the file stops inside its header; copy or make it again", bgzf.ErrTruncated)
	}
	if err != nil {
		return nil, err
	}
	return h, nil
}

var errHugeHeader = fmt.Errorf("the header is damaged, or exceeds the limit of %d MiB or %d contigs", MaxHeaderBytes>>20, MaxContigs)

// readBinary trusts the binary list of contigs, which is the one that records refer to.
func (h *Header) readBinary(z io.Reader) error {
	var buf bytes.Buffer // grows as data arrive, whatever a size field claims
	limited := &io.LimitedReader{R: z}
	// next reads n bytes and the number that follows them.
	next := func(n int) ([]byte, int, error) {
		buf.Reset()
		limited.N = int64(n) + 4
		if _, err := buf.ReadFrom(limited); err != nil {
			return nil, 0, err
		} else if limited.N > 0 {
			return nil, 0, io.ErrUnexpectedEOF
		}
		return buf.Bytes()[:n], int(le.Uint32(buf.Bytes()[n:])), nil
	}
	_, size, err := next(len(magic))
	if err != nil {
		return err
	} else if size > MaxHeaderBytes {
		return errHugeHeader
	}
	text, contigs, err := next(size)
	if err != nil {
		return err
	} else if contigs > MaxContigs {
		return errHugeHeader
	}
	if h.text != nil {
		h.text = append(h.text, text...)
	}
	for line := range bytes.Lines(text) {
		h.readOrder(bytes.TrimRight(line, "\r\n\x00"))
	}
	for total := 0; len(h.Contigs) < contigs; {
		_, size, err = next(0)
		if err != nil {
			return err
		}
		total += size + 8
		if total > MaxHeaderBytes {
			return errHugeHeader
		}
		name, length, err := next(size)
		if err != nil {
			return err
		}
		name, _, _ = bytes.Cut(name, []byte{0})
		if err := h.add(name, length); err != nil {
			return err
		}
	}
	return nil
}

func (h *Header) add(name []byte, length int) error {
	switch {
	case len(name) == 0 || bytes.ContainsFunc(name, func(r rune) bool { return r < ' ' }):
		return fmt.Errorf("contig %d of the header has the unusable name %.40q", len(h.Contigs)+1, name)
	case length < 0 || length > MaxContigLength:
		return fmt.Errorf("contig %.40q has length %d; the limit is %d", name, length, MaxContigLength)
	case len(h.Contigs) == MaxContigs:
		return errHugeHeader
	}
	h.Contigs = append(h.Contigs, Contig{string(name), length})
	return nil
}

func (h *Header) readOrder(line []byte) {
	if bytes.HasPrefix(line, []byte("@HD\t")) {
		if order := headerField(line, "SO:"); order != nil {
			h.Sorted = string(order) == "coordinate"
		}
	}
}

func headerField(line []byte, key string) []byte {
	for field := range bytes.SplitSeq(line, []byte{'\t'}) {
		if value, ok := bytes.CutPrefix(field, []byte(key)); ok {
			return value
		}
	}
	return nil
}

func (h *Header) readText(z *bgzf.Reader) error {
	h.numbers = map[string]int{}
	for total := 0; ; h.lines++ {
		line, err := z.PeekLine(MaxRecordBytes)
		if err != nil {
			return fmt.Errorf("line %d: %w", h.lines+1, err)
		}
		text := bytes.TrimSpace(bytes.TrimPrefix(line, []byte(byteOrderMark)))
		if len(line) == 0 || len(text) > 0 && text[0] != '@' {
			return nil
		}
		total += len(line)
		if total > MaxHeaderBytes {
			return errHugeHeader
		}
		if bytes.Contains(text, []byte("\r@")) {
			return errors.New("the lines end in CR alone, which SAM does not allow; convert them with tr '\\r' '\\n'")
		}
		if h.text != nil && len(text) > 0 {
			h.text = append(append(h.text, text...), '\n')
		}
		h.readOrder(text)
		if bytes.HasPrefix(text, []byte("@SQ\t")) {
			if err := h.readContig(text); err != nil {
				return fmt.Errorf("line %d: %w", h.lines+1, err)
			}
		}
		z.Discard(len(line))
	}
}

func (h *Header) readContig(line []byte) error {
	name := headerField(line, "SN:")
	length, err := strconv.Atoi(string(headerField(line, "LN:")))
	if err != nil {
		return errors.New("@SQ needs a length, as LN:number")
	}
	if i, seen := h.numbers[string(name)]; seen && h.Contigs[i].Length == length {
		return nil
	}
	if err := h.add(name, length); err != nil {
		return err
	}
	h.numbers[h.Contigs[len(h.Contigs)-1].Name] = len(h.Contigs) - 1
	return nil
}
