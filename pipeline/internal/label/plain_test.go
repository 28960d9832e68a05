package label

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// oddRecords mixes the names, flags, CIGARs and tags that lie on either side of the short cut.
func oddRecords(t *testing.T) *decode.Batch {
	rng := rand.New(rand.NewPCG(2, 2))
	pick := func(choices string) string {
		words := strings.Fields(choices)
		return words[rng.IntN(len(words))]
	}
	sam := []string{"@SQ\tSN:a\tLN:9000000", "@SQ\tSN:b\tLN:9000000"}
	for range 20_000 {
		fields := []string{
			pick("r a-long-name a-long-name/1 a-long-name_TAG= a-long-name_TAG=S6 a_TAG=E9/2 a=b a-long-name_UMI=ACGT"),
			pick("0 16 99 147 83 163 73 65 355 611 2147"), "a", "5000", pick("0 60"),
			pick("40M 40M 2M100N38M 5M100N35M 35M100N5M 20M100N20M 20M0N20M 20M2D20M 15M90N10M80N15M " + strings.Repeat("4M9N", 7) + "12M " + strings.Repeat("4M9N", 8) + "8M 15M300000N10M300000N15M 4S36M 40="),
			pick("= = b *"), pick("0 4000 5000 5100 800000"), "0", pick("* " + strings.Repeat("ACGT", 10) + " " + strings.Repeat("GTAC", 10) + " " +
				strings.Repeat("T", 20) + strings.Repeat("GTAC", 5) + " " + strings.Repeat("GTAC", 5) + strings.Repeat("A", 20)), "*",
		}
		for range rng.IntN(5) {
			fields = append(fields, pick("NH:i:1 NH:i:3 NH:i:300 HI:i:2 NM:i:1 NM:i:-1 AS:i:300 AS:i:70000 CB:Z:AC XS:Z:+ XS:A:+ XS:A:- XS:i:7 AS:i:-5 ts:A:- TS:A:+ tp:A:P "+
				"MD:Z:40 MD:Z:10A10C5 MD:Z:1A1C1G1T MD:Z:1A1C1G1T1A1C1G1T2 RG:Z: UB:Z:ACGT UB:A:A XM:i:1 XM:i:300 XM:Z:ACGT RX:Z:ACGT UR:Z:ACGT is:i:3 jM:B:c,2"))
		}
		sam = append(sam, strings.Join(fields, "\t"))
	}
	return firstContig(t, strings.NewReader(strings.Join(sam, "\n")+"\n"))
}

func TestShortCutObservesAsTheFullWalkDoes(t *testing.T) {
	for name, batch := range map[string]*decode.Batch{
		"clipped": simulated(t, simulate.Library{Fragments: 4000}),
		"named":   simulated(t, simulate.Library{Fragments: 4000, Named: true}),
		"odd":     oddRecords(t),
	} {
		for options := range 4 {
			var hits [2]Hits
			for closed := range hits {
				run := testRun(t)
				run.Verbatim, run.NoSecondary = options&1 != 0, options&2 != 0
				run.MinLength = closed // refuses nothing, but closes the short cut
				new(Observer).Observe(run, batch, &hits[closed])
			}
			if len(hits[1].words) == 0 || !slices.Equal(hits[0].words, hits[1].words) {
				t.Errorf("%s, options %d: the hits differ", name, options)
			}
		}
		o := Observer{run: testRun(t), maxIntron: testRun(t).maxIntron()}
		if !slices.ContainsFunc(batch.Alignments, func(a decode.Alignment) bool {
			return o.observePlain(&a, &Hits{words: make([]uint32, 0, plainWords)})
		}) {
			t.Errorf("%s: the short cut was never taken", name)
		}
	}
}

func TestShortCutResolvesAsTheFullRulesDo(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	sometimes := func(flags ...hitFlags) (chosen hitFlags) {
		for _, f := range flags {
			chosen |= f * hitFlags(rng.IntN(4)/3)
		}
		return chosen
	}
	mate := func(start int, flags hitFlags) hit {
		var blocks []model.Block
		for at := start; len(blocks) == 0 || rng.IntN(3) == 0; {
			end := at + 1 + rng.IntN(30)
			blocks, at = append(blocks, model.Block{Span: model.Span{Start: at, End: end}, Spliced: rng.IntN(5) > 0}), end+1+rng.IntN(20)
		}
		h := new(Hits).begin(blocks)
		h.set(flags | sometimes(reversed, multiple) | strandFlag(model.Strand(rng.IntN(3)-1)))
		h[atStart], h[atWeight], h[atUMI], h[atLeft] = uint32(start), uint32(1+rng.IntN(3)), rng.Uint32N(2), uint32(rng.IntN(9)/8)*uint32(tso)
		return h
	}
	taken := 0
	for range 100_000 {
		run := &Run{profiles: make([][2]profile, 1)}
		run.Protocol, run.Verbatim, run.profiles[0][0].sense = []Protocol{Detect, Bulk}[rng.IntN(2)], rng.IntN(4) == 0, model.Strand(rng.IntN(3)-1)
		run.profiles[0][0].plainBlocks = run.plainBlocks(&run.profiles[0][0])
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

func TestNoSureEdgeIsRuledOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	pieces := strings.Fields("A C G T N AC GT TG CA AAAA TTTT AAAAAAAAA TTTTTTTTT CCCATGTACTC GAGTACATGGG")
	sam := []string{"@SQ\tSN:a\tLN:9000"}
	for range 3000 {
		bases := ""
		for n := 20 + rng.IntN(50); len(bases) < n; {
			bases += pieces[rng.IntN(1+rng.IntN(len(pieces)))]
		}
		sam = append(sam, fmt.Sprintf("r\t0\ta\t5\t60\t%dM\t*\t0\t0\t%s\t*", len(bases), bases))
	}
	run, sure, ruledOut := testRun(t), 0, 0
	for _, a := range firstContig(t, strings.NewReader(strings.Join(sam, "\n")+"\n")).Alignments {
		o := Observer{run: run, length: a.Len()}
		for offset := 1; offset < a.Len(); offset++ {
			for _, s := range []side{leftSide, rightSide} {
				switch is, may := o.edgeAt(&a.Record, s, offset, a.Len(), false).sure(), mayBeSure(&a.Record, s, offset); {
				case is && !may:
					t.Fatalf("%s: side %d at %d was ruled out", a.AppendBases(nil, 0, a.Len()), s, offset)
				case is:
					sure++
				case !may:
					ruledOut++
				}
			}
		}
	}
	if sure < 1000 || ruledOut < 1000 {
		t.Errorf("only %d edges were sure, and %d ruled out", sure, ruledOut)
	}
}

func TestOligosAtOnceScoreAsOneByOne(t *testing.T) {
	rng, matched := rand.New(rand.NewPCG(7, 7)), 0
	for range 20000 {
		bases := []byte(exactOligos[rng.IntN(len(exactOligos))].bases + "ACGTACGT")
		bases = bases[:rng.IntN(len(bases))]
		for i, letter := range bases {
			if oligo.Complement[letter] == 0 || rng.IntN(8) == 0 {
				bases[i] = "ACGTACGTNWR=J"[rng.IntN(13)]
			}
		}
		rival := rng.IntN(12)
		want, wantScore := (*exactOligo)(nil), rival
		for i, o := range exactOligos {
			score := 0
			for at, base := range bases[:min(len(bases), len(o.bases))] {
				if letter := o.bases[at]; letter != 'N' && letter == base {
					score++
				} else if letter != 'N' && !oligo.Fits(letter, base) {
					score -= mismatchCost
				}
			}
			if score >= o.least && score > wantScore {
				want, wantScore = &exactOligos[i], score
			}
		}
		if got, score := bestOligo(bases, rival); got != want || score != wantScore {
			t.Fatalf("%s against %d: got %v with %d, want %v with %d", bases, rival, got, score, want, wantScore)
		} else if got != nil {
			matched++
		}
	}
	if matched < 1000 {
		t.Errorf("only %d matched", matched)
	}
}
