package elr

import (
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/text"
)

func TestBookendsBEDBothWays(t *testing.T) {
	blocks := []model.Block{{Span: model.Span{Start: 5, End: 15}}, {Span: model.Span{Start: 25, End: 35}, Spliced: true}, {Span: model.Span{Start: 40, End: 45}}}
	write := func(format annotation.Format) (string, int) {
		var out strings.Builder
		sources := []string{"cell a"}
		w := NewWriterAs(&out, []string{"c"}, func() []string { return sources }, annotation.WriterOptions{Format: format})
		for range 2 {
			_ = w.Write(0, &model.Draft{Blocks: blocks, Strand: model.Minus, Marks: model.EndLabel, Weight: model.One})
		}
		_ = w.Write(0, &model.Draft{Blocks: blocks[1:2], Weight: model.One})
		sources = append(sources, "late")
		_ = w.Write(0, &model.Draft{Blocks: blocks[2:], Weight: model.One / 2, Source: 1})
		if err := w.Flush(); err != nil {
			t.Fatal(err)
		}
		return out.String(), w.Gapped()
	}
	bed, _ := write(annotation.BED)
	var body strings.Builder
	header, err := FromBED(&body, text.NewReader(strings.NewReader(bed), "t"), "unused", BEDOptions{})
	const want = "0\t5\t40\t-\tE10A10D10.5.5.\t0\t2\n0\t25\t10\t.\t.10.\t0\t1\n0\t40\t5\t.\t.5.\t1\t0.5\n"
	if err != nil || body.String() != want || strings.Join(header.Sources, " ") != "cell_a late" {
		t.Errorf("%v, %v:\n%s", header, err, &body)
	}
	if gtf, gapped := write(annotation.GTF); gapped != 1 || strings.Count(gtf, "\ttranscript\t") != 3 {
		t.Errorf("%d gapped:\n%s", gapped, gtf)
	}
}
