package inflate

import "math/bits"

// An entry says what the next bits of input mean:
//
//	bits  0-5   how many to take, extra bits included; for a link, how many index its table
//	bits  8-13  the length of the code alone
//	bits 16-31  a literal, the base of a length or distance, or where a link's table is
type entry uint32

const (
	isLink    entry = 1 << 6  // to a second table, for a long code
	isEnd     entry = 1 << 7  // of the block
	isRare    entry = 1 << 15 // a link, the end, or a code that must not occur
	isLiteral entry = 1 << 14
)

// value adds a length's or distance's extra bits to its base.
func (e entry) value(bits uint64) int {
	return int(e>>16) + int(bits&(1<<(e&63)-1)>>(e>>8&63))
}

// follow gives the index that a link leads to.
func (e entry) follow(bits uint64) uint { return uint(e>>16) + uint(bits&(1<<(e&63)-1)) }

const (
	maxCodeBits = 15

	// The first tables are indexed by this many bits. The sizes leave room for the most
	// that second tables can need, and are powers of two so that indexes can be masked.
	lengthBits, lengthTableSize     = 11, 4096
	distanceBits, distanceTableSize = 8, 512
	lengthMask, distanceMask        = 1<<lengthBits - 1, 1<<distanceBits - 1
	headerBits                      = 7

	// The last two symbols of each alphabet have fixed codes but no meaning.
	maxLengthSymbols, maxDistanceSymbols = 288, 32
	endSymbol                            = 256
)

// What each symbol means, as an entry that lacks only its code's length.
var lengthSymbols, distanceSymbols, headerSymbols = symbols()

func symbols() (lengths [maxLengthSymbols]entry, distances [maxDistanceSymbols]entry, header [len(headerOrder)]entry) {
	for s := range entry(endSymbol) {
		lengths[s] = isLiteral | s<<16
	}
	lengths[endSymbol] = isRare | isEnd
	for s, base := 0, 3; s < 28; s++ {
		extra := max(0, s/4-1)
		lengths[endSymbol+1+s] = entry(base<<16 | extra)
		base += 1 << extra
	}
	lengths[285], lengths[286], lengths[287] = 258<<16, isRare, isRare
	for s, base := 0, 1; s < 30; s++ {
		extra := max(0, s/2-1)
		distances[s] = entry(base<<16 | extra)
		base += 1 << extra
	}
	distances[30], distances[31] = isRare, isRare
	for s := range header {
		header[s] = entry(s << 16)
	}
	return lengths, distances, header
}

var fixedLengths = func() (lengths [maxLengthSymbols + maxDistanceSymbols]uint8) {
	s := 0
	for _, run := range [][2]int{{144, 8}, {256, 9}, {280, 7}, {maxLengthSymbols, 8}, {len(lengths), 5}} {
		for ; s < run[0]; s++ {
			lengths[s] = uint8(run[1])
		}
	}
	return lengths
}()

// headerOrder is the order in which a block lists the codes that its other codes are written in.
var headerOrder = [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}

// readCodes reads the codes of a dynamic block.
func (d *Decoder) readCodes() bool {
	split := 257 + d.take(5)
	total := split + 1 + d.take(5)
	var header [len(headerOrder)]uint8
	for _, s := range headerOrder[:4+d.take(4)] {
		header[s] = uint8(d.take(3))
	}
	var table [1 << headerBits]entry
	if split > maxLengthSymbols-2 || total-split > maxDistanceSymbols-2 || !build(table[:], headerBits, header[:], headerSymbols[:]) {
		return false
	}
	var lengths [maxLengthSymbols + maxDistanceSymbols]uint8
	for n := 0; n < total; {
		d.bits, d.held, d.read = d.refill(d.bits, d.held, d.read)
		e := table[d.bits%(1<<headerBits)]
		d.bits, d.held = d.bits>>(e&63), d.held-uint32(e)
		switch s := uint8(e >> 16); {
		case e&isRare != 0 || s == 16 && n == 0:
			return false
		case s < 16:
			lengths[n] = s
			n++
		case s == 16:
			for range 3 + d.take(2) {
				lengths[n] = lengths[n-1]
				if n++; n > total {
					return false
				}
			}
		case s == 17:
			n += 3 + d.take(3)
		default:
			n += 11 + d.take(7)
		}
		if n > total {
			return false
		}
	}
	return d.setCodes(lengths[:total], split)
}

// setCodes takes the code lengths of both alphabets, of which the distances' begin at split.
func (d *Decoder) setCodes(lengths []uint8, split int) bool {
	return build(d.lengths[:], lengthBits, lengths[:split], lengthSymbols[:]) &&
		build(d.distances[:], distanceBits, lengths[split:], distanceSymbols[:])
}

// build fills table for the canonical code with the given lengths, or reports that there is none.
// As in zlib, a code may leave patterns unused only if it is empty or a single bit.
func build(table []entry, tableBits int, lengths []uint8, meanings []entry) bool {
	var count, next [maxCodeBits + 2]int
	for _, n := range lengths {
		count[n&maxCodeBits]++
	}
	used := 0
	for n := 1; n <= maxCodeBits; n++ {
		used = 2*used + count[n]
		next[n+1] = next[n] + count[n]
	}
	coded := len(lengths) - count[0]
	if used != 1<<maxCodeBits && coded > 0 && (coded > 1 || count[1] != 1) {
		return false
	}
	var sorted [maxLengthSymbols]entry
	next[0] = coded
	for s, n := range lengths {
		sorted[next[n&maxCodeBits]] = meanings[s]
		next[n&maxCodeBits]++
	}

	// Input is read lowest bit first, so codes are reversed, and the table for codes
	// one bit longer starts as two copies of the last.
	rest, code := sorted[:coded], uint16(0)
	table[0] = isRare
	for n := 1; n <= tableBits; n++ {
		copy(table[1<<(n-1):], table[:1<<(n-1)])
		for _, e := range rest[:count[n]] {
			table[bits.Reverse16(code)] = e + entry(n<<8|n)
			code += 1 << (16 - n)
		}
		rest = rest[count[n]:]
	}

	free, second, secondBits := 1<<tableBits, 0, 0
	for n := tableBits + 1; len(rest) > 0; n++ {
		for ; count[n] > 0; count[n]-- {
			reversed, own := int(bits.Reverse16(code)), n-tableBits
			if reversed>>tableBits == 0 { // the first code of a prefix: its table is as deep as the codes that fill it
				secondBits = own
				for room := 1<<own - count[n]; room > 0; room = 2*room - count[tableBits+secondBits] {
					secondBits++
				}
				second, free = free, free+1<<secondBits
				table[reversed] = isRare | isLink | entry(second<<16|secondBits)
			}
			for i := reversed >> tableBits; i < 1<<secondBits; i += 1 << own {
				table[second+i] = rest[0] + entry(own<<8|own)
			}
			rest, code = rest[1:], code+1<<(16-n)
		}
	}
	return true
}
