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

// A frame is a run of codons with no stop but the last, by place in an RNA.
type frame struct {
	start, end    int
	starts, stops bool // it opens with ATG; it closes with a stop codon
	odds          score
}

func (f frame) len() int { return f.end - f.start }

// eachFrame visits the longest run of codons before each stop, and before the RNA's end. One that
// reaches the RNA's start is visited twice: whole, and from its first ATG.
func eachFrame(rna []byte, odds *codonOdds, visit func(frame)) {
	var open [3]struct {
		whole, fromStart frame
		stopped          bool
	}
	for i := range open {
		open[i].whole.start = i
	}
	finish := func(i, end int, stops bool) {
		o := &open[i]
		for _, f := range [2]frame{o.fromStart, o.whole} {
			if f.starts || f == o.whole && !o.stopped {
				f.end, f.stops = end, stops
				visit(f)
			}
		}
		o.fromStart, o.stopped = frame{}, true
	}
	w, i := 0, 0
	for at, b := range rna {
		w = (w<<2 | int(b)) % codonWords
		if at < 2 {
			continue
		}
		o := &open[i]
		switch {
		case isStop(w & 63):
			finish(i, at+1, true)
		case w&63 == wordATG && !o.fromStart.starts:
			o.fromStart = frame{start: at - 2, starts: true}
		}
		if odds != nil {
			o.whole.odds += score(odds[w])
			o.fromStart.odds += score(odds[w])
		}
		if i++; i == len(open) {
			i = 0
		}
	}
	for i := range open {
		if len(rna) >= i+3 {
			finish(i, len(rna)-(len(rna)-i)%3, false)
		}
	}
}

// longestFrame is the longest in an RNA, which may run off either end.
func longestFrame(rna []byte) (best frame) {
	eachFrame(rna, nil, func(f frame) {
		if f.len() > best.len() {
			best = f
		}
	})
	return best
}

// worth ranks the frames of an RNA. A long frame is unlikely by chance, whatever its codons.
func (f frame) worth() score {
	worth := f.odds + score(f.len())*frameBase
	if !f.starts && f.len() > 0 {
		worth -= missingStart
	}
	return worth
}

// bestFrames gives the frame of an RNA that is likeliest to be translated, and the worth of the best that lies apart from it.
func bestFrames(rna []byte, odds *codonOdds) (best frame, second score) {
	frames := make([]frame, 0, 32)
	eachFrame(rna, odds, func(f frame) {
		if f.len() >= shortestFrame {
			frames = append(frames, f)
		}
	})
	for _, f := range frames {
		if f.worth() > best.worth() {
			best = f
		}
	}
	for _, f := range frames {
		if overlap := min(f.end, best.end) - max(f.start, best.start); 2*overlap < f.len() {
			second = max(second, f.worth())
		}
	}
	return best, second
}
