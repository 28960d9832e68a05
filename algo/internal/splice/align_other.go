//go:build !amd64 || purego

package splice

const hasAVX2 = false

func alignAVX2(*batch, *errorModel) { panic("no AVX2") }
