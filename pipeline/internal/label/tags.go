package label

import (
	"cmp"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// AnnotatedMotif is what STAR adds to the motif of a known intron in its jM tag.
const AnnotatedMotif = 20

// tags are the optional fields that matter here.
type tags struct {
	placements, placement, edits int
	strand                       model.Strand
	flags                        hitFlags // bareTS or copiedTS
	reads                        int      // behind a clustered read
	corrected                    bool     // the UMI has been corrected already
	umi, cell                    []byte
}

var strandSigns = [256]model.Strand{'+': model.Plus, '-': model.Minus}

// read takes the UMI from umiTag, or if that is empty from the usual tags.
func (t *tags) read(r *bam.Record, umiTag string) {
	var ub, xm, rx []byte
	rawUMI := false // another tag holds the UMI as it was read
	var byXS, byTS, byMinimap model.Strand
	passedOn := false // the record has been through dorado or minimap2
	motifs := 0       // for the plus strand, less those for the minus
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
			byMinimap, passedOn = cmp.Or(byMinimap, strandOf(tag.Text())), true // dorado's and Cell Ranger's ts is a trimmed length
		case "tp":
			passedOn = true
		case "jM":
			for m := range tag.Ints() {
				motifs += int(model.Motif(m % AnnotatedMotif).Strand())
			}
		case "UB":
			ub = tag.Text()
		case "UR", "UX":
			rawUMI = true
		case "XM":
			xm = tag.Text() // HISAT2's is a count of mismatches, which has no text
		case "RX":
			rx = tag.Text()
		case "is":
			t.reads, _ = tag.Int()
		case "CB":
			t.cell = tag.Text()
		case "BC", "XC":
			if t.cell == nil {
				t.cell = tag.Text()
			}
		}
	}
	switch {
	case umiTag != "":
		t.umi, t.corrected = textOf(r, umiTag), umiTag == "UB" && rawUMI
	case ub != nil:
		t.umi, t.corrected = ub, rawUMI
	case len(xm) > 0 && allBases(xm):
		t.umi, t.corrected = xm, t.reads > 0
	default:
		t.umi = rx
	}
	ofRead := model.Plus
	if r.Flags().Has(bam.Reverse) {
		ofRead = model.Minus
	}
	// SAM's TS is a strand of the genome. minimap2 writes none, so with its tags it is dorado's, and says whether the read is sense.
	if byTS != 0 && passedOn {
		byTS, t.flags = byTS*ofRead, copiedTS
	} else if byTS != 0 && byXS == 0 {
		t.flags = bareTS
	}
	t.strand = cmp.Or(byXS, byMinimap*ofRead, byTS, model.Strand(cmp.Compare(motifs, 0)))
}

// textOf is the value of a tag, be it text or a number, and nil if the record has no such tag.
func textOf(r *bam.Record, name string) []byte {
	tag, ok := r.Tag(name)
	if !ok {
		return nil
	}
	if n, ok := tag.Int(); ok {
		return strconv.AppendInt(nil, int64(n), 10)
	}
	return tag.Text()
}

// Placement gives the strand that a record's aligner tells, and in how many places it put the read (0 if it does not say).
func Placement(r *bam.Record) (model.Strand, int) {
	var t tags
	t.read(r, "")
	return t.strand, t.placements
}

func strandOf(text []byte) model.Strand {
	if len(text) != 1 {
		return model.Unstranded
	}
	return strandSigns[text[0]]
}
