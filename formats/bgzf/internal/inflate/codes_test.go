package inflate

import (
	"bytes"
	"compress/flate"
	"io"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

type bitWriter struct {
	bytes []byte
	bits  int
}

func (w *bitWriter) put(value, n int) {
	for i := range n {
		if w.bits%8 == 0 {
			w.bytes = append(w.bytes, 0)
		}
		w.bytes[w.bits/8] |= byte(value>>i&1) << (w.bits % 8)
		w.bits++
	}
}

// writerOf gives a function that writes a symbol in the canonical code with these lengths.
func (w *bitWriter) writerOf(lengths []int) func(symbol int) {
	codes, next := make([]uint16, len(lengths)), uint16(0)
	for n := 1; n <= maxCodeBits; n++ {
		for s := range lengths {
			if lengths[s] == n {
				codes[s], next = bits.Reverse16(next), next+1<<(16-n)
			}
		}
	}
	return func(s int) { w.put(int(codes[s]), lengths[s]) }
}

// lopsided gives the lengths of a whole code for some of the symbols, with far more long ones than a compressor would choose.
func lopsided(rng *rand.Rand, symbols, coded, longest int) []int {
	lengths := []int{1, 1}
	for len(lengths) < coded {
		if i := max(rng.IntN(len(lengths)), rng.IntN(2)*(len(lengths)-1)); lengths[i] < longest {
			lengths[i]++
			lengths = append(lengths, lengths[i])
		}
	}
	lengths = append(lengths, make([]int, symbols-coded)...)
	rng.Shuffle(symbols, func(i, j int) { lengths[i], lengths[j] = lengths[j], lengths[i] })
	return lengths
}

// oddBlock is a sound block with lopsided codes, all of whose symbols are equally common.
func oddBlock(rng *rand.Rand) []byte {
	lengths := lopsided(rng, 257+rng.IntN(29), 2+rng.IntN(256), maxCodeBits)
	distances := lopsided(rng, 20+rng.IntN(11), 2+rng.IntN(19), maxCodeBits)
	header := lopsided(rng, len(headerOrder), len(headerOrder), headerBits)
	if lengths[endSymbol] == 0 {
		other := slices.IndexFunc(lengths, func(n int) bool { return n > 0 })
		lengths[endSymbol], lengths[other] = lengths[other], 0
	}
	w := new(bitWriter)
	w.put(0b101, 3) // the last block, with codes of its own
	w.put(len(lengths)-257, 5)
	w.put(len(distances)-1, 5)
	w.put(len(header)-4, 4)
	for _, s := range headerOrder {
		w.put(header[s], 3)
	}
	inHeader, inLengths, inDistances := w.writerOf(header), w.writerOf(lengths), w.writerOf(distances)
	all := slices.Concat(lengths, distances)
	for i := 0; i < len(all); i++ {
		inHeader(all[i])
		if i+3 < len(all) && slices.Equal(all[i:i+3], all[i+1:i+4]) {
			inHeader(16) // three more
			w.put(0, 2)
			i += 3
		}
	}
	written := 0 // at least
	for range rng.IntN(1500) {
		s, d := rng.IntN(len(lengths)), rng.IntN(len(distances))
		switch extra := max(0, d/2-1); {
		case lengths[s] == 0:
		case s < endSymbol:
			inLengths(s)
			written++
		case s > endSymbol && distances[d] > 0 && 4<<extra <= written:
			inLengths(s)
			w.put(0, max(0, (s-257)/4-1))
			inDistances(d)
			w.put(rng.IntN(1<<extra), extra)
			written += 3
		}
	}
	inLengths(endSymbol)
	return w.bytes
}

func TestLongCodesAgreeWithStandardLibrary(t *testing.T) {
	rng, d := rand.New(rand.NewPCG(4, 4)), new(Decoder)
	for range 200 {
		src := oddBlock(rng)
		if _, err := io.ReadAll(flate.NewReader(bytes.NewReader(src))); err != nil {
			t.Fatal(err)
		}
		agree(t, d, src)
		src[rng.IntN(min(len(src), 200))] ^= 1 << rng.IntN(8)
		agree(t, d, src)
	}
}
