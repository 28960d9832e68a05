//go:build !purego

package splice

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

//go:noescape
func alignAVX2(b *batch, m *errorModel)
