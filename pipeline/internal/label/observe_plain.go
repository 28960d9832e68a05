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

// A plain record is read through a view of fixed size from its start, and its note written through another.
// With masked indexes they need no checks of bounds, which would be a third of the work.
const viewBytes, plainWords = 1 << 10, 32

type view [viewBytes + 8]byte

func (v *view) word(at uint) uint32 { at %= viewBytes; return le.Uint32(v[at : at+4]) }
func (v *view) wide(at uint) uint64 { at %= viewBytes; return le.Uint64(v[at : at+8]) }

// observePlain notes a primary record that is all exons and introns. It reports false, and adds nothing, for any other.
func (o *Observer) observePlain(a *decode.Alignment, out *Notes) bool {
	b, spare := a.Bytes(), out.words[len(out.words):cap(out.words)]
	if len(b) > viewBytes || cap(b) < len(view{}) || len(spare) < plainWords {
		return false
	}
	v, n := (*view)(b[:len(view{})]), (*[plainWords]uint32)(spare)
	ops, length := uint(le.Uint16(v[opsByte:])), uint(v.word(lengthByte))
	if v.flags().Has(bam.QCFail|bam.Supplementary|bam.Secondary) || int(v[mapQByte]) < o.run.MinMapQ ||
		ops%2 == 0 || ops >= plainWords-noteHead || length-1 >= lengthyBases-1 {
		return false
	}
	cigarAt := nameByte + uint(v[nameSizeByte])
	first, start := v.word(cigarAt), v.word(startByte)
	n[atSize], n[atBlocks], n[atContig], n[atStart] = noteHead+1+uint32(ops), uint32(ops/2+1), v.word(contigByte), start
	n[atInput], n[atSource], n[atUMI], n[atLeft], n[atRight] = uint32(a.Input), uint32(a.Source), 0, 0, 0
	n[noteHead], n[noteHead+1] = start, start+first>>4
	outer := first >> 4 // the shorter of the outer blocks
	if ops > 1 {
		outer = min(outer, o.splicePlain(n, v, cigarAt, ops))
	}
	if first&15 != uint32(bam.Match) || outer < minAnchor || !o.tags.read(v, cigarAt+4*ops+(3*length+1)>>1, uint(len(b))) {
		return false
	}

	name := fragmentName(v[nameByte : nameByte+uint(v[nameSizeByte]-1)])
	noted := bareTag(name)
	key, fields := hashName(name)
	if fields {
		var umi []byte
		if noted, umi = parseName(fragmentName(a.Name())); umi != nil {
			return false
		} else if noted&namedStart != 0 {
			n[atLeft], n[atRight] = uint32(outermostG(&a.Record, leftSide, 0)), uint32(outermostG(&a.Record, rightSide, a.Len()))
		}
	}
	if noted == 0 && outer <= shortFalseExon {
		return false
	}
	if n[atWeight] = uint32(model.One); o.tags.value(tagNH) > 1 {
		n[atWeight], noted = uint32(divided(model.One, int(o.tags.value(tagNH)))), noted|multiple
	}
	key, n[atErrors], n[atMateStart] = mix(key, uint64(o.tags.value(tagHI))), uint32(o.tags.value(tagNM)), v.word(mateStartByte)
	if noted |= notedIfNear[uint8(v.flags())] | toldBySign[o.tags.value(tagXS)]; noted&paired != 0 {
		from, to := min(int(n[atStart]), int(int32(n[atMateStart]))), max(int(n[atStart]), int(int32(n[atMateStart])))
		if v.word(mateContigByte) != n[atContig] || to-from > o.maxIntron || from < 0 {
			noted = noted&^(awaits|halved) | pairing(v.flags(), false, from)
		}
		key = mix(key, uint64(from)<<32|uint64(uint32(to)))
	}
	n[atFlags], n[atKey], n[atKey+1] = uint32(noted), uint32(key), uint32(key>>32)
	out.words = out.words[:len(out.words)+int(n[atSize])]
	return true
}

func (v *view) flags() bam.Flags { return bam.Flags(le.Uint16(v[flagsByte:])) }

// splicePlain fills in a note's later blocks, and gives the size of the last. That is 0 unless only introns lie between them.
func (o *Observer) splicePlain(n *[plainWords]uint32, v *view, cigarAt, ops uint) (size uint32) {
	end, skipped := n[noteHead+1], 0
	for i := uint(1); i < ops; i += 2 {
		gap, block := v.word(cigarAt+4*i), v.word(cigarAt+4*i+4)
		size, skipped = block>>4, skipped+int(gap>>4)
		if gap&15 != uint32(bam.Skip) || block&15 != uint32(bam.Match) || gap>>4 == 0 || size == 0 || skipped > o.maxIntron {
			return 0
		}
		n[(noteHead+1+i)%plainWords] = end + gap>>4 | splicedBit
		end += gap>>4 + size
		n[(noteHead+2+i)%plainWords] = end
	}
	return size
}

// simpleTags hold the first four bytes of the last tag of each kind: its name, its type, and a value of one byte.
type simpleTags [8]uint32

const (
	otherTag = iota
	tagNH
	tagHI
	tagNM
	tagXS
	tellingTag // left to observe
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

// read takes the tags between two offsets. It reports whether those that matter here are all single bytes.
func (t *simpleTags) read(v *view, at, end uint) bool {
	const aC, anA, kind, lower = 'C' << 16, 'A' << 16, 0xff << 16, 0x20 << 16
	t[tagNH], t[tagHI], t[tagNM], t[tagXS], t[tellingTag] = aC, aC, aC, anA, 0
	for ; at < end; at += 4 {
		tag := v.word(at)
		switch t[tagKinds[uint16(tag)]%8] = tag; {
		case tag&(kind-lower) == aC, tag&kind == anA:
		case tag&kind == 'Z'<<16:
			const ones = 0x0101010101010101
			for ; ; at += 8 { // the string was checked to end
				word := v.wide(at + 3)
				if zeros := (word - ones) &^ word & (0x80 * ones); zeros != 0 {
					at += uint(bits.TrailingZeros64(zeros)) >> 3
					break
				}
			}
		case tag&(kind-lower) == 'S'<<16:
			at++
		case tag&(kind-lower) == 'I'<<16:
			at += 3
		default:
			return false
		}
	}
	return ((t[tagNH]^aC)|(t[tagHI]^aC)|(t[tagNM]^aC)|(t[tagXS]^anA))&kind|t[tellingTag] == 0
}
