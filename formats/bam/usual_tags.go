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

// The usual tags' names and types, as the first three bytes of a tag read from the lowest.
const (
	tagNH = 'N' | 'H'<<8 | 'C'<<16
	tagHI = 'H' | 'I'<<8 | 'C'<<16
	tagNM = 'N' | 'M'<<8 | 'C'<<16
	tagXS = 'X' | 'S'<<8 | 'A'<<16
	tagXM = 'X' | 'M'<<8 | 'C'<<16 // a count of mismatches; as text it would be a UMI
)

// telling marks, by name, the tags that rule the short cut out unless they are as above.
// It is filled at the start, since most of it is never touched and so takes no memory.
var telling [1 << 16]bool

func init() {
	for _, name := range []string{"NH", "HI", "NM", "XS", "XM", "TS", "ts", "UB", "RX", "is"} {
		telling[le.Uint16([]byte(name))] = true
	}
}
