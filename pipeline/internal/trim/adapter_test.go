package trim

import (
	"math/rand/v2"
	"testing"

	"github.com/endflow/endflow/formats/fastq"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

func randomBases(rng *rand.Rand, n int) []byte {
	bases := make([]byte, n)
	for i := range bases {
		bases[i] = "ACGT"[rng.IntN(4)]
	}
	return bases
}

// noisyCase makes an adapter, and the codes of a read that opens with a damaged part or copy of it.
func noisyCase(t *testing.T, rng *rand.Rand, indels bool) (*adapter, []byte) {
	bases := randomBases(rng, 8+rng.IntN(oligo.MaxLength-7))
	a, err := limits{rate: 0.25 * rng.Float64()}.adapter(string(bases), 5+rng.IntN(4), 100)
	if err != nil {
		t.Fatal(err)
	}
	var rec fastq.Record
	source := append(randomBases(rng, 20), bases...)
	for _, b := range append(source[rng.IntN(len(source)):], randomBases(rng, 30)...) {
		switch u := rng.IntN(40); {
		case u == 0:
			rec.Seq = append(rec.Seq, randomBases(rng, 1)...)
		case u == 1 && indels:
		case u == 2 && indels:
			rec.Seq = append(rec.Seq, b, b)
		default:
			rec.Seq = append(rec.Seq, b)
		}
	}
	for range rec.Seq {
		rec.Qual = append(rec.Qual, "IIIII#"[rng.IntN(6)])
	}
	var r read
	r.load(&rec, '5')
	return a, r.forward
}

func TestFirstLookMissesNothing(t *testing.T) {
	rng, found := rand.New(rand.NewPCG(1, 1)), 0
	for range 5000 {
		a, codes := noisyCase(t, rng, false)
		var want match
		for end := 1; end <= min(len(codes), a.max); end++ {
			if score := a.compare(codes[:end]); score > 0 && score >= want.score {
				want = match{end, end, score}
			}
		}
		if got := a.find(codes); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
		found += min(1, want.score)
	}
	if found < 2000 {
		t.Errorf("only %d cases matched", found)
	}
}

func TestBitVectorsAgainstTheTable(t *testing.T) {
	rng, found := rand.New(rand.NewPCG(2, 2)), 0
	for range 2000 {
		a, codes := noisyCase(t, rng, true)
		var want match
		m := len(a.codes)
		column := make([]int, m+1)
		for i, code := range codes {
			next := make([]int, m+1)
			for j, place := range a.codes {
				next[j+1] = min(column[j]+1-min(1, int(code&place)), column[j+1]+1, next[j]+1)
			}
			column = next
			n, edits := min(i+1, m), column[m]
			if score := max(1, n-errorCost*edits); code&a.codes[m-1] != 0 && n-edits >= a.min &&
				edits <= int(a.rate*float64(n)) && score > want.score {
				want = match{end: i + 1, score: score}
			}
		}
		if got := a.findWithIndels(codes, match{}); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
		found += min(1, want.score)
	}
	if found < 800 {
		t.Errorf("only %d cases matched", found)
	}
}
