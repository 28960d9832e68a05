// Package simd holds the few loops over whole vectors that fitting and scoring spend their
// time in. On amd64 they use AVX2, and round exactly as the plain versions here do.
// The conversions around products keep the compiler from fusing them with the sums.
package simd

// Dot is the sum of p[i] × x[i].
func Dot(p []float32, x []float64) float64 {
	x = x[:len(p)]
	var sum float64
	whole := len(p) &^ 3
	if hasAVX2 {
		sum = dotAVX(p[:whole], x)
	} else {
		sum = dot(p[:whole], x)
	}
	for i := whole; i < len(p); i++ {
		sum += float64(float64(p[i]) * x[i])
	}
	return sum
}

func dot(p []float32, x []float64) float64 {
	var sums lanes
	for i := range p {
		sums[i%Lanes] += float64(float64(p[i]) * x[i])
	}
	return sums.sum()
}

// AddAbove adds scale × p[i] to each x[i], but keeps it from falling below floor[i].
func AddAbove(x, floor []float64, p []float32, scale float64) {
	x, floor = x[:len(p)], floor[:len(p)]
	done := 0
	if hasAVX2 {
		done = len(p) &^ 3
		addAboveAVX(x, floor, p[:done], scale)
	}
	for i := done; i < len(p); i++ {
		x[i] += float64(scale * float64(p[i]))
		if !(x[i] > floor[i]) {
			x[i] = floor[i]
		}
	}
}

// Divide sets each dst[i] to a[i] / b[i].
func Divide(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	done := 0
	if hasAVX2 {
		done = len(dst) &^ 3
		divideAVX(dst[:done], a, b)
	}
	for i := done; i < len(dst); i++ {
		dst[i] = a[i] / b[i]
	}
}

// Width is the number of sums that Mix works on.
const Width = 32

// Mix adds x[i] × rows[i] to sums, for each i in turn.
func Mix(sums *[Width]float32, rows [][Width]float32, x []float32) {
	rows = rows[:len(x)]
	if hasAVX2 {
		mixAVX(sums, rows, x)
		return
	}
	for i, scale := range x {
		for j := range sums {
			sums[j] += float32(scale * rows[i][j])
		}
	}
}
