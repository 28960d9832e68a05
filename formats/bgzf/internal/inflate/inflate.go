// Package inflate decodes DEFLATE data (RFC 1951) of at most 64 KiB, all at once.
//
// Knowing the sizes beforehand is what makes it fast: there is no window to slide and
// no state to suspend. The design follows Eric Biggers' libdeflate.
package inflate

import (
	"encoding/binary"
	"errors"
)

var le = binary.LittleEndian

// MaxBytes is the most that can be given to a Decoder, and the most that it gives back.
const MaxBytes = 1 << 16

// ErrCorrupt is the error for data that are not DEFLATE or do not have the stated size.
var ErrCorrupt = errors.New("the compressed data are corrupt")

// A Decoder holds buffers and tables. The zero value is ready to use.
//
// Both buffers are indexed by 16 bits and padded, so whole words can be moved with no bounds check.
// Damaged data may wrap an index round, but the positions themselves only grow, and give it away.
type Decoder struct {
	lengths   [lengthTableSize]entry
	distances [distanceTableSize]entry
	in        [MaxBytes + 8]byte
	out       [MaxBytes + windowBytes]byte

	bits    uint64 // the next bits of input, lowest first
	held    uint32 // its low six bits count those that precede in[read]
	read    int
	written int
	size    int
}

// Decode inflates src, which must give exactly size bytes. They are valid until the next call.
func (d *Decoder) Decode(src []byte, size int) ([]byte, error) {
	if len(src) > MaxBytes || size > MaxBytes {
		return nil, ErrCorrupt
	}
	copy(d.in[:], src)
	d.bits, d.held, d.read, d.written, d.size = 0, 0, 0, 0, size
	for final := false; !final; {
		final = d.take(1) == 1
		ok := false
		switch d.take(2) {
		case 0:
			ok = d.copyStored(len(src))
		case 1:
			ok = d.setCodes(fixedLengths[:], maxLengthSymbols) && d.decodeSymbols()
		case 2:
			ok = d.readCodes() && d.decodeSymbols()
		}
		if !ok || d.position() > len(src) {
			return nil, ErrCorrupt
		}
	}
	if d.written != size {
		return nil, ErrCorrupt
	}
	return d.out[:size], nil
}

// refill tops bits up without a branch. Afterwards all 64 are good, and at least 56 are counted as held.
func (d *Decoder) refill(bits uint64, held uint32, read int) (uint64, uint32, int) {
	at := int(uint16(read))
	return bits | le.Uint64(d.in[at:at+8])<<(held&63), held | 56, read + int(^held>>3&7)
}

// take reads a number of n bits.
func (d *Decoder) take(n uint32) int {
	d.bits, d.held, d.read = d.refill(d.bits, d.held, d.read)
	v := d.bits & (1<<n - 1)
	d.bits >>= n
	d.held -= n
	return int(v)
}

// position is the number of input bytes from which any bit has been taken.
func (d *Decoder) position() int { return d.read - int(d.held&63)/8 }

func (d *Decoder) copyStored(available int) bool {
	d.take(d.held & 7)
	n, inverse := d.take(16), d.take(16)
	at := d.position()
	if n != inverse^0xffff || at+n > available || d.written+n > d.size {
		return false
	}
	d.written += copy(d.out[d.written:], d.in[at:at+n])
	d.bits, d.held, d.read = 0, 0, at+n
	return true
}

// decodeSymbols decodes up to the end of a block. Most of a run's time is spent here, so it calls
// nothing that is not inlined, and looks the next entry up as early as it can.
func (d *Decoder) decodeSymbols() bool {
	bits, held, read := d.refill(d.bits, d.held, d.read)
	at := d.written
	e := d.lengths[bits&lengthMask]
	for at <= MaxBytes {
		bits, held, read = d.refill(bits, held, read)
		if e&isLiteral != 0 {
			d.out[uint16(at)] = byte(e >> 16)
			at++
			bits, held = bits>>(e&63), held-uint32(e)
			if e = d.lengths[bits&lengthMask]; e&isLiteral != 0 {
				d.out[uint16(at)] = byte(e >> 16)
				at++
				bits, held = bits>>(e&63), held-uint32(e)
				if e = d.lengths[bits&lengthMask]; e&isLiteral != 0 {
					d.out[uint16(at)] = byte(e >> 16)
					at++
					bits, held = bits>>(e&63), held-uint32(e)
					e = d.lengths[bits&lengthMask]
					continue
				}
			}
			bits, held, read = d.refill(bits, held, read)
		}
		if e&isRare != 0 {
			if e&isLink != 0 {
				bits, held = bits>>lengthBits, held-lengthBits
				e = d.lengths[e.follow(bits)%lengthTableSize]
			}
			if e&isLiteral != 0 {
				d.out[uint16(at)] = byte(e >> 16)
				at++
				bits, held = bits>>(e&63), held-uint32(e)
				e = d.lengths[bits&lengthMask]
				continue
			}
			if e&isRare != 0 {
				d.bits, d.held, d.read, d.written = bits>>(e&63), held-uint32(e), read, at
				return e&isEnd != 0 && at <= d.size
			}
		}
		length := e.value(bits)
		bits, held = bits>>(e&63), held-uint32(e)

		if e = d.distances[bits&distanceMask]; e&isRare != 0 {
			if e&isLink == 0 {
				return false
			}
			bits, held = bits>>distanceBits, held-distanceBits
			if e = d.distances[e.follow(bits)%distanceTableSize]; e&isRare != 0 {
				return false
			}
		}
		distance := e.value(bits)
		bits, held = bits>>(e&63), held-uint32(e)
		e = d.lengths[bits&lengthMask] // a match takes at most 48 bits, so enough are left

		from := at - distance
		if from < 0 {
			return false
		}
		dst, src := d.window(at), d.window(from)
		at += length
		switch {
		case distance >= 16:
			move16(dst[:], src[:])
			move16(dst[16:], src[16:])
			for i := 32; i < length; i += 32 {
				dst, src := (*[32]byte)(dst[i&511:]), (*[32]byte)(src[i&511:])
				move16(dst[:], src[:])
				move16(dst[16:], src[16:])
			}
		case distance == 1:
			for i, word := 0, uint64(src[0])*0x0101010101010101; i < length; i += 32 {
				dst := (*[32]byte)(dst[i&511:])
				le.PutUint64(dst[:], word)
				le.PutUint64(dst[8:], word)
				le.PutUint64(dst[16:], word)
				le.PutUint64(dst[24:], word)
			}
		default: // a move gets only as many bytes right as the distance, so that is doubled until it is enough
			i := 0
			for ; i < length && distance < 16; i, distance = i+distance, 2*distance {
				move16(dst[i&511:], src[:])
			}
			for j := 0; i < length; i, j = i+16, j+16 {
				move16(dst[i&511:], src[j&511:])
			}
		}
	}
	return false
}

// windowBytes is enough for a move at any offset of nine bits. Matches are at most 258 bytes long.
const windowBytes = 512 + 32

func (d *Decoder) window(at int) *[windowBytes]byte { return (*[windowBytes]byte)(d.out[uint16(at):]) }

// move16 copies 16 bytes, reading them all before it writes any.
func move16(dst, src []byte) { *(*[16]byte)(dst) = *(*[16]byte)(src) }
