package label

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

func testRun(t testing.TB) *Run {
	return &Run{
		Options: Options{TempDir: t.TempDir()}, Roles: []decode.Role{decode.Bodies}, Found: func(string) {}, Warn: func(string) {},
		Contig: func(int) (string, model.Sequence, error) { return "c", nil, nil },
	}
}

// pairs makes the hits of n pairs in order of start, with ties shuffled by seed. Every tenth lacks a mate.
func pairs(n, length int, seed uint64) (hits []hit) {
	rng := rand.New(rand.NewPCG(1, 1))
	for id := range n {
		starts := [2]int{rng.IntN(length)}
		starts[1] = starts[0] + rng.IntN(400)
		for m, start := range starts {
			later := []model.Block{{Span: model.Span{Start: start + 30, End: start + 50}}}
			k := mateHit(id, m+1, start, starts[1-m], later[:rng.IntN(2)]...)
			if id%10 != 0 || m == id/10%2 {
				hits = append(hits, k)
			}
		}
	}
	rand.New(rand.NewPCG(seed, 2)).Shuffle(len(hits), func(i, j int) { hits[i], hits[j] = hits[j], hits[i] })
	slices.SortStableFunc(hits, func(a, b hit) int { return a.start() - b.start() })
	return hits
}

// joinAll tells what became of each pair: j for joined, h for a half and w for a whole single.
func joinAll(t *testing.T, run *Run, hits []hit, batch, limit int) (fates []string, most int) {
	t.Helper()
	fates = make([]string, len(hits))
	j := &joiner{run: run, out: new(Hits), contig: -1, limit: limit, most: 40 * batch}
	frontier := 0
	j.emit = func() error {
		new(matcher).match(j.out.all(nil), func(a, b hit) {
			switch id := a[atErrors]; {
			case a.start() < frontier:
				t.Fatalf("a hit at %d is behind the frontier at %d", a.start(), frontier)
			case b != nil && b[atErrors] == id && b.start() >= a.start():
				fates[id] += "j"
			case b != nil:
				t.Fatalf("pair %d was joined wrongly", id)
			case a.has(halved):
				fates[id] += "h"
			default:
				fates[id] += "w"
			}
		})
		frontier, most = j.out.frontier, max(most, j.waiting.live)
		j.out.Reset()
		return nil
	}
	parts := slices.Collect(slices.Chunk(hits, batch))
	var in Hits
	err := j.join(func(yield func(*Hits) bool) {
		for len(parts) > 0 {
			clear(in.words)
			in.Reset()
			for _, h := range parts[0] {
				in.words, in.frontier = append(in.words, h...), h.start()
			}
			if batch > 1 { // batches of one hit are the slow twin
				in.parcel = new(packer).pack(&in)
			}
			parts = parts[1:]
			if !yield(&in) {
				return
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return fates, most
}

// The deeper cases also outgrow what the look-ahead holds in memory, and what one batch does.
func TestEveryMateFindsItsPartner(t *testing.T) {
	for _, size := range [][2]int{{40_000, 1000}, {20_000, 3}, {5000, 5_000_000}} {
		fates, _ := joinAll(t, testRun(t), pairs(size[0], size[1], 1), 300, maxWaiting)
		for id, fate := range fates[:size[0]] {
			if want := map[bool]string{true: "w", false: "j"}[id%10 == 0]; fate != want {
				t.Fatalf("%v: pair %d is %q, want %q", size, id, fate, want)
			}
		}
	}
}

func TestPlacementsThatShareNameAndStartsAreJoinedInOrder(t *testing.T) {
	const lead, twins = 30_000, 3000 // the lead ends the look-ahead
	var hits []hit
	for id := range lead + twins {
		name, start := id, 100*id
		if id >= lead {
			name, start = lead+(id-lead)/3, 100*lead+(id-lead)/30
		}
		for m, starts := range [][2]int{{start, start + 40}, {start + 40, start}} {
			h := mateHit(name, m+1, starts[0], starts[1])
			h[atErrors] = uint32(id)
			hits = append(hits, h)
		}
	}
	slices.SortStableFunc(hits, func(a, b hit) int { return a.start() - b.start() })
	for _, batch := range []int{7, 500, 5000} {
		fates, _ := joinAll(t, testRun(t), hits, batch, maxWaiting)
		if id := slices.IndexFunc(fates[:lead+twins], func(fate string) bool { return fate != "j" }); id >= 0 {
			t.Errorf("in batches of %d, pair %d is %q", batch, id, fates[id])
		}
	}
}

func TestFullWindowHalvesTheSamePairsInAnyOrder(t *testing.T) {
	const n, limit = 5000, 500
	run, warning := testRun(t), ""
	run.Warn = func(w string) { warning = w }
	fates, most := joinAll(t, run, pairs(n, 1000, 1), 50, limit)
	if most > limit+10 || !strings.HasPrefix(warning, "c:") || !slices.Contains(fates, "hh") || !slices.Contains(fates, "j") {
		t.Errorf("%d waited; warning %q", most, warning)
	}
	for id, fate := range fates[:n] {
		if id%10 != 0 && fate != "j" && fate != "hh" {
			t.Fatalf("pair %d is %q: it does not weigh one read", id, fate)
		}
	}
	if other, _ := joinAll(t, testRun(t), pairs(n, 1000, 2), 777, limit); !slices.Equal(fates, other) {
		t.Error("the outcome depends on ties or batches")
	}
}

func TestLookAheadIgnoresBatchesAndTies(t *testing.T) {
	var found []string
	for seed, batch := range []int{13, 20_000} {
		run := testRun(t)
		joinAll(t, run, pairs(30_000, 3_000_000, uint64(seed)), batch, maxWaiting)
		found = append(found, fmt.Sprintf("%+v", run.Library))
	}
	if found[0] != found[1] || !strings.Contains(found[0], "Paired:true") {
		t.Errorf("found %q", found)
	}
}

// mateHit is read 1 or 2 of a pair.
func mateHit(pair, read, start, mateStart int, later ...model.Block) hit {
	h := new(Hits).begin(append([]model.Block{{Span: model.Span{Start: start, End: start + 20}}}, later...))
	key := mix(uint64(pair), 0)
	h.set(paired | awaits | second*hitFlags(read-1))
	h[atStart], h[atMateStart], h[atKey], h[atKey+1] = uint32(start), uint32(mateStart), uint32(key), uint32(key>>32)
	h[atWeight], h[atErrors] = uint32(model.One), uint32(pair)
	return h
}

func TestReadsThatLostTheirLeftMatesAreNotJoined(t *testing.T) {
	fates, _ := joinAll(t, testRun(t), []hit{mateHit(0, 1, 500, 100), mateHit(0, 2, 500, 100)}, 100, maxWaiting)
	if fates[0] != "ww" {
		t.Errorf("fates %q, want two single reads", fates[0])
	}
}

func TestEachPileUpIsWarnedOf(t *testing.T) {
	var hits []hit
	for pile, at := range []int{100, 50_000_000} {
		for i := range 20 {
			hits = append(hits, mateHit(pile*20+i, 1, at, at+200), mateHit(pile*20+i, 2, at+200, at))
		}
	}
	slices.SortStableFunc(hits, func(a, b hit) int { return a.start() - b.start() })
	run := testRun(t)
	var warnings []string
	run.Warn = func(w string) { warnings = append(warnings, w) }
	joinAll(t, run, hits, 100, 10)
	if len(warnings) != 2 {
		t.Errorf("warnings %q, want one for each pile", warnings)
	}
}

func TestParcelsJoinAsSingleHitsDo(t *testing.T) {
	const lead = 12_000 // pairs that end the look-ahead
	rng := rand.New(rand.NewPCG(3, 3))
	var hits []hit
	for id := range lead + 12_000 {
		start, gap := 300*id, rng.IntN(300)
		if id >= lead { // a shallow gene, a deep one and a pile at one base, each with mates beyond an intron
			start, gap = 300*lead+[]int{rng.IntN(90_000), 100_000 + rng.IntN(900), 200_000}[id%3], gap+rng.IntN(9)/8*rng.IntN(30_000)
		}
		hits = append(hits, mateHit(id, 1, start, start+gap), mateHit(id, 2, start+gap, start))
	}
	slices.SortStableFunc(hits, func(a, b hit) int { return a.start() - b.start() })
	for _, limit := range []int{1000, maxWaiting} {
		want, _ := joinAll(t, testRun(t), hits, 1, limit)
		for _, batch := range []int{9, 200, 3000} {
			if got, _ := joinAll(t, testRun(t), hits, batch, limit); !slices.Equal(got, want) || slices.Contains(got, "hh") != (limit == 1000) {
				t.Errorf("batches of %d differ, with room for %d", batch, limit)
			}
		}
	}
}
