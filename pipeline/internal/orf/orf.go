// Package orf finds and translates open reading frames, by the standard genetic code.
package orf

import (
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// code lists the amino acids of the codons TTT, TTC, TTA, TTG, TCT and so on.
const code = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"

func residue(codon []byte) byte {
	n := 0
	for _, b := range codon[:3] {
		i := strings.IndexByte("TCAG", b&^0x20) // in either case
		if i < 0 {
			return 'X'
		}
		n = 4*n + i
	}
	return code[n]
}

// Longest gives the codons of the longest frame from ATG to a stop, without the stop; the first if two tie.
// With partial, a frame may also run off either end of rna.
func Longest(rna []byte, partial bool) (best model.Span) {
	consider := func(start, end int) {
		if start >= 0 && (end-start > best.Len() || end-start == best.Len() && start < best.Start) {
			best = model.Span{Start: start, End: end}
		}
	}
	for frame := range 3 {
		start, at := -1, frame
		if partial {
			start = frame
		}
		for ; at+3 <= len(rna); at += 3 {
			if r := residue(rna[at:]); r == '*' {
				consider(start, at)
				start = -1
			} else if r == 'M' && start < 0 {
				start = at
			}
		}
		if partial {
			consider(start, at)
		}
	}
	return best
}

// Translate appends the amino acids of codons to dst, with X for a codon that has an unknown base.
func Translate(dst, codons []byte) []byte {
	for ; len(codons) >= 3; codons = codons[3:] {
		dst = append(dst, residue(codons))
	}
	return dst
}
