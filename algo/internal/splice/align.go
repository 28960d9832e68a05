package splice

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// nat is the unit of the prices, which are whole numbers for speed.
const nat = 1000

// An errorModel prices sequencing errors.
type errorModel struct {
	mismatch int32
	// The first base of a gap, by the length of the homopolymer that it changes, and each further base.
	deletion, insertion         [longRun + 1]int32
	moreDeletion, moreInsertion int32
	// trust scales the evidence of bases down. The noisier a base caller,
	// the more its errors recur at the same places in different reads.
	trust float64
}

const (
	// usualErrorRate stands in when alignments do not tell theirs: that of nanopore cDNA.
	usualErrorRate = 0.05
	// leastErrorRate allows for variants, and for errors that cluster in the best of reads.
	leastErrorRate = 0.005
	// The shares of the errors of each kind, and the chance that a gap goes on.
	mismatchShare, deletionShare, insertionShare, gapGoesOn = 0.35, 0.4, 0.25, 0.3
	// doubtPerError sets trust, which is a half at an error rate of its inverse.
	doubtPerError = 8.0
)

// longRun is the homopolymer length beyond which miscounts get no commoner.
const longRun = 6

func newErrorModel(rate float64) errorModel {
	if rate <= 0 {
		rate = usualErrorRate
	}
	rate = max(rate, leastErrorRate)
	nats := func(p float64) int32 { return int32(-math.Log(min(p, 0.5)) * nat) }
	m := errorModel{
		mismatch: nats(rate * mismatchShare / 3), moreDeletion: nats(gapGoesOn), moreInsertion: nats(gapGoesOn / 4),
		trust: 1 / (1 + doubtPerError*rate),
	}
	m.insertion[0] = nats(rate * insertionShare / 4)
	for run := 1; run <= longRun; run++ { // any base of a run may be the one, and long runs are miscounted more than that
		slips := float64(run) * max(1, float64(run)/2)
		m.deletion[run], m.insertion[run] = nats(rate*deletionShare*slips), nats(rate*insertionShare/4*(1+slips))
	}
	return m
}

// wobbleTail is the power by which misplaced junctions get rarer with distance. They fall off far
// more slowly than gaps do, as the aligner takes the next splice motif wherever that is.
const wobbleTail = 1.5

// blindCost guesses the cost of moving a read from one junction to another when there are no bases to compare.
func (m *errorModel) blindCost(from, to model.Span) float64 {
	cost := m.deletion[1]
	if from.Start != to.Start && from.End != to.End {
		cost += m.mismatch / 2
	}
	return float64(cost)/nat + wobbleTail*math.Log(float64(shift(from, to)))
}

// An aligner fits all of a read's bases, at most 64, to any part of a template. Bases are two-bit codes.
type aligner struct {
	read, template []byte
	cells          []cell
	distance, end  int // from edits: how many the best alignment has, and where in the template it ends
}

// A cell is one base of the template.
type cell struct {
	best, inserted      int32 // the costs of the alignments that end here, and of those that end in an insertion
	deletion, insertion int32 // the prices of dropping the base, and of repeating it
	base                byte
}

// edits is the least number of mismatches and inserted and deleted bases, by Myers' bit vectors (1999, J. ACM 46:395).
func (a *aligner) edits() int {
	var matches [4]uint64
	for i, b := range a.read {
		matches[b&3] |= 1 << i
	}
	top := uint(len(a.read)-1) & 63
	plus, minus := ^uint64(0), uint64(0)
	score := len(a.read)
	best, end := score, 0
	for j, b := range a.template {
		eq := matches[b&3]
		vertical, horizontal := eq|minus, ((eq&plus)+plus)^plus|eq
		up, down := minus|^(horizontal|plus), plus&horizontal
		score += int(up>>top&1) - int(down>>top&1)
		up, down = up<<1, down<<1
		plus, minus = down|^(vertical|up), up&vertical
		if score < best {
			best, end = score, j+1
		}
	}
	a.distance, a.end = best, end
	return best
}

// cost is that of the likeliest alignment near the one that edits found, in nats.
func (a *aligner) cost(m *errorModel) float64 {
	if a.distance == 0 {
		return 0
	}
	const never = 1 << 29
	cells := slices.Grow(a.cells[:0], len(a.template))[:len(a.template)]
	a.cells = cells
	for from, j := 0, 1; j <= len(cells); j++ {
		if j == len(cells) || a.template[j] != a.template[from] {
			for run := min(j-from, longRun); from < j; from++ {
				cells[from] = cell{inserted: never, deletion: m.deletion[run], insertion: m.insertion[run], base: a.template[from]}
			}
		}
	}
	// One long gap can be likelier than a few scattered edits, so the band is wider than tmovedTo number.
	band, offset := a.distance+a.distance/2+1, a.end-len(a.read)
	mismatch, foreign, moreInsertion, moreDeletion := m.mismatch, m.insertion[0], m.moreInsertion, m.moreDeletion
	var row []cell
	for i, b := range a.read {
		from, to := max(0, offset+i-band), min(len(cells), offset+i+band+1)
		diagonal, last, deleted := int32(i)*foreign, int32(never), int32(never)
		if from > 0 {
			diagonal = cells[from-1].best
		}
		row = cells[from:to]
		if i > 0 && to == offset+i+band+1 {
			cells[to-1].best = never // it lay outside the last row's band
		}
		for j := range row {
			c := &row[j]
			open, change := foreign, mismatch
			if c.base == b {
				open, change = c.insertion, 0
			}
			c.inserted = min(c.best+open, c.inserted+moreInsertion)
			deleted = min(last+c.deletion, deleted+moreDeletion)
			last, diagonal = min(diagonal+change, c.inserted, deleted), c.best
			c.best = last
		}
	}
	best := int32(never)
	for _, c := range row {
		best = min(best, c.best)
	}
	return float64(best) / nat
}
