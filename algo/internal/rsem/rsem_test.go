package rsem

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %g, want %g", what, got, want)
	}
}

// slowExtend is equation 4 as printed.
func slowExtend(c coverage, length int) float64 {
	f, p := make([]float64, length+1), math.Exp(-c.lambda)
	f[c.read] = 1
	for n := c.read + 1; n <= length; n++ {
		for d := 1; d <= c.reach; d++ {
			f[n] += f[n-d] * math.Pow(p, float64(d-1)) * (1 - p)
		}
	}
	return math.Log(f[length])
}

// slowBounded is equation 8 as printed.
func slowBounded(c coverage, length int, prior lengthPrior) float64 {
	var room, starts float64
	for t, logP := range prior.exactly {
		for pos := 0; pos <= t-c.read; pos++ {
			starts += math.Exp(logP + c.logEmpty(min(c.reach, pos)))
			if pos <= t-length {
				room += math.Exp(logP + c.logEmpty(min(c.reach, pos)+min(c.reach, t-length-pos)))
			}
		}
	}
	return math.Log(room / starts)
}

func TestLengthPriorFollowsTheEquations(t *testing.T) {
	prior := newLengthPrior(40, 12, 110)
	for _, lambda := range []float64{0.01, 0.5, 50} {
		for _, c := range []coverage{{lambda, 10, 10}, {lambda, 12, 5}, {lambda, 3, 1}} {
			for _, length := range []int{12, 13, 22, 23, 77} {
				near(t, "log f", c.logExtend(length), slowExtend(c, length), 1e-6)
				near(t, "log c", c.logBounded(length, prior), slowBounded(c, length, prior), 1e-6)
			}
		}
	}
}

func TestContigLengthsAreADistribution(t *testing.T) {
	prior := newLengthPrior(100, 60, 1600)
	for _, lambda := range []float64{0.01, 0.2, 8} {
		c, all := coverage{lambda, 20, 20}, 0.0
		for length := 20; length < 1500; length++ {
			all += math.Exp(c.logBounded(length, prior) + c.logExtend(length))
		}
		near(t, "sum of P(length)", all, 1, 1e-6)
	}
}

func TestLongThinContigsStayFinite(t *testing.T) {
	c := coverage{1e-5, 300, 300}
	if got := c.logExtend(100_000) + c.logBounded(100_000, newLengthPrior(1000, 10, 101_000)); math.IsInf(got, 0) || !(got < -1000) {
		t.Errorf("log prior = %g", got)
	}
}

var human = Options{LengthMean: 1466.45, LengthSD: 1804.90}

// The first assembly of DETONATE's worked example: 3,812 reads of 76 nt on one contig, and 6 of noise.
func TestPublishedPriors(t *testing.T) {
	c := NewClasses([]int{626})
	for i := range 3818 {
		if i < 6 {
			c.Add(nil, false)
		} else {
			c.Add([]Placement{{Length: 76, Direction: int8(i%2*2 - 1), Gain: 90}}, false)
		}
	}
	s := c.Score(Options{LengthMean: 2096.81, LengthSD: 2090.67})
	near(t, "BIC", s.BIC, -8.25, 0.005)
	near(t, "length prior", s.LengthPrior, -7.91, 0.005)
	near(t, "sequence prior", s.SequencePrior, -867.82, 0.005)
	near(t, "correction", s.Correction, 0, 0.005)
	near(t, "likelihood below its maximum", s.MaxLikelihood-s.Likelihood, 86542.17-86541.97, 0.01)
	near(t, "maximum likelihood", s.MaxLikelihood, 3812*math.Log(3812.0/3818/551/2)+6*math.Log(6.0/3818), 0.01)
}

func TestSharedReadsFollowTheUniqueOnes(t *testing.T) {
	a, b := Placement{Transcript: 0, Length: 100, Gain: 130}, Placement{Transcript: 1, Length: 100, Gain: 130}
	var reads [][]Placement
	for i := range 1000 {
		reads = append(reads, [][]Placement{{a}, {a}, {a}, {b}, {a, b}, {a, b}, {a, b}, {a, b}, nil, nil}[i%10])
	}
	score := func() Score {
		c := NewClasses([]int{1000, 1000, 1000})
		for _, r := range reads {
			c.Add(r, false)
		}
		return c.Score(human)
	}
	s := score()
	near(t, "first count", s.Transcripts[0].Count, 600, 0.1)
	near(t, "second count", s.Transcripts[1].Count, 200, 0.1)
	near(t, "noise", s.Noise, 200, 0.1)
	if ts := s.Transcripts; !(ts[0].Impact > ts[1].Impact && ts[1].Impact > 0 && ts[2].Impact < -1300) {
		t.Errorf("impacts: %+v", ts)
	}
	if s.Choose([]Placement{a, b}, 0.74) != 0 || s.Choose([]Placement{a, b}, 0.76) != 1 || s.Choose(nil, 0.5) != -1 {
		t.Error("a shared read should go to the first transcript three times in four")
	}
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(reads), func(i, j int) { reads[i], reads[j] = reads[j], reads[i] })
	if again := score(); !reflect.DeepEqual(s, again) {
		t.Errorf("the order of reads changed the score: %v, then %v", s.Total, again.Total)
	}
}

func TestPairsGoWhereTheirLengthIsUsual(t *testing.T) {
	c := NewClasses([]int{2000, 2000})
	for i := range int32(500) {
		c.Add([]Placement{{Transcript: i % 2, Length: 240 + i%21, Direction: -1, Gain: 260}}, true)
		c.Add([]Placement{{Transcript: 0, Length: 700, Direction: -1, Gain: 260}, {Transcript: 1, Length: 250, Direction: -1, Gain: 260}}, true)
	}
	s := c.Score(human)
	near(t, "second count", s.Transcripts[1].Count, 750, 1)
	near(t, "sense share", s.SenseShare, 0, 0.01)
}
