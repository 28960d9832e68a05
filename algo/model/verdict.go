package model

// A Fate is one of the ways in which a read can be counted, as in Fates.
type Fate uint8

// The fates. The zero value is that of a read that waits for others to be counted.
const (
	FateAssigned Fate = iota + 1
	FateIntronic
	FateUnmatched
	FateIntergenic
	FateDuplicate
	FateNoUMI
)

// String is the fate's name in tables.
func (f Fate) String() string {
	return [...]string{"", "assigned", "intronic", "unmatched", "intergenic", "duplicate", "no_umi"}[f]
}

// A Ticket stands for reads that are counted alike. It holds within one process.
// Its first half is the same for the reads of neighbouring genes.
type Ticket [2]uint64

// A Verdict says what became of a share of some reads. Either it has a Fate, or that
// share went as the reads of another ticket did and the rest were duplicates.
type Verdict struct {
	Share      float64 // from 0 to 1
	Fate       Fate
	Transcript int // by its place in the annotation: the one assigned, or else one of the gene's, or -1
	As         Ticket
}
