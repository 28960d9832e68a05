package model

// A Locus is a run of reads with no gap between them, ready to be assembled alone.
type Locus struct {
	Contig       string
	ContigLength int  // 0 if unknown
	Span         Span // covers every read
	// Reads are distinct and sorted by start, with ties in an order that depends on the reads alone.
	Reads Reads
	// Sequence gives the contig's bases. It is nil without a genome.
	Sequence Sequence
	// Guides are the known transcripts that overlap Span. They are shared: do not change them.
	Guides []Transcript
}

// A Sequence is one contig of a genome. It is safe for concurrent use.
type Sequence interface {
	// Bases appends the plus strand of s to dst in upper case, with N for what lies off the contig.
	Bases(dst []byte, s Span) []byte
}
