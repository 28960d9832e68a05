// Package rsem computes the RSEM-EVAL score of an assembly, the log probability of the
// assembly and its reads together (Li et al. 2014, Genome Biology 15:553). Equation and
// section numbers are those of that paper's supplement.
package rsem

import (
	"encoding/binary"
	"iter"
	"math"
)

// A Placement is one way in which a transcript could have made a fragment.
type Placement struct {
	Transcript int32
	Length     int32   // of the fragment on that transcript
	Direction  int8    // 1 if the first read runs with the transcript, -1 against it, 0 if it has no strand
	Gain       float32 // log of how much likelier the bases are here than as noise
}

// Fragments with nearly the same odds among the same transcripts share a class.
const (
	stepsPerNat = 8        // odds are rounded to this fraction of a nat
	negligible  = 25       // nats behind the best, at which a placement is forgotten
	fixedPoint  = 1 << 10  // gains are summed as integers, so that order does not matter
	noNoise     = 1<<8 - 1 // in place of the steps by which noise trails
	lengthStep  = 4        // fragment lengths are rounded to this where they differ among placements
)

// Classes holds fragments, folded by the transcripts that could have made them.
type Classes struct {
	lengths []int // of the transcripts
	index   map[string]int32
	classes []class
	key     []byte

	noise     int64   // fragments with no placement
	sizes     []int64 // how many fragments had each length, of those with only one
	pairSizes []int64 // the same, of pairs
	direction [3]int64
}

type class struct{ fragments, gain int64 }

// NewClasses makes an empty set for transcripts of these lengths.
func NewClasses(lengths []int) *Classes {
	return &Classes{lengths: lengths, index: map[string]int32{}}
}

// Add counts one read or pair, whose placements are sorted by transcript. With none it is noise.
func (c *Classes) Add(placements []Placement, paired bool) {
	if len(placements) == 0 {
		c.noise++
		return
	}
	best := placements[0]
	for _, p := range placements[1:] {
		if p.Gain > best.Gain {
			best = p
		}
	}
	oneLength, oneDirection := true, true
	for _, p := range placements {
		if best.Gain-p.Gain <= negligible {
			oneLength, oneDirection = oneLength && p.Length == best.Length, oneDirection && p.Direction == best.Direction
		}
	}
	if oneDirection {
		c.direction[best.Direction+1]++
	}
	varied := paired && !oneLength
	if !varied {
		c.sizes = increment(c.sizes, best.Length)
		if paired {
			c.pairSizes = increment(c.pairSizes, best.Length)
		}
	}

	// Noise is far more often the source than any one position of a transcript, so it is kept further behind.
	noise, gain := byte(noNoise), max(best.Gain, -negligible)
	if gain < 2*negligible {
		noise = byte(math.Round(float64(gain+negligible) * 2))
	}
	key := append(c.key[:0], noise, 0)
	if paired {
		key[1] = 1
	}
	for _, p := range placements {
		if behind := best.Gain - p.Gain; behind <= negligible {
			key = binary.AppendUvarint(key, uint64(p.Transcript))
			key = append(key, byte(p.Direction), byte(behind*stepsPerNat+0.5))
			steps := uint64(0)
			if varied {
				steps = uint64(p.Length/lengthStep) + 1
			}
			key = binary.AppendUvarint(key, steps)
		}
	}
	c.key = key
	i, ok := c.index[string(key)]
	if !ok {
		i = int32(len(c.classes))
		c.index[string(key)], c.classes = i, append(c.classes, class{})
	}
	c.classes[i].fragments++
	c.classes[i].gain += int64(best.Gain * fixedPoint)
}

func increment(histogram []int64, at int32) []int64 {
	for len(histogram) <= int(at) {
		histogram = append(histogram, 0)
	}
	histogram[at]++
	return histogram
}

// A key spells a class: how far noise trails, whether it holds pairs, then its placements.
type key string

// noiseOdds is the chance of the bases as noise, over their chance at the best placement.
func (k key) noiseOdds() float64 {
	if k[0] == noNoise {
		return 0
	}
	return math.Exp(negligible - float64(k[0])/2)
}

func (k key) paired() bool { return k[1] == 1 }

// placements have gains relative to the best, and a length of 0 if all have the same.
func (k key) placements() iter.Seq[Placement] {
	return func(yield func(Placement) bool) {
		for rest := []byte(k[2:]); len(rest) > 0; {
			transcript, n := binary.Uvarint(rest)
			steps, m := binary.Uvarint(rest[n+2:])
			p := Placement{Transcript: int32(transcript), Direction: int8(rest[n]), Gain: -float32(rest[n+1]) / stepsPerNat}
			if steps > 0 {
				p.Length = int32(steps)*lengthStep - lengthStep/2
			}
			rest = rest[n+2+m:]
			if !yield(p) {
				return
			}
		}
	}
}
