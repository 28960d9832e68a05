package classify

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// The structural categories of SQANTI3 (Pardo-Palacios et al. 2024, Nature Methods 21:793).
const (
	fullSplice       = "full-splice_match"
	incompleteSplice = "incomplete-splice_match"
	inCatalog        = "novel_in_catalog"
	notInCatalog     = "novel_not_in_catalog"
	genic            = "genic"
	genicIntron      = "genic_intron"
)

// Categories lists them, the closest first.
func Categories() []string {
	return []string{fullSplice, incompleteSplice, inCatalog, notInCatalog, Fusion.String(), genic, Antisense.String(), genicIntron, Intergenic.String()}
}

// category gives t's structural category among the known transcripts whose spans overlap its own.
func (o Options) category(t *model.Transcript, near []*model.Transcript) string {
	var sense []*model.Transcript // those that share bases with t on its strand
	antisense, intronic := false, false
	for _, ref := range near {
		shared, opposite := model.SharedBases(t.Exons, ref.Exons) > 0, t.Strand*ref.Strand < 0
		if shared && !opposite {
			sense = append(sense, ref)
		}
		antisense = antisense || opposite && (shared || len(t.Exons) > 1)
		intronic = intronic || !shared && Code(t, ref) == inIntron
	}
	switch {
	case len(sense) > 0 && len(t.Exons) == 1:
		return unsplicedCategory(t, sense)
	case len(sense) > 0:
		return o.splicedCategory(t, sense, near)
	case antisense:
		return Antisense.String()
	case intronic:
		return genicIntron
	}
	return Intergenic.String()
}

func unsplicedCategory(t *model.Transcript, sense []*model.Transcript) string {
	some := func(is func(ref *model.Transcript) bool) bool { return slices.ContainsFunc(sense, is) }
	switch {
	case some(func(ref *model.Transcript) bool { return len(ref.Exons) == 1 }):
		return fullSplice
	case some(func(ref *model.Transcript) bool {
		return slices.ContainsFunc(ref.Exons, func(e model.Span) bool { return e.Contains(t.Span()) })
	}):
		return incompleteSplice
	case some(func(ref *model.Transcript) bool { return retained(t.Exons, ref) > 0 }):
		return inCatalog
	}
	return genic
}

func (o Options) splicedCategory(t *model.Transcript, sense, near []*model.Transcript) string {
	var closest likeness
	genes, incomplete := map[string]likeness{}, false // the most like t in each
	for _, ref := range sense {
		if model.SameIntrons(t.Exons, ref.Exons) {
			return fullSplice
		}
		// SQANTI3 lets the rightmost exon retain an intron, and not the leftmost.
		incomplete = incomplete || runStart(ref, t) >= 0 && retained(t.Exons[:1], ref) == 0
		l := likenessOf(t, ref)
		if l.compare(genes[ref.GeneID]) > 0 {
			genes[ref.GeneID] = l
		}
		if l.compare(closest) > 0 {
			closest = l
		}
	}
	switch {
	case incomplete:
		return incompleteSplice
	case closest.sites == 0 && !slices.ContainsFunc(sense, func(ref *model.Transcript) bool { return len(ref.Exons) > 1 }):
		return genic
	case closest.sites > 0 && o.joinsAnother(closest.ref, genes, sense):
		return Fusion.String()
	case sitesKnown(t, near):
		return inCatalog
	}
	return notInCatalog
}

// joinsAnother reports whether a transcript's best match in some other gene lies clear of its closest.
func (o Options) joinsAnother(closest *model.Transcript, genes map[string]likeness, sense []*model.Transcript) bool {
	for _, l := range genes {
		if l.ref.Span().Overlap(closest.Span()) == 0 && (!o.geneless || !o.oneGene(l.ref, closest, sense)) {
			return true
		}
	}
	return false
}

// sitesKnown reports whether each of t's splice sites is one of a known transcript's.
func sitesKnown(t *model.Transcript, near []*model.Transcript) bool {
	has := func(site func(model.Span) bool) bool {
		return slices.ContainsFunc(near, func(ref *model.Transcript) bool {
			for j := range len(ref.Exons) - 1 {
				if site(ref.Intron(j)) {
					return true
				}
			}
			return false
		})
	}
	for i := range len(t.Exons) - 1 {
		intron := t.Intron(i)
		if !has(func(s model.Span) bool { return s.Start == intron.Start }) || !has(func(s model.Span) bool { return s.End == intron.End }) {
			return false
		}
	}
	return true
}
