// Package bam reads alignments from BAM and SAM files without allocating for each.
//
// A Reader gives one Record after another. To decode in parallel, read the header
// with ReadHeader and call Parse or Header.AppendSAM from many goroutines.
package bam

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

var le = binary.LittleEndian

// Flags are the bits of a record's FLAG field.
type Flags uint16

// The flags, in the specification's order.
const (
	Paired Flags = 1 << iota
	ProperPair
	Unmapped
	MateUnmapped
	Reverse
	MateReverse
	Read1
	Read2
	Secondary
	QCFail
	Duplicate
	Supplementary
)

// Has reports whether any bit of g is set in f.
func (f Flags) Has(g Flags) bool { return f&g != 0 }

// fixedBytes is the size of the fields that every record opens with.
const fixedBytes = 32

// A Record is a view of one checked alignment. It and the slices that it returns
// are valid as long as the bytes that it was parsed from.
type Record struct {
	b         []byte
	longCigar uint32 // where the true CIGAR begins, if it lies in the CG tag
	usual     uint32 // see UsualTags
}

// Parse checks b, one BAM record without its leading size, so that no method of
// the result can fail. The header lists the given number of contigs.
func Parse(b []byte, contigs int) (Record, error) {
	if usual, ok := checkShort(b, contigs); ok {
		return Record{b: b, usual: usual}, nil
	}
	return parseAny(b, contigs)
}

func parseAny(b []byte, contigs int) (Record, error) {
	if len(b) < fixedBytes || len(b) > MaxRecordBytes {
		return Record{}, sizeError(len(b))
	}
	head := (*[fixedBytes]byte)(b)
	cigarAt := fixedBytes + int(head[8])
	basesAt := cigarAt + 4*int(le.Uint16(head[12:]))
	length := int(le.Uint32(head[16:]))
	tagsAt := basesAt + (3*length+1)>>1
	if tagsAt > len(b) {
		return Record{}, errors.New("name, CIGAR and bases overrun the record")
	}
	if head[8] == 0 || b[cigarAt-1] != 0 {
		return Record{}, errors.New("the read name is not terminated")
	}
	r := Record{b: b}
	if uint(le.Uint32(head[:])+1) > uint(contigs) || uint(le.Uint32(head[20:])+1) > uint(contigs) {
		return r.refuse("names a contig that the header does not list")
	}
	for at := tagsAt; at < len(b); {
		end := 0
		if at+3 < len(b) {
			end = tagEnd(b, at)
		}
		if end == 0 {
			return r.refuse("has a malformed tag %q", b[at:min(at+2, len(b))])
		}
		if string(b[at:at+3]) == "CGB" && b[at+3]|0x20 == 'i' && r.hasStandIn() {
			r.longCigar = uint32(at + 8)
		}
		at = end
	}
	start := int(int32(le.Uint32(head[4:])))
	onRead, onContig, ok := r.Cigar().lengths()
	switch {
	case r.Flags().Has(Unmapped):
	case !ok:
		return r.refuse("has an unknown CIGAR operation")
	case onRead != length && length != 0 && r.Cigar().Len() > 0:
		return r.refuse("has %d bases but a CIGAR for %d", length, onRead)
	case start < -1 || start+onContig > MaxContigLength:
		return r.refuse("lies outside positions 1 to %d", MaxContigLength)
	}
	return r, nil
}

func (r Record) refuse(format string, a ...any) (Record, error) {
	return Record{}, fmt.Errorf("read %q %s", r.Name(), fmt.Sprintf(format, a...))
}

// These are worked out and not stored, which keeps a Record small enough to live in registers.
func (r Record) basesAt() int { return fixedBytes + int(r.b[8]) + 4*int(le.Uint16(r.b[12:14])) }
func (r Record) tagsAt() int  { return r.basesAt() + (3*r.Len()+1)>>1 }

// hasStandIn reports whether the CIGAR field only holds the place of a longer one.
func (r Record) hasStandIn() bool {
	c := r.Cigar()
	if c.Len() == 0 {
		return false
	}
	op, n := c.At(0)
	return op == SoftClip && (n == r.Len() || r.Len() == 0)
}

// Bytes is the record as BAM stores it, without its leading size.
func (r Record) Bytes() []byte { return r.b }

// Clone copies the record to the end of buf. It returns the copy and the longer buf.
func (r Record) Clone(buf []byte) (Record, []byte) {
	at := len(buf)
	buf = append(buf, r.b...)
	r.b = buf[at:]
	return r, buf
}

// SetContigs overwrites Contig and MateContig in the record's bytes.
func (r Record) SetContigs(contig, mate int) {
	le.PutUint32(r.b, uint32(contig))
	le.PutUint32(r.b[20:], uint32(mate))
}

// Contig numbers the reference sequence, or is -1 for none.
func (r Record) Contig() int { return int(int32(le.Uint32(r.b))) }

// Start is the 0-based position of the first aligned base, or -1 for none.
func (r Record) Start() int { return int(int32(le.Uint32(r.b[4:8]))) }

// End is the position after the last aligned base. It walks the CIGAR.
func (r Record) End() int {
	_, n, _ := r.Cigar().lengths()
	return r.Start() + n
}

// MapQ is the mapping quality.
func (r Record) MapQ() int { return int(r.b[9]) }

// Flags is the FLAG field.
func (r Record) Flags() Flags { return Flags(le.Uint16(r.b[14:16])) }

// Len is the number of stored bases, 0 if the sequence is "*".
func (r Record) Len() int { return int(le.Uint32(r.b[16:20])) }

// MateContig is the mate's Contig.
func (r Record) MateContig() int { return int(int32(le.Uint32(r.b[20:24]))) }

// MateStart is the mate's Start.
func (r Record) MateStart() int { return int(int32(le.Uint32(r.b[24:28]))) }

// TemplateLength is the signed TLEN field.
func (r Record) TemplateLength() int { return int(int32(le.Uint32(r.b[28:32]))) }

// Name is the read's name.
func (r Record) Name() []byte { return r.b[fixedBytes : fixedBytes-1+int(r.b[8])] }

// Cigar is the alignment's true CIGAR, taken from the CG tag where it is stored there.
func (r Record) Cigar() Cigar {
	at, ops := fixedBytes+uint32(r.b[8]), uint32(le.Uint16(r.b[12:]))
	if r.longCigar != 0 {
		at, ops = r.longCigar, le.Uint32(r.b[r.longCigar-4:])
	}
	return Cigar{r.b[at : at+4*ops]}
}

// Qualities are the bases' Phred scores, all 255 if unknown.
func (r Record) Qualities() []byte { return r.b[r.tagsAt()-r.Len() : r.tagsAt()] }

// Limits on input, far above anything real. They keep a damaged length field from exhausting memory.
const (
	MaxRecordBytes  = 64 << 20      // one BAM record or SAM line; the longest reads known take 10 MiB
	MaxHeaderBytes  = 256 << 20     // a header's text, and again its list of contigs
	MaxContigs      = 1 << 24       // contigs in a header
	MaxContigLength = math.MaxInt32 // as in the specification
)
