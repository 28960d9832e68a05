package bam

import (
	"encoding/binary"
	"slices"
	"strings"
)

const baseLetters = "=ACMGRSVTWYHKDBN"

// Base is the i'th stored base as a capital letter, for i below Len.
func (r Record) Base(i int) byte { return baseAt(r.b[r.basesAt():], i) }

func baseAt(packed []byte, i int) byte { return baseLetters[packed[i>>1]>>(4*(^i&1))&15] }

// AppendBases appends the stored bases from start up to end to dst, as capital letters.
func (r Record) AppendBases(dst []byte, start, end int) []byte {
	packed := r.b[r.basesAt():]
	if end-start < 8 {
		for i := start; i < end; i++ {
			dst = append(dst, baseAt(packed, i))
		}
		return dst
	}
	dst = slices.Grow(dst, end-start)[:len(dst)+end-start]
	letters := dst[len(dst)-(end-start):]
	for i := 0; i < len(letters); i += 8 {
		i = min(i, len(letters)-8) // the last eight may overlap those before
		// The qualities follow, so a whole word can be read.
		four := binary.BigEndian.Uint64(packed[(start+i)>>1:]) << (4 * ((start + i) & 1))
		le.PutUint64(letters[i:], uint64(basePairs[four>>56])|uint64(basePairs[uint8(four>>48)])<<16|
			uint64(basePairs[uint8(four>>40)])<<32|uint64(basePairs[uint8(four>>32)])<<48)
	}
	return dst
}

// basePairs spells the two bases in a byte.
var basePairs = func() (pairs [256]uint16) {
	for b := range pairs {
		pairs[b] = uint16(baseLetters[b>>4]) | uint16(baseLetters[b&15])<<8
	}
	return pairs
}()

// TwoBit gives the 32 stored bases from start on, the first highest, with 0 to 3 for A, C, G and T.
// N reads as A, and so does what lies off either end of the read.
func (r Record) TwoBit(start int) uint64 {
	const bases, bytes = 32, 16 + 8 // the qualities follow, so whole words can be read
	if start < 0 || start+bases > r.Len() {
		var codes uint64
		for i := max(0, start); i < min(r.Len(), start+bases); i++ {
			codes |= twoBit(uint64(strings.IndexByte(baseLetters, r.Base(i)))) << (2 * (start + bases - 1 - i))
		}
		return codes
	}
	packed, odd := (*[bytes]byte)(r.b[r.basesAt()+start>>1:]), 4*(start&1)
	first, second := binary.BigEndian.Uint64(packed[:]), binary.BigEndian.Uint64(packed[8:])
	return twoBit(first<<odd|second>>(64-odd))<<bases | twoBit(second<<odd|uint64(packed[16])>>(8-odd))
}

// twoBit packs 16 bases as BAM stores them, with a bit each for A, C, G and T, into half the room.
func twoBit(stored uint64) uint64 {
	const lowest = 0x1111111111111111
	codes := stored>>1&(3*lowest) ^ stored>>3&lowest*3
	codes = (codes | codes>>2) & 0x0f0f0f0f0f0f0f0f
	codes = (codes | codes>>4) & 0x00ff00ff00ff00ff
	codes = (codes | codes>>8) & 0x0000ffff0000ffff
	return (codes | codes>>16) & 0xffffffff
}
