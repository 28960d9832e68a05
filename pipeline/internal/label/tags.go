package label

import (
	"cmp"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// AnnotatedMotif is what STAR adds to the motif of a known intron in its jM tag.
const AnnotatedMotif = 20

// tags are the optional fields that matter here.
type tags struct {
	placements, placement, edits int
	strand                       model.Strand
	umi, cell                    []byte
}

var strandSigns = [256]model.Strand{'+': model.Plus, '-': model.Minus}

func (t *tags) read(r *bam.Record) {
	var byXS, byTS model.Strand
	motifs := 0 // for the plus strand, less those for the minus
	for tag := range r.Tags() {
		switch string(tag.Name()) {
		case "NH":
			t.placements, _ = tag.Int()
		case "HI":
			t.placement, _ = tag.Int()
		case "NM":
			t.edits, _ = tag.Int()
		case "XS":
			byXS = strandOf(tag.Text()) // other aligners keep a score here, which has no text
		case "TS":
			byTS = strandOf(tag.Text())
		case "ts":
			byTS = strandOf(tag.Text())
			if r.Flags().Has(bam.Reverse) {
				byTS = -byTS
			}
		case "jM":
			for m := range tag.Ints() {
				motifs += int(model.Motif(m % AnnotatedMotif).Strand())
			}
		case "UB":
			t.umi = tag.Text()
		case "CB":
			t.cell = tag.Text()
		case "BC":
			if t.cell == nil {
				t.cell = tag.Text()
			}
		}
	}
	t.strand = cmp.Or(byXS, byTS, model.Strand(cmp.Compare(motifs, 0)))
}

// Placement gives the strand that a record's aligner tells, and in how many places it put the read (0 if it does not say).
func Placement(r *bam.Record) (model.Strand, int) {
	var t tags
	t.read(r)
	return t.strand, t.placements
}

func strandOf(text []byte) model.Strand {
	if len(text) != 1 {
		return model.Unstranded
	}
	return strandSigns[text[0]]
}
