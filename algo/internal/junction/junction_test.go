package junction_test

import (
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/model"
)

func span(start, end int) model.Span { return model.Span{Start: start, End: end} }

func spliced(strand model.Strand, weight model.Weight, borders ...int) *model.Draft {
	d := &model.Draft{Strand: strand, Weight: weight}
	for i := 0; i < len(borders); i += 2 {
		d.Blocks = append(d.Blocks, model.Block{Span: span(borders[i], borders[i+1]), Spliced: i > 0})
	}
	return d
}

type bases string

func (b bases) Bases(dst []byte, s model.Span) []byte { return append(dst, b[s.Start:s.End]...) }

func TestTallySumsEachIntronAndNoGapBetweenMates(t *testing.T) {
	var reads model.Reads
	elsewhere, mates := spliced(model.Minus, 2, 80, 100, 200, 212), spliced(model.Plus, 50, 0, 100, 200, 300)
	elsewhere.Marks, mates.Blocks[1].Spliced = model.Multimapped, false
	for _, d := range []*model.Draft{
		spliced(model.Unstranded, 1, 240, 250, 400, 430), spliced(model.Plus, 5, 95, 100, 200, 250, 400, 403),
		elsewhere, mates, spliced(model.Unstranded, 7, 60, 100, 190, 220), spliced(model.Plus, 9, 0, 500),
	} {
		reads.Add(d)
	}
	table := junction.Tally(&reads)
	if want := (junction.Table{
		{Span: span(100, 190), Weight: 7, Unique: 7, Shapes: 1, Anchor: 30},
		{Span: span(100, 200), Weight: 7, Plus: 5, Minus: 2, Unique: 5, Shapes: 2, Anchor: 12},
		{Span: span(250, 400), Weight: 6, Plus: 5, Unique: 6, Shapes: 2, Anchor: 10},
	}); !slices.Equal(table, want) {
		t.Fatalf("got %+v", table)
	}
	for intron, want := range map[model.Span]int{
		span(100, 190): 0, span(100, 200): 1, span(250, 400): 2, span(0, 5): -1, span(100, 195): -1, span(250, 401): -1,
	} {
		if got := table.Find(intron); got != want {
			t.Errorf("%v is at %d, not %d", intron, got, want)
		}
	}
	if junction.Tally(new(model.Reads)).Find(span(1, 2)) != -1 {
		t.Error("an empty table has an intron")
	}
}

func TestMotif(t *testing.T) {
	for intron, want := range map[bases]struct {
		strand model.Strand
		major  bool
	}{
		"GTnnAG": {model.Plus, true}, "GCnnAG": {model.Plus, false}, "ATnnAC": {model.Plus, false},
		"CTnnAC": {model.Minus, true}, "CTnnGC": {model.Minus, false}, "GTnnAT": {model.Minus, false},
		"GTnnAC": {}, "AGnnGT": {}, "NNnnNN": {},
	} {
		if strand, major := junction.Motif("AAA"+intron+"AAA", span(3, 9)); strand != want.strand || major != want.major {
			t.Errorf("%s is %v, major %v", intron, strand, major)
		}
	}
}

func TestReadsOrientAJunctionBeforeItsMotifDoes(t *testing.T) {
	const genome bases = "aaGTAGaaGTAGaaCTACaaTTTTaa"
	var reads model.Reads
	for _, d := range []*model.Draft{
		spliced(model.Minus, 1, 0, 2, 6, 8),
		spliced(model.Unstranded, 1, 6, 8, 12, 14),
		spliced(model.Unstranded, 1, 6, 8, 12, 14, 18, 20),
		spliced(model.Unstranded, 1, 18, 20, 24, 26),
	} {
		reads.Add(d)
	}
	table := junction.Tally(&reads)
	if got := table.Orient(nil); !slices.Equal(got, []model.Strand{model.Minus, 0, 0, 0}) {
		t.Errorf("without a genome: %v", got)
	}
	strands := table.Orient(genome)
	if !slices.Equal(strands, []model.Strand{model.Minus, model.Plus, model.Minus, 0}) {
		t.Errorf("with a genome: %v", strands)
	}
	for i, want := range [][2]bool{{true, false}, {false, true}, {false, false}, {true, true}} {
		if set := table.Agree(reads.At(i), strands); [2]bool{set.Has(model.Minus), set.Has(model.Plus)} != want {
			t.Errorf("read %d is allowed strands %b", i, set)
		}
	}
}
