package model

import "slices"

// Grow makes room for this many more reads, with this many blocks among them.
func (rs *Reads) Grow(reads, blocks int) {
	rs.records, rs.words = slices.Grow(rs.records, reads), slices.Grow(rs.words, 2*blocks)
}
