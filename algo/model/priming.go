package model

import (
	"bytes"
	"slices"
)

// Primed reports whether oligo-dT could have paired with the genome just beyond a 3' end, so that the RNA may go on.
// The primer's tip matters most, so a short run of A will do if it is pure. The bases are read into scratch, which may be nil.
func Primed(scratch []byte, seq Sequence, end int, strand Strand) bool {
	const reach = 18 // the bases that oligo-dT pairs with
	beyond, a := Span{Start: end, End: end + reach}, []byte("A")
	if strand == Minus {
		beyond, a = Span{Start: end - reach, End: end}, []byte("T")
	}
	bases := seq.Bases(scratch[:0], beyond)
	if strand == Minus {
		slices.Reverse(bases)
	}
	countA := func(n int) int { return bytes.Count(bases[:n], a) }
	return countA(6) == 6 || countA(10) >= 8 || countA(reach) >= 13
}
