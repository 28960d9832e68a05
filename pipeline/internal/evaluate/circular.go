package evaluate

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// circularShare of an assembly may have a reference's IDs and introns before that is more than chance.
const circularShare = 0.05

// Guided counts the transcripts of an assembly that were named after those of the reference,
// as endflow and StringTie name them. It is 0 unless they are enough to flatter the figures.
func Guided(assembly, reference []model.Transcript) (named int) {
	known := make(map[string]*model.Transcript, len(reference))
	for i := range reference {
		known[reference[i].ID] = &reference[i]
	}
	byGuide := slices.ContainsFunc(assembly, func(t model.Transcript) bool {
		return t.Start.Evidence == model.ByGuide || t.End.Evidence == model.ByGuide
	})
	for i := range assembly {
		t := &assembly[i]
		id, stated := t.Attribute("reference_id")
		ref := known[cmp.Or(id, t.ID)]
		if ref == nil || ref.ChainKey() != t.ChainKey() || ref.Span().Overlap(t.Span()) == 0 {
			continue
		}
		// Two runs of one assembler number their models alike, with no guides.
		if assembled := ref.Count > 0 || ref.FPKM > 0; stated || byGuide || !assembled {
			named++
		}
	}
	if float64(named) < circularShare*float64(len(assembly)) {
		return 0
	}
	return named
}
