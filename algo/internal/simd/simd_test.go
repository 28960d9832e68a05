package simd

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
)

func TestVectorAndPlainLoopsAgreeExactly(t *testing.T) {
	defer func(was bool) { hasAVX = was }(hasAVX)
	for n := range 40 {
		var results [][]any
		for _, hasAVX = range []bool{false, hasAVX} {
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
			if Mix(&sums, rows, p); math.Abs(sum-want) > 1e-12 || math.Abs(float64(sums[Width-1])-wantLast) > 1e-4 {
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
