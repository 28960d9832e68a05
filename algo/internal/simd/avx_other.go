//go:build !amd64 || purego

package simd

var hasAVX2 = false

func dotAVX([]float32, []float64) float64                    { panic("no AVX") }
func addAboveAVX([]float64, []float64, []float32, float64)   { panic("no AVX") }
func divideAVX([]float64, []float64, []float64)              { panic("no AVX") }
func mixAVX(*[Width]float32, [][Width]float32, []float32)    { panic("no AVX") }
func gainAVX([]float64, []float64, float64) float64          { panic("no AVX") }
func slopesAVX([]float64, []float64, float64) (_, _ float64) { panic("no AVX") }
func splitAVX([]float64, []float64) (_, _, _ float64)        { panic("no AVX") }
