package auto

import (
	"math"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A path is a candidate transcript. Its level is its depth.
type path struct {
	em.Column
	frags   []int32
	termini [2]int32
	strand  model.Strand
	mask    []uint64
	length  int
	price   float64
	impact  float64
	outside bool // not in the fit: its level is a guess, and its impact what it would add
}

func (t *path) has(frag int32) bool { return t.mask[frag>>6]>>(frag&63)&1 != 0 }

func (t *path) outer(d side) int32 { return *method.Outermost(t.frags, d) }

// setMask makes mask stand for some frags, which are in order.
func setMask(mask []uint64, frags []int32) {
	for i := range mask {
		var word uint64
		for ; len(frags) > 0 && int(frags[0]>>6) == i; frags = frags[1:] {
			word |= 1 << (frags[0] & 63)
		}
		mask[i] = word
	}
}

// fits reports whether the reads of a class could lie on a path with these frags.
func (mx *matrix) fits(c *class, mask []uint64) bool {
	var clash uint64
	for i, at := c.first>>6, c.masks; i <= c.last>>6; i, at = i+1, at+2 {
		clash |= mx.words[at]&^mask[i] | mx.words[at+1]&mask[i]
	}
	return clash == 0
}

// newPath prices a route and works out which classes it can make.
func (s *search) newPath(frags []int32, strand model.Strand) *path {
	t := sparePaths.Get().(*path)
	t.mask = spare.Resize(t.mask, len(s.mask))
	*t = path{frags: append(t.frags[:0], frags...), strand: strand, mask: t.mask, price: pathPrice}
	setMask(t.mask, frags)
	for d := left; d <= right; d++ {
		t.termini[d] = s.closing(&s.frags[t.outer(d)], d, strand)
		if t.termini[d] < 0 {
			t.price -= math.Log(leastChance)
		} else {
			t.price += s.termini[t.termini[d]].price
		}
	}
	first, last := frags[0], frags[len(frags)-1]
	discounted, next := 0.0, first
	for _, g := range frags {
		for ; next <= g; next++ {
			s.before[next] = t.length
		}
		f := &s.frags[g]
		t.length, discounted = t.length+f.Len(), discounted+f.discount*float64(f.Len())
		t.price += holePrice * float64(f.hole)
	}
	t.Exposure = s.exposure(float64(t.length), discounted/float64(t.length))

	t.First = s.frags[first].classes.Start
	n := s.frags[last].classes.End - t.First
	t.P = spareEntries.Make(n)
	for _, g := range frags {
		s.rateClasses(t, g)
	}
	return t
}

// A pattern tests in one step whether a class of short reads fits a path. Its bits stand for the frags from the
// class's first on, and the highest two for the strands. The zero value is for a class that needs the whole test.
type pattern struct{ known, present uint64 }

const patternFrags = 62

func strandBit(strand model.Strand) uint64 {
	return uint64(junction.Both&^junction.Allowed(-strand)) << patternFrags
}

func (mx *matrix) patternOf(c *class) (pat pattern) {
	if c.last-c.first >= patternFrags || c.kind != shortRead && c.gap[left] == 0 {
		return pat
	}
	below := func(g int32) uint64 { return 1<<((g-c.first)&63) - 1 }
	runs := mx.runsOf(c)
	for k, r := range runs {
		pat.present |= below(r.last+1) &^ below(r.first)
		if r.spliced {
			pat.known |= below(r.first) &^ below(runs[k-1].last+1)
		}
	}
	pat.known |= pat.present | strandBit(-c.strand)
	return pat
}

// rateClasses fills in a path's entries for the classes that start in one of its frags.
func (s *search) rateClasses(t *path, g int32) {
	frags := t.mask[g>>6] >> (g & 63)
	if next := int(g>>6) + 1; next < len(t.mask) {
		frags |= t.mask[next] << (64 - g&63)
	}
	frags = frags&(1<<patternFrags-1) | strandBit(t.strand)
	span, odds, before := s.frags[g].classes, s.odds, s.before
	classes := s.classes[span.Start:span.End]
	entries := t.P[span.Start-t.First:][:len(classes)]
	for i := range classes {
		c := &classes[i]
		if c.pattern.known == 0 {
			if s.fits(c, t.mask) && agree(c.strand, t.strand) {
				entries[i] = float32(s.likelihood(c, t))
			}
			continue
		}
		// Whether a class fits cannot be predicted, so its odds are worked out anyway.
		entry := math.Float32bits(odds.of(c.known + float64(before[c.gap[right]]-before[c.gap[left]])))
		if frags&c.pattern.known != c.pattern.present {
			entry = 0
		}
		entries[i] = math.Float32frombits(entry)
	}
}

// exposure is the discounted number of reads that a transcript of this length makes per unit of depth.
func (cov *coverage) exposure(length, discount float64) (reads float64) {
	t := &cov.totals
	longShare := t.longBases / (t.longBases + t.shortBases)
	if fragment := t.fragment(); fragment > 0 {
		// About length - fragment places for a fragment to start, but never none.
		reads = (1 - longShare) * length * length / (length + fragment) / fragment
	}
	return discount * (reads + longShare)
}

// likelihood is how well a class that fits a path suits it, beside other paths that it fits.
func (s *search) likelihood(c *class, t *path) float64 {
	switch c.kind {
	case shortPair:
		length, runs := c.known, s.runsOf(c)
		for k := 1; k < len(runs); k++ {
			if before := runs[k-1].last; !runs[k].spliced {
				length += float64(s.before[runs[k].first] - s.before[before] - s.frags[before].Len())
			}
		}
		return float64(s.odds.of(length))
	case longRead:
		odds := 1.0
		for d, at := range c.termini {
			if at >= 0 && s.termini[at].frag != int(t.outer(side(d))) {
				odds *= strayEnd
			}
		}
		return odds
	case endLabels:
		if c.termini[left] != t.termini[left] && c.termini[left] >= 0 || c.termini[right] != t.termini[right] && c.termini[right] >= 0 {
			return 0
		}
	}
	return 1
}

// fragmentOdds say how usual a fragment's length is: 1 at the mean, with tails heavier than normal ones.
type fragmentOdds struct{ mean, steepness float64 }

func (cov *coverage) fragmentOdds() fragmentOdds {
	mean := cov.Library.FragmentMean
	if mean == 0 {
		return fragmentOdds{}
	}
	sd := max(cov.Library.FragmentSD, mean/narrowestFragments)
	return fragmentOdds{mean, 1 / (6 * sd * sd)}
}

func (f fragmentOdds) of(length float64) float32 {
	spread := 1 + f.steepness*(length-f.mean)*(length-f.mean)
	return math.Float32frombits(max(math.Float32bits(oddFragment), math.Float32bits(float32(1/(spread*spread*spread)))))
}
