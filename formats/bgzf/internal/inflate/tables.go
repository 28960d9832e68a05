package inflate

import "math/bits"

// An entry says what the next bits of input mean. From its lowest byte up, in the table of lengths:
//
//	a literal         isLiteral + bits, the byte, 0,    0
//	a short length    0,                0,        bits, the length; the bits include its extra ones
//	any other length  0,                base - 3, bits, isRare + extra bits
//	a link            0,                two for where its table is, isRare + isLink + that table's bits
//
// and in the table of distances:
//
//	a distance        bits with the extra ones, bits,        two for the base
//	a link            its table's bits,         where it is, 0, isDistanceLink
//
// So the kernel can take an entry for a literal and then for a short length: as what it is not, it does nothing.
type entry uint32

const (
	isLiteral entry = 1 << 6
	isRare    entry = 1 << 31
	isLink    entry = 1 << 30 // to a second table, for a long code
	isEnd     entry = 1 << 29 // of the block
	isInvalid entry = 1 << 28

	isDistanceLink entry = 1 << 31

	// shortMatch is the longest match that the kernel copies without a loop.
	shortMatch = 64
)

// field is the n bits that follow the first skip.
func field(bits uint64, skip, n entry) int { return int(bits >> (skip & 63) & (1<<(n&15) - 1)) }

// An alphabet says how to make one of the tables.
type alphabet struct {
	tableBits int
	meanings  []entry // of the symbols, lacking only their codes' lengths
	early     int     // the symbols that take that length times unit; the rest have it in their third byte
	unit      entry
	invalid   entry
	link      func(at, bits int) entry
}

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

var lengthAlphabet, distanceAlphabet, headerAlphabet = alphabets()

func alphabets() (lengths, distances, header alphabet) {
	lengths = alphabet{tableBits: lengthBits, early: endSymbol, unit: 1, invalid: isRare | isInvalid}
	lengths.link = func(at, bits int) entry { return isRare | isLink | entry(bits<<24|at<<8) }
	for s := range entry(endSymbol) {
		lengths.meanings = append(lengths.meanings, isLiteral|s<<8)
	}
	lengths.meanings = append(lengths.meanings, isRare|isEnd)
	for s, base := 0, 3; s < 28; s++ {
		extra := max(0, s/4-1)
		if extra == 0 {
			lengths.meanings = append(lengths.meanings, entry(base<<24))
		} else {
			lengths.meanings = append(lengths.meanings, isRare|entry(extra<<24|(base-3)<<8))
		}
		base += 1 << extra
	}
	lengths.meanings = append(lengths.meanings, isRare|(258-3)<<8, lengths.invalid, lengths.invalid)

	distances = alphabet{tableBits: distanceBits, early: maxDistanceSymbols, unit: 1<<8 | 1, meanings: make([]entry, maxDistanceSymbols)}
	distances.link = func(at, bits int) entry { return isDistanceLink | entry((at-1<<distanceBits)<<8|bits) }
	for s, base := 0, 1; s < 30; s++ {
		extra := max(0, s/2-1)
		distances.meanings[s] = entry(base<<16 | extra)
		base += 1 << extra
	}

	header = alphabet{tableBits: headerBits, early: len(headerOrder), unit: 1, invalid: isRare}
	for s := range headerOrder {
		header.meanings = append(header.meanings, entry(s<<16))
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

// A code lists its symbols by the length of their codes, each length's in order. That is all that defines it.
type code struct {
	count   [maxCodeBits + 1]int
	symbols [maxCodeBits + 1][maxLengthSymbols + maxDistanceSymbols + 8]uint16 // a last run may overshoot
}

func (c *code) add(symbol int, length uint8) {
	n := &c.count[length&maxCodeBits]
	c.symbols[length&maxCodeBits][*n] = uint16(symbol)
	*n++
}

// set makes c the code with these lengths.
func (c *code) set(lengths []uint8) *code {
	clear(c.count[:])
	for s, n := range lengths {
		c.add(s, n)
	}
	return c
}

// readCodes reads the codes of a dynamic block. Each length waits for the one before, which leaves time to list its symbol.
func (d *lane) readCodes() bool {
	split := 257 + d.take(5)
	total := split + 1 + d.take(5)
	var header [len(headerOrder)]uint8
	for _, s := range headerOrder[:4+d.take(4)] {
		header[s] = uint8(d.take(3))
	}
	var table [1 << headerBits]entry
	var ends codeEnds
	c := &d.code
	if split > maxLengthSymbols-2 || total-split > maxDistanceSymbols-2 || !headerAlphabet.build(table[:], c.set(header[:]), &ends) {
		return false
	}
	clear(c.count[:])
	var lengths [maxLengthSymbols + maxDistanceSymbols + 8]uint8
	input, held, read := d.refill(d.bits, d.held, d.read)
	n := 0
	for n < total {
		e := table[input%(1<<headerBits)] // enough bits are left, so this need not wait for more
		input, held, read = d.refill(input, held, read)
		input, held = input>>(e&63), held-uint32(e)
		s := e >> 16
		switch {
		case s < 16:
			lengths[n] = uint8(s)
			c.add(n, uint8(s))
			n++
		case e&isRare != 0 || s == 16 && n == 0:
			return false
		case s == 16: // the last length again
			for last, end := lengths[n-1], n+3+int(input&3); n < end; n++ {
				lengths[n] = last
				c.add(n, last)
			}
			input, held = input>>2, held-2
		case s == 17:
			input, held, n = input>>3, held-3, n+3+int(input&7)
		default:
			input, held, n = input>>7, held-7, n+11+int(input&127)
		}
	}
	d.bits, d.held, d.read = input, held, read
	return n == total && d.setCodes(lengths[:total], split)
}

func (d *lane) setFixedCodes() bool {
	d.code.set(fixedLengths[:])
	return d.setCodes(fixedLengths[:], maxLengthSymbols)
}

// setCodes takes the code lengths of both alphabets, of which the distances' begin at split. The lane's code lists them all.
func (d *lane) setCodes(lengths []uint8, split int) bool {
	for _, n := range lengths[split:] {
		d.code.count[n&maxCodeBits]--
	}
	var ends, distanceEnds codeEnds
	if !lengthAlphabet.build(d.lengths[:], &d.code, &ends) || !distanceAlphabet.build(d.distances[:], d.code.set(lengths[split:]), &distanceEnds) {
		return false
	}
	// Where the extra bits of a length are within the index too, each of their values gets its own entry.
	for s := split - 1; s > endSymbol; s-- {
		n, e := int(lengths[s]&maxCodeBits), lengthAlphabet.meanings[s]
		ends[n] -= 1 << (16 - n)
		extra, base := int(e>>24&15), int(e>>8&255)+3
		if n == 0 || e&isRare == 0 || extra == 0 || n+extra > lengthBits {
			continue
		}
		code, stride := int(bits.Reverse16(ends[n])), 1<<((n+extra)&15)
		for value := range min(1<<extra, shortMatch+1-base) {
			e := entry((base+value)<<24 | (n+extra)<<16)
			for i := code | value<<n; i <= lengthMask; i += stride {
				d.lengths[i&lengthMask] = e
			}
		}
	}
	return true
}

// codeEnds holds, for each length up to a table's bits, the code after the last one, in the highest bits.
type codeEnds [maxCodeBits + 1]uint16

// build fills table for the canonical code c, or reports that there is none.
// As in zlib, a code may leave patterns unused only if it is empty or a single bit.
func (a *alphabet) build(table []entry, c *code, ends *codeEnds) bool {
	used, coded := 0, 0
	for _, n := range c.count[1:] {
		used, coded = 2*used+n, coded+n
	}
	if used != 1<<maxCodeBits && coded > 0 && (coded > 1 || c.count[1] != 1) {
		return false
	}

	// Input is read lowest bit first, so codes are reversed, and the table for codes
	// one bit longer starts as two copies of the last.
	code, tableBits := uint16(0), a.tableBits
	table[0] = a.invalid
	for n := 1; n <= tableBits; n++ {
		copy(table[1<<(n-1):], table[:1<<(n-1)])
		step := uint16(1) << (16 - n)
		for _, s := range c.symbols[n][:c.count[n]] {
			table[bits.Reverse16(code)] = a.entryOf(s, n)
			code += step
		}
		ends[n] = code
	}

	free, linked, secondBits := 1<<tableBits, 0, 0
	for n := tableBits + 1; n <= maxCodeBits; n++ {
		for done, s := range c.symbols[n][:c.count[n]] {
			reversed, own := int(bits.Reverse16(code)), n-tableBits
			if reversed>>tableBits == 0 { // the first code of a prefix: its table is as deep as the codes that fill it
				secondBits = own
				for room := 1<<own - (c.count[n] - done); room > 0; room = 2*room - c.count[tableBits+secondBits] {
					secondBits++
				}
				linked, free = free, free+1<<secondBits
				table[reversed] = a.link(linked, secondBits)
			}
			for i := reversed >> tableBits; i < 1<<secondBits; i += 1 << own {
				table[linked+i] = a.entryOf(s, n)
			}
			code += 1 << (16 - n)
		}
	}
	return true
}

func (a *alphabet) entryOf(symbol uint16, codeBits int) entry {
	unit := a.unit
	if int(symbol) >= a.early {
		unit = 1 << 16
	}
	return a.meanings[symbol] + unit*entry(codeBits)
}
