package label

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
)

func TestShortCutNotesAsTheFullWalkDoes(t *testing.T) {
	for _, lib := range []simulate.Library{{Fragments: 4000}, {Fragments: 4000, Named: true}} {
		batch, picky := simulated(t, lib), testRun(t)
		picky.MinLength = 1 // refuses nothing, but closes the short cut
		var got, want Notes
		new(Observer).Observe(testRun(t), batch, &got)
		new(Observer).Observe(picky, batch, &want)
		if len(want.words) == 0 || !slices.Equal(got.words, want.words) {
			t.Errorf("%+v: the notes differ", lib)
		}
	}
}

func TestShortCutResolvesAsTheFullRulesDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	sometimes := func(flags ...noteFlags) (chosen noteFlags) {
		for _, f := range flags {
			chosen |= f * noteFlags(rng.IntN(4)/3)
		}
		return chosen
	}
	mate := func(start int, flags noteFlags) note {
		var blocks []model.Block
		for at := start; len(blocks) == 0 || rng.IntN(3) == 0; {
			end := at + 1 + rng.IntN(30)
			blocks, at = append(blocks, model.Block{Span: model.Span{Start: at, End: end}, Spliced: rng.IntN(5) > 0}), end+1+rng.IntN(20)
		}
		n := new(Notes).begin(blocks)
		n.set(flags | sometimes(reversed, multiple) | toldFlag(model.Strand(rng.IntN(3)-1)))
		n[atStart], n[atWeight], n[atUMI], n[atLeft] = uint32(start), uint32(1+rng.IntN(3)), rng.Uint32N(2), uint32(rng.IntN(9)/8)*uint32(oligo)
		return n
	}
	taken := 0
	for range 100_000 {
		run := &Run{profiles: make([][2]profile, 1)}
		run.Protocol, run.Verbatim, run.profiles[0][0].sense = []Protocol{Detect, Bulk}[rng.IntN(2)], rng.IntN(4) == 0, model.Strand(rng.IntN(3)-1)
		which := sometimes(second)
		a, b := mate(100, paired|which|sometimes(halved, namedStart)), mate(100+rng.IntN(60), paired|which^second)
		if rng.IntN(4) == 0 {
			b = nil
		}
		short, full := Resolver{run: run}, Resolver{run: run}
		if !short.resolvePlain(a, b) {
			continue
		}
		taken++
		why := full.resolve(a, b)
		if got, want := fmt.Sprint(kept, short.draft, short.tally), fmt.Sprint(why, full.draft, full.tally); got != want {
			t.Fatalf("%v and %v give\n%s, want\n%s", a, b, got, want)
		}
	}
	if taken < 10_000 {
		t.Errorf("the short cut was taken only %d times", taken)
	}
}

func TestNamesWithoutValuesNeedNoParsing(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 20_000 {
		var name []byte
		for range rng.IntN(8) {
			name = append(name, []string{"read", "17", "_TAG=", "_tag=", "_UMI=", "S", "=", "<"}[rng.IntN(8)]...)
		}
		flags, umi := parseName(name)
		if _, fields := hashName(name); !fields && (bareTag(name) != flags || len(umi) > 0) {
			t.Fatalf("%s was taken for a name without values", name)
		}
	}
}
