package label

import (
	"math/bits"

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
		f := model.Flank{Left: r.TwoBit(gap - flankBases), Right: reverseBases(r.TwoBit(gap))}
		out.extend(at, uint32(f.Left), uint32(f.Left>>32), uint32(f.Right), uint32(f.Right>>32))
	}
}

// reverseBases turns round the order of 32 bases of two bits each.
func reverseBases(codes uint64) uint64 {
	const pairs, nibbles = 0x3333333333333333, 0x0f0f0f0f0f0f0f0f
	codes = codes>>2&pairs | codes&pairs<<2
	return bits.ReverseBytes64(codes>>4&nibbles | codes&nibbles<<4)
}
