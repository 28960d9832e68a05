package complete

import "math"

// A score is the logarithm of a chance or of odds. It is an integer, so that sums are fast and the same on every processor.
type score int32

const (
	nat   score = 1024
	never score = -1 << 29 // far enough from the limit that a few may be added
)

func nats(x float64) score { return score(math.Round(x * float64(nat))) }

func logOf(x float64) score { return nats(math.Log(max(x, 1e-30))) }

func (s score) float() float64 { return float64(s) / float64(nat) }

// logSteps holds log(1 + e^-d), for d in 64ths of a nat.
var logSteps = func() (table [512]int16) {
	for i := range table {
		table[i] = int16(logOf(1 + math.Exp(-(float64(i)+0.5)/64)))
	}
	return table
}()

// either is the score of one or the other of two exclusive events.
func either(a, b score) score {
	high := max(a, b)
	return high + score(logSteps[min(uint32(high-min(a, b))/uint32(nat/64), uint32(len(logSteps)-1))])
}

// A decay is what each base of a stretch costs when its length is geometric, in 65,536ths of a score.
type decay int64

func decayOf(meanLength float64) decay { return decay(float64(nat) * 65536 / meanLength) }

func (d decay) over(bases int) score { return score(int64(d) * int64(bases) >> 16) }

// dice give repeatable random numbers, by Marsaglia's xorshift.
type dice uint64

// logUniforms are the logarithms of evenly spread numbers between 0 and 1.
var logUniforms = func() (table [1024]score) {
	for i := range table {
		table[i] = logOf((float64(i) + 0.5) / float64(len(table)))
	}
	return table
}()

func (d *dice) logUniform() score {
	*d ^= *d << 13
	*d ^= *d >> 7
	*d ^= *d << 17
	return logUniforms[*d>>54]
}
