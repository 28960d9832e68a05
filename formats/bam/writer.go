package bam

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/biogo/hts/bgzf"
)

// A Writer copies what a Reader gives as BAM, with other tags. Everything else stays byte for byte,
// which would not be so by way of biogo's types for headers and records.
type Writer struct {
	z    *bgzf.Writer
	buf  []byte
	text bool // the records come from SAM, which has no bins
}

// level of compression: much faster than the default, for files about an eighth larger.
const level = 3

// NewWriter writes from's header, with a line that names the program. It compresses
// on so many goroutines, and must be closed, after an error in Write too.
func NewWriter(w io.Writer, from *Reader, program, version string, workers int) *Writer {
	text := appendProgram(bytes.Clone(bytes.TrimRight(from.header.text, "\x00")), program, version)
	b := append(le.AppendUint32([]byte(magic), uint32(len(text))), text...)
	b = le.AppendUint32(b, uint32(len(from.header.Contigs)))
	for _, c := range from.header.Contigs {
		b = append(le.AppendUint32(b, uint32(len(c.Name)+1)), c.Name...)
		b = le.AppendUint32(append(b, 0), uint32(c.Length))
	}
	z, _ := bgzf.NewWriterLevel(w, level, max(1, workers)) // the level is valid
	_, _ = z.Write(b)                                      // an error comes again
	_ = z.Flush()                                          // records begin a block of their own, as other programs expect
	return &Writer{z: z, text: from.header.Text}
}

// appendProgram adds a @PG line with an ID of its own, which follows on from the last.
func appendProgram(text []byte, program, version string) []byte {
	var ids []string
	for line := range bytes.Lines(text) {
		if bytes.HasPrefix(line, []byte("@PG\t")) {
			ids = append(ids, string(headerField(bytes.TrimRight(line, "\r\n"), "ID:")))
		}
	}
	id := program
	for n := 1; slices.Contains(ids, id); n++ {
		id = program + "." + strconv.Itoa(n)
	}
	if len(text) > 0 && text[len(text)-1] != '\n' {
		text = append(text, '\n')
	}
	text = fmt.Appendf(text, "@PG\tID:%s\tPN:%s", id, program)
	if len(ids) > 0 && ids[len(ids)-1] != "" {
		text = fmt.Appendf(text, "\tPP:%s", ids[len(ids)-1])
	}
	if version != "" {
		text = fmt.Appendf(text, "\tVN:%s", version)
	}
	return append(text, '\n')
}

// Write writes r without the tags that drop names, and with others, which are encoded as in BAM.
func (w *Writer) Write(r Record, drop []string, tags []byte) error {
	b := append(append(w.buf[:0], 0, 0, 0, 0), r.b[:r.tagsAt()]...)
	for t := range r.Tags() {
		if !slices.Contains(drop, string(t.Name())) {
			b = append(b, t.b...)
		}
	}
	if w.text {
		le.PutUint16(b[4+binAt:], bin(r.Start(), max(r.End(), r.Start()+1)))
	}
	w.buf = append(b, tags...)
	le.PutUint32(w.buf, uint32(len(w.buf)-4))
	_, err := w.z.Write(w.buf)
	return err
}

// Close ends the file with the block that marks it as whole.
func (w *Writer) Close() error { return cmp.Or(w.z.Flush(), w.z.Close()) }

const binAt = 10 // in a record

// bin is the smallest bin of a BAI index that holds the bases from start up to end (SAM specification, section 5.3).
func bin(start, end int) uint16 {
	for shift := 14; shift < 29; shift += 3 {
		if start>>shift == (end-1)>>shift {
			return uint16((1<<(29-shift)-1)/7 + start>>shift)
		}
	}
	return 0
}
