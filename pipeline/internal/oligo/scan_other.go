//go:build !amd64 || purego

package oligo

const hasAVX2 = false

func scanAVX2(*probeSet, []byte, *[MaxWindow][lanes]int32, *[lanes]int32) { panic("no AVX2") }
