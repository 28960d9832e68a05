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

func TestSumAgreesWithTheStandardLibrary(t *testing.T) {
	all, data, original := folds, noise(1<<17), noise(1<<17)
	defer func() { folds = all }()
	for i := range len(all) + 1 {
		folds = all[i:]
		for n := 0; n <= 1<<16; n += 1 + n/600*97 {
			b := data[n%61:][:n]
			if got, want := Sum(b), crc32.ChecksumIEEE(b); got != want || !bytes.Equal(data, original) {
				t.Fatalf("fold %d, %d bytes: sum %x, want %x and the bytes as they were", i, n, got, want)
			}
		}
	}
}

func BenchmarkSum(b *testing.B) {
	data := noise(1 << 16)
	for name, sum := range map[string]func([]byte) uint32{"wide": Sum, "standard": crc32.ChecksumIEEE} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				sum(data)
			}
		})
	}
}
