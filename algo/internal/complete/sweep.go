package complete

import (
	"math"

	"github.com/endflow/endflow/algo/internal/spare"
)

// forced are the places of one word that the reads decide.
type forced struct {
	donors, acceptors, joins placeSet
	tooNear                  placeSet // to a join for a site to be guessed
}

// sweep sums over the window from 5' to 3', and gives all the ways to its far edge. It finds the motifs
// of 32 bases at a time, and stops only at those that could matter.
func (f *finder) sweep() reach {
	f.begin()
	f.markForced()
	last := (f.length - margin) / wordBases
	for i := margin / wordBases; i < last; i++ {
		base, known := i*wordBases, &f.forced[i]
		donors, acceptors, starts, stops := f.sequence.motifs(i)
		donors, acceptors = f.plausible(base, donors&^known.tooNear, acceptors&^known.tooNear)
		if base%endGrid == 0 && (base < f.joins[0] || base > f.joins[len(f.joins)-1]) {
			f.atGrid(base)
		}
		for places := donors | acceptors | starts | stops | known.donors | known.acceptors | known.joins; places != 0; {
			x := base + places.first()
			here := placeBit(x)
			places &^= here
			if stops&here != 0 {
				f.atStop(x)
			} else if starts&here != 0 {
				f.atStart(x)
			}
			if known.joins&here != 0 {
				f.atJoin(x)
				continue
			}
			if (donors|known.donors)&here != 0 {
				f.atDonor(x, donors&here != 0, known.donors&here != 0)
			}
			if (acceptors|known.acceptors)&here != 0 {
				f.atAcceptor(x, acceptors&here != 0, known.acceptors&here != 0)
			}
		}
	}
	return f.finish(last * wordBases)
}

// plausible keeps the sites of a word that are strong enough to guess at. Less is asked of them if
// there are reads on their exons' side.
func (f *finder) plausible(base int, donors, acceptors placeSet) (_, _ placeSet) {
	donorFloor, acceptorFloor := f.strongSite, f.strongSite
	if f.anyRead(base-nearRead, base+wordBases) {
		donorFloor = weakSite
	}
	if f.anyRead(base, base+wordBases+nearRead) {
		acceptorFloor = weakSite
	}
	return f.donor.strongDonors(f.sequence, base, donors, donorFloor), f.acceptor.strongAcceptors(f.sequence, base, acceptors, acceptorFloor)
}

func (f *finder) markForced() {
	f.forced = spare.Resize(f.forced, len(f.sequence))
	clear(f.forced)
	for _, j := range f.junctions {
		f.forced[j.donor/wordBases].donors |= placeBit(j.donor)
		f.forced[j.acceptor/wordBases].acceptors |= placeBit(j.acceptor)
	}
	for _, join := range f.joins {
		f.forced[join/wordBases].joins |= placeBit(join)
		for x := join - shortestExon; x < join+shortestExon; x++ {
			f.forced[x/wordBases].tooNear |= placeBit(x)
		}
	}
}

// begin lets the window's edge lie between genes, or in any part of one.
func (f *finder) begin() {
	f.reset()
	f.donors, f.acceptors, f.nextJunction, f.frames = f.donors[:0], f.acceptors[:0], 0, [3]openFrame{}
	f.promoters = append(f.promoters[:0], 0)
	spacing := max(closestGenes, intronsPerGene*f.introns.mean)
	f.geneRate, f.unreadIntron = logOf(endGrid/spacing), noSplicedRead(f.level)
	f.strongSite = strongSite + nats(depthSay*math.Log(max(1, f.level)))
	f.moveTo(margin)
	f.enter(intergenicPool, reach{}, margin, noStep, 0)
	edge := intronRow{step: openIntron}
	for s := range state(stateCount) {
		share := 1.0 // the introns of a gene that are in this state
		if s >= utr5 {
			share = [...]float64{utr5Intron, utr3Intron, noncodingGenes}[s-utr5]
		}
		f.enterExon(int(s), reach{score: logOf(share * codingExonLength / spacing)}, geneStart)
		for k, class := range f.introns.long {
			edge.sums[s][k] = logOf(share*class.share/spacing) + f.unreadIntron
		}
	}
	f.unreadIntrons.rows = append(f.unreadIntrons.rows, edge)
}

// finish does the same for the far edge, x.
func (f *finder) finish(x int) reach {
	f.moveTo(x)
	f.offer(f.leave(intergenicPool, x, 0), x, noStep)
	for p := range intergenicPool {
		f.offer(f.leaveExon(p, 0), x, geneEnd)
	}
	f.unreadIntrons.ripen(x)
	for s := range state(stateCount) {
		for k, class := range f.introns.long {
			f.offer(f.unreadIntrons.leave(s, k, logOf(class.mean)-class.decay.over(x)+f.unreadIntron/2), x, openIntron)
		}
	}
	return f.offered(x)
}
