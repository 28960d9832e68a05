// Package crc checksums bytes while it copies them, so that the sum is worked out during the waits for memory.
package crc

import "hash/crc32"

// stride is the bytes that foldCopy takes in one step.
const stride = 128

// Copy copies src to dst, which must be as long, and gives its IEEE CRC-32.
func Copy(dst, src []byte) uint32 {
	dst = dst[:len(src)]
	whole := len(src) / stride * stride
	if !hasFold || whole < 2*stride {
		copy(dst, src)
		return crc32.ChecksumIEEE(src)
	}
	// The last stride of dst holds the remainder for a moment, since a local array would escape to the heap.
	foldCopy(dst[:whole], src[:whole])
	last := whole - stride
	copy(dst[whole:], src[whole:])
	sum := crc32.Update(^uint32(0), crc32.IEEETable, dst[last:])
	copy(dst[last:whole], src[last:])
	return sum
}
