package crc

import (
	"bytes"
	"hash/crc32"
	"math/rand/v2"
	"testing"
)

func noise(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b)
	return b
}

func TestCopyAgreesWithTheStandardLibrary(t *testing.T) {
	data := noise(1 << 17)
	for n := 0; n <= 1<<16; n += 1 + n/600*97 {
		src, dst := data[n%61:][:n], make([]byte, n+stride)
		if got, want := Copy(dst, src), crc32.ChecksumIEEE(src); got != want {
			t.Fatalf("%d bytes: sum %x, want %x", n, got, want)
		}
		if !bytes.Equal(dst[:n], src) || !bytes.Equal(dst[n:], make([]byte, stride)) {
			t.Fatalf("%d bytes were not copied exactly", n)
		}
	}
}

// The destination is larger than the nearest caches, as a reader's buffers are.
func BenchmarkCopy(b *testing.B) {
	src, dst := noise(1<<16), make([]byte, 1<<22)
	for name, sum := range map[string]func(dst, src []byte) uint32{
		"fused":    Copy,
		"standard": func(dst, src []byte) uint32 { return crc32.ChecksumIEEE(src[:copy(dst, src)]) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(src)))
			for at := 0; b.Loop(); at = (at + len(src)) % len(dst) {
				sum(dst[at:], src)
			}
		})
	}
}
