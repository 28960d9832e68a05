package complete

import "math"

// A signal scores the bases around a splice site or a start codon, against those around decoys: other
// places with the same GT, AG or ATG. Each base depends on the one before it (Zhang and Marr 1993).
type signal struct {
	shape
	tables [][1024]int16 // each scores four bases at once, given the one before them
}

// A shape says which bases a signal looks at. They are one more than a multiple of four.
type shape struct{ before, after int }

var (
	donorShape    = shape{3, 6}
	acceptorShape = shape{26, 3}
	startShape    = shape{9, 4} // around the end of the ATG
)

func (s shape) width() int { return s.before + s.after }

// A profile counts the pairs of bases at each place in some examples of a signal.
type profile struct {
	shape
	pairs    [][4][4]float64
	examples int
}

func newProfile(s shape) *profile { return &profile{shape: s, pairs: make([][4][4]float64, s.width())} }

// add counts the site before bases[at], if all of it is there.
func (p *profile) add(bases []byte, at int) {
	if at < p.before || at+p.after > len(bases) {
		return
	}
	previous := byte(0)
	for i, b := range bases[at-p.before : at+p.after] {
		p.pairs[i][previous][b]++
		previous = b
	}
	p.examples++
}

// alone is the chance of each base at place i, whatever came before.
func (p *profile) alone(i int) (chances [4]float64) {
	for b := range chances {
		for previous := range 4 {
			chances[b] += p.pairs[i][previous][b]
		}
		chances[b] = (chances[b] + 1) / float64(p.examples+4)
	}
	return chances
}

// shrink turns counts into chances, drawn towards a prior that weighs as much as some examples.
func shrink(counts, prior [4]float64, examples float64) (chances [4]float64) {
	total, priorTotal := counts[0]+counts[1]+counts[2]+counts[3], prior[0]+prior[1]+prior[2]+prior[3]
	for b := range chances {
		chances[b] = (counts[b] + examples*prior[b]/priorTotal) / (total + examples)
	}
	return chances
}

func newSignal(sites, decoys *profile) signal {
	odds := make([][4][4]float64, sites.width())
	for i := range odds {
		site, decoy := sites.alone(i), decoys.alone(i)
		for previous := range 4 {
			chance := shrink(decoys.pairs[i][previous], decoy, signalPrior)
			// Until examples say otherwise, neighbours bear on each other as they do in decoys: CG is rare, say.
			var prior [4]float64
			for b := range prior {
				prior[b] = site[b] * chance[b] / decoy[b]
			}
			for b, real := range shrink(sites.pairs[i][previous], prior, signalPrior) {
				odds[i][previous][b] = math.Log(real / chance[b])
				if decoy[b] < 0.01 {
					odds[i][previous][b] = otherMotif // no decoy has it, since it breaks the motif itself
				}
			}
		}
	}
	s := signal{sites.shape, make([][1024]int16, sites.width()/4)}
	for t := range s.tables {
		for w := range s.tables[t] {
			sum := 0.0
			if t == 0 {
				sum = odds[0][0][w>>8]
			}
			for i := 1; i <= 4; i++ {
				sum += odds[4*t+i][w>>(10-2*i)&3][w>>(8-2*i)&3]
			}
			s.tables[t][w] = int16(nats(max(-20, siteSay*sum)))
		}
	}
	return s
}

// at scores the site before base x.
func (s *signal) at(p packed, x int) (sum score) {
	w := p.before(x + s.after)
	for t := len(s.tables) - 1; t >= 0; t-- {
		sum += score(s.tables[t][w&1023])
		w >>= 8
	}
	return sum
}

// strongDonors keeps those of a word's donors that score at least floor. It is at, written out, since one base in eight needs it.
func (s *signal) strongDonors(p packed, base int, sites placeSet, floor score) (kept placeSet) {
	t, high, low := (*[2][1024]int16)(s.tables), p.before(base+s.after), p.before(base+s.after+wordBases)
	for ; sites != 0; sites &= sites - 1 {
		w := sites.lastIn(high, low)
		if score(t[0][w>>8&1023])+score(t[1][w&1023]) >= floor {
			kept |= sites & -sites
		}
	}
	return kept
}

// strongAcceptors does the same for acceptors.
func (s *signal) strongAcceptors(p packed, base int, sites placeSet, floor score) (kept placeSet) {
	t, high, low := (*[7][1024]int16)(s.tables), p.before(base+s.after), p.before(base+s.after+wordBases)
	for ; sites != 0; sites &= sites - 1 {
		w := sites.lastIn(high, low)
		far := score(t[0][w>>48&1023]) + score(t[1][w>>40&1023]) + score(t[2][w>>32&1023]) + score(t[3][w>>24&1023])
		if far+score(t[4][w>>16&1023])+score(t[5][w>>8&1023])+score(t[6][w&1023]) >= floor {
			kept |= sites & -sites
		}
	}
	return kept
}

// of scores the bases of one site.
func (s *signal) of(bases []byte) (sum score) {
	for t := range s.tables {
		sum += score(s.tables[t][word(bases[4*t:4*t+5])])
	}
	return sum
}
