//go:build !amd64 || purego

package crc

var folds []func([]byte)
