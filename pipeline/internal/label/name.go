package label

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

func mix(h, x uint64) uint64 {
	hi, lo := bits.Mul64(h^x^0xA0761D6478BD642F, 0xE7037ED1A0B428DB)
	return hi ^ lo
}

// hash is the same in every run, unlike the standard library's fast ones: samples are drawn by it.
func hash(b []byte) uint64 {
	h, _ := hashName(b)
	return h
}

// hashName gives the hash of a name, and whether it may have a field with a value: an = before its last byte.
func hashName(b []byte) (h uint64, fields bool) {
	h = uint64(len(b))
	if len(b) < 8 {
		for _, c := range b {
			h = h<<8 | uint64(c)
		}
		return mix(h, 0), true
	}
	const ones = 0x0101010101010101
	equals := func(word uint64) uint64 { word ^= '=' * ones; return (word - ones) &^ word }
	last := binary.LittleEndian.Uint64(b[len(b)-8:])
	seen := equals(last << 8)
	h = mix(h, 0)
	for i := 0; i < len(b)-8; i += 8 {
		word := binary.LittleEndian.Uint64(b[i : i+8])
		h, seen = mix(h, word), seen|equals(word)
	}
	return mix(h, last), seen&(0x80*ones) != 0
}

// A field's name is read as a word, in lower case.
const (
	lowerCase = 0x20202000
	tagField  = '_' | 't'<<8 | 'a'<<16 | 'g'<<24
	umiField  = '_' | 'u'<<8 | 'm'<<16 | 'i'<<24
)

// bareTag is parseName for a name with no values, as most have.
func bareTag(name []byte) hitFlags {
	if n := len(name); n >= 5 && name[n-1] == '=' && binary.LittleEndian.Uint32(name[n-5:])|lowerCase == tagField {
		return tagged
	}
	return 0
}

// parseName reads the last _TAG= and _UMI= fields that trimming left in a name.
func parseName(name []byte) (flags hitFlags, umi []byte) {
	for len(name) > 0 {
		at := bytes.IndexByte(name, '=')
		if at < 0 {
			break
		}
		key, value := name[max(0, at-4):at], name[at+1:]
		name = value
		for i, c := range value {
			if c == '_' {
				value = value[:i]
				break
			}
		}
		if len(key) < 4 {
			continue
		}
		switch binary.LittleEndian.Uint32(key) | lowerCase {
		case tagField:
			flags = tagged
			for _, c := range value {
				switch c {
				case 'S', 's':
					flags |= namedStart
				case 'E', 'e':
					flags |= namedEnd
				}
			}
		case umiField:
			umi = value
		}
	}
	return flags, umi
}

// uncorrected marks the ID of a UMI that may have a wrong base.
const uncorrected = 1 << 31

// moleculeID stands for a UMI with its cell's barcode, as model.Read.UMI describes. It is 0 for no UMI.
func moleculeID(umi, cell []byte, corrected bool) uint32 {
	if len(umi) == 0 || string(umi) == "-" {
		return 0
	}
	if corrected || !allBases(umi) {
		return max(1, uint32(mix(hash(umi), hash(cell)>>1))&^uncorrected)
	}
	const places = 15 // of two bits each; a longer UMI wraps round
	id := uint32(mix(hash(cell), uint64(len(umi))))
	for i, b := range umi {
		id ^= baseCode(b) << (i % places * 2)
	}
	return id | uncorrected
}

// baseCode gives a letter two bits. In ASCII, the second to fourth tell A, C, G and T apart, in either case, and N reads as A.
func baseCode(letter byte) uint32 { return uint32(letter>>1^letter>>2) & 3 }

// allBases allows the hyphen or plus that joins the halves of a UMI.
func allBases(umi []byte) bool { return len(bytes.TrimLeft(umi, "ACGTNacgtn-+")) == 0 }
