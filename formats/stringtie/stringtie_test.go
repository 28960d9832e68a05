package stringtie

import (
	"io"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/bam"
)

func example() []model.Transcript {
	exons := []model.Span{{Start: 100, End: 110}, {Start: 200, End: 210}, {Start: 300, End: 320}}
	return []model.Transcript{
		{Contig: "c", Strand: model.Plus, Exons: exons, ID: "whole", GeneID: "g", GeneName: "Abc", Coverage: 2, FPKM: 10, TPM: 600000},
		{Contig: "c", Strand: model.Plus, Exons: []model.Span{exons[0], exons[2]}, ID: "skips", GeneID: "g", Coverage: 4, FPKM: 20, TPM: 400000},
		{Contig: "c", Strand: model.Minus, Exons: exons[:1], ID: "anti", GeneID: "h"},
	}
}

func wantRows(t *testing.T, name, got, want string) {
	t.Helper()
	_, rows, _ := strings.Cut(got, "\n")
	if rows = strings.ReplaceAll(rows, "\t", " "); rows != want {
		t.Errorf("%s has\n%swant\n%s", name, rows, want)
	}
}

func TestGenesSumTheirTranscripts(t *testing.T) {
	var out strings.Builder
	if err := WriteGenes(&out, example()); err != nil {
		t.Fatal(err)
	}
	// 2 x 40 + 4 x 30 bases lie on 40.
	wantRows(t, "-A", out.String(), "g Abc c + 101 320 5.000000 30.000000 1000000.000000\nh - c - 101 110 0.000000 0.000000 0.000000\n")
}

func TestNamesSurviveTheGTF(t *testing.T) {
	written := example()[:1]
	written[0].ID, written[0].GeneID = "a\"; cov \"9", "tab\there"
	var out strings.Builder
	if err := WriteGTF(&out, []string{"two\nlines"}, written, true); err != nil {
		t.Fatal(err)
	}
	read, err := annotation.Read(strings.NewReader(out.String()), "out", annotation.ReaderOptions{})
	if err != nil || len(read) != 1 || read[0].ID != written[0].ID || read[0].GeneID != written[0].GeneID || read[0].Coverage != 2 {
		t.Errorf("%+v, %v from\n%s", read, err, &out)
	}
}

func TestTallyOfAWorkedExample(t *testing.T) {
	sam := strings.ReplaceAll(`@SQ SN:c LN:1000
spliced 0 c 101 60 10M90N10M90N10M * 0 0 * * XS:A:+
twice 256 c 101 1 5M * 0 0 * * NH:i:2
antisense 16 c 101 60 10M * 0 0 * *
secondary 256 c 101 0 10M * 0 0 * *
grazing 0 c 108 60 10M * 0 0 * *
`, " ", "\t")
	reader, err := bam.NewReader(strings.NewReader(sam))
	if err != nil {
		t.Fatal(err)
	}
	tally := NewTally(example(), model.Plus)
	for record, err := reader.Read(); err == nil; record, err = reader.Read() {
		tally.Add("c", record)
	}
	tables := map[string]*strings.Builder{}
	err = tally.WriteBallgown(func(name string) (io.Writer, error) {
		tables[name] = new(strings.Builder)
		return tables[name], nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"t_data": "1 c + 101 320 whole 3 40 g Abc 2.000000 10.000000\n2 c + 101 320 skips 2 30 g . 4.000000 20.000000\n3 c - 101 110 anti 1 10 h . 0.000000 0.000000\n",
		"e_data": "1 c + 101 110 2 1 1.50 1.8000 0.4000 1.5500 0.3500\n2 c + 201 210 1 1 1.00 1.0000 0.0000 1.0000 0.0000\n" +
			"3 c + 301 320 1 1 1.00 0.5000 0.5000 0.5000 0.5000\n4 c - 101 110 1 1 1.00 1.0000 0.0000 1.0000 0.0000\n",
		"i_data": "1 c + 111 200 1 1 1.00\n2 c + 211 300 1 1 1.00\n3 c + 111 300 0 0 0.00\n",
		"e2t":    "1 1\n1 2\n2 1\n3 1\n3 2\n4 3\n",
		"i2t":    "1 1\n2 1\n3 2\n",
	} {
		wantRows(t, name, tables[name+".ctab"].String(), want)
	}
	if covered := tally.Covered(); len(covered) != 2 || covered[0].ID != "whole" || covered[1].ID != "anti" {
		t.Errorf("covered: %+v", covered)
	}
}
