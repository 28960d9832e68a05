//go:build !purego

package simd

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2

// The first three take a multiple of four elements, as many as p or dst has.

//go:noescape
func dotAVX(p []float32, x []float64) float64

//go:noescape
func addAboveAVX(x, floor []float64, p []float32, scale float64)

//go:noescape
func divideAVX(dst, a, b []float64)

//go:noescape
func mixAVX(sums *[Width]float32, rows [][Width]float32, x []float32)

//go:noescape
func gainAVX(weight, slope []float64, x float64) float64

//go:noescape
func slopesAVX(weight, slope []float64, x float64) (first, bend float64)

//go:noescape
func splitAVX(weight, slope []float64) (rise, fall, rising float64)
