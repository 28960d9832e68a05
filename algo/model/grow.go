package model

import "github.com/endflow/endflow/algo/internal/spare"

var (
	spareRecords spare.Pool[record]
	spareWords   spare.Pool[uint32]
)

// Grow makes room for this many more reads, with this many blocks among them.
func (rs *Reads) Grow(reads, blocks int) { rs.grow(reads, 2*blocks) }

// grow leaves an outgrown buffer to the garbage collector, since a copy of the list may still point into it.
func (rs *Reads) grow(reads, words int) {
	if n := len(rs.records); n+reads > cap(rs.records) {
		rs.records = append(spareRecords.Get(max(n+reads, n+n/2)), rs.records...)
	}
	if n := len(rs.words); n+words > cap(rs.words) {
		rs.words = append(spareWords.Get(max(n+words, n+n/2)), rs.words...)
	}
}

// Release empties the list and lets other lists reuse its buffers. No copy of it may be used again.
func (rs *Reads) Release() {
	spareRecords.Put(rs.records)
	spareWords.Put(rs.words)
	*rs = Reads{}
}
