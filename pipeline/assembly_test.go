package pipeline

import (
	"context"
	"io"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/stage"
)

func TestAssembleReadsThatAreAlreadyLabelled(t *testing.T) {
	reads := func(f *stage.Flow) stage.Stream[ReadBatch] {
		sent := false
		return stage.Source(f, "store", func(_ context.Context, out *ReadBatch) error {
			if sent {
				return io.EOF
			}
			out.Contig, sent = "c", true
			out.Reads.Add(&model.Draft{
				Blocks: []model.Block{{Span: model.Span{Start: 100, End: 300}}, {Span: model.Span{Start: 500, End: 700}, Spliced: true}},
				Strand: model.Plus, Marks: model.StartLabel | model.EndLabel, Weight: 10 * model.One,
			})
			return nil
		})
	}
	var bed strings.Builder
	opt := AssembleOptions{Method: algo.DefaultOptions(algo.Bookend), Encode: EncodeOptions{Format: "bed"}}
	library := func() model.Library { return model.Library{Long: true, StartRate: 1, EndRate: 1} }
	summary, err := assembleReads(t.Context(), reads, library, []string{"c"}, []string{"cell"}, &bed, opt)
	if err != nil || summary.Complete != 1 || summary.ReadsInLoci != 10 || !strings.HasPrefix(bed.String(), "c\t100\t700\tendflow-1-1\t") {
		t.Errorf("%v, %+v, %q", err, summary, &bed)
	}
}
