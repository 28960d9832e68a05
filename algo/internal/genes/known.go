package genes

import (
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/model"
)

// What assembling with guides and merging with a reference both do with known transcripts.

// Unmeasured is a known transcript without the numbers that came from other samples.
func Unmeasured(known *model.Transcript) model.Transcript {
	t := *known
	t.Coverage, t.Count, t.TPM, t.FPKM, t.Sources = 0, 0, 0, 0, 0
	t.Start, t.End = model.Terminus{}, model.Terminus{}
	return t
}

// TakeStrand gives a model that has no strand that of a known transcript.
func TakeStrand(t, known *model.Transcript) {
	if t.Strand != model.Unstranded {
		return
	}
	t.Strand = known.Strand
	if t.Strand == model.Minus {
		t.Start, t.End = t.End, t.Start
	}
}

// sides gives the evidence for t's left and right ends.
func sides(t *model.Transcript) (left, right *model.Terminus) {
	if t.Strand == model.Minus {
		return &t.End, &t.Start
	}
	return &t.Start, &t.End
}

// TakeCDS gives a model the CDS of a known transcript with its introns. An end that lies within that CDS moves out to the known end.
func TakeCDS(t, known *model.Transcript) {
	t.CDS, t.Codons = known.CDS, known.Codons
	if t.CDS.Len() == 0 || t.Span().Contains(t.CDS) {
		return
	}
	t.Exons = slices.Clone(t.Exons)
	left, right := sides(t)
	if t.Span().Start > t.CDS.Start {
		*left = moved(*left, t.Span().Start, known.Span().Start)
		t.Exons[0].Start = known.Span().Start
	}
	if t.Span().End < t.CDS.End {
		*right = moved(*right, t.Span().End, known.Span().End)
		t.Exons[len(t.Exons)-1].End = known.Span().End
	}
}

// moved is the evidence for an end that is moved to a known one. Its labels still count if it does not go far.
func moved(end model.Terminus, from, to int) model.Terminus {
	if sameEnd(from, to) {
		return end
	}
	return model.Terminus{Evidence: model.ByGuide}
}

// AsKnown is a known transcript as it was given, with the numbers of a model that repeats it.
func AsKnown(t, known *model.Transcript) model.Transcript {
	TakeStrand(t, known)
	k := Unmeasured(known)
	k.Coverage, k.Count, k.TPM, k.Sources, k.SourceCoverage = t.Coverage, t.Count, t.TPM, t.Sources, t.SourceCoverage
	if model.SameIntrons(t.Exons, k.Exons) {
		k.Confidence = max(k.Confidence, t.Confidence)
	}
	fromLeft, fromRight := sides(t)
	left, right := sides(&k)
	*left, *right = moved(*fromLeft, t.Span().Start, k.Span().Start), moved(*fromRight, t.Span().End, k.Span().End)
	return k
}

func sameEnd(a, b int) bool { return max(a-b, b-a) <= classify.DefaultEndBuffer }

// seen reports whether reads show an end, which coverage that runs out does not.
func seen(end *model.Terminus) bool {
	return end.Evidence == model.ByCap || end.Evidence == model.ByLabel || end.Evidence == model.ByReads
}

// Repeated gives the known transcript that t is, or is only a piece of; nil if t is new.
// With newEnds, a known intron chain is new if reads show that it ends elsewhere.
func Repeated(t *model.Transcript, near []*model.Transcript, newEnds bool) *model.Transcript {
	var whole, longer []*model.Transcript
	for _, known := range near {
		switch code := classify.Code(t, known); {
		case code == classify.SameChain, code == classify.Contained && len(known.Exons) == 1:
			whole = append(whole, known)
		case code == classify.Contained && !endsEarly(t, known):
			longer = append(longer, known)
		}
	}
	if len(whole) == 0 {
		whole = longer
	}
	return mostLike(t, whole, func(known *model.Transcript) bool { return !newEnds || !endsElsewhere(t, known) })
}

// endsEarly reports whether reads show t to end on each side where it lacks some of a known transcript's introns.
func endsEarly(t, known *model.Transcript) bool {
	left, right := sides(t)
	return (seen(left) || t.Span().Start < known.Exons[0].End) && (seen(right) || t.Span().End > known.Exons[len(known.Exons)-1].Start)
}

// endsElsewhere reports whether t has a known intron chain, and an end of its own that reads show.
func endsElsewhere(t, known *model.Transcript) bool {
	left, right := sides(t)
	if !model.SameIntrons(t.Exons, known.Exons) {
		return false
	}
	return seen(left) && !sameEnd(t.Span().Start, known.Span().Start) || seen(right) && !sameEnd(t.Span().End, known.Span().End)
}

// mostLike gives the first of the suitable known transcripts that are most like t, or nil if none shares a base with it.
func mostLike(t *model.Transcript, near []*model.Transcript, suits func(*model.Transcript) bool) (best *model.Transcript) {
	highest := 0.0
	for _, known := range near {
		if s := likeness(t, known); s > highest && suits(known) {
			best, highest = known, s
		}
	}
	return best
}

// likeness is the exonic bases in common, as a share of the longer transcript.
func likeness(a, b *model.Transcript) float64 {
	return float64(model.SharedBases(a.Exons, b.Exons)) / float64(max(a.Len(), b.Len()))
}

// Stem is an ID as tximport's ignoreTxVersion reads it, which no new ID may equal.
func Stem(id string) string {
	stem, _, _ := strings.Cut(id, ".")
	return stem
}
