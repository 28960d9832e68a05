package model

import "github.com/endflow/endflow/algo/internal/spare"

var (
	spareRecords = spare.NewFlat[record]()
	spareWords   = spare.NewFlat[uint32]()
)

// Grow makes room for this many more reads, with this many blocks among them.
func (rs *Reads) Grow(reads, blocks int) { rs.grow(reads, 2*blocks) }

// grow lets no outgrown buffer be reused before Release, since a copy of the list may still point into it.
func (rs *Reads) grow(reads, words int) {
	if n := len(rs.records); n+reads > cap(rs.records) {
		if spareRecords.Borrowed(rs.records) {
			rs.outgrown = &Reads{records: rs.records, outgrown: rs.outgrown}
		}
		rs.records = append(spareRecords.Get(max(n+reads, n+n/2)), rs.records...)
	}
	if n := len(rs.words); n+words > cap(rs.words) {
		if spareWords.Borrowed(rs.words) {
			rs.outgrown = &Reads{words: rs.words, outgrown: rs.outgrown}
		}
		rs.words = append(spareWords.Get(max(n+words, n+n/2)), rs.words...)
	}
}

// Release empties the list and lets other lists reuse its buffers. No copy of it may be used again.
func (rs *Reads) Release() {
	for old := rs; old != nil; old = old.outgrown {
		spareRecords.Put(old.records)
		spareWords.Put(old.words)
	}
	*rs = Reads{}
}
