package label

import (
	"encoding/binary"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// flankBases is how many of a read's bases fit in a word of a model.Flank.
const flankBases = 32

// addFlanks extends the hit that began at the given offset with the read's bases around each gap.
func (o *Observer) addFlanks(r *bam.Record, out *Hits, at int) {
	if r.Len() == 0 || len(o.blocks) == 1 {
		return
	}
	hit(out.words[at:]).set(flanked)
	for _, gap := range o.offsets[1:len(o.blocks)] {
		var bases [2 * flankBases]byte // those beyond the read stay 0, and so read as A
		from := max(0, gap-flankBases)
		skipped := from - (gap - flankBases)
		r.AppendBases(bases[skipped:skipped], from, min(r.Len(), gap+flankBases))
		var f model.Flank
		for i := range flankBases / 8 {
			f.Left |= packBases(binary.BigEndian.Uint64(bases[flankBases-8-8*i:])) << (16 * i)
			f.Right |= packBases(binary.LittleEndian.Uint64(bases[flankBases+8*i:])) << (16 * i)
		}
		out.extend(at, uint32(f.Left), uint32(f.Left>>32), uint32(f.Right), uint32(f.Right>>32))
	}
}

// baseCodes gives the two bits of up to eight letters at once, a byte each. In ASCII, the second to fourth
// bits tell A, C, G and T apart, in either case, and N reads as A.
func baseCodes(letters uint64) uint64 { return (letters>>1 ^ letters>>2) & 0x0303030303030303 }

// packBases turns eight letters into 16 bits, the lowest first.
func packBases(letters uint64) uint64 {
	codes := baseCodes(letters)
	codes = (codes | codes>>6) & 0x000f000f000f000f
	codes = (codes | codes>>12) & 0x000000ff000000ff
	return (codes | codes>>24) & 0xffff
}
