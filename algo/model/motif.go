package model

// A Motif is STAR's number for the two bases at each end of an intron: 1 and 2 for GT-AG on
// the plus and minus strand, 3 and 4 for GC-AG, 5 and 6 for AT-AC, and 0 for any others.
type Motif int

var motifBases = [...]string{"", "GTAG", "CTAC", "GCAG", "CTGC", "ATAC", "GTAT"}

// MotifOf takes an intron's first two bases and its last two, as the plus strand reads.
func MotifOf(ends []byte) Motif {
	for m := 1; m < len(motifBases); m++ {
		if string(ends) == motifBases[m] {
			return Motif(m)
		}
	}
	return 0
}

// IntronEnds appends to dst the four bases that MotifOf takes.
func IntronEnds(dst []byte, seq Sequence, intron Span) []byte {
	dst = seq.Bases(dst, Span{Start: intron.Start, End: intron.Start + 2})
	return seq.Bases(dst, Span{Start: intron.End - 2, End: intron.End})
}

// Bases gives the four bases of a motif from 1 to 6.
func (m Motif) Bases() string { return motifBases[m] }

// Major reports whether m is the usual GT-AG.
func (m Motif) Major() bool { return m == 1 || m == 2 }

// Strand is the strand on which the motif can be spliced.
func (m Motif) Strand() Strand {
	if m <= 0 {
		return Unstranded
	}
	return Strand(2*(m%2) - 1)
}
