// Package fastq reads and writes FASTQ with four lines to a record.
package fastq

import (
	"errors"
	"io"

	"github.com/endflow/endflow/formats/text"
)

// A Record is one read.
type Record struct {
	Name []byte // the first line without its @, any comment included
	Seq  []byte // in upper case
	Qual []byte // as written: the Phred score plus 33
}

// AppendTo appends the record's four lines to dst.
func (rec *Record) AppendTo(dst []byte) []byte {
	dst = append(append(append(dst, '@'), rec.Name...), '\n')
	dst = append(append(dst, rec.Seq...), "\n+\n"...)
	return append(append(dst, rec.Qual...), '\n')
}

// A Reader reads records from plain or gzipped text.
type Reader struct{ lines *text.Reader }

// NewReader reads from r. Errors carry name.
func NewReader(r io.Reader, name string) *Reader { return &Reader{text.NewReader(r, name)} }

// Read overwrites rec with the next record, reusing its slices. It returns io.EOF
// after the last whole record; any other error is a *text.Error.
func (r *Reader) Read(rec *Record) error {
	line, err := r.lines.Next()
	switch {
	case err != nil:
		return err
	case line[0] == '>':
		return r.lines.Errorf("this is FASTA, which has no qualities: give FASTQ")
	case line[0] != '@':
		return r.lines.Errorf("a FASTQ record must begin with @, not %.20q", line)
	}
	rec.Name, rec.Seq, rec.Qual = append(rec.Name[:0], line[1:]...), rec.Seq[:0], rec.Qual[:0]

	line, err = r.within()
	if err != nil || line[0] == '+' { // a trimmer may leave a read with no bases
		return err
	}
	rec.Seq = append(rec.Seq, line...)
	for i, b := range rec.Seq {
		if b-'A' <= 'Z'-'A' {
			continue
		}
		switch {
		case b-'a' <= 'z'-'a':
			rec.Seq[i] -= 'a' - 'A'
		case b == '.':
			rec.Seq[i] = 'N'
		default:
			return r.lines.Errorf("%q is not a base: is this FASTQ?", b)
		}
	}
	line, err = r.within()
	if err != nil {
		return err
	}
	if line[0] != '+' {
		return r.lines.Errorf("expected the + line: each FASTQ record must have four lines, with its bases on one")
	}
	line, err = r.within()
	if err != nil {
		return err
	}
	if len(line) != len(rec.Seq) {
		return r.lines.Errorf("%d qualities for %d bases: the file is truncated or damaged, so copy it again", len(line), len(rec.Seq))
	}
	for _, q := range line {
		if q-'!' > '~'-'!' {
			return r.lines.Errorf("%q is not a quality: the file is damaged, so copy it again", q)
		}
	}
	rec.Qual = append(rec.Qual, line...)
	return nil
}

// within gives the next line of a record that has begun, without trailing blanks.
func (r *Reader) within() ([]byte, error) {
	line, err := r.lines.Next()
	if errors.Is(err, io.EOF) {
		return nil, r.lines.Errorf("truncated inside a record: copy the file again")
	}
	for len(line) > 1 && (line[len(line)-1] == ' ' || line[len(line)-1] == '\t') {
		line = line[:len(line)-1]
	}
	return line, err
}

// Errorf makes a *text.Error about the last line read.
func (r *Reader) Errorf(format string, args ...any) error { return r.lines.Errorf(format, args...) }
