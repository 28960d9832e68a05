//go:build !purego

package crc

import "golang.org/x/sys/cpu"

var hasFold = cpu.X86.HasAVX2 && hasWideMultiply()

// hasWideMultiply reports VPCLMULQDQ, which package cpu knows only as a part of AVX-512.
func hasWideMultiply() bool

// foldCopy copies whole strides, two or more, but writes in place of the last one a
// stride that leaves the same remainder as all of src does after CRC-32's initial value.
//
//go:noescape
func foldCopy(dst, src []byte)
