package inflate

import (
	"bytes"
	"compress/flate"
	"io"
	"math/rand/v2"
	"testing"
)

// sample makes data with skewed bytes, so that some codes are long, and with repeats at every kind of distance.
func sample(rng *rand.Rand, size int) []byte {
	data := make([]byte, 0, size+300)
	spread, repeats := 1+40*rng.Float64(), rng.Float64()
	for len(data) < size {
		if len(data) == 0 || rng.Float64() > repeats {
			data = append(data, byte(int(rng.ExpFloat64()*spread)))
			continue
		}
		distance := 1 + rng.IntN(min(len(data), 1<<rng.IntN(16)))
		for range 3 + rng.IntN(1<<rng.IntN(9)) {
			data = append(data, data[len(data)-distance])
		}
	}
	return data[:size]
}

// deflate compresses data in two blocks, with an empty stored one between.
func deflate(data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, level)
	_, _ = w.Write(data[:len(data)/3])
	w.Flush()
	_, _ = w.Write(data[len(data)/3:])
	w.Close()
	return out.Bytes()
}

// agree checks that d and the standard library accept the same data and give the same bytes.
func agree(t *testing.T, d *Decoder, src []byte) {
	t.Helper()
	want, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(src)), MaxBytes+1))
	valid := err == nil && len(want) <= MaxBytes && len(src) <= MaxBytes
	got, err := d.Decode(src, len(want))
	if valid != (err == nil) || valid && !bytes.Equal(got, want) {
		t.Fatalf("%d bytes that give %d: valid is %v, but got %d bytes and error %v", len(src), len(want), valid, len(got), err)
	}
	for _, size := range []int{len(want) - 1, len(want) + 1} {
		if _, err := d.Decode(src, size); valid && err == nil {
			t.Fatalf("%d bytes were taken for %d", len(want), size)
		}
	}
}

func TestAgreesWithStandardLibrary(t *testing.T) {
	rng, d := rand.New(rand.NewPCG(1, 1)), new(Decoder)
	for i := range 240 {
		size := []int{rng.IntN(40), rng.IntN(3000), MaxBytes - rng.IntN(3), MaxBytes + 1}[i%4]
		src := deflate(sample(rng, size), []int{flate.HuffmanOnly, 0, 1, 6, 6}[i%5])
		agree(t, d, src)
		agree(t, d, src[:rng.IntN(len(src))])
		for range 4 {
			src[rng.IntN(min(len(src), 1<<rng.IntN(17)))] ^= 1 << rng.IntN(8)
			agree(t, d, src)
		}
	}
}

func FuzzDecode(f *testing.F) {
	rng, d := rand.New(rand.NewPCG(2, 2)), new(Decoder)
	for _, size := range []int{0, 10, 100, 600, 2000} {
		for _, level := range []int{flate.HuffmanOnly, 0, 9} {
			f.Add(deflate(sample(rng, size), level))
		}
	}
	f.Fuzz(func(t *testing.T, src []byte) { agree(t, d, src) })
}
