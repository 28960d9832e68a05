package simd

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func TestVectorAndPlainLoopsAgreeExactly(t *testing.T) {
	defer func(was bool) { hasAVX2 = was }(hasAVX2)
	for n := range 40 {
		var results [][]any
		for _, hasAVX2 = range []bool{false, hasAVX2} {
			rng := rand.New(rand.NewPCG(uint64(n), 1))
			p, x, floor, rows := make([]float32, n), make([]float64, n+1), make([]float64, n+1), make([][Width]float32, n)
			var want, wantLast float64
			for i := range p {
				p[i], x[i], floor[i] = rng.Float32(), rng.Float64(), rng.Float64()/2
				for j := range Width {
					rows[i][j] = rng.Float32()
				}
				want, wantLast = want+float64(p[i])*x[i], wantLast+float64(p[i]*rows[i][Width-1])
			}
			var sums [Width]float32
			sum, quotients := Dot(p, x), make([]float64, n)
			Mix(&sums, rows, p)
			if math.Abs(sum-want) > 1e-12 || math.Abs(float64(sums[Width-1])-wantLast) > 1e-4 {
				t.Fatalf("%d elements: got %v and %v, want %v and %v", n, sum, sums[Width-1], want, wantLast)
			}
			Divide(quotients, x, floor)
			AddAbove(x, floor, p, -0.3)
			results = append(results, []any{sum, sums, quotients, x})
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Fatalf("%d elements:\n%v\n%v", n, results[0], results[1])
		}
	}
}

func TestLikelihoodSumsAgreeExactlyAndWithCalculus(t *testing.T) {
	defer func(was bool) { hasAVX2 = was }(hasAVX2)
	rng := rand.New(rand.NewPCG(2, 2))
	for n := range 300 {
		weight, slope, x := make([]float64, n%30*Lanes), make([]float64, n%30*Lanes), rng.Float64()
		var want [6]float64
		for i := range weight {
			w, s := 10*rng.Float64(), []float64{0, -rng.Float64(), math.Exp(5 * rng.NormFloat64()), -1 / x}[rng.IntN(3+n%2)]
			f := max(leftover, 1+float64(x*s))
			for k, term := range []float64{math.Log(f), s / f, s * s / f / f, max(s, 0), max(-s, 0), math.Ceil(min(1, max(s, 0)))} {
				want[k] += w * term
			}
			weight[i], slope[i] = w, s
		}
		var got [2][6]float64
		for k, vector := range []bool{false, hasAVX2} {
			g := &got[k]
			hasAVX2 = vector
			g[0] = Gain(weight, slope, x)
			g[1], g[2] = Slopes(weight, slope, x)
			g[3], g[4], g[5] = Split(weight, slope)
		}
		for k := range want {
			if got[0][k] != got[1][k] || math.Abs(got[0][k]-want[k]) > 1e-5*(1+math.Abs(want[k])) {
				t.Fatalf("%d terms: got %v, want %v", len(weight), got, want)
			}
		}
	}
}

func TestLogIsGoodToSevenPlaces(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	xs := []float64{1, 2, 0.5, math.Sqrt2, math.Sqrt2 / 2, math.Nextafter(1, 0), math.Nextafter(1, 2), 1e-300, math.MaxFloat64}
	for range 100_000 {
		xs = append(xs, math.Exp(30*rng.NormFloat64()), 1+(rng.Float64()-0.5)/1000)
	}
	for _, x := range xs {
		if got, want := Log(x), math.Log(x); math.Abs(got-want) > 1e-7*min(1, math.Abs(want)) {
			t.Fatalf("Log(%g) is %g, not %g", x, got, want)
		}
	}
}
