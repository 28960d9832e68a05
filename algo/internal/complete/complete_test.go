package complete

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func randomBases(rng *rand.Rand, n int) []byte {
	bases := make([]byte, n)
	for i := range bases {
		bases[i] = byte(rng.IntN(4))
	}
	return bases
}

func TestEither(t *testing.T) {
	for a := -9.0; a < 9; a += 0.37 {
		if got, want := either(nats(a), 0).float(), math.Log(1+math.Exp(a)); math.Abs(got-want) > 0.005 {
			t.Errorf("either(%v, 0) = %v, want %v", a, got, want)
		}
	}
	if either(never, nat) != nat {
		t.Error("an impossible event adds something")
	}
}

func TestWaysAreDrawnByTheirChances(t *testing.T) {
	var l lattice
	l.enter(0, reach{score: 20 * nat}, 0, noStep, 0)
	l.close(0)
	chances := []float64{0.1, 0.6, 0.05, 0.25}
	for i, chance := range chances {
		l.enter(0, reach{score: logOf(chance) + 3*nat}, i, noStep, 3*nat)
	}
	l.enter(0, reach{score: 20 * nat}, 99, noStep, 0)
	all := l.leave(0, 50, 0)
	wantDrawn(t, &l, all, chances)
}

// wantDrawn checks that some ways sum to 1, and are drawn by the chances listed for their places.
func wantDrawn(t *testing.T, l *lattice, all reach, chances []float64) {
	t.Helper()
	if math.Abs(all.score.float()) > 0.02 {
		t.Errorf("the live ways sum to %v nats, want 0", all.score.float())
	}
	const n = 20000
	drawn, d := make([]float64, len(chances)), dice(1)
	for range n {
		drawn[l.draw(all.ways, &d).pos] += 1.0 / n
	}
	for i := range chances {
		if math.Abs(drawn[i]-chances[i]) > 0.015 {
			t.Errorf("drawn %v, want %v", drawn, chances)
		}
	}
}

func TestLongestFrameAgainstSlowTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		rna, want := randomBases(rng, rng.IntN(400)), 0
		for start := 0; start+3 <= len(rna); start++ {
			if start > 2 && word(rna[start:start+3]) != wordATG {
				continue
			}
			end := start + 3
			for end+3 <= len(rna) && !isStop(word(rna[end-3:end])) {
				end += 3
			}
			want = max(want, end-start)
		}
		if got := longestFrame(rna).len(); got != want {
			t.Fatalf("%v: longest frame %d, want %d", rna, got, want)
		}
	}
}

func TestSignalLearnsAConsensus(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	sites, decoys := newProfile(donorShape), newProfile(donorShape)
	consensus := []byte{baseC, baseA, baseG, baseG, baseT, baseA, baseA, baseG, baseT}
	example := func(likeness float64) []byte {
		bases := randomBases(rng, len(consensus))
		for i := range bases {
			if i == 3 || i == 4 || rng.Float64() < likeness {
				bases[i] = consensus[i]
			}
		}
		return bases
	}
	for range 300 {
		sites.add(example(0.6), donorShape.before)
		decoys.add(example(0), donorShape.before)
	}
	s := newSignal(sites, decoys)
	var real, decoy score
	for range 100 {
		real, decoy = real+s.of(example(0.6)), decoy+s.of(example(0))
	}
	if real < 200*nat || decoy > -200*nat {
		t.Errorf("real sites score %v on average, and decoys %v", real.float()/100, decoy.float()/100)
	}
	if got := s.at(packed(nil).pack([]byte(strings.Repeat("A", 27)+"CAGGTAAGTCC"), model.Plus), 30); got != s.of(consensus) {
		t.Errorf("in a window the consensus scores %v, and alone %v", got, s.of(consensus))
	}
}

type letters string

func (l letters) Bases(dst []byte, s model.Span) []byte { return append(dst, l[s.Start:s.End]...) }

func TestPackedAgainstSlowTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for n := 40; n < 200; n++ {
		text := make([]byte, n)
		for i := range text {
			text[i] = "ACGTACGTN"[rng.IntN(9)]
		}
		strand := model.Strand(n%2*2 - 1)
		bases, p := splicedBases(nil, letters(text), strand, model.Span{End: n}), packed(nil).pack(text, strand)
		for x := 8; x+2 <= n; x++ {
			donors, acceptors, starts, stops := p.motifs(x / wordBases)
			here, codon := placeBit(x), word(bases[x-3:x])
			got := [4]bool{donors&here != 0, acceptors&here != 0, starts&here != 0, stops&here != 0}
			want := [4]bool{word(bases[x:x+2]) == wordGT, codon&15 == wordAG, codon == wordATG, isStop(codon)}
			if got != want || int(p.before(x)&0xffff) != word(bases[x-8:x]) || here.first() != x%wordBases {
				t.Fatalf("%s on %v, at %d: motifs %v, want %v; or the wrong bases", text, strand, x, got, want)
			}
		}
	}
}

func TestIntronLengthsSumToOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var lengths []int
	for range 500 {
		lengths = append(lengths, 55+rng.IntN(20), 200+int(3000*rng.ExpFloat64()))
	}
	d, short, all := newIntronLengths(lengths), 0.0, 0.0
	for n := range 200000 {
		all += math.Exp(d.of(n).float())
		if n == 100 {
			short = all
		}
	}
	if math.Abs(short-0.5) > 0.02 || math.Abs(all-1) > 0.02 {
		t.Errorf("short lengths have %v, and all %v: want 0.5 and 1", short, all)
	}
}

func TestSetCDS(t *testing.T) {
	for strand, want := range map[model.Strand]model.Span{model.Plus: {Start: 110, End: 330}, model.Minus: {Start: 120, End: 340}} {
		tr := model.Transcript{Exons: []model.Span{{Start: 100, End: 200}, {Start: 300, End: 350}}}
		if setCDS(&tr, frame{start: 10, end: 130}, strand); tr.CDS != want || tr.Strand != strand {
			t.Errorf("on %v the CDS is %v, want %v", strand, tr.CDS, want)
		}
	}
}

func TestRandomRNAsTeachNoCodons(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	for sample := range 40 {
		l := newLesson()
		for range 150 {
			l.addCodons(randomBases(rng, 2500), false)
		}
		if l.model().codons != nil {
			t.Errorf("sample %d seems to code, with %d bases in long frames against %d", sample, l.codingBases, l.chanceBases)
		}
	}
}

func TestWordAtATimeAgainstBaseAtATime(t *testing.T) {
	rng := rand.New(rand.NewPCG(11, 12))
	bases := randomBases(rng, 20*wordBases)
	p, codons := packBases(bases), new(codonOdds)
	donor, acceptor := signal{donorShape, make([][1024]int16, 2)}, signal{acceptorShape, make([][1024]int16, 7)}
	tables := [][]int16{codons[:]}
	for _, s := range []signal{donor, acceptor} {
		for i := range s.tables {
			tables = append(tables, s.tables[i][:])
		}
	}
	for _, table := range tables {
		for i := range table {
			table[i] = int16(rng.IntN(2001) - 1000)
		}
	}
	var sum score
	for x := wordBases; x < len(bases)-2*wordBases; x++ {
		base := x / wordBases * wordBases
		got := [2]bool{donor.strongDonors(p, base, lowBits, 100)&placeBit(x) != 0, acceptor.strongAcceptors(p, base, lowBits, 100)&placeBit(x) != 0}
		want := [2]bool{donor.of(bases[x-donor.before:]) >= 100, acceptor.of(bases[x-acceptor.before:]) >= 100}
		if got != want {
			t.Fatalf("strong donor and acceptor at %d: %v, want %v", x, got, want)
		}
		if x%3 == 0 {
			sum += score(codons[word(bases[x-3-codonOrder:x])])
			if got := codons.sum(p, 30, x); got != sum {
				t.Fatalf("the codons up to %d sum to %d, want %d", x, got, sum)
			}
		}
	}
}

func TestUnreadIntronsAreDrawnByTheirChances(t *testing.T) {
	var l lattice
	l.reset()
	enter := func(chance float64, pos int) {
		from := [stateCount]reach{utr3: {score: logOf(chance)}}
		l.unreadIntrons.enter(&from, &[intronClasses]score{0, nat, 0}, pos)
	}
	enter(50, 0)
	l.unreadIntrons.close()
	chances := []float64{0, 0.7, 0, 0.3}
	for pos, chance := range chances {
		enter(chance, pos)
	}
	enter(50, 99)
	l.unreadIntrons.ripen(50)
	all := l.unreadIntrons.leave(utr3, 1, -nat)
	wantDrawn(t, &l, all, chances)
}

func TestStepsGiveTheDepthOfEveryBase(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		track, depths := depthTrack{level: 3}, make([]float32, 300+rng.IntN(64))
		for at := rng.IntN(3); at < len(depths); at += rng.IntN(2) * rng.IntN(120) {
			r := run{int32(at), int32(min(len(depths), at+1+rng.IntN(40))), float32(1 + rng.IntN(5))}
			for ; at < int(r.End); at++ {
				depths[at] = r.Depth
			}
			track.runs = append(track.runs, r)
		}
		track.climb(len(depths), 0.1)
		for x, depth := range depths {
			to := min(x+rng.IntN(90), len(depths)-1)
			if track.stepAt(x).depth != depth || track.anyRead(x, to) != (slices.Max(depths[x:to+1]) > 0) {
				t.Fatalf("wrong from %d to %d of %v", x, to, track.runs)
			}
		}
		if track.stepAt(-9).depth != depths[0] || track.stepAt(999).depth != 0 {
			t.Fatal("wrong beyond the window")
		}
	}
}
