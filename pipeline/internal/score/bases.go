package score

import (
	"encoding/binary"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/bam"
)

// What an aligned base gains and a gap costs, before the library's error rates are known.
var baseNats, gapNats = float32(algo.RoughGain(1, 0, 0)), float32(-algo.RoughGain(0, 0, 1))

// A read is a record's bases beside those that they face.
type read struct {
	algo.ReadBases
	aligned int
}

// load takes a record's bases, all as noise.
func (r *read) load(rec bam.Record) {
	b := rec.Bytes()
	r.Packed = b[32+int(b[8])+4*int(binary.LittleEndian.Uint16(b[12:])):]
	r.Qualities, r.Reverse, r.aligned, r.Gaps = rec.Qualities(), rec.Flags().Has(bam.Reverse), 0, 0
	r.Facing = append(r.Facing[:0], make([]byte, len(r.Qualities))...)
}

// align fills in the bases that the read faces. Bases appends those from start up to end of its contig.
func (r *read) align(rec bam.Record, spliced bool, bases func(dst []byte, start, end int)) {
	cigar, at, position := rec.Cigar(), 0, rec.Start()
	for i := range cigar.Len() {
		switch op, n := cigar.At(i); op {
		case bam.Match, bam.Equal, bam.Mismatch:
			if len(r.Facing) > 0 {
				bases(r.Facing[at:at:at+n], position, position+n)
			}
			at, position, r.aligned = at+n, position+n, r.aligned+n
		case bam.Insertion:
			at, r.Gaps = at+n, r.Gaps+1
		case bam.SoftClip:
			at += n
		case bam.Deletion, bam.Skip:
			position += n
			if op == bam.Deletion || !spliced {
				r.Gaps++
			}
		}
	}
}
