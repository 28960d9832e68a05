package complete

import (
	"bytes"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// unknown is the letter of a gap in the genome, of a hard-masked repeat, and of what lies off a contig.
const unknown = 'N'

// avoidGaps keeps what a completion adds to its seed on known bases, since the finder takes N for A. An outer end
// is drawn back from a gap. It gives nil if a gap touches a new splice site or inner exon, or leaves too little of an outer one.
func (w *window) avoidGaps(exons []model.Span, seed model.Span) []model.Span {
	if !w.gapped {
		return exons
	}
	const motif = 2
	last := len(exons) - 1
	for i := range exons {
		e := &exons[i]
		whole := model.Span{Start: e.Start - motif*min(1, i), End: e.End + motif*min(1, last-i)}
		left, right := model.Span{Start: whole.Start, End: min(whole.End, seed.Start)}, model.Span{Start: max(whole.Start, seed.End), End: whole.End}
		if at := bytes.LastIndexByte(w.lettersOf(left), unknown); at >= 0 {
			e.Start = left.Start + at + 1
			if i > 0 || e.Start < seed.Start && e.Len() < shortestExon || e.Len() < 1 {
				return nil
			}
		}
		if at := bytes.IndexByte(w.lettersOf(right), unknown); at >= 0 {
			e.End = right.Start + at
			if i < last || e.End > seed.End && e.Len() < shortestExon || e.Len() < 1 {
				return nil
			}
		}
	}
	return exons
}

// lettersOf gives the plus strand of a span in a flank.
func (w *window) lettersOf(s model.Span) []byte {
	offset := -w.pieces[0].Start
	if s.Start >= w.pieces[0].End {
		offset = w.length - w.pieces[len(w.pieces)-1].End
	}
	if s.End <= s.Start {
		return nil
	}
	return w.letters[max(0, s.Start+offset):min(w.length, s.End+offset)]
}

// knownFrame reports whether a frame's start and stop codons, and nearly all its other bases, are known.
// The letters are the plus strand of the RNA's exons.
func knownFrame(f frame, letters []byte, strand model.Strand) bool {
	if strand == model.Minus {
		slices.Reverse(letters)
	}
	codons := letters[f.start:f.end]
	if f.starts && slices.Contains(codons[:3], unknown) || f.stops && slices.Contains(codons[len(codons)-3:], unknown) {
		return false
	}
	return float64(bytes.Count(codons, []byte{unknown})) <= mostUnknown*float64(len(codons))
}
