// Package classify says how a transcript relates to known ones, in the classes of Bookend (Schon et al. 2022).
package classify

import (
	"fmt"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// A Class is a relation to a known transcript. The greater of two is the closer.
type Class int

// The classes.
const (
	Intergenic Class = iota
	Ambiguous
	Antisense
	Intronic
	SpliceVariant
	AltTSS
	AltPAS
	RetainedIntron
	Fragment
	Fusion
	ExonMatch
	FullMatch

	// Classes is how many there are.
	Classes = int(FullMatch) + 1
)

var names = [Classes]string{
	"intergenic", "ambiguous", "antisense", "intronic", "splice_variant", "alt_tss", "alt_pas",
	"retained_intron", "fragment", "fusion", "exon_match", "full_match",
}

// String is the name that tables and attributes use.
func (c Class) String() string { return names[c] }

// SharesExons reports whether transcripts of the class share exonic bases with the known one, on its strand.
func (c Class) SharesExons() bool { return c >= SpliceVariant }

// Unknown reports whether transcripts of the class have a strand and yet belong to no known gene.
func (c Class) Unknown() bool { return c != Ambiguous && !c.SharesExons() }

func (c Class) isIsoform() bool { return c >= SpliceVariant && c <= RetainedIntron }

// Parse gives the class with a name, or for "isoform" the four that Bookend 1.2.0 counts as one.
func Parse(name string) ([]Class, error) {
	name = strings.ToLower(name)
	if name == "isoform" {
		return []Class{SpliceVariant, AltTSS, AltPAS, RetainedIntron}, nil
	}
	if i := slices.Index(names[:], name); i >= 0 {
		return []Class{Class(i)}, nil
	}
	return nil, fmt.Errorf("unknown class %q: choose from %s", name, strings.Join(names[:], ", "))
}

// minExonMatch is the share of the known transcript's length below which the same introns make only a fragment.
const minExonMatch = 0.6

// relate classifies t against one known transcript whose span it overlaps, and counts the exonic bases shared.
func (o Options) relate(t, ref *model.Transcript) (Class, int) {
	switch {
	case t.Strand == model.Unstranded && !o.AllowUnstranded:
		return Ambiguous, 0
	case t.Strand*ref.Strand < 0:
		return Antisense, 0
	}
	shared := model.SharedBases(t.Exons, ref.Exons)
	if shared == 0 {
		return Intronic, 0
	}
	return o.structure(t, ref), shared
}

func (o Options) structure(t, ref *model.Transcript) Class {
	a, b := t.Exons, ref.Exons
	span, refSpan := t.Span(), ref.Span()
	if model.SameIntrons(a, b) {
		switch {
		case max(abs(span.Start-refSpan.Start), abs(span.End-refSpan.End)) <= o.EndBuffer:
			return FullMatch
		case float64(t.Len()) >= minExonMatch*float64(ref.Len()):
			return ExonMatch
		}
		return Fragment
	}
	if t.Len() < ref.Len() && model.SameIntrons(around(a, refSpan), around(b, span)) {
		return Fragment
	}
	if intronsWithin(t, ref) {
		if span.Start < b[0].End && span.End > b[len(b)-1].Start {
			return RetainedIntron
		}
		return Fragment
	}
	if len(a) > 1 && len(b) > 1 && model.SameIntrons(a[1:len(a)-1], b[1:len(b)-1]) {
		newStart, newEnd := a[0].Overlap(b[0]) == 0, a[len(a)-1].Overlap(b[len(b)-1]) == 0
		if t.Strand+ref.Strand < 0 {
			newStart, newEnd = newEnd, newStart
		}
		if newEnd {
			return AltPAS
		} else if newStart {
			return AltTSS
		}
	}
	return SpliceVariant
}

// around drops the outer exons whose introns lie wholly outside s.
func around(exons []model.Span, s model.Span) []model.Span {
	for len(exons) > 1 && exons[1].Start <= s.Start {
		exons = exons[1:]
	}
	for len(exons) > 1 && exons[len(exons)-2].End >= s.End {
		exons = exons[:len(exons)-1]
	}
	return exons
}

// intronsWithin reports whether every intron of t is one of ref's.
func intronsWithin(t, ref *model.Transcript) bool {
	found := 0
	for j := 0; j < len(ref.Exons)-1 && found < len(t.Exons)-1; j++ {
		if ref.Intron(j) == t.Intron(found) {
			found++
		}
	}
	return found == len(t.Exons)-1
}

func abs(n int) int { return max(n, -n) }
