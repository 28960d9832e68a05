package genes

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A stop codon further than this upstream of the last junction leaves an exon junction complex on the
// RNA, which then decays (Nagy and Maquat 1998, Trends in Biochemical Sciences 23:198).
const decayBases = 50

// DecayKey is the attribute of a likely target.
const DecayKey = "nmd"

// markDecay marks a likely target of nonsense-mediated decay.
func markDecay(t *model.Transcript) {
	if _, marked := t.Attribute(DecayKey); marked || t.CDS.Len() == 0 || t.Strand == model.Unstranded {
		return
	}
	between := model.Span{Start: t.CDS.End, End: t.Exons[len(t.Exons)-1].Start}
	if t.Strand == model.Minus {
		between = model.Span{Start: t.Exons[0].End, End: t.CDS.Start}
	}
	if between.Len() > 0 && model.SharedBases(t.Exons, []model.Span{between}) > decayBases {
		t.Attributes = append(slices.Clip(t.Attributes), model.Attribute{Key: DecayKey, Value: "likely"})
	}
}
