package annotation

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// codingRows gives the type, place and phase of each row of a CDS.
func codingRows(file string) string {
	var rows []string
	for line := range strings.Lines(file) {
		if f := strings.Split(line, "\t"); len(f) > 7 && f[7] != "." {
			rows = append(rows, fmt.Sprintf("%s %s-%s/%s", f[2], f[3], f[4], f[7]))
		}
	}
	return strings.Join(rows, ", ")
}

func TestCodonsMaySpanIntrons(t *testing.T) {
	whole := model.Codons{Start: true, Stop: true}
	for _, c := range []struct {
		format Format
		strand model.Strand
		codons model.Codons
		want   string
	}{
		{GTF, model.Plus, whole, "CDS 10-10/0, CDS 21-28/2, start_codon 10-10/0, start_codon 21-22/2, stop_codon 29-29/0, stop_codon 41-42/2"},
		{GTF, model.Minus, whole, "CDS 23-29/1, CDS 41-42/0, start_codon 29-29/1, start_codon 41-42/0, stop_codon 10-10/1, stop_codon 21-22/0"},
		{GFF3, model.Plus, model.Codons{Stop: true}, "CDS 10-10/0, CDS 21-29/2, CDS 41-42/2, stop_codon 29-29/0, stop_codon 41-42/2"},
		{GTF, model.Minus, model.Codons{Phase: 1}, "CDS 10-10/2, CDS 21-29/2, CDS 41-42/1"},
	} {
		want := model.Transcript{
			Contig: "c", ID: "t", Strand: c.strand, Codons: c.codons,
			Exons: []model.Span{{Start: 0, End: 10}, {Start: 20, End: 29}, {Start: 40, End: 50}}, CDS: model.Span{Start: 9, End: 42},
		}
		var b strings.Builder
		w := NewWriter(&b, WriterOptions{Format: c.format, Codons: true})
		if err := cmp.Or(w.Write([]model.Transcript{want}), w.Flush()); err != nil || codingRows(b.String()) != c.want {
			t.Errorf("got %s (%v)\nwant %s", codingRows(b.String()), err, c.want)
		}
		if got := read(t, b.String())[0]; got.CDS != want.CDS || got.Codons != want.Codons {
			t.Errorf("%s was read back as %v %+v", c.want, got.CDS, got.Codons)
		}
	}
}

func TestStrictGFF3(t *testing.T) {
	want := model.Transcript{
		Contig: "X", ID: "a", GeneID: "g", Strand: model.Plus, Exons: []model.Span{{End: 30}}, CDS: model.Span{Start: 3, End: 15}, TPM: 5,
		Codons: model.Codons{Start: true, Stop: true}, Start: model.Terminus{Evidence: model.ByCap, Reads: 2},
		Attributes: []model.Attribute{{Key: "Note", Value: "kept"}, {Key: "HGNC", Value: "5"}},
	}
	copied := want // as in the regions that X and Y share
	copied.Contig, copied.ID = "Y", "b"
	var b strings.Builder
	w := NewWriter(&b, WriterOptions{Format: StrictGFF3})
	if err := cmp.Or(w.Write([]model.Transcript{want}), w.Write([]model.Transcript{copied}), w.Flush()); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(b.String(), "tpm=5;s.evidence=cap;s.reads=2;s.capped=0;Note=kept;hgnc=5\n") || strings.Count(b.String(), "ID=g;") != 1 {
		t.Error(b.String())
	}
	if got := read(t, b.String())[1]; got.TPM != want.TPM || got.Start != want.Start || got.GeneID != "g" {
		t.Errorf("read back %+v", got)
	}
}
