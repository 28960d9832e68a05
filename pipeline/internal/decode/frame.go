package decode

import (
	"bytes"
	"fmt"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/bgzf"
)

// headroom is left before inflated data, so that the start of a short read's record
// can be brought over from the stretch before without moving the rest.
const headroom = 2 << 10

// A stretch is inflated data. Once framed it holds whole records.
type stretch struct {
	buf   []byte
	start int // of the data in buf
	first int // records before it in the file
	count int // records in it

	// Most writers of BAM start each block with a record. So a stretch is parsed on that guess
	// while it is still in the cache, and framing only has to confirm that nothing was carried over.
	guessed bool
	batch   Batch // points into buf

	lent *buffers // set by borrow
}

func (s *stretch) Size() int { return cap(s.buf) + s.batch.Size() }

func (s *stretch) Reset() {
	s.batch.Reset()
	*s = stretch{buf: s.buf[:0], batch: s.batch}
}

// borrow gives an empty stretch spare buffers, which parse hands on to a Batch.
func (s *stretch) borrow() {
	s.lent = spareBuffers.Get().(*buffers)
	s.buf, s.batch.Alignments = s.lent.data, s.lent.alignments
}

// A framer moves the edges of one file's stretches to the edges of its records.
type framer struct {
	*file
	carry []byte // the start of a record
	count int
}

func (fr *framer) frame(s *stretch) error {
	carried := len(fr.carry)
	s.guessed = s.guessed && carried == 0
	if s.guessed {
		s.first = fr.count
		fr.count += s.count
		return nil
	}
	if carried <= s.start {
		s.start -= carried
		copy(s.buf[s.start:], fr.carry)
	} else {
		if room := bam.MaxRecordBytes + 4*batchBytes; carried > room/16 && cap(fr.carry) < room {
			fr.carry = append(make([]byte, 0, room), fr.carry...) // growing by steps would take several times as much
		}
		s.buf, fr.carry, s.start = append(fr.carry, s.buf[s.start:]...), s.buf, 0
	}
	data := s.buf[s.start:]
	var whole int
	var err error
	if fr.text {
		whole, s.count, err = wholeLines(data, carried)
	} else {
		whole, s.count, err = wholeRecords(data)
	}
	s.first = fr.count
	fr.count += s.count
	if err != nil {
		return fr.failAt(fr.count, err)
	}
	if whole == 0 && s.start == 0 { // a long record grows in place
		fr.carry, s.buf = s.buf, fr.carry[:0]
		return nil
	}
	fr.carry = append(fr.carry[:0], data[whole:]...)
	s.buf = s.buf[:s.start+whole]
	return nil
}

// finish puts in s a last line that had no ending.
func (fr *framer) finish(s *stretch) error {
	if len(fr.carry) > 0 && !fr.text {
		return fr.failAt(fr.count, fmt.Errorf("%w: the file stops inside it; copy or make the file again", bgzf.ErrTruncated))
	}
	if len(bytes.TrimSpace(fr.carry)) > 0 { // aligners end every line, but a line cut within its tags can still be read
		fr.d.opt.Warn(fr.name + ": the last line has no ending, so the file may be truncated; check the command that made it")
	}
	s.Reset()
	s.buf, s.first, fr.carry = fr.carry, fr.count, nil
	return nil
}

func wholeRecords(data []byte) (size, count int, err error) {
	for len(data)-size >= 4 {
		n, err := bam.RecordSize(data[size:])
		if err != nil || n > len(data)-size {
			return size, count, err
		}
		size += n
		count++
	}
	return size, count, nil
}

// wholeLines need not search the first carried bytes, which hold no line ending.
func wholeLines(data []byte, carried int) (size, count int, err error) {
	fresh := data[carried:]
	first := bytes.IndexByte(fresh, '\n')
	if first < 0 && len(data) > bam.MaxRecordBytes || carried+first > bam.MaxRecordBytes {
		return 0, 0, fmt.Errorf("longer than the limit of %d MiB", bam.MaxRecordBytes>>20)
	} else if first < 0 {
		return 0, 0, nil
	}
	return carried + bytes.LastIndexByte(fresh, '\n') + 1, bytes.Count(fresh, []byte{'\n'}), nil
}
