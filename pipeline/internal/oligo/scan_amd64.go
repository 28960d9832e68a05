//go:build !purego

package oligo

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

//go:noescape
func scanAVX2(set *probeSet, window []byte, distances *[MaxWindow][lanes]int32, best *[lanes]int32)
