package complete

import "math"

// codonOrder is how many bases bear on the next: a higher order needs more genes than a thin sample has.
const codonOrder = 4

// A chain counts which base follows each run of codonOrder bases.
type chain [1 << (2 * codonOrder)][4]float64

// add counts every step'th base, from the first that has enough before it.
func (c *chain) add(bases []byte, from, step int) {
	for i := from; i < len(bases); i += step {
		if i >= codonOrder {
			c[word(bases[i-codonOrder:i])][bases[i]]++
		}
	}
}

// chances smooths the counts of each order towards those of the order below.
func (c *chain) chances() *chain {
	smooth := &chain{{1, 1, 1, 1}}
	for contexts := 1; contexts <= len(c); contexts *= 4 {
		counts, next := new(chain), new(chain)
		for context := range c {
			for b, n := range c[context] {
				counts[context%contexts][b] += n
			}
		}
		for context := range contexts {
			next[context] = shrink(counts[context], smooth[context%max(1, contexts/4)], codonPrior)
		}
		smooth = next
	}
	return smooth
}

// codonOdds score a codon, with the four bases before it, as coding against intronic (Borodovsky and McIninch 1993).
type codonOdds [codonWords]int16

const codonWords = 1 << (2 * (codonOrder + 3))

func newCodonOdds(coding *[3]chain, intronic *chain) *codonOdds {
	odds, background := new(codonOdds), intronic.chances()
	var steps [3][len(chain{}) * 4]float64
	for place := range coding {
		for context, chances := range coding[place].chances() {
			for b, chance := range chances {
				steps[place][context<<2|b] = math.Log(chance / background[context][b])
			}
		}
	}
	for w := range odds {
		if !isStop(w & 63) {
			odds[w] = int16(nats(codonSay * (steps[0][w>>4] + steps[1][w>>2&1023] + steps[2][w&1023])))
		}
	}
	return odds
}

// sum scores the codons that lie between two places. It gives 0 if nothing was learnt.
func (c *codonOdds) sum(p packed, from, to int) (sum score) {
	const perWord = (wordBases - codonOrder) / 3
	for c != nil && from < to {
		w, next := p.before(to), max(from, to-3*perWord)
		for ; to > next; to -= 3 {
			sum += score(c[w%codonWords])
			w >>= 6
		}
	}
	return sum
}
