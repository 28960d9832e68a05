package complete

import (
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func spans(borders ...int) (all []model.Span) {
	for ; len(borders) > 0; borders = borders[2:] {
		all = append(all, model.Span{Start: borders[0], End: borders[1]})
	}
	return all
}

// A contig is a sequence of 1,000 bases with one gap.
type contig model.Span

func (gap contig) Bases(dst []byte, s model.Span) []byte {
	for pos := s.Start; pos < s.End; pos++ {
		if pos < 0 || pos >= 1000 || pos >= gap.Start && pos < gap.End {
			dst = append(dst, 'N')
		} else {
			dst = append(dst, 'C')
		}
	}
	return dst
}

func TestCompletionsAvoidGaps(t *testing.T) {
	seed := model.Transcript{Strand: model.Minus, Exons: spans(400, 450, 550, 600)}
	for name, test := range map[string]struct {
		gap         contig
		drawn, want []model.Span
	}{
		"an end past the contig":  {contig{}, spans(400, 450, 550, 1018), spans(400, 450, 550, 1000)},
		"an exon past the contig": {contig{}, spans(400, 450, 550, 700, 1000, 1030), nil},
		"an end in a gap":         {contig{100, 200}, spans(150, 300, 380, 450, 550, 600), spans(200, 300, 380, 450, 550, 600)},
		"a gap beside the seed":   {contig{600, 610}, spans(400, 450, 550, 700), spans(400, 450, 550, 600)},
		"a gap in an intron":      {contig{710, 790}, spans(400, 450, 550, 700, 800, 900), spans(400, 450, 550, 700, 800, 900)},
		"a gap in a motif":        {contig{710, 799}, spans(400, 450, 550, 700, 800, 900), nil},
		"a gap in an inner exon":  {contig{650, 651}, spans(400, 450, 550, 700, 800, 900), nil},
		"a gap under the reads":   {contig{410, 420}, spans(300, 450, 550, 600), spans(300, 450, 550, 600)},
	} {
		var w window
		w.open(&seed, 400, 400, test.gap, nil)
		if got := w.avoidGaps(test.drawn, seed.Span()); !slices.Equal(got, test.want) {
			t.Errorf("%s: %v, want %v", name, got, test.want)
		}
	}
}

func TestNoCDSFromUnknownBases(t *testing.T) {
	codons := strings.Repeat("GCT", 120)
	for rna, want := range map[string]bool{
		"TAAATG" + codons + "TAA":                              true,
		"TAAATG" + codons + "GNTTAA":                           true,
		"TAANTG" + codons + "TAA":                              false,
		"TAAATG" + codons + "TNN":                              false,
		"TAAATG" + strings.Repeat("NNN", 120) + "GCTGCTGCTTAA": false,
	} {
		c := Completer{Settings: Settings{CDS: true}, genes: new(geneModel)}
		l := Locus{Evidence: Evidence{Sequence: letters(rna)}, Transcripts: []model.Transcript{{Strand: model.Plus, Exons: spans(0, len(rna))}}}
		c.findCDS(&l)
		if got := l.Transcripts[0].CDS; got.Len() > 0 != want {
			t.Errorf("%s has the CDS %v", rna, got)
		}
	}
}
