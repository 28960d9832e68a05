// Package model holds the plain data that formats, algorithms and the pipeline
// share: reads, loci and transcripts.
//
// Coordinates are 0-based and half-open, and lists run left to right along the
// genome whatever the strand. Structs may gain fields: name them in literals.
package model

// A Span is the bases from Start up to, but not including, End.
type Span struct{ Start, End int }

// Len is the number of bases in s.
func (s Span) Len() int { return s.End - s.Start }

// Contains reports whether every base of t is in s.
func (s Span) Contains(t Span) bool { return s.Start <= t.Start && t.End <= s.End }

// Overlap is the number of bases that s and t share.
func (s Span) Overlap(t Span) int { return max(0, min(s.End, t.End)-max(s.Start, t.Start)) }

// Compare orders spans by start, then by end.
func (s Span) Compare(t Span) int {
	if s.Start != t.Start {
		return s.Start - t.Start
	}
	return s.End - t.End
}

// Strand is the strand of the RNA, not of a read's alignment. Negating it gives the other.
type Strand int8

// The strands.
const (
	Minus      Strand = -1
	Unstranded Strand = 0
	Plus       Strand = 1
)

// String is "+", "-" or ".".
func (s Strand) String() string {
	switch s {
	case Plus:
		return "+"
	case Minus:
		return "-"
	}
	return "."
}

// A Segment is an ungapped stretch of an alignment: where it starts on the forward strands of sequences A and B.
type Segment struct{ A, B, Len int }
