package splice

import (
	"math"

	"github.com/endflow/endflow/algo/model"
)

// nat is the unit of the prices, which are small whole numbers so that many fit in a vector register.
const nat = 25

// An errorModel prices sequencing errors.
type errorModel struct {
	mismatch int16
	// The first base of a gap, by the length of the homopolymer that it changes, and each further base.
	deletion, insertion         [16]uint8 // only up to longRun
	moreDeletion, moreInsertion int16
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
	nats := func(p float64) uint8 { return uint8(math.Round(-math.Log(min(p, 0.5)) * nat)) }
	m := errorModel{
		mismatch: int16(nats(rate * mismatchShare / 3)), moreDeletion: int16(nats(gapGoesOn)), moreInsertion: int16(nats(gapGoesOn / 4)),
		trust: 1 / (1 + doubtPerError*rate),
	}
	m.deletion[0], m.insertion[0] = nats(rate*deletionShare), nats(rate*insertionShare/4)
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
	cost := int16(m.deletion[1])
	if from.Start != to.Start && from.End != to.End {
		cost += m.mismatch / 2
	}
	return float64(cost)/nat + wobbleTail*math.Log(float64(shift(from, to)))
}
