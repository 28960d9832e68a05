package bam

// UsualTags are what the aligner of a short read says of its placement. An absent tag is 0.
type UsualTags struct {
	NH, HI, NM uint8
	XS         byte // the strand, as a letter
}

// UsualTags is a short cut to Tags for loops over millions of short reads, since Parse has read these already.
// It reports false, leaving the work to Tags, if one is too large, or if another tag may give the read a strand or a UMI.
// It may do so for any record, and does for a long one or one that had no spare capacity, as those of a batch have.
func (r Record) UsualTags() (UsualTags, bool) {
	return UsualTags{uint8(r.usual), uint8(r.usual >> 8), uint8(r.usual >> 16), byte(r.usual>>24) &^ 0x80}, r.usual&usualKnown != 0
}

const usualKnown = 1 << 31

// tagHeads hold the first four bytes of the last tag of each kind, lowest first: the name, the type and the start of the value.
type tagHeads [8]uint32

const (
	ignoredTag = iota
	tagNH
	tagHI
	tagNM
	tagXS
	tagXM // a count of mismatches, or as text a UMI
	unusualTag
)

// tagSlots is indexed by a tag's name. It is filled at the start, since most of it is never touched and so takes no memory.
var tagSlots [1 << 16]uint8

func init() {
	for name, slot := range map[string]uint8{
		"NH": tagNH, "HI": tagHI, "NM": tagNM, "XS": tagXS, "XM": tagXM,
		"TS": unusualTag, "ts": unusualTag, "UB": unusualTag, "RX": unusualTag, "is": unusualTag,
	} {
		tagSlots[le.Uint16([]byte(name))] = slot
	}
}

// The types in the head of a tag.
const byteType, letterType, typeBits = 'C' << 16, 'A' << 16, 0xff << 16

var noTags = tagHeads{tagNH: byteType, tagHI: byteType, tagNM: byteType, tagXS: letterType, tagXM: byteType}

// usual packs the tags for a Record, or gives 0 unless all are single bytes.
func (h *tagHeads) usual() uint32 {
	wrongTypes := ((h[tagNH] ^ byteType) | (h[tagHI] ^ byteType) | (h[tagNM] ^ byteType) | (h[tagXS] ^ letterType) | (h[tagXM] ^ byteType)) & typeBits
	if wrongTypes|h[unusualTag]|h[tagXS]&usualKnown != 0 {
		return 0
	}
	return h[tagNH]>>24 | h[tagHI]>>24<<8 | h[tagNM]>>24<<16 | h[tagXS]>>24<<24 | usualKnown
}
