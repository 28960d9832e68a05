//go:build !amd64 || purego

package crc

const hasFold = false

func foldCopy(_, _ []byte) {}
