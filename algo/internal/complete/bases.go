package complete

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// Here bases are the numbers 0 to 3, so that a run of them is an index into a table.
const (
	baseA = iota
	baseC
	baseG
	baseT
)

// baseNumber needs only two bits of a letter. N reads as A: a run of those holds no splice site, start or stop.
func baseNumber(letter byte) byte { return (letter>>1 ^ letter>>2) & 3 }

const (
	wordGT  = baseG<<2 | baseT
	wordGC  = baseG<<2 | baseC
	wordAG  = baseA<<2 | baseG
	wordATG = baseA<<4 | baseT<<2 | baseG
)

func isStop(codon int) bool {
	const taa, tag, tga = 0b11_00_00, 0b11_00_10, 0b11_10_00
	return codon == taa || codon == tag || codon == tga
}

// word packs a few bases, the last one lowest.
func word(bases []byte) (w int) {
	for _, b := range bases {
		w = w<<2 | int(b)
	}
	return w
}

// splicedLetters overwrites dst with the joined letters of some spans, on the plus strand.
func splicedLetters(dst []byte, genome model.Sequence, spans []model.Span) []byte {
	dst = dst[:0]
	for _, s := range spans {
		dst = genome.Bases(dst, s)
	}
	return dst
}

// splicedBases overwrites dst with the joined bases of some spans, as the RNA of a strand reads.
func splicedBases(dst []byte, genome model.Sequence, strand model.Strand, spans ...model.Span) []byte {
	dst = splicedLetters(dst, genome, spans)
	complement := byte(0)
	if strand == model.Minus {
		slices.Reverse(dst)
		complement = 3
	}
	for i, b := range dst {
		dst[i] = baseNumber(b) ^ complement
	}
	return dst
}
