package quant

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestIntronsOutweighALongerUTR(t *testing.T) {
	own := transcript("own", "g", model.Plus, 1000, 1300, 2500, 2600, 3500, 3700, 4500, 5000)
	for name, bounds := range map[string][]int{
		"other exon":   {1000, 1300, 1800, 1900, 3500, 3700, 4500, 6500},
		"skipped exon": {1000, 1300, 3500, 3700, 4500, 6500},
		"extra exon":   {1000, 1300, 1800, 1900, 2500, 2600, 3500, 3700, 4500, 6500},
		"near site":    {1000, 1300, 2500, 2600, 3500, 3700, 4512, 6500},
	} {
		counts, _ := count([]model.Transcript{transcript("other", "g", model.Plus, bounds...), own}, Options{},
			read(50, model.Long, 1, bounds...), read(80, model.Long, 1, 1000, 1300, 2500, 2600, 3500, 3700, 4500, 6500))
		if got := valuesOf(counts, model.TranscriptFeature, 0, 2); !near(got, []float64{50, 80}, 2) {
			t.Errorf("%s: counts %v", name, got)
		}
	}
}

func TestAUTRMayRunThroughTheNextGene(t *testing.T) {
	genes := []model.Transcript{transcript("own", "g", model.Plus, 1000, 1300, 2500, 2800), transcript("next", "h", model.Plus, 3100, 6000)}
	counts, _ := count(genes, Options{}, read(9, model.Long, 1, 1000, 1300, 2500, 6000))
	if got := valuesOf(counts, model.TranscriptFeature, 0, 2); !near(got, []float64{9, 0}, 0) {
		t.Errorf("counts %v", got)
	}
}

// Two pairs of exons, each isoform's a few percent longer than the other's, in all four combinations: only the sums can be
// told from the reads, so the even mixture must stay even.
func TestSimilarLengthsAreNotRoundedAlike(t *testing.T) {
	var four []model.Transcript
	var drafts []model.Draft
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range 4 {
		four = append(four, transcript("t", "g", model.Plus, 1000, 1400+70*(i/2), 2000, 2600, 3000+70*(i%2), 3500))
		drafts = append(drafts, sample(rng, four[i], 4*four[i].Len())...)
	}
	counts, _ := count(four, Options{}, drafts...)
	if got := valuesOf(counts, model.TranscriptFeature, 0, 4); !near(got, []float64{6000, 5720, 6280, 6000}, 700) {
		t.Errorf("counts %v", got)
	}
}

type letters []byte

func (s letters) Bases(dst []byte, at model.Span) []byte { return append(dst, s[at.Start:at.End]...) }
func (s letters) Len() int                               { return len(s) }

func TestSmallExonsArePutBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	genome := make(letters, 4000)
	for i := range genome {
		genome[i] = "ACGT"[rng.IntN(4)]
	}
	included, skipped := transcript("with", "g", model.Plus, 1000, 1300, 2000, 2009, 3000, 3400), transcript("without", "g", model.Plus, 1000, 1300, 3000, 3400)
	// An aligner gives both kinds of read one gap, and the exon's bases as an insertion after it.
	var reads model.Reads
	for _, after := range [][]byte{slices.Concat(genome[2000:2009], genome[3000:3032]), genome[3000:3032]} {
		d := read(7, model.Long, 1, 1000, 1300, 3000, 3400)
		d.Flanks = make([]model.Flank, 1)
		for i := range 32 {
			d.Flanks[0].Left |= uint64(slices.Index([]byte("ACGT"), genome[1299-i])) << (2 * i)
			d.Flanks[0].Right |= uint64(slices.Index([]byte("ACGT"), after[i])) << (2 * i)
		}
		reads.Add(&d)
	}
	indexOf([]model.Transcript{included, skipped}, 50).Correct("c", genome, model.Library{Long: true, ErrorRate: 0.01}, &reads)
	if a, b := reads.At(0), reads.At(1); reads.Len() != 2 || a.Len() != 3 || a.Block(1).Span != included.Exons[1] || b.Len() != 2 || a.Weight() != 7*model.One {
		t.Errorf("the reads have %d and %d blocks", a.Len(), b.Len())
	}
}

// RNA is broken at random, and pieces of the library's sizes are kept.
func TestShortRNAsYieldMoreThanTheirPlaces(t *testing.T) {
	d, rng := NewLengths(pairs), rand.New(rand.NewPCG(5, 6))
	pieces := func(n int) (kept float64) {
		for range 4000 {
			for at := 0; at < n; {
				size := min(n-at, 1+int(60*rng.ExpFloat64()))
				at, kept = at+size, kept+d.density[size]*math.Exp(float64(size)/60)
			}
		}
		return kept
	}
	want := pieces(260) / pieces(1500)
	if with, without := d.Yield(260)/d.Yield(1500), d.Effective(260)/d.Effective(1500); with > 1.05*want || with < 1.4*without || d.Yield(30) > 30 {
		t.Errorf("a short RNA yields %.3f of a long one, by its places %.3f, and when broken %.3f", with, without, want)
	}
}
