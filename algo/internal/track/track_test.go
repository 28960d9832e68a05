package track

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestTrackMatchesAnArrayOfDepths(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		b, depth := NewBuilder(model.Span{Start: 100, End: 1100}), make([]float64, 1200)
		for range rng.IntN(20) {
			start, n := 100+rng.IntN(900), 1+rng.IntN(3)
			s := model.Span{Start: start, End: start + 1 + rng.IntN(100)}
			b.Add(s, model.Weight(n)*model.One)
			for p := s.Start; p < s.End; p++ {
				depth[p] += float64(n)
			}
		}
		track, s := b.Track(), model.Span{Start: rng.IntN(600), End: 600 + rng.IntN(600)}
		var tiled []float64
		sum := 0.0
		for run, d := range track.Runs(s) {
			for p := run.Start; p < run.End; p++ {
				tiled, sum = append(tiled, d), sum+track.At(p)
			}
		}
		if !slices.Equal(tiled, depth[s.Start:s.End]) || sum != track.Sum(s) {
			t.Fatalf("over %v: runs %v, sums %v and %v", s, tiled, sum, track.Sum(s))
		}
		if got := track.Highest(s); got != slices.Max(tiled) {
			t.Fatalf("over %v: highest %v, want %v", s, got, slices.Max(tiled))
		}
		low := maps.Collect(track.Runs(s))
		for run := range low {
			if from := run.Start + run.Len()/2 + 1; run.End < s.End && track.NextStep(from) != run.End {
				t.Fatalf("the step after %d is at %d, want %d", from, track.NextStep(from), run.End)
			}
		}
		maps.DeleteFunc(low, func(_ model.Span, d float64) bool { return d > 2 })
		if got := maps.Collect(track.RunsUpTo(s, 2*model.One)); !maps.Equal(got, low) {
			t.Fatalf("over %v: low runs %v, want %v", s, got, low)
		}
		longest, hole := 0, 0
		for _, d := range tiled {
			hole++
			if d != 0 {
				hole = 0
			}
			longest = max(longest, hole)
		}
		if got := track.LongestHole(s); got != longest {
			t.Fatalf("over %v: longest hole %d, want %d", s, got, longest)
		}
	}
}

func TestADeepSumIsExactAtTheEndOfTheLongestContig(t *testing.T) {
	const depth = 10_000_000
	at := func(start, end int) model.Span {
		return model.Span{Start: 1<<31 - 3000 + start, End: 1<<31 - 3000 + end}
	}
	b := NewBuilder(at(0, 2000))
	b.Add(at(5, 1005), depth*model.One)
	b.Add(at(500, 600), 3*model.One)
	if got, want := b.Track().Sum(at(505, 1500)), 500.0*depth+95*3; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestIslandsBridgeShortGapsOnly(t *testing.T) {
	all := model.Span{End: 100}
	b := NewBuilder(all)
	for _, start := range []int{0, 15, 31} {
		b.Add(model.Span{Start: start, End: start + 10}, model.One)
	}
	want := []model.Span{{End: 25}, {Start: 31, End: 41}}
	if got := b.Track().Islands(all, 5); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPileupAgreesWithTrack(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		all := model.Span{Start: rng.IntN(200), End: 1500 + rng.IntN(200)}
		builders := [2]*Builder{NewBuilder(all), NewBuilder(all)}
		for range rng.IntN(30) {
			start := all.Start + rng.IntN(all.Len())
			s, w := model.Span{Start: start, End: min(all.End, start+1+rng.IntN(100))}, model.Weight(rng.IntN(3))*model.One
			builders[0].Add(s, w)
			builders[1].Add(s, w)
		}
		track, pileup := builders[0].Track(), builders[1].Pileup()
		s := model.Span{Start: rng.IntN(1000) - 100, End: 900 + rng.IntN(1000)}
		steps, depth := maps.Collect(pileup.Steps(s)), pileup.At(s.Start-1)
		for pos := s.Start; pos < s.End; pos++ {
			if changed, ok := steps[pos]; ok {
				depth = changed
				delete(steps, pos)
			}
			if depth.Float() != track.At(pos) || depth != pileup.At(pos) {
				t.Fatalf("at %d: steps give %v and At %v, want %v", pos, depth, pileup.At(pos), track.At(pos))
			}
		}
		if got, want := pileup.Islands(20), track.Islands(all, 20); len(steps) > 0 || !slices.Equal(got, want) {
			t.Fatalf("islands %v, want %v; steps outside %v: %v", got, want, s, steps)
		}
		pileup.Release()
	}
}

func TestSparseAgreesWithTrack(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		b, spans := NewBuilder(model.Span{End: 100}), make([]model.Span, rng.IntN(6))
		for i := range spans {
			spans[i].Start = rng.IntN(80)
			spans[i].End = spans[i].Start + 1 + rng.IntN(20)
			b.Add(spans[i], model.Weight(i))
		}
		track, sparse := b.Track(), NewSparse(len(spans), func(i int) (model.Span, model.Weight) { return spans[i], model.Weight(i) })
		for pos := -1; pos < 102; pos++ {
			s := model.Span{Start: pos, End: pos + 1 + rng.IntN(20)}
			if sparse.At(pos) != track.At(pos) || sparse.Covers(s) != (track.Sum(s) > 0) {
				t.Fatalf("%v: wrong over %v", spans, s)
			}
		}
	}
}
