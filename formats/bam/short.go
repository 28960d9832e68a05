package bam

import "math/bits"

// shortBytes holds a short read's usual record. A view of that size from the record's start,
// with its indexes masked, needs no checks of bounds, which would be a third of the work.
const shortBytes = 1 << 10

type view [shortBytes + 8]byte

func (v *view) word(at uint) uint32 { at %= shortBytes; return le.Uint32(v[at : at+4]) }
func (v *view) wide(at uint) uint64 { at %= shortBytes; return le.Uint64(v[at : at+8]) }

// opEffects hold masks for what an operation's length counts towards. An unknown one makes the read too long.
var opEffects = func() (ops [16]struct{ onRead, onContig, unknown uint }) {
	for i := range ops {
		ops[i].onRead, ops[i].onContig = -(readOps >> i & 1), -(contigOps >> i & 1)
		if i >= len(opLetters) {
			ops[i].unknown = shortBytes
		}
	}
	return ops
}()

// checkShort is a short cut to parseAny for a sound short read with tags that are whole numbers or strings.
// It also gives the usual tags, and reports false for any other record. What it sees beyond b never counts.
func checkShort(b []byte, contigs int) (usual uint32, ok bool) {
	if len(b) > shortBytes || cap(b) < len(view{}) {
		return 0, false
	}
	v, end := (*view)(b[:len(view{})]), uint(len(b))
	first := fixedBytes + uint(v[8])
	last, length := first+4*uint(le.Uint16(v[12:])), uint(v.word(16))
	at := last + (3*length+1)>>1
	if at > end || v[8] == 0 || v[first-1] != 0 || uint(v.word(0)+1) > uint(contigs) || uint(v.word(20)+1) > uint(contigs) {
		return 0, false
	}
	onContig := length
	if last-first != 4 || uint(v.word(first)) != length<<4|uint(Match) {
		onRead := uint(0)
		onContig = 0
		for i := first; i < last; i += 4 {
			word := v.word(i)
			op, n := &opEffects[word&15], uint(word>>4)
			onRead, onContig = onRead+n&op.onRead+op.unknown, onContig+n&op.onContig
		}
		if onRead != length {
			return 0, false
		}
	}
	if uint(v.word(4))+onContig > MaxContigLength {
		return 0, false
	}
	usual = usualKnown
	for ; at < end; at += 4 {
		head := v.word(at)
		switch value := head >> 24; head << 8 >> 8 {
		case tagNH:
			usual = usual&^0xff | value
			continue
		case tagHI:
			usual = usual&^(0xff<<8) | value<<8
			continue
		case tagNM:
			usual = usual&^(0xff<<16) | value<<16
			continue
		case tagXS:
			usual = (usual&^(0x7f<<24) | value&0x7f<<24) &^ (value >> 7 * usualKnown)
			continue
		case tagXM:
			continue
		}
		if telling[uint16(head)] {
			usual &^= usualKnown
		}
		switch kind := byte(head >> 16); {
		case kind|0x20 == 'c', kind == 'A':
		case kind == 'Z':
			const ones = 0x0101010101010101
			for ; at < end; at += 8 {
				word := v.wide(at + 3)
				if zeros := (word - ones) &^ word & (0x80 * ones); zeros != 0 {
					at += uint(bits.TrailingZeros64(zeros)) >> 3
					break
				}
			}
		case kind|0x20 == 's':
			at++
		case kind|0x20 == 'i':
			at += 3
		default:
			return 0, false
		}
	}
	if at != end {
		return 0, false
	}
	return usual, true
}
