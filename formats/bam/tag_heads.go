package bam

import "math/bits"

// TagHeads is a short cut to Tags, for loops over millions of short reads. A tag's head is its first four bytes,
// lowest first: the name, the type, and the first byte of the value. Each head is stored in heads, at the slot that
// slots has for the name. It reports false, leaving the work to Tags, if the record is long, has no spare capacity
// as one from a batch has, or holds an array or a fraction.
func (r *Record) TagHeads(slots *[1 << 16]uint8, heads *[8]uint32) bool {
	if len(r.b) > shortBytes || cap(r.b) < len(view{}) {
		return false
	}
	const kind, upperKind, ones = 0xff << 16, 0xdf << 16, 0x0101010101010101
	v, end := (*view)(r.b[:len(view{})]), uint(len(r.b))
	basesAt := fixedBytes + uint(v[8]) + 4*uint(le.Uint16(v[12:]))
	for at := basesAt + (3*uint(v.word(16))+1)>>1; at < end; at += 4 {
		head := v.word(at)
		heads[slots[uint16(head)]%8] = head
		switch {
		case head&upperKind == 'C'<<16, head&kind == 'A'<<16:
		case head&kind == 'Z'<<16:
			for ; ; at += 8 { // the string was checked to end
				word := v.wide(at + 3)
				if zeros := (word - ones) &^ word & (0x80 * ones); zeros != 0 {
					at += uint(bits.TrailingZeros64(zeros)) >> 3
					break
				}
			}
		case head&upperKind == 'S'<<16:
			at++
		case head&upperKind == 'I'<<16:
			at += 3
		default:
			return false
		}
	}
	return true
}
