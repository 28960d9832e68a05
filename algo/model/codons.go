package model

// Codons say how a transcript's CDS begins and ends. Either end may be open, as when the transcript is cut short.
type Codons struct {
	Phase       uint8 // bases at the 5' end of the CDS before its first whole codon
	Start, Stop bool  // its first three bases are known to be a start codon; its last three, a stop codon
}

func (c Codons) pack() byte {
	b := c.Phase << 2
	if c.Start {
		b |= 1
	}
	if c.Stop {
		b |= 2
	}
	return b
}

func unpackCodons(b byte) Codons { return Codons{b >> 2, b&1 != 0, b&2 != 0} }
