package model

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// CompareIntrons orders two lists of exons by how many introns they have, and then by
// those introns. It is 0 for the same intron chain, and for any two single exons.
func CompareIntrons(a, b []Span) int {
	if len(a) != len(b) {
		return max(len(a), 1) - max(len(b), 1)
	}
	for i := 1; i < len(a); i++ {
		if c := cmp.Or(a[i-1].End-b[i-1].End, a[i].Start-b[i].Start); c != 0 {
			return c
		}
	}
	return 0
}

// SameIntrons reports whether two lists of exons have one intron chain.
func SameIntrons(a, b []Span) bool { return CompareIntrons(a, b) == 0 }

// ChainKey is equal for transcripts with the same contig, strand and introns.
func (t *Transcript) ChainKey() string {
	key := append(append(make([]byte, 0, 128), t.Contig...), 0, byte(t.Strand))
	for i := range len(t.Exons) - 1 {
		intron := t.Intron(i)
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(intron.Start)), uint64(intron.Len()))
	}
	return string(key)
}

// SharedBases counts the bases in both of two sorted lists of disjoint spans.
func SharedBases(a, b []Span) (n int) {
	for len(a) > 0 && len(b) > 0 {
		n += a[0].Overlap(b[0])
		if a[0].End < b[0].End {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return n
}

// Union sorts spans and joins those that touch, in place.
func Union(spans []Span) []Span {
	slices.SortFunc(spans, Span.Compare)
	merged := spans[:0]
	for _, s := range spans {
		if n := len(merged); n > 0 && s.Start <= merged[n-1].End {
			merged[n-1].End = max(merged[n-1].End, s.End)
		} else {
			merged = append(merged, s)
		}
	}
	return merged
}
