package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// A run is a sorted series of blocks. A block is its size and then entries compressed with S2.
// An entry is three words (size, input and source) and then a BAM record or, if the size has readBit, a Read.
// Only the process that wrote a run reads it.
type run struct{ r io.Reader }

const (
	entryHeadBytes = 12
	readBit        = 1 << 31
	splicedBit     = 1 << 31
)

// A load is entries waiting to be packed.
type load struct {
	data    []byte
	entries []entry
}

type entry struct {
	key      key
	at, size uint32
}

func (l *load) Size() int { return cap(l.data) + 16*cap(l.entries) }
func (l *load) Reset()    { l.data, l.entries = l.data[:0], l.entries[:0] }

// add appends b's reads, in order if b is sorted. It blanks their qualities, which would take most of the disk.
func (l *load) add(b *Batch) {
	for a, r := 0, 0; a+r < b.len(); {
		at := len(l.data)
		alignment, read := b.keys(a, r)
		if read < alignment {
			l.data = appendRead(l.data, &b.Reads[r])
			r++
		} else {
			l.data = appendAlignment(l.data, &b.Alignments[a])
			a++
		}
		l.entries = append(l.entries, entry{min(alignment, read), uint32(at), uint32(len(l.data) - at)})
	}
}

var unknownQualities = slices.Repeat([]byte{math.MaxUint8}, 1<<10)

func appendAlignment(dst []byte, a *Alignment) []byte {
	for q := a.Qualities(); len(q) > 0; {
		q = q[copy(q, unknownQualities):]
	}
	return append(appendWords(dst, len(a.Bytes()), a.Input, a.Source), a.Bytes()...)
}

// readFixedBytes is the size of a Read's entry before its blocks.
const readFixedBytes = 32

func appendRead(dst []byte, r *Read) []byte {
	dst = appendWords(dst, readBit|(readFixedBytes+8*len(r.Blocks)), r.Input, r.Source, r.Contig, int(r.Marks)<<8|int(uint8(r.Strand)))
	for _, w := range [...]model.Weight{r.Weight, r.StartWeight, r.EndWeight} {
		dst = le.AppendUint64(dst, uint64(w))
	}
	for _, b := range r.Blocks {
		if b.Spliced {
			b.Start |= splicedBit
		}
		dst = appendWords(dst, b.Start, b.End)
	}
	return dst
}

func appendWords(dst []byte, words ...int) []byte {
	for _, w := range words {
		dst = le.AppendUint32(dst, uint32(w))
	}
	return dst
}

func word(b []byte, i int) int { return int(le.Uint32(b[4*i:])) }

// packed is blocks of a run.
type packed struct{ blocks, plain []byte }

func (p *packed) Size() int { return cap(p.blocks) + cap(p.plain) }
func (p *packed) Reset()    { p.blocks = p.blocks[:0] }

// pack appends l's entries in their present order.
func (p *packed) pack(l *load) {
	for i, e := range l.entries {
		p.plain = append(p.plain, l.data[e.at:e.at+e.size]...)
		if len(p.plain) < feedBytes && i < len(l.entries)-1 {
			continue
		}
		at := len(p.blocks) + 4
		p.blocks = slices.Grow(p.blocks, 4+s2.MaxEncodedLen(len(p.plain)))
		size := len(s2.Encode(p.blocks[at:at], p.plain)) //nolint:staticcheck // its successor is another module, and no run outlives the process
		p.blocks, p.plain = appendWords(p.blocks, size)[:at+size], p.plain[:0]
	}
}

// fill reads the run's next block.
func (r run) fill(_ context.Context, out *Batch) error {
	s := scratches.Get().(*scratch)
	defer scratches.Put(s)
	block, err := r.read(s, 4)
	if errors.Is(err, io.EOF) {
		return io.EOF
	}
	if err == nil {
		block, err = r.read(s, word(block, 0))
	}
	if err == nil {
		// Blocks differ a little in size, and the slack lets them all use one buffer.
		out.data, err = s2.Decode(slices.Grow(out.data, feedBytes+feedBytes/8), block)
	}
	if err == nil {
		err = unpack(out)
	}
	if err != nil {
		return fmt.Errorf("cannot read back sorted reads from a temporary file: %w", withoutPath(err))
	}
	return nil
}

func (r run) read(s *scratch, n int) ([]byte, error) {
	s.block = slices.Grow(s.block[:0], n)[:n]
	_, err := io.ReadFull(r.r, s.block)
	return s.block, err
}

// unpack lists the entries in b.data.
func unpack(b *Batch) error {
	for data := b.data; len(data) > 0; {
		size, input, source := word(data, 0), word(data, 1), word(data, 2)
		body := data[entryHeadBytes:][:size&^readBit]
		data = data[entryHeadBytes+len(body):]
		if size&readBit == 0 {
			rec, err := bam.Parse(body, math.MaxInt32)
			if err != nil {
				return err
			}
			b.Alignments = append(b.Alignments, Alignment{rec, source, input})
			continue
		}
		at := len(b.blocks)
		for rest := body[readFixedBytes:]; len(rest) > 0; rest = rest[8:] {
			span := model.Span{Start: word(rest, 0) &^ splicedBit, End: word(rest, 1)}
			b.blocks = append(b.blocks, model.Block{Span: span, Spliced: word(rest, 0)&splicedBit != 0})
		}
		weight := func(i int) model.Weight { return model.Weight(le.Uint64(body[8+8*i:])) }
		b.Reads = append(b.Reads, Read{Contig: word(body, 0), Input: input, Draft: model.Draft{
			Blocks: b.blocks[at:], Strand: model.Strand(body[4]), Marks: model.Marks(word(body, 1) >> 8), Source: source,
			Weight: weight(0), StartWeight: weight(1), EndWeight: weight(2),
		}})
	}
	return nil
}
