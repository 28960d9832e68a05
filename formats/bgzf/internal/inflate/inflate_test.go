package inflate

import (
	"bytes"
	"cmp"
	"compress/flate"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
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

// other keeps a second lane busy for longer than most streams, so that the kernel decodes all of them.
var otherData = sample(rand.New(rand.NewPCG(3, 3)), MaxBytes)
var other = deflate(otherData, flate.HuffmanOnly)

// agree checks that d and the standard library accept the same data and give the same bytes,
// for a stream alone and in each lane beside others.
func agree(t *testing.T, d *Decoder, src []byte) {
	t.Helper()
	want, err := io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(src)), MaxBytes+1))
	valid := err == nil && len(want) <= MaxBytes && len(src) <= MaxBytes
	size := len(want)
	out := make([]byte, Lanes*Room)
	check := func(lane int, got []byte) {
		t.Helper()
		if err := d.Result(lane); (valid && len(got) == size) != (err == nil) || err == nil && !bytes.Equal(got, want) {
			t.Fatalf("%d bytes that give %d, taken for %d in lane %d: valid is %v, but the error is %v", len(src), size, len(got), lane, valid, err)
		}
	}
	d.Load(0, out[:size], src)
	d.Run()
	check(0, out[:size])
	for lane := range Lanes {
		// The outputs touch, as those of a file's blocks do.
		next, last, wrongSize := (lane+1)%Lanes, (lane+2)%Lanes, max(0, size+[]int{-1, 1, 0}[lane])
		clear(out)
		wrong, own, neighbour := out[:wrongSize], out[wrongSize:][:size], out[wrongSize+size:][:len(otherData)]
		d.Load(lane, own, src)
		d.Load(next, neighbour, other)
		d.Load(last, wrong, src)
		d.Run()
		check(lane, own)
		check(last, wrong)
		beyond := out[wrongSize+size+len(otherData):]
		if err := d.Result(next); err != nil || !bytes.Equal(neighbour, otherData) || bytes.Count(beyond, []byte{0}) != len(beyond) {
			t.Fatalf("lane %d spoilt its neighbour: %v", lane, err)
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

// BenchmarkLanes inflates the first blocks of a BAM file ($READS, or the demo's), one at a time and side by side.
func BenchmarkLanes(b *testing.B) {
	file, err := os.ReadFile(cmp.Or(os.Getenv("READS"), "../../../../testdata/demo/cell.bam"))
	if err != nil {
		b.Fatal(err)
	}
	var blocks [][]byte
	total := 0
	for len(file) > 0 && len(blocks) < 300 {
		size := int(le.Uint16(file[16:])) + 1
		blocks, file, total = append(blocks, file[18:size]), file[size:], total+int(le.Uint32(file[size-4:]))
	}
	for lanes := 1; lanes <= Lanes; lanes++ {
		b.Run(strconv.Itoa(lanes), func(b *testing.B) {
			d, out := new(Decoder), make([]byte, Lanes*Room)
			b.SetBytes(int64(total))
			for b.Loop() {
				for group := range slices.Chunk(blocks, lanes) {
					for lane, block := range group {
						d.Load(lane, out[lane*Room:][:le.Uint32(block[len(block)-4:])], block[:len(block)-8])
					}
					d.Run()
				}
			}
		})
	}
}
