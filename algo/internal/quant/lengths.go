package quant

import (
	"math"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

const (
	// longestFragment is more than short-read machines can cluster; the density is flat beyond it.
	longestFragment = 2000
	// oddFragments is the share of pairs whose length says nothing, as when an unknown exon lies between the mates.
	oddFragments = 0.005
	// halfReach is the distance from the tail that half of cDNAs reach, before the enzyme falls off or meets a break.
	halfReach = 3000
	// endPlaces is how many more places each end of an RNA is worth, since a fragment can end there without a break.
	// On spike-ins, whose ends are exact, the fragments that end within 60 bases of one show 20 to 40.
	endPlaces = 20
)

// Lengths is a library's distribution of fragment lengths.
type Lengths struct {
	density []float64
	below   []float64 // below[n] sums density[l] over l <= n
	bases   []float64 // and bases[n] sums l·density[l]
	short   bool      // the library has short reads
	primed  bool      // the cDNA was copied from the poly(A) tail
}

// NewLengths fits a log-normal to a paired library's fragments. Without pairs a fragment is taken to be one read.
func NewLengths(lib model.Library) *Lengths {
	mean, sd := lib.FragmentMean, max(lib.FragmentSD, 0.1*lib.FragmentMean)
	if mean <= 0 {
		mean = float64(max(lib.ReadLength, 1))
		sd = 0.1 * mean
	}
	variance := math.Log1p(sd * sd / (mean * mean))
	centre := math.Log(mean) - variance/2
	const n = longestFragment + 1
	d := &Lengths{make([]float64, n), make([]float64, n), make([]float64, n), lib.Short, lib.EndRate > 0}
	for i := 1; i < n; i++ {
		l := float64(i)
		z := math.Log(l) - centre
		d.density[i] = (1-oddFragments)*math.Exp(-z*z/(2*variance))/(l*math.Sqrt(2*math.Pi*variance)) + oddFragments/longestFragment
		d.below[i], d.bases[i] = d.below[i-1]+d.density[i], d.bases[i-1]+l*d.density[i]
	}
	return d
}

// Effective is the mean number of places at which a fragment can begin on an RNA of n bases.
func (d *Lengths) Effective(n int) float64 {
	at := min(n, longestFragment)
	return float64(n+1) - d.bases[at]/d.below[at]
}

// Yield is how many fragments an RNA of n bases gives, for each that one place within it does. Unlike Effective it
// includes the ends, without which a short RNA seems several times as abundant as it is. Annotated ends are
// too rough for the reads at them to choose between isoforms, so it only scales counts.
func (d *Lengths) Yield(n int) float64 { return min(d.Effective(n)+2*endPlaces, float64(n)) }

// room is what the chances of all an RNA's short reads are divided by. Classes leave it out, for it is the same in every read, and so would
// be its rounding error. Where isoforms combine the same exons in different ways, that alone would decide between them.
func (d *Lengths) room(n int) float64 {
	if !d.short {
		return 1
	}
	return d.Effective(n) * d.below[min(n, longestFragment)]
}

// perRead turns the entries of one of g's classes into chances.
func (d *Lengths) perRead(entries []em.Entry, g *Group) []em.Entry {
	for i, e := range entries {
		entries[i].P = max(e.P/float32(d.room(g.Components[e.Component].length)), leastChance)
	}
	return entries
}

// chance is the probability that a fragment of an RNA of n bases has the given length.
func (d *Lengths) chance(length, n int) float64 {
	return d.density[max(1, min(length, n, longestFragment))] / d.below[min(n, longestFragment)]
}

// reached is the share of cDNAs that cover a base this far from the tail. It falls slowly, so that no part of a long RNA is ruled out.
func reached(distance int) float64 { return halfReach / float64(halfReach+distance) }

// meanReached is the mean of reached over an RNA of n bases.
func meanReached(n int) float64 { return halfReach * math.Log1p(float64(n)/halfReach) / float64(n) }
