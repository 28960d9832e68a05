package inflate

import "encoding/binary"

var le = binary.LittleEndian

// A lane holds the buffers and tables for one stream.
//
// Both buffers are indexed by 16 bits and padded, so whole words can be moved with no bounds check.
// Damaged data may wrap an index round, but the positions themselves only grow, and give it away.
type lane struct {
	lengths   [lengthTableSize]entry
	distances [distanceTableSize]entry
	in        [MaxBytes + 32]byte
	out       *[Room]byte
	limit     uintptr //nolint:unused // the kernel keeps here the last address at which a step may begin

	bits    uint64 // the next bits of input, lowest first
	held    uint32 // its low six bits count those that precede in[read]
	read    int
	written int

	available, size int  // bytes of input, and of output to expect
	code            code // scratch space for making the tables
	final           bool // the block in hand is the last
	state           state
}

type state int

const (
	finished  state = iota
	atSymbols       // the tables are set, and a block's symbols come next
	corrupt
)

func (d *lane) open(dst, src []byte) {
	if len(src) > MaxBytes || len(dst) > MaxBytes {
		d.state = corrupt
		return
	}
	d.out, d.size, d.written = (*[Room]byte)(dst[:Room]), len(dst), 0
	d.available, d.final = copy(d.in[:], src), false
	d.seek(0)
	d.state = d.nextBlock()
}

// reach is more than one step can write beyond where it begins: a few literals, the longest match and a whole move.
const reach = 384

// finishBlock decodes the rest of a block's symbols, and moves on.
func (d *lane) finishBlock() {
	beyond := [reach]byte(d.out[d.size:])
	d.state = corrupt
	if d.decodeSymbols() {
		d.state = d.nextBlock()
	}
	copy(d.out[d.size:], beyond[:])
}

// nextBlock goes on to the next block that has symbols.
func (d *lane) nextBlock() state {
	for !d.final && d.position() <= d.available {
		d.final = d.take(1) == 1
		switch kind := d.take(2); {
		case kind == 0 && d.copyStored():
		case kind == 1 && d.setFixedCodes(), kind == 2 && d.readCodes():
			return atSymbols
		default:
			return corrupt
		}
	}
	if d.position() > d.available || d.written != d.size {
		return corrupt
	}
	return finished
}

// tell is the number of bits taken.
func (d *lane) tell() int { return 8*d.read - int(d.held&63) }

func (d *lane) seek(bit int) {
	d.bits, d.held, d.read = 0, 0, bit/8
	d.take(uint32(bit % 8))
}

// refill tops bits up without a branch. Afterwards all 64 are good, and at least 56 are counted as held.
func (d *lane) refill(bits uint64, held uint32, read int) (uint64, uint32, int) {
	at := int(uint16(read))
	return bits | le.Uint64(d.in[at:at+8])<<(held&63), held | 56, read + int(^held>>3&7)
}

// take reads a number of n bits.
func (d *lane) take(n uint32) int {
	d.bits, d.held, d.read = d.refill(d.bits, d.held, d.read)
	v := d.bits & (1<<n - 1)
	d.bits >>= n
	d.held -= n
	return int(v)
}

// position is the number of input bytes from which any bit has been taken.
func (d *lane) position() int { return d.read - int(d.held&63)/8 }

func (d *lane) copyStored() bool {
	d.take(d.held & 7)
	n, inverse := d.take(16), d.take(16)
	at := d.position()
	if n != inverse^0xffff || at+n > d.available || d.written+n > d.size {
		return false
	}
	d.written += copy(d.out[d.written:], d.in[at:at+n])
	d.bits, d.held, d.read = 0, 0, at+n
	return true
}

// decodeSymbols decodes up to the end of a block. It calls nothing that is not inlined,
// and looks the next entry up as early as it can.
func (d *lane) decodeSymbols() bool {
	bits, held, read := d.refill(d.bits, d.held, d.read)
	out, at := d.out, d.written
	e := d.lengths[bits&lengthMask]
	for at <= d.size {
		bits, held, read = d.refill(bits, held, read)
		if e&isLiteral != 0 {
			out[uint16(at)] = byte(e >> 8)
			at++
			bits, held = bits>>(e&63), held-uint32(e)
			e = d.lengths[bits&lengthMask]
			if e&isLiteral != 0 {
				out[uint16(at)] = byte(e >> 8)
				at++
				bits, held = bits>>(e&63), held-uint32(e)
				e = d.lengths[bits&lengthMask]
				if e&isLiteral != 0 {
					out[uint16(at)] = byte(e >> 8)
					at++
					bits, held = bits>>(e&63), held-uint32(e)
					e = d.lengths[bits&lengthMask]
					continue
				}
			}
			bits, held, read = d.refill(bits, held, read)
		}
		if e&isLink != 0 && e&isRare != 0 {
			e = d.lengths[uint(int(uint16(e>>8))+field(bits, lengthBits, e>>24))%lengthTableSize]
			if e&isLiteral != 0 {
				out[uint16(at)] = byte(e >> 8)
				at++
				bits, held = bits>>(e&63), held-uint32(e)
				e = d.lengths[bits&lengthMask]
				continue
			}
		}
		length, n := int(e>>24), e>>16
		if e&isRare != 0 {
			if e&(isEnd|isInvalid) != 0 {
				d.bits, d.held, d.read, d.written = bits>>(n&63), held-uint32(n), read, at
				return e&isEnd != 0 && at <= d.size
			}
			length, n = 3+int(uint8(e>>8))+field(bits, n, e>>24), n+e>>24&15
		}
		bits, held = bits>>(n&63), held-uint32(n)

		e = d.distances[bits&distanceMask]
		if e&isDistanceLink != 0 {
			e = d.distances[uint(1<<distanceBits+int(uint8(e>>8))+field(bits, distanceBits, e))%distanceTableSize]
		}
		if e>>16 == 0 {
			return false
		}
		distance := int(e>>16) + int(bits&(1<<(e&63)-1)>>(e>>8&63))
		bits, held = bits>>(e&63), held-uint32(e)
		e = d.lengths[bits&lengthMask] // a match takes at most 48 bits, so enough are left

		from := at - distance
		if from < 0 {
			return false
		}
		dst, src := window(out, at), window(out, from)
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

func window(out *[Room]byte, at int) *[windowBytes]byte {
	return (*[windowBytes]byte)(out[uint16(at):])
}

// move16 copies 16 bytes, reading them all before it writes any.
func move16(dst, src []byte) { *(*[16]byte)(dst) = *(*[16]byte)(src) }
