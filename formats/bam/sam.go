package bam

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The columns of a SAM line.
const (
	colName = iota
	colFlags
	colContig
	colStart
	colMapQ
	colCigar
	colMateContig
	colMateStart
	colTemplate
	colBases
	colQualities
	columns
)

// numberColumns lists the numeric columns with their ranges.
var numberColumns = [...]struct {
	column   int
	name     string
	min, max int
}{
	{colFlags, "FLAG", 0, math.MaxUint16},
	{colStart, "POS", 0, MaxContigLength},
	{colMapQ, "MAPQ", 0, math.MaxUint8},
	{colMateStart, "PNEXT", 0, MaxContigLength},
	{colTemplate, "TLEN", math.MinInt32, math.MaxInt32},
}

// AppendSAM converts one SAM line, without its ending, to what Parse takes, and appends that to dst.
// As in samtools, a read on a contig that h does not list becomes unmapped.
func (h *Header) AppendSAM(dst, line []byte) ([]byte, error) {
	var col [columns][]byte
	for i := range col {
		var more bool
		col[i], line, more = bytes.Cut(line, []byte{'\t'})
		if !more && i < columns-1 {
			return dst, fmt.Errorf("a SAM record needs %d tab-separated columns, not %d; is the file truncated?", columns, i+1)
		}
	}
	var number [columns]int
	for _, c := range numberColumns {
		n, ok := atoi(col[c.column])
		if !ok || n < c.min || n > c.max {
			return dst, fmt.Errorf("%s is %.40q, not a number from %d to %d", c.name, col[c.column], c.min, c.max)
		}
		number[c.column] = n
	}
	if len(col[colName]) >= math.MaxUint8 {
		return dst, errors.New("the read name is longer than 254 bytes")
	}
	contig := h.number(col[colContig])
	mateContig := contig
	if string(col[colMateContig]) != "=" {
		mateContig = h.number(col[colMateContig])
	}
	if contig < 0 {
		number[colFlags] |= int(Unmapped)
	}
	bases := orNone(col[colBases])

	at := len(dst)
	for _, word := range [fixedBytes / 4]int{
		contig, number[colStart] - 1, len(col[colName]) + 1 | number[colMapQ]<<8, number[colFlags] << 16,
		len(bases), mateContig, number[colMateStart] - 1, number[colTemplate],
	} {
		dst = le.AppendUint32(dst, uint32(word))
	}
	dst = append(append(dst, col[colName]...), 0)
	cigarAt := len(dst)
	dst, err := appendCigar(dst, orNone(col[colCigar]))
	if err != nil {
		return dst, err
	}
	var long []byte
	if len(dst)-cigarAt > 4*math.MaxUint16 {
		long = slices.Clone(dst[cigarAt:])
		_, span, _ := Cigar{long}.lengths()
		dst = le.AppendUint32(dst[:cigarAt], uint32(len(bases)<<4|int(SoftClip)))
		dst = le.AppendUint32(dst, uint32(span<<4|int(Skip)))
	}
	le.PutUint16(dst[at+12:], uint16((len(dst)-cigarAt)/4))
	dst, err = appendSequence(dst, bases, col[colQualities])
	if err != nil {
		return dst, err
	}
	for field := range bytes.SplitSeq(line, []byte{'\t'}) {
		if len(field) == 0 {
			continue
		}
		var ok bool
		dst, ok = appendTag(dst, field)
		if !ok {
			return dst, fmt.Errorf("malformed tag %.40q", field)
		}
	}
	if long != nil {
		dst = append(le.AppendUint32(append(dst, "CGBI"...), uint32(len(long)/4)), long...)
	}
	return dst, nil
}

func (h *Header) number(contig []byte) int {
	if n, ok := h.numbers[string(contig)]; ok {
		return n
	}
	return -1
}

func orNone(column []byte) []byte {
	if string(column) == "*" {
		return nil
	}
	return column
}

// atoi is strconv.Atoi without the conversion to a string, for up to 18 digits.
func atoi(b []byte) (n int, ok bool) {
	sign := 1
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		if b[0] == '-' {
			sign = -1
		}
		b = b[1:]
	}
	for _, c := range b {
		if c-'0' > 9 {
			return 0, false
		}
		n = 10*n + int(c-'0')
	}
	return sign * n, len(b) > 0 && len(b) <= 18
}

func appendCigar(dst, text []byte) ([]byte, error) {
	const maxLength = 1<<28 - 1
	n, digits := 0, false
	for i, c := range text {
		if c-'0' <= 9 && n <= maxLength && i < len(text)-1 {
			n, digits = 10*n+int(c-'0'), true
			continue
		}
		op := strings.IndexByte(opLetters, c)
		if op < 0 || !digits || n > maxLength {
			return dst, fmt.Errorf("malformed CIGAR %.40q", text)
		}
		dst = le.AppendUint32(dst, uint32(n<<4|op))
		n, digits = 0, false
	}
	return dst, nil
}

// baseCodes gives each letter's four bits, and those of N for any other byte.
var baseCodes = func() (codes [256]byte) {
	for c := range codes {
		codes[c] = 15
	}
	for code, c := range []byte(baseLetters) {
		codes[c], codes[c|0x20] = byte(code), byte(code)
	}
	codes['U'], codes['u'] = codes['T'], codes['T']
	return codes
}()

func appendSequence(dst, bases, qualities []byte) ([]byte, error) {
	known := string(qualities) != "*"
	if known && len(qualities) != len(bases) {
		return dst, fmt.Errorf("%d bases but %d qualities; is the file truncated?", len(bases), len(qualities))
	}
	at, half := len(dst), (len(bases)+1)/2
	dst = slices.Grow(dst, half+len(bases))[:at+half+len(bases)]
	packed, scores := dst[at:at+half], dst[at+half:]
	for i := range len(bases) / 2 {
		packed[i] = baseCodes[bases[2*i]]<<4 | baseCodes[bases[2*i+1]]
	}
	if len(bases)%2 == 1 {
		packed[half-1] = baseCodes[bases[len(bases)-1]] << 4
	}
	if known {
		for i, c := range qualities {
			scores[i] = c - '!'
		}
	} else {
		for i := range scores {
			scores[i] = math.MaxUint8
		}
	}
	return dst, nil
}

func appendTag(dst, field []byte) (_ []byte, ok bool) {
	if len(field) < 5 || field[2] != ':' || field[4] != ':' {
		return dst, false
	}
	kind, value := field[3], field[5:]
	dst = append(dst, field[0], field[1], kind)
	switch kind {
	case 'A':
		return append(dst, value...), len(value) == 1
	case 'Z', 'H':
		return append(append(dst, value...), 0), bytes.IndexByte(value, 0) < 0
	case 'i':
		if n, ok := atoi(value); ok && uint(n) <= math.MaxUint8 { // as samtools stores it, and the short cuts expect
			return append(dst[:len(dst)-1], 'C', byte(n)), true
		} else if n > math.MaxInt32 {
			kind, dst[len(dst)-1] = 'I', 'I'
		}
		return appendNumber(dst, kind, value)
	case 'f', 'd':
		return appendNumber(dst, kind, value)
	case 'B':
		element, list, more := bytes.Cut(value, []byte{','})
		if len(element) != 1 || valueBytes[element[0]] == 0 {
			return dst, false
		}
		dst = le.AppendUint32(append(dst, element[0]), uint32(bytes.Count(value, []byte{','})))
		for ok = true; more && ok; {
			value, list, more = bytes.Cut(list, []byte{','})
			dst, ok = appendNumber(dst, element[0], value)
		}
		return dst, ok
	}
	return dst, false
}

func appendNumber(dst []byte, kind byte, text []byte) ([]byte, bool) {
	if kind == 'f' || kind == 'd' {
		x, err := strconv.ParseFloat(string(text), 64)
		if kind == 'f' {
			return le.AppendUint32(dst, math.Float32bits(float32(x))), err == nil
		}
		return le.AppendUint64(dst, math.Float64bits(x)), err == nil
	}
	n, ok := atoi(text)
	at := len(dst)
	dst = le.AppendUint32(dst, uint32(n))
	stored, isInteger := integer(kind, dst[at:])
	return dst[:at+int(valueBytes[kind])], ok && isInteger && stored == n
}
