package model

import "github.com/endflow/endflow/algo/internal/spare"

var (
	spareRecords spare.Pool[record]
	spareWords   spare.Pool[uint32]
)

// Grow makes room for this many more reads, with this many blocks among them.
func (rs *Reads) Grow(reads, blocks int) { rs.grow(reads, 2*blocks) }

func (rs *Reads) grow(reads, words int) {
	if len(rs.records)+reads > cap(rs.records) {
		rs.records = spareRecords.Grow(rs.records, reads)
	}
	if len(rs.words)+words > cap(rs.words) {
		rs.words = spareWords.Grow(rs.words, words)
	}
}

// Release empties the list and lets other lists reuse its buffers. No copy of it may be used again.
func (rs *Reads) Release() {
	spareRecords.Put(rs.records)
	spareWords.Put(rs.words)
	*rs = Reads{}
}
