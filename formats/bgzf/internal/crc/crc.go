// Package crc works out CRC-32 on wider registers than the standard library does. BenchmarkSum shows the gain.
package crc

import "hash/crc32"

// stride is the bytes that a fold takes in one step.
const stride = 256

// Sum gives the IEEE CRC-32 of b. It writes to b and restores it, so nothing else may read b meanwhile.
func Sum(b []byte) uint32 {
	whole := len(b) / stride * stride
	if len(folds) == 0 || whole < 2*stride {
		return crc32.ChecksumIEEE(b)
	}
	// The last stride holds the remainder for a moment, since a local array would escape to the heap.
	rest := b[whole-stride:]
	last := [stride]byte(rest)
	folds[0](b[:whole])
	sum := crc32.Update(^uint32(0), crc32.IEEETable, rest)
	copy(rest, last[:])
	return sum
}
