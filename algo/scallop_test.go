package algo_test

import (
	"math"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

func TestScallop(t *testing.T) {
	const (
		plain, skipped = "+ 100-400 600-700 900-1200", "+ 100-400 900-1200"
		// Two choices, either side of an exon that no single read crosses.
		one, other = "+ 100-300 900-1000 1200-1400", "+ 500-700 900-1000 1600-1800"
	)
	for _, c := range []struct {
		name     string
		stranded bool
		reads    []tiling
		want     []string
	}{
		{"a skipped exon", false, []tiling{{rna: plain, depth: 20}, {rna: skipped, depth: 5}}, []string{plain, skipped}},
		{"weights settle two choices", false, []tiling{{rna: one, depth: 30}, {rna: other, depth: 8}}, []string{one, other}},
		{
			"mates settle two choices against the weights", false,
			[]tiling{{rna: one, depth: 10, insert: 250}, {rna: other, depth: 10, insert: 250}, {rna: "+ 200-300 900-950", depth: 9}, {rna: "+ 950-1000 1600-1700", depth: 9}},
			[]string{one, other},
		},
		{"unspliced RNA", false, []tiling{{rna: plain, depth: 40}, {rna: "+ 100-1200", depth: 2}}, []string{plain}},
		{"a retained intron", false, []tiling{{rna: skipped, depth: 10}, {rna: "+ 100-1200 1400-1600", depth: 10}}, []string{"+ 100-400 900-1200 1400-1600", "+ 100-1200 1400-1600"}},
		{"reads that run into an intron", false, []tiling{{rna: plain, depth: 10}, {rna: "+ 356-406", depth: 40}}, []string{plain}},
		{"a rare junction", false, []tiling{{rna: plain, depth: 500}, {rna: skipped, depth: 3}}, []string{plain}},
		{"no strand is known", false, []tiling{{rna: ". 100-400 900-1200", depth: 9}}, []string{". 100-400 900-1200"}},
		{"both strands", false, []tiling{{rna: plain, depth: 30}, {rna: "- 2000-2400 2600-2900", depth: 30}}, []string{plain, "- 2000-2400 2600-2900"}},
		{"antisense", true, []tiling{{rna: plain, depth: 9}, {rna: "- 200-1000", depth: 30}}, []string{plain, "- 200-1000"}},
		{"single exons", false, []tiling{{rna: "+ 100-900", depth: 30}, {rna: "+ 2000-2900", depth: 10}}, []string{". 100-900"}},
		{"too short or thin", false, []tiling{{rna: "+ 100-200 300-400", depth: 9}, {rna: "+ 1000-1400 1900-2200", depth: 0.5}}, nil},
		{"libraries of ends", false, []tiling{{rna: plain, depth: 30, marks: model.EndOnly}}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			result := assembleTilings(t, algo.DefaultOptions(algo.Scallop), c.stranded, c.reads...)
			var got []string
			for _, transcript := range result.Transcripts {
				got = append(got, spell(transcript))
			}
			expectLines(t, got, c.want)
			if c.want == nil && len(result.DroppedModels)+len(result.DroppedReads) == 0 {
				t.Error("what was dropped is not counted")
			}
		})
	}
}

func TestScallopSharesTheReads(t *testing.T) {
	depths := map[int]float64{3: 20, 2: 5} // by the number of exons
	result := assembleTilings(t, algo.DefaultOptions(algo.Scallop), false,
		tiling{rna: "+ 0-1000 1200-1400 1600-2600", depth: depths[3]}, tiling{rna: "+ 0-1000 1600-2600", depth: depths[2]})
	if len(result.Transcripts) != 2 {
		t.Fatal(result)
	}
	for _, got := range result.Transcripts {
		depth := depths[len(got.Exons)]
		if count := depth * float64(got.Len()) / tileLength; math.Abs(got.Coverage/depth-1) > 0.1 || math.Abs(got.Count/count-1) > 0.1 {
			t.Errorf("%s has coverage %.1f and %.0f reads, want %.1f and %.0f", spell(got), got.Coverage, got.Count, depth, count)
		}
	}
}
