package label

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math/bits"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
)

// A Motif is STAR's number for the bases at an intron's ends. It is 0 for any but the canonical ones.
type Motif int

// MotifOf takes an intron's first two bases and its last two.
func MotifOf(ends []byte) Motif {
	for i, motif := range [...]string{"GTAG", "CTAC", "GCAG", "CTGC", "ATAC", "GTAT"} {
		if string(ends) == motif {
			return Motif(i + 1)
		}
	}
	return 0
}

// AnnotatedMotif is what STAR adds to the motif of a known intron in its jM tag.
const AnnotatedMotif = 20

// Strand is the strand on which the motif can be spliced.
func (m Motif) Strand() model.Strand {
	if m <= 0 {
		return model.Unstranded
	}
	return model.Strand(2*(m%2) - 1)
}

// tags are the optional fields that matter here.
type tags struct {
	placements, placement, edits int
	strand                       model.Strand
	umi, cell                    []byte
}

// readSimple is read for the tags of most short reads: single bytes, and strings that do not matter here.
// It reports false if there is any other.
func (t *tags) readSimple(b []byte) bool {
	for at := 0; at < len(b)-3; at += 4 {
		tag := binary.LittleEndian.Uint32(b[at : at+4])
		switch value := int(tag >> 24); tag & 0xffffff {
		case 'N' | 'H'<<8 | 'C'<<16:
			t.placements = value
		case 'H' | 'I'<<8 | 'C'<<16:
			t.placement = value
		case 'N' | 'M'<<8 | 'C'<<16:
			t.edits = value
		case 'X' | 'S'<<8 | 'A'<<16:
			t.strand = strandSigns[uint8(value)]
		case 'M' | 'D'<<8 | 'Z'<<16, 'Y' | 'T'<<8 | 'Z'<<16, 'R' | 'G'<<8 | 'Z'<<16, 'M' | 'C'<<8 | 'Z'<<16:
			at += textLength(b, at+3)
		default:
			if kind := uint8(tag >> 16); kind|0x20 != 'c' || matters(uint16(tag)) {
				return false
			}
		}
	}
	return true
}

// textLength is the length of the string at an offset of some tags, which were checked to end it.
func textLength(b []byte, at int) int {
	const ones = 0x0101010101010101
	if from := min(at, len(b)-8); from >= 0 {
		word := binary.LittleEndian.Uint64(b[from:from+8]) >> (8 * (at - from) & 63)
		if zeros := (word - ones) &^ word & (0x80 * ones); zeros != 0 {
			return bits.TrailingZeros64(zeros) >> 3
		}
	}
	return bytes.IndexByte(b[at:], 0)
}

// matters reports the tags that read would take even from a number of another type.
func matters(name uint16) bool {
	return name == 'N'|'H'<<8 || name == 'H'|'I'<<8 || name == 'N'|'M'<<8 || name == 'X'|'S'<<8
}

var strandSigns = [256]model.Strand{'+': model.Plus, '-': model.Minus}

func (t *tags) read(r *bam.Record) {
	*t = tags{}
	var byXS, byTS, byMotif model.Strand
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
			if byTS = strandOf(tag.Text()); r.Flags().Has(bam.Reverse) {
				byTS = -byTS
			}
		case "jM":
			byMotif = motifStrand(tag)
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
	t.strand = cmp.Or(byXS, byTS, byMotif)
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

// motifStrand is the strand of most of the motifs in STAR's jM.
func motifStrand(jM bam.Tag) model.Strand {
	votes := 0
	for m := range jM.Ints() {
		votes += int(Motif(m % AnnotatedMotif).Strand())
	}
	return model.Strand(cmp.Compare(votes, 0))
}
