package classify

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// The class codes of gffcompare (Pertea and Pertea 2020, F1000Research 9:304).
const (
	SameChain     = '='
	Contained     = 'c'
	containing    = 'k'
	allRetained   = 'm' // every known intron that it covers is matched or retained
	someRetained  = 'n'
	sharesSite    = 'j'
	unsplicedEdge = 'e' // one exon, across the edge of a known one
	sharesBases   = 'o'
	antiIntron    = 's'
	antiExon      = 'x'
	inIntron      = 'i'
	aroundKnown   = 'y'
	runOn         = 'p'
	unknown       = 'u'
)

// codeRanks put the closer first. Those that share a splice site without a match rank alike.
var codeRanks = [128]int{
	SameChain: 0, Contained: 1, containing: 2, allRetained: 3, someRetained: 3, sharesSite: 3,
	unsplicedEdge: 4, sharesBases: 5, antiIntron: 6, antiExon: 7, inIntron: 8, aroundKnown: 9, runOn: 10, unknown: 11,
}

// gffcompare's thresholds.
const (
	overhang    = 3    // bases by which an end may reach into an intron unnoticed
	premature   = 10   // bases of exon and of intron that suggest unspliced RNA
	runOnReach  = 2000 // past a known 3' end
	sameExon    = 0.8  // of the longer, that two unspliced transcripts must share to match
	looserShare = 0.7  // enough of a longer transcript, if it covers sameExon of the known one
)

// Code is the class code of t against one known transcript on its contig.
func Code(t, ref *model.Transcript) byte {
	shared, opposite := model.SharedBases(t.Exons, ref.Exons), t.Strand*ref.Strand < 0
	switch {
	case t.Span().Overlap(ref.Span()) == 0:
		gap := t.Span().Start - ref.Span().End
		if ref.Strand == model.Minus {
			gap = ref.Span().Start - t.Span().End
		}
		if len(t.Exons) == 1 && !opposite && gap >= 0 && gap < runOnReach {
			return runOn
		}
		return unknown
	case shared == 0 && ref.Span().Contains(t.Span()) && model.SharedBases(ref.Exons, []model.Span{t.Span()}) == 0:
		return inIntron
	case opposite && sharedSites(t, ref).introns > 0:
		return antiIntron
	case opposite:
		return antiExon
	case shared == 0:
		return aroundKnown
	case len(t.Exons) == 1 && len(ref.Exons) == 1:
		return unsplicedCode(float64(shared)/float64(t.Len()), float64(shared)/float64(ref.Len()))
	}
	return splicedCode(t, ref, shared)
}

// unsplicedCode takes the share of each of two single exons that the other covers.
func unsplicedCode(ofOwn, ofKnown float64) byte {
	switch {
	case ofKnown >= sameExon && ofOwn >= looserShare:
		return SameChain
	case ofOwn >= sameExon:
		return Contained
	case ofKnown >= sameExon:
		return containing
	}
	return sharesBases
}

// splicedCode is for two transcripts that share bases on a strand, at least one of them spliced.
func splicedCode(t, ref *model.Transcript, shared int) byte {
	switch {
	case model.SameIntrons(t.Exons, ref.Exons):
		return SameChain
	case within(t, ref):
		return Contained
	case within(ref, t):
		return containing
	}
	kept, sites, run := retained(t.Exons, ref), sharedSites(t, ref), len(t.Exons) > 1 && runStart(ref, t) >= 0
	if sites.all > 0 && !run { // gffcompare then looks no further right than the last intron
		kept = retained(t.Exons[:len(t.Exons)-1], ref)
	}
	switch {
	case kept > 0 && len(t.Exons) == 1 && kept == len(ref.Exons)-1:
		return allRetained
	case kept > 0 && sites.introns > 0 && onlyRetains(t, ref) && (!run || !endsInIntron(t, ref)):
		return allRetained
	case kept > 0:
		return someRetained
	case sites.all > 0:
		return sharesSite
	case len(t.Exons) == 1 && shared > premature && t.Span().Overlap(ref.Span())-shared >= premature:
		return unsplicedEdge
	}
	return sharesBases
}

// within reports whether t's introns are a run of ref's, and its ends stop short of ref's other introns.
func within(t, ref *model.Transcript) bool {
	if len(t.Exons) == 1 {
		e := t.Exons[0]
		return slices.ContainsFunc(ref.Exons, func(r model.Span) bool {
			return r.Overlap(e) > 0 && e.Start >= r.Start-overhang && e.End <= r.End+overhang
		})
	}
	first := runStart(ref, t)
	last := first + len(t.Exons) - 1
	return first >= 0 &&
		(first == 0 || t.Span().Start >= ref.Exons[first].Start-overhang) &&
		(last == len(ref.Exons)-1 || t.Span().End <= ref.Exons[last].End+overhang)
}

// runStart gives the exon of ref from which its introns are those of a spliced t, or -1.
func runStart(ref, t *model.Transcript) int {
	first := slices.IndexFunc(ref.Exons, func(e model.Span) bool { return e.End == t.Exons[0].End })
	if first < 0 || !model.SameIntrons(t.Exons, ref.Exons[first:min(len(ref.Exons), first+len(t.Exons))]) {
		return -1
	}
	return first
}

// retained counts the introns of ref that lie within one of exons.
func retained(exons []model.Span, ref *model.Transcript) (n int) {
	for i := range len(ref.Exons) - 1 {
		intron := ref.Intron(i)
		for len(exons) > 1 && exons[0].End <= intron.Start {
			exons = exons[1:]
		}
		if exons[0].Start < intron.Start && exons[0].End > intron.End {
			n++
		}
	}
	return n
}

// onlyRetains reports whether t splices out no base of ref's exons, and each intron of ref that it overlaps is matched or retained.
func onlyRetains(t, ref *model.Transcript) bool {
	introns := 0
	for i := range len(t.Exons) - 1 {
		if t.Intron(i).Overlap(ref.Span()) > 0 {
			introns++
		}
	}
	return introns == sharedSites(t, ref).introns
}

func endsInIntron(t, ref *model.Transcript) bool {
	span := t.Span()
	for i := range len(ref.Exons) - 1 {
		intron := ref.Intron(i)
		if span.Start > intron.Start && span.Start < intron.End-overhang || span.End > intron.Start+overhang && span.End < intron.End {
			return true
		}
	}
	return false
}

type siteCount struct{ all, introns int }

// sharedSites counts the splice sites of t that ref has too, and the whole introns.
func sharedSites(t, ref *model.Transcript) (n siteCount) {
	for i, j := 0, 0; i < len(t.Exons)-1 && j < len(ref.Exons)-1; {
		a, b := t.Intron(i), ref.Intron(j)
		if a.Start == b.Start {
			n.all++
		}
		if a.End == b.End {
			n.all++
		}
		if a == b {
			n.introns++
		}
		if a.End <= b.End {
			i++
		} else {
			j++
		}
	}
	return n
}

// A likeness is what a transcript has in common with a known one. Splice sites count before bases.
type likeness struct {
	ref          *model.Transcript
	sites, bases int
}

func likenessOf(t, ref *model.Transcript) likeness {
	return likeness{ref, sharedSites(t, ref).all, model.SharedBases(t.Exons, ref.Exons)}
}

func (l likeness) compare(m likeness) int { return cmp.Or(l.sites-m.sites, l.bases-m.bases) }

// bestCode is t's code against the closest of near: by the rank of the code, and then by likeness.
func bestCode(t *model.Transcript, near []*model.Transcript) byte {
	best, closest := byte(unknown), likeness{}
	for _, ref := range near {
		code := Code(t, ref)
		if codeRanks[code] > codeRanks[best] {
			continue
		}
		if l := likenessOf(t, ref); cmp.Or(codeRanks[best]-codeRanks[code], l.compare(closest), int(code)-int(best)) > 0 {
			best, closest = code, l
		}
	}
	return best
}
