package fasta

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"github.com/endflow/endflow/formats/text"
)

// An entry is one line of a .fai file.
type entry struct {
	name                                 string
	length, offset, lineBases, lineBytes int64
}

// position is where in the file base i lies.
func (e *entry) position(i int64) int64 { return e.offset + i/e.lineBases*e.lineBytes + i%e.lineBases }

func (e *entry) appendTo(fai []byte) []byte {
	return fmt.Appendf(fai, "%s\t%d\t%d\t%d\t%d\n", e.name, e.length, e.offset, e.lineBases, e.lineBytes)
}

// end is the file position after the last base.
func (e *entry) end() int64 {
	if e.length == 0 {
		return e.offset
	}
	return e.position(e.length-1) + 1
}

// loadIndex reads the index beside a genome. It returns nil if there is none, or one that is older or does not fit.
func loadIndex(genome *os.File, info os.FileInfo) []entry {
	f, err := os.Open(genome.Name() + ".fai")
	if err != nil {
		return nil
	}
	defer f.Close()
	if own, err := f.Stat(); err != nil || own.ModTime().Before(info.ModTime()) {
		return nil
	}
	var entries []entry
	for lines := text.NewReader(f, ""); ; {
		line, err := lines.Next()
		if errors.Is(err, io.EOF) && fits(entries, genome, info.Size()) {
			return entries
		}
		fields := text.Split(nil, line, '\t')
		if err != nil || len(fields) != 5 {
			return nil
		}
		e := entry{name: string(fields[0])}
		for i, n := range []*int64{&e.length, &e.offset, &e.lineBases, &e.lineBytes} {
			*n, err = strconv.ParseInt(string(fields[i+1]), 10, 64)
			if err != nil || *n < 0 || *n > info.Size() {
				return nil
			}
		}
		if e.length > 0 && (e.lineBases == 0 || e.lineBytes < e.lineBases) {
			return nil
		}
		entries = append(entries, e)
	}
}

// fits reports whether the text between the indexed sequences is their headers and nothing else.
func fits(entries []entry, genome io.ReaderAt, size int64) bool {
	between := func(from, to int64) ([]byte, bool) {
		if from < 0 || to < from || to-from > maxHeader {
			return nil, false
		}
		b := make([]byte, to-from)
		_, err := genome.ReadAt(b, from)
		return b, err == nil
	}
	var from int64
	for _, e := range entries {
		b, ok := between(from, e.offset)
		header := bytes.TrimSpace(b)
		if !ok || len(header) == 0 || header[0] != '>' || b[len(b)-1] != '\n' || bytes.IndexByte(header, '\n') >= 0 {
			return false
		}
		if name, _ := splitHeader(header); name != e.name {
			return false
		}
		from = e.end()
	}
	tail, ok := between(from, size)
	return ok && len(bytes.TrimSpace(tail)) == 0
}

// buildIndex indexes plain FASTA whose lines are of one length within each sequence. For anything else it returns nil.
func buildIndex(r io.Reader) (entries []entry) {
	in := bufio.NewReaderSize(r, maxHeader)
	var offset int64
	closed := false // the sequence has had a short line, which must be its last
	for {
		line, err := in.ReadSlice('\n')
		if len(line) > 0 && line[0] == '>' {
			name, _ := splitHeader(line)
			if err != nil || name == "" || bytes.IndexByte(bytes.TrimSpace(line), '\r') >= 0 {
				return nil
			}
			offset += int64(len(line))
			entries, closed = append(entries, entry{name: name, offset: offset}), false
			continue
		}
		var bases, size int64
		for ; errors.Is(err, bufio.ErrBufferFull) && countBases(line) == len(line); line, err = in.ReadSlice('\n') {
			bases, size = bases+int64(len(line)), size+int64(len(line))
		}
		n := countBases(line)
		if err != nil && !errors.Is(err, io.EOF) || len(bytes.TrimSpace(line[n:])) > 0 {
			return nil
		}
		bases, size = bases+int64(n), size+int64(len(line))
		offset += size
		if bases == 0 {
			closed = true
		} else if len(entries) == 0 || closed {
			return nil
		} else {
			e := &entries[len(entries)-1]
			if e.length == 0 {
				e.lineBases, e.lineBytes = bases, size
			}
			if bases > e.lineBases {
				return nil
			}
			e.length += bases
			closed = bases < e.lineBases || size != e.lineBytes
		}
		if errors.Is(err, io.EOF) {
			return entries
		}
	}
}

// saveIndex writes the index beside a genome if it can. Failing is harmless: the index stays in memory.
func saveIndex(genome string, entries []entry) {
	f, err := os.CreateTemp(filepath.Dir(genome), "."+filepath.Base(genome)+".fai.*")
	if err != nil {
		return
	}
	defer os.Remove(f.Name())
	var b []byte
	for _, e := range entries {
		b = e.appendTo(b)
	}
	_, err = f.Write(b)
	if f.Close() == nil && err == nil && os.Chmod(f.Name(), 0o644) == nil {
		_ = os.Rename(f.Name(), genome+".fai")
	}
}

// copyBases writes the bases of every record to w with nothing between them, and indexes the result.
func copyBases(w io.Writer, r *Reader) (entries []entry, err error) {
	out := bufio.NewWriterSize(w, 256<<10)
	for offset := int64(0); ; {
		e := entry{offset: offset}
		e.name, _, err = r.header()
		if errors.Is(err, io.EOF) {
			return entries, nil
		} else if err != nil {
			return nil, err
		}
		err = r.sequence(func(bases []byte) {
			_, _ = out.Write(bases) // Flush reports the error
			e.length += int64(len(bases))
		})
		if err != nil {
			return nil, err
		}
		if err := out.Flush(); err != nil {
			return nil, fmt.Errorf("unpacking %s into the temporary folder: %w", r.name, err)
		}
		e.lineBases, e.lineBytes = e.length, e.length
		entries, offset = append(entries, e), offset+e.length
	}
}
