package quant

import (
	"cmp"
	"maps"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestDirectionalRule(t *testing.T) {
	const a, b, c, far = uncorrectedUMI, uncorrectedUMI | 0b0011, uncorrectedUMI | 0b1011, uncorrectedUMI | 0b1111_0000
	in := func(n int, umi uint32) model.Draft { return with(read(n, model.StartLabel, -1, 9400, 9500), 0, umi) }
	for name, test := range map[string]struct {
		reads []model.Draft
		want  float64
	}{
		"an error joins its parent":       {[]model.Draft{in(9, a), in(5, b)}, 1},
		"a neighbour too strong stays":    {[]model.Draft{in(8, a), in(5, b)}, 2},
		"errors have errors":              {[]model.Draft{in(20, a), in(3, b), in(1, c)}, 1},
		"an error does not bridge two":    {[]model.Draft{in(20, a), in(1, b), in(20, c)}, 2},
		"two bases apart":                 {[]model.Draft{in(20, a), in(1, far)}, 2},
		"corrected UMIs are left alone":   {[]model.Draft{in(20, 4), in(1, 5)}, 2},
		"another gene's is no parent":     {[]model.Draft{with(read(20, 0, 1, 1100, 1150), 0, a), in(1, b)}, 1},
		"nor is another cell's":           {[]model.Draft{with(in(20, a), 1, a), in(1, b)}, 1},
		"a UMI's reads are summed, first": {[]model.Draft{in(2, a), with(read(1, 0, -1, 9100, 9200), 0, a), with(read(2, 0, -1, 9100, 9200), 0, b)}, 1},
	} {
		counts, _ := count(skipping, Options{}, test.reads...)
		got, starts := valuesOf(counts, model.TranscriptFeature, 0, 3)[2], valuesOf(counts, model.StartFeature, 0, 2)[1]
		if got != test.want || starts != test.want {
			t.Errorf("%s: %g molecules and %g starts, want %g", name, got, starts, test.want)
		}
	}
}

// directional counts molecules by comparing every UMI with every other.
func directional(reads map[uint32]int) (molecules int) {
	umis := slices.SortedFunc(maps.Keys(reads), func(a, b uint32) int { return cmp.Or(reads[b]-reads[a], cmp.Compare(a, b)) })
	taken := map[uint32]bool{}
	var take func(uint32)
	take = func(a uint32) {
		taken[a] = true
		for _, b := range umis {
			if x := a ^ b; bits.OnesCount32((x|x>>1)&0x55555555) == 1 && !taken[b] && reads[a] >= 2*reads[b]-1 {
				take(b)
			}
		}
	}
	for _, umi := range umis {
		if !taken[umi] {
			molecules++
			take(umi)
		}
	}
	return molecules
}

// There are enough reads for a pile to pack and merge several runs.
func TestMoleculesAgainstAllPairs(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	reads := [2]map[uint32]int{{}, {}}
	var drafts []model.Draft
	for range 5 * freshBins {
		source, umi, start := rng.IntN(2), uncorrectedUMI|rng.Uint32N(1+rng.Uint32N(1<<10))<<20, 1000+rng.IntN(400)
		if rng.IntN(2) == 0 {
			start += 950
		}
		drafts = append(drafts, with(read(1, 0, 1, max(start, 2000*(start/1500)), start+60), source, umi))
		reads[source][umi]++
	}
	_, c := count(skipping, Options{}, drafts...)
	for source, reads := range reads {
		if f := c.Fates(source); (f.Assigned + f.Intronic) != model.Weight(directional(reads))*model.One {
			t.Errorf("source %d: %+v, want %d molecules", source, f, directional(reads))
		}
	}
	if all := c.Fates(0).Total() + c.Fates(1).Total(); all != model.Weight(len(drafts))*model.One {
		t.Errorf("%v reads of %d", all, len(drafts))
	}
}

func TestUMIsAreReleasedGeneByGene(t *testing.T) {
	chain := []model.Transcript{transcript("a", "a", model.Plus, 0, 1000), transcript("b", "b", model.Minus, 900, 2000)}
	c := NewCounter(indexOf(chain, 50), NewLengths(pairs), Options{})
	var reads model.Reads
	for umi := range uint32(50_000) {
		d := with(read(1, 0, 1, 100, 200), 0, 1+umi*40_000)
		reads.Add(&d)
	}
	c.Add(nil, "c", &reads)
	size := 0
	for _, run := range c.open[0].piles[0].runs {
		size += len(run)
	}
	if size < 50_000 || size > 6*50_000 {
		t.Errorf("50,000 UMIs take %d bytes", size)
	}
	reads.Reset()
	d := read(1, 0, -1, 1000, 1100)
	reads.Add(&d)
	c.Add(nil, "c", &reads)
	if len(c.open) != 1 || len(c.open[0].piles) != 0 {
		t.Error("the first gene's UMIs are held after its end")
	}
}

func TestAUMIOnTwoIsoformsIsNotUnsplicedRNA(t *testing.T) {
	counts, c := count(skipping, Options{}, with(read(1, 0, 1, 1450, 1500, 3000, 3050), 0, 7), with(read(3, 0, 1, 2100, 2150), 0, 7))
	if got := valuesOf(counts, model.TranscriptFeature, 0, 3); !near(got, []float64{1, 0, 0}, 0) {
		t.Errorf("counts %v, fates %+v", got, c.Fates(0))
	}
}
