// Package store keeps one sample's labelled reads, and its counts, in compact files,
// so that a plate decodes each alignment once and an interrupted run loses little.
//
// A file is a body, a JSON description, the description's length, a checksum of
// all that, and a mark. Changing any layout here calls for a new folder format.
package store

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
)

const (
	mark      = "endflow1"
	footBytes = 4 + 8 + len(mark)
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Digest is a 64-bit checksum of what is written to it: two CRCs, since processors compute both at memory speed.
type Digest uint64

func (d *Digest) Write(p []byte) (int, error) {
	*d = Digest(crc32.Update(uint32(*d>>32), castagnoli, p))<<32 | Digest(crc32.Update(uint32(*d), crc32.IEEETable, p))
	return len(p), nil
}

func (d Digest) String() string { return fmt.Sprintf("%016x", uint64(d)) }

// A fileWriter writes a body, then seals it. Its buffer keeps the first error.
type fileWriter struct {
	out    *bufio.Writer
	digest Digest
	size   int64
}

func newFileWriter(w io.Writer) *fileWriter {
	f := new(fileWriter)
	f.out = bufio.NewWriterSize(io.MultiWriter(w, &f.digest), 32<<10)
	return f
}

func (f *fileWriter) write(p []byte) error {
	f.size += int64(len(p))
	_, err := f.out.Write(p)
	return err
}

// sum is the checksum of the body so far.
func (f *fileWriter) sum() Digest {
	_ = f.out.Flush() // seal reports it
	return f.digest
}

func (f *fileWriter) seal(description any) error {
	text, err := json.Marshal(description)
	if err != nil {
		return err
	}
	_ = f.write(binary.LittleEndian.AppendUint32(text, uint32(len(text))))
	_ = f.write(append(binary.LittleEndian.AppendUint64(nil, uint64(f.sum())), mark...))
	return f.out.Flush()
}

// ErrDamaged says that a file is not as it was written.
var ErrDamaged = errors.New("damaged")

func damaged(path string) error {
	return fmt.Errorf("%s is %w: run batch again without --step to remake it", path, ErrDamaged)
}

// load checks a whole file and decodes its description. It gives the length of the body.
func load(path string, description any) (body int64, err error) {
	f, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	var foot [footBytes]byte
	end := info.Size() - int64(footBytes)
	if _, err := f.ReadAt(foot[:], end); err != nil || string(foot[12:]) != mark {
		return 0, damaged(path)
	}
	var digest Digest
	if _, err := io.CopyN(&digest, f, end+4); err != nil {
		return 0, err
	}
	body = end - int64(binary.LittleEndian.Uint32(foot[:]))
	if uint64(digest) != binary.LittleEndian.Uint64(foot[4:]) || body < 0 ||
		json.NewDecoder(io.NewSectionReader(f, body, end-body)).Decode(description) != nil {
		return 0, damaged(path)
	}
	return body, nil
}

// A section reads part of a file. It holds the file open only during each Read, so any number can be in use at once.
type section struct {
	path    string
	at, end int64
}

func (s *section) Read(p []byte) (int, error) {
	if s.at >= s.end {
		return 0, io.EOF
	}
	f, err := os.Open(s.path)
	if err != nil {
		return 0, err
	}
	defer f.Close()
	n, err := f.ReadAt(p[:min(int64(len(p)), s.end-s.at)], s.at)
	s.at += int64(n)
	if errors.Is(err, io.EOF) {
		err = damaged(s.path)
	}
	return n, err
}

// A records reads a section as records, each led by its length.
type records struct {
	section section
	in      *bufio.Reader
}

func (r *records) seek(at, end int64) {
	r.section.at, r.section.end = at, end
	r.in.Reset(&r.section)
}

// offset is the place in the file of the next record.
func (r *records) offset() int64 { return r.section.at - int64(r.in.Buffered()) }

// next gives the next record, valid until the next call, or io.EOF.
func (r *records) next() (fields, error) {
	size, err := binary.ReadUvarint(r.in)
	if err != nil {
		return nil, err
	}
	if size > uint64(r.section.end-r.offset()) {
		return nil, damaged(r.section.path)
	}
	if n := int(size); n <= r.in.Size() {
		record, err := r.in.Peek(n)
		_, _ = r.in.Discard(len(record)) // already buffered
		return record, err
	}
	large := make([]byte, size) // not kept, or every cell would hold on to its largest
	_, err = io.ReadFull(r.in, large)
	return large, err
}

func (f *fileWriter) record(record []byte) error {
	size := binary.AppendUvarint(f.out.AvailableBuffer(), uint64(len(record)))
	_ = f.write(size) // the next write reports it
	return f.write(record)
}

// fields is what is left of a record: numbers of varying length.
type fields []byte

// next gives the next number, or 0 past the last.
func (f *fields) next() uint64 {
	if len(*f) > 0 && (*f)[0] < 0x80 {
		n := (*f)[0]
		*f = (*f)[1:]
		return uint64(n)
	}
	n, size := binary.Uvarint(*f)
	*f = (*f)[max(size, 0):]
	return n
}

func (f *fields) int() int { return int(f.next()) }

func appendFields[N ~int | ~int64 | ~uint64](record []byte, numbers ...N) []byte {
	for _, n := range numbers {
		record = binary.AppendUvarint(record, uint64(n))
	}
	return record
}
