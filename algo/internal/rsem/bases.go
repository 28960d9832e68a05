package rsem

import (
	"math"
	"math/bits"
)

// What bases are worth before the library's error rates are known, in nats.
const (
	baseNats     = 2 * math.Ln2 // a base that a transcript explains, over one that is noise
	mismatchNats = 5.7          // a given wrong base, at an error rate of 1%
	gapNats      = 8            // an insertion or deletion, at about one in 3,000 bases
)

// A cell is a quality, the base that the read faces and its own base, both in BAM's four-bit code.
// A base of noise faces 0.
type cell uint16

const cells = 1 << 15

func newCell(quality, facing, base byte) cell {
	return (cell(quality)<<8 | cell(facing)<<4 | cell(base)) % cells
}

func (c cell) complement() cell {
	flipped := bits.Reverse8(byte(c))
	return c&^0xff | cell(bits.RotateLeft8(flipped, 4))
}

var baseCode = [256]byte{'A': 1, 'C': 2, 'G': 4, 'T': 8}

// A tally counts cells as they are stored, for forward and for reverse alignments.
type tally [2][cells]int64

// Absorb adds the counts of u.
func (b *Bases) Absorb(u *Bases) {
	t := &b.single
	for strand := range t {
		for c, n := range &u.single[strand] {
			t[strand][c] += n
		}
		for matches := range byte(2) {
			for i, n := range &u.double[strand][matches] {
				first, second := byte(1)<<(i>>2&3), byte(1)<<(i&3)
				t[strand][newCell(byte(i>>10), matches*first, first)] += n
				t[strand][newCell(byte(i>>4&63), matches*second, second)] += n
			}
		}
	}
}

// A profile is the log chance of a cell's base, given the rest: RSEM's error model and its model of noise.
type profile [2][cells]float64

// fit gives the profile that the counts suggest. Each row has one more base, shared as its quality claims.
func (t *tally) fit() *profile {
	p := new(profile)
	for row := cell(0); row < cells; row += 16 {
		facing := int(row >> 4 & 15)
		wrong := math.Min(0.75, math.Max(1e-4, math.Pow(10, -float64(row>>8)/10)))
		var counts [16]float64
		all := 0.0
		for base := range counts {
			c := row + cell(base)
			counts[base] = float64(t[0][c] + t[1][c.complement()])
			switch {
			case bits.OnesCount(uint(base)) != 1:
				counts[base] += 1e-4
			case facing == 0:
				counts[base] += 0.25
			case base == facing:
				counts[base] += 1 - wrong
			default:
				counts[base] += wrong / 3
			}
			all += counts[base]
		}
		for base, n := range counts {
			c := row + cell(base)
			p[0][c] = math.Log(n / all)
			p[1][c.complement()] = p[0][c]
		}
	}
	return p
}

// Fit fits the models to the counts absorbed, and gives the log chance of all those bases.
func (b *Bases) Fit() (sum float64) {
	t, p := &b.single, b.single.fit()
	b.profile = p
	for strand := range t {
		for c, n := range &t[strand] {
			sum += float64(n) * p[strand][c]
		}
	}
	return sum
}

// A Read is an alignment's bases beside those that they face.
type Read struct {
	Packed, Qualities []byte // as BAM stores them
	Facing            []byte // a letter for each base; 0 if it is unaligned
	Reverse           bool
	Gaps              int // insertions and deletions
}

func (r *Read) strand() int {
	if r.Reverse {
		return 1
	}
	return 0
}

// cell is that of base i.
func (r *Read) cell(i int) cell {
	return newCell(r.Qualities[i], baseCode[r.Facing[i]], r.Packed[i>>1]>>(4*(^i&1))&15)
}

// Bases are RSEM's models of sequencing errors and of noise. They count most bases two at a time:
// those that both match, or are both noise, and are A, C, G or T of quality below 64. The zero value has counted none.
type Bases struct {
	profile *profile // once fitted
	single  tally
	// double is indexed by strand, by whether they match, and by the two qualities and two bases.
	double [2][2][1 << 16]int64
}

// plainPair gives two packed bases two bits each, or 255 if either is not A, C, G or T.
var plainPair = func() (table [256]byte) {
	for pair := range table {
		first, second := byte(pair>>4), byte(pair&15)
		table[pair] = 255
		if bits.OnesCount8(first) == 1 && bits.OnesCount8(second) == 1 {
			table[pair] = byte(bits.TrailingZeros8(first)<<2 | bits.TrailingZeros8(second))
		}
	}
	return table
}()

// Count adds a read's bases, and gives the number of mismatches.
func (b *Bases) Count(r *Read) (mismatches int) {
	single := func(i int) {
		c := r.cell(i)
		b.single[r.strand()][c]++
		mismatches += c.mismatch()
	}
	double, qualities := &b.double[r.strand()], r.Qualities
	facing := r.Facing[:len(qualities)]
	for i := 1; i < len(qualities); i += 2 {
		pair, codes := r.Packed[i>>1], baseCode[facing[i-1]]<<4|baseCode[facing[i]]
		plain, q, s := uint16(plainPair[pair]), uint16(qualities[i-1]), uint16(qualities[i])
		switch common := plain|(q|s)>>2 < 16; {
		case common && codes == pair:
			double[1][q<<10|s<<4|plain]++
		case common && codes == 0:
			double[0][q<<10|s<<4|plain]++
		default:
			single(i - 1)
			single(i)
		}
	}
	if len(qualities)%2 == 1 {
		single(len(qualities) - 1)
	}
	return mismatches
}

func (c cell) mismatch() int {
	if facing := c >> 4 & 15; facing != 0 && facing != c&15 {
		return 1
	}
	return 0
}

// Weigh gives, after Fit, the log chance of the read as noise, and how much greater it is as aligned.
func (b *Bases) Weigh(r *Read) (noise, gain float64) {
	logs := &b.profile[r.strand()]
	for i := range r.Qualities {
		c := r.cell(i)
		noise += logs[c&^0xf0]
		gain += logs[c] - logs[c&^0xf0]
	}
	return noise, gain - gapNats*float64(r.Gaps)
}

// RoughGain is the gain by counts alone.
func RoughGain(aligned, mismatches, gaps int) float64 {
	return baseNats*float64(aligned) - mismatchNats*float64(mismatches) - gapNats*float64(gaps)
}
