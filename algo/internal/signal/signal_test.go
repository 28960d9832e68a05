package signal

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func locusOf(reads ...model.Draft) *model.Locus {
	l := &model.Locus{Contig: "a", Span: reads[0].Blocks[0].Span}
	for i := range reads {
		l.Reads.Add(&reads[i])
	}
	return l
}

func read(start, end int, strand model.Strand, marks model.Marks, n model.Weight) model.Draft {
	return model.Draft{Blocks: []model.Block{{Span: model.Span{Start: start, End: end}}}, Strand: strand, Marks: marks, Weight: n * model.One}
}

func TestCoverageAgainstEachBase(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	got, want := map[int]model.Weight{}, map[int]model.Weight{}
	var last model.TrackRow
	track := Coverage(func(r model.TrackRow) {
		if r.Span.Start < last.Span.End || r.Span.Start == last.Span.End && r.Value == last.Value {
			t.Errorf("%v follows %v", r, last)
		}
		for at := r.Span.Start; at < r.Span.End; at++ {
			got[at] = r.Value
		}
		last = r
	}, model.Plus, false)
	for start := 0; start < 2000; start += rng.IntN(20) { // loci of one read, which overlap
		d := read(start, start+1+rng.IntN(60), model.Strand(rng.IntN(3)-1), 0, model.Weight(1+rng.IntN(3)))
		for at := start; at < d.Blocks[0].End && d.Strand == model.Plus; at++ {
			want[at] += d.Weight
		}
		track.Add(locusOf(d))
	}
	track.Close()
	if !maps.Equal(got, want) {
		t.Error("the depths differ")
	}
}

func TestWorkedTracks(t *testing.T) {
	const start, end = model.StartLabel, model.EndLabel
	l := locusOf(read(10, 50, model.Plus, start, 3), read(10, 50, model.Minus, start|end, 1), read(10, 60, model.Unstranded, 0, 4),
		read(14, 50, model.Plus, start|model.CapLabel, 5))
	var got []model.TrackRow
	emit := func(r model.TrackRow) { got = append(got, r) }
	row := func(start, end int, n float64, strand model.Strand, peak int) model.TrackRow {
		return model.TrackRow{Contig: "a", Span: model.Span{Start: start, End: end}, Value: model.Weight(n * float64(model.One)), Strand: strand, Peak: peak}
	}
	for i, c := range []struct {
		track Track
		want  []model.TrackRow
	}{
		{Ends(emit, Selection{Label: start}), []model.TrackRow{row(10, 11, 3, 0, 0), row(14, 15, 5, 0, 0), row(49, 50, -1, 0, 0)}},
		{Ends(emit, Selection{Label: start, Without: model.CapLabel, Strand: model.Plus, Offset: 2}), []model.TrackRow{row(12, 13, 3, 0, 0)}},
		{Ends(emit, Selection{Label: end, Strand: model.Minus}), []model.TrackRow{row(10, 11, 1, 0, 0)}},
		{Clusters(emit, Selection{Label: start}, 3, 2*model.One), []model.TrackRow{row(10, 15, 8, model.Plus, 14)}},
		{Clusters(emit, Selection{Label: start}, 2, 4*model.One), []model.TrackRow{row(14, 15, 5, model.Plus, 14)}},
	} {
		got = nil
		c.track.Add(l)
		c.track.Close()
		if !slices.Equal(got, c.want) {
			t.Errorf("track %d is %v, want %v", i, got, c.want)
		}
	}
	got = nil
	inferred := Coverage(emit, model.Minus, true)
	inferred.Add(l)
	inferred.Close()
	if got[0] != row(10, 14, 2, 0, 0) { // its own read, and a quarter of the four of no strand
		t.Errorf("the inferred coverage is %v", got)
	}
}
