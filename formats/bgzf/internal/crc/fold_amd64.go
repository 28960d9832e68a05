//go:build !purego

package crc

import "golang.org/x/sys/cpu"

// folds are those that this processor can run, the fastest first. Each takes whole strides, two or more, and writes
// in place of the last a stride that leaves the same remainder as all of them do after CRC-32's initial value.
var folds = func() []func([]byte) {
	switch {
	case !cpu.X86.HasAVX2 || !hasWideMultiply():
		return nil
	case cpu.X86.HasAVX512:
		return []func([]byte){foldAVX512, foldAVX2}
	}
	return []func([]byte){foldAVX2}
}()

// hasWideMultiply reports VPCLMULQDQ, which package cpu knows only as a part of AVX-512.
func hasWideMultiply() bool

//go:noescape
func foldAVX2(b []byte)

//go:noescape
func foldAVX512(b []byte)
