package label

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// Nine short reads in ten have no clip, indel, UMI or unusual tag. The short cut here notes them
// as observe would, for half the work, by reading BAM's fields straight from their bytes.

var le = binary.LittleEndian

// Where BAM keeps the fields of a record.
const (
	contigByte, startByte, nameSizeByte, mapQByte, opsByte = 0, 4, 8, 9, 12
	flagsByte, lengthByte, mateContigByte, mateStartByte   = 14, 16, 20, 24
	nameByte                                               = 32
)

// notedIfNear is what the lower byte of FLAG says of a record whose mate, if any, lies near. toldBySign is what XS says.
var notedIfNear, toldBySign = func() (byFlags, bySign [256]noteFlags) {
	for i := range byFlags {
		flags := bam.Flags(i)
		if flags.Has(bam.Paired) {
			byFlags[i] = pairing(flags, true, 0)
		}
		byFlags[i] |= readOneReversed(flags, byFlags[i])
		bySign[i] = toldFlag(strandSigns[i])
	}
	return byFlags, bySign
}()

// allowsPlain reports whether the options leave every plain record as it is.
func (r *Run) allowsPlain() bool {
	return r.MinLength == 0 && r.MinLooseLen == 0 && r.MaxErrorRate == 0 && r.All == 0 && !slices.Contains(r.Roles, decode.Starts)
}

// observePlain notes a primary record that is all exons and introns. It reports false, and adds nothing, for any other.
func (o *Observer) observePlain(a *decode.Alignment, out *Notes) bool {
	b := a.Bytes()
	fixed := (*[nameByte]byte)(b)
	flags, ops, length := bam.Flags(le.Uint16(fixed[flagsByte:])), int(le.Uint16(fixed[opsByte:])), int(le.Uint32(fixed[lengthByte:]))
	at, size := len(out.words), noteHead+1+ops
	if flags.Has(bam.QCFail|bam.Supplementary|bam.Secondary) || int(fixed[mapQByte]) < o.run.MinMapQ ||
		ops%2 == 0 || length == 0 || length >= lengthyBases || at+size > cap(out.words) {
		return false
	}
	cigarAt := nameByte + int(fixed[nameSizeByte])
	name := fragmentName(b[nameByte : cigarAt-1])
	key, fields := hashName(name)
	var t simpleTags
	simple := t.read(b, cigarAt+4*ops+(3*length+1)>>1)
	noted, shortest := bareTag(name), uint32(minAnchor) // of the outer blocks
	if fields {
		var umi []byte
		noted, umi = parseName(name)
		simple = simple && umi == nil
	}
	if !simple {
		return false
	} else if noted == 0 {
		shortest = shortFalseExon + 1
	}
	n, start := out.words[at:at+size], le.Uint32(fixed[startByte:])
	if first := le.Uint32(b[cigarAt : cigarAt+4]); first&15 != uint32(bam.Match) || first>>4 < shortest {
		return false
	} else if n[noteHead+1], n[noteHead] = start+first>>4, start; ops > 1 && !o.splicePlain(n[noteHead+1:], a.Cigar(), int(shortest)) {
		return false
	}

	h, mateStart := note(n).head(), le.Uint32(fixed[mateStartByte:])
	*h = [noteHead]uint32{}
	if noted&namedStart != 0 {
		h[atLeft], h[atRight] = uint32(outermostG(&a.Record, leftSide, 0)), uint32(outermostG(&a.Record, rightSide, length))
	}
	if h[atWeight] = uint32(model.One); t.value(tagNH) > 1 {
		h[atWeight], noted = uint32(divided(model.One, int(t.value(tagNH)))), noted|multiple
	}
	h[atSize], h[atBlocks], h[atContig], h[atStart], h[atMateStart] = uint32(size), uint32(ops/2+1), le.Uint32(fixed[contigByte:]), start, mateStart
	key = mix(key, uint64(t.value(tagHI)))
	if noted |= notedIfNear[uint8(flags)] | toldBySign[t.value(tagXS)]; flags.Has(bam.Paired) {
		from, to := min(int(start), int(int32(mateStart))), max(int(start), int(int32(mateStart)))
		if le.Uint32(fixed[mateContigByte:]) != h[atContig] || to-from > o.maxIntron || from < 0 {
			noted = noted&^(awaits|halved) | pairing(flags, false, from)
		}
		key = mix(key, uint64(from)<<32|uint64(uint32(to)))
	}
	h[atFlags] = uint32(noted)
	h[atKey], h[atKey+1], h[atInput], h[atSource], h[atErrors] = uint32(key), uint32(key>>32), uint32(a.Input), uint32(a.Source), uint32(t.value(tagNM))
	out.words = out.words[:at+size]
	return true
}

// splicePlain fills in a note's later blocks, after the end of its first, if the CIGAR has only introns between them.
func (o *Observer) splicePlain(words []uint32, cigar bam.Cigar, shortest int) bool {
	size, skipped := 0, 0
	for i := 1; i+1 < len(words); i += 2 {
		gap, intron := cigar.At(i)
		op, n := cigar.At(i + 1)
		if size, skipped = n, skipped+intron; gap != bam.Skip || op != bam.Match || intron == 0 || size == 0 {
			return false
		}
		start := words[i-1] + uint32(intron)
		words[i], words[i+1] = start|splicedBit, start+uint32(size)
	}
	return size >= shortest && skipped <= o.maxIntron
}

// simpleTags hold the first four bytes of the last tag of each kind: its name, its type, and a value of one byte.
type simpleTags [8]uint32

const (
	otherTag = iota
	tagNH
	tagHI
	tagNM
	tagXS
	tellingTag // only tags.read knows what to do with it
)

// tagKinds is indexed by a tag's name. It is filled at the start, since most of it is never touched and so takes no memory.
var tagKinds [1 << 16]uint8

func init() {
	for name, kind := range map[string]uint8{
		"NH": tagNH, "HI": tagHI, "NM": tagNM, "XS": tagXS, "TS": tellingTag, "ts": tellingTag, "jM": tellingTag, "UB": tellingTag,
	} {
		tagKinds[le.Uint16([]byte(name))] = kind
	}
}

func (t *simpleTags) value(kind int) uint8 { return uint8(t[kind] >> 24) }

// read takes a record's tags from an offset on. It reports whether those that matter here are all single bytes.
func (t *simpleTags) read(b []byte, at int) bool {
	const aC, anA = 'C' << 16, 'A' << 16
	t[tagNH], t[tagHI], t[tagNM], t[tagXS] = aC, aC, aC, anA
	for b = b[:len(b):len(b)]; at >= 0 && at < len(b)-3; at += 4 {
		tag := le.Uint32(b[at : at+4])
		t[tagKinds[uint16(tag)]%8] = tag
		switch kind := uint8(tag >> 16); {
		case kind|0x20 == 'c', kind == 'A':
		case kind == 'Z':
			// The string was checked to end. A record is longer than a word, so the word can be moved back to fit.
			const ones = 0x0101010101010101
			for zeros := uint64(0); zeros == 0; at += bits.TrailingZeros64(zeros) >> 3 {
				from := min(at+3, len(b)-8)
				word := le.Uint64(b[from:from+8]) >> (8 * (at + 3 - from) & 63)
				zeros = (word - ones) &^ word & (0x80 * ones)
			}
		case kind|0x20 == 's':
			at++
		default:
			return false
		}
	}
	return (t[tagNH]^aC|(t[tagHI]^aC)|(t[tagNM]^aC)|(t[tagXS]^anA))&0xff0000|t[tellingTag] == 0
}
