package complete

import (
	"math"
	"slices"
)

// A finder reads a window as genes, in the manner of GENSCAN (Burge and Karlin 1997), with depth and junctions
// as further evidence. The seed's introns are forced, and other genes may lie either side of it.
type finder struct {
	*geneModel
	window
	lattice
	donors, acceptors []site
	nextJunction      int
	lastStop          [3]int  // in each frame
	promoters         []score // summed by grid cell
	geneRate          score
	readings          []reading
}

// A site is a donor or an acceptor, and the ways to it in each state.
type site struct {
	pos    int
	odds   score // of its sequence
	unread score // the further cost if no read is spliced at it; never if it needs one
	ways   [stateCount]reach
}

// Scores of leaving each kind of exon at a given base, and what each base costs until then.
var (
	exonDecay = [intronPool]decay{
		decayOf(codingExonLength), decayOf(codingExonLength), decayOf(codingExonLength),
		utr5: decayOf(utr5Length), utr3: decayOf(utr3Length), noncoding: decayOf(noncodingLength),
		decayOf(firstCodingLength), decayOf(firstCodingLength), decayOf(firstCodingLength),
	}
	toDonor = [stateCount]score{
		utr5: logOf(utr5Intron / utr5Length), utr3: logOf(utr3Intron / noncodingLength), noncoding: logOf((1 - noncodingEnds) / noncodingLength),
	}
	firstCodingToDonor = logOf((1 - lastCodingExon) / firstCodingLength)
	// A motif is certain where the model wants one, and otherwise turns up by chance, so its odds are 1 over that chance.
	spliceMotif    = logOf(16)
	toStart        = logOf((1 - utr5Intron) / utr5Length * 64)
	codingToStop   = logOf(lastCodingExon * 3 / codingExonLength * 64 / 3)
	firstToStop    = logOf(lastCodingExon * 3 / firstCodingLength * 64 / 3)
	utr3ToEnd      = logOf(float64(endGrid) / utr3Length)
	noncodingToEnd = logOf(noncodingEnds * endGrid / noncodingLength)
	noncodingShare = logOf(noncodingGenes)
)

// baseline is what an exon of pool p would have scored from the window's edge to x.
func (f *finder) baseline(p, x int) score {
	s := f.exonic[x] - exonDecay[p].over(x)
	if p < int(utr5) || p >= firstCodingPool {
		s += f.codingTo(x, p%3)
	}
	return s
}

func (f *finder) enterExon(p int, from reach, x int, what step) {
	f.enter(p, from, x, what, f.baseline(p, x))
}

// leaveExon gives the ways to x through an exon of pool p with at least so many bases.
func (f *finder) leaveExon(p, x, shortest int) reach { return f.leave(p, x-shortest, f.baseline(p, x)) }

// exonPool is the pool for an exon that is in a state at x.
func exonPool(s state, x int) int {
	if s < utr5 {
		return (x + 3 - int(s)) % 3
	}
	return int(s)
}

// sweep sums over the window from 5' to 3', and gives all the ways to its far edge.
func (f *finder) sweep() reach {
	f.reset()
	f.donors, f.acceptors, f.nextJunction, f.lastStop = f.donors[:0], f.acceptors[:0], 0, [3]int{}
	f.begin()
	last := f.length - margin
	for i, marks := range f.marks[margin:last] {
		if marks == 0 {
			continue
		}
		x := margin + i
		if marks&markStop != 0 {
			f.atStop(x)
		} else if marks&markStart != 0 {
			f.atStart(x)
		}
		if marks&markJoin != 0 {
			f.atJoin(x)
			continue
		}
		if marks&(markDonor|markReadDonor) != 0 {
			f.atDonor(x, marks&markReadDonor != 0)
		}
		if marks&(markAcceptor|markReadAcceptor) != 0 {
			f.atAcceptor(x, marks&markReadAcceptor != 0)
		}
		if marks&markGrid != 0 && (x < f.joins[0] || x > f.joins[len(f.joins)-1]) {
			f.atGrid(x)
		}
	}
	return f.finish(last)
}

// openPrice is what an intron pays for the site and the exon that lie beyond the window.
func (f *finder) openPrice() score {
	return -nats(junctionShape * math.Log1p(junctionYield*f.level/junctionShape))
}

// begin lets the window's edge lie between genes, or in any part of one.
func (f *finder) begin() {
	spacing := max(closestGenes, intronsPerGene*f.introns.mean)
	f.geneRate = logOf(endGrid / spacing)
	f.enter(intergenicPool, reach{}, margin, noStep, 0)
	for s := range state(stateCount) {
		share := 1.0
		if s >= utr5 {
			share = [...]float64{utr5Intron, utr3Intron, noncodingGenes}[s-utr5]
		}
		f.enterExon(int(s), reach{score: logOf(share * codingExonLength / spacing)}, margin, geneStart)
		for k, class := range f.introns.long {
			inside := logOf(share*class.share*class.mean/spacing) + f.openPrice()
			f.enter(intronPool+int(s)*intronClasses+k, reach{score: inside - logOf(class.mean)}, 0, openIntron, 0)
		}
	}
	f.promoters = append(f.promoters[:0], 0)
	for x := 0; x+endGrid <= f.length; x += endGrid {
		sum := f.promoters[len(f.promoters)-1]
		for i := 4; i <= endGrid; i += 4 {
			sum += score(f.promoter[f.words[x+i]&1023])
		}
		f.promoters = append(f.promoters, sum)
	}
}

func (f *finder) finish(x int) reach {
	f.offer(f.leave(intergenicPool, x, 0), x, noStep)
	for p := range intronPool {
		f.offer(f.leaveExon(p, x, 0), x, geneEnd)
	}
	for p := intronPool; p < intergenicPool; p++ {
		class := &f.introns.long[(p-intronPool)%intronClasses]
		f.offer(f.leave(p, x, logOf(class.mean)-class.decay.over(x)+f.openPrice()/2), x, openIntron)
	}
	return f.offered(x)
}

// atGrid lets a gene end, and the next begin.
func (f *finder) atGrid(x int) {
	f.enter(intergenicPool, f.leaveExon(int(utr3), x, shortestExon).plus(utr3ToEnd), x, geneEnd, 0)
	f.enter(intergenicPool, f.leaveExon(int(noncoding), x, 3*shortestExon).plus(noncodingToEnd), x, geneEnd, 0)
	const cells = promoterReach / endGrid
	cell := x / endGrid
	promoter := f.promoters[min(cell+cells, len(f.promoters)-1)] - f.promoters[max(0, cell-cells)]
	start := f.leave(intergenicPool, x, f.geneRate+min(bestPromoter, max(worstPromoter, promoter)))
	f.enterExon(int(utr5), start, x, geneStart)
	f.enterExon(int(noncoding), start.plus(noncodingShare), x, geneStart)
}

// atStart takes an ATG that ends at x.
func (f *finder) atStart(x int) {
	f.enterExon(firstCodingPool+x%3, f.leaveExon(int(utr5), x, 3).plus(toStart+f.start.at(f.words, x)), x, startCodon)
}

// atStop takes a stop codon that ends at x, and ends its frame.
func (f *finder) atStop(x int) {
	frame := x % 3
	f.enterExon(int(utr3), f.leaveExon(frame, x, 0).plus(codingToStop), x, stopCodon)
	f.enterExon(int(utr3), f.leaveExon(firstCodingPool+frame, x, shortestCDS).plus(firstToStop), x, stopCodon)
	f.close(frame)
	f.close(firstCodingPool + frame)
	f.lastStop[frame] = x
}

// toDonor gives the ways to end an exon at x in each state.
func (f *finder) toDonor(x int, what step, shortest int) (all [stateCount]reach) {
	for s := range state(stateCount) {
		p := exonPool(s, x)
		if s >= utr5 {
			f.offer(f.leaveExon(p, x, shortest).plus(toDonor[s]), x, what)
		} else {
			f.offer(f.leaveExon(firstCodingPool+p, x, 0).plus(firstCodingToDonor), x, what)
			f.offer(f.leaveExon(p, x, shortExon+1).plus(f.exons.long), x, what)
			f.offerShortExons(p, x, what, shortest)
		}
		all[s] = f.offered(x)
	}
	return all
}

// offerShortExons pairs a donor with each acceptor that is near, and after the last stop in a frame.
func (f *finder) offerShortExons(frame, x int, what step, shortest int) {
	for i := len(f.acceptors) - 1; i >= 0; i-- {
		a := &f.acceptors[i]
		n := x - a.pos
		if n > shortExon || a.pos < f.lastStop[frame] {
			return
		}
		if n >= shortest {
			exon := f.exons.short[n] + f.exonic[x] - f.exonic[a.pos] + f.codingTo(x, frame) - f.codingTo(a.pos, frame)
			f.offer(a.ways[(a.pos+3-frame)%3].plus(exon), x, what)
		}
	}
}

// worthTrying reports whether a site that no read is spliced at is strong enough, given reads on its exon's side or none.
func worthTrying(odds score, readNearby bool) bool {
	return odds >= strongSite || odds >= weakSite && readNearby
}

func (f *finder) atDonor(x int, read bool) {
	d := site{pos: x, odds: f.donor.at(f.words, x), unread: never}
	if d.odds >= weakSite && f.marks[x]&markDonor != 0 && worthTrying(d.odds, f.anyRead(x-nearRead, x)) {
		d.unread = f.unread(x, 1)
	} else if !read {
		return
	}
	d.ways = f.toDonor(x, donorSite, shortestExon)
	f.donors = append(f.donors, d)
	for s, ways := range d.ways {
		if d.unread == never || !ways.possible() {
			continue
		}
		for k := range f.introns.long {
			class := &f.introns.long[k]
			f.enter(intronPool+s*intronClasses+k, ways.plus(d.odds+d.unread+spliceMotif+class.entry), x+shortIntron, noStep, -class.decay.over(x+shortIntron))
		}
	}
}

func (f *finder) atAcceptor(x int, read bool) {
	a := site{pos: x, odds: f.acceptor.at(f.words, x), unread: never}
	if a.odds >= weakSite && f.marks[x]&markAcceptor != 0 && worthTrying(a.odds, f.anyRead(x, x+nearRead)) {
		a.unread = f.unread(x, -1)
	} else if !read {
		return
	}
	from := f.nextJunction
	for f.nextJunction < len(f.junctions) && f.junctions[f.nextJunction].acceptor <= x {
		f.nextJunction++
	}
	for s := range state(stateCount) {
		if a.unread != never {
			f.offerUnreadIntrons(&a, s)
		}
		for _, j := range f.junctions[from:f.nextJunction] {
			f.offerReadIntron(j, &a, s)
		}
		a.ways[s] = f.offered(x)
	}
	f.openExon(a)
}

func (f *finder) offerUnreadIntrons(a *site, s state) {
	here := a.odds + a.unread + spliceMotif
	for k := range f.introns.long {
		f.offer(f.leave(intronPool+int(s)*intronClasses+k, a.pos-1, here-f.introns.long[k].decay.over(a.pos)), a.pos, acceptorSite)
	}
	for i := len(f.donors) - 1; i >= 0 && a.pos-f.donors[i].pos <= shortIntron; i-- {
		if d := &f.donors[i]; d.unread != never && a.pos-d.pos >= f.introns.shortest {
			f.offer(d.ways[s].plus(d.odds+d.unread+spliceMotif+f.introns.short[a.pos-d.pos]+here), a.pos, acceptorSite)
		}
	}
}

// offerReadIntron adds an intron that reads cross. It earns less if they are far fewer than the depth would give.
func (f *finder) offerReadIntron(j readIntron, a *site, s state) {
	at, found := slices.BinarySearchFunc(f.donors, j.donor, func(d site, pos int) int { return d.pos - pos })
	if !found || j.acceptor != a.pos {
		return
	}
	d := &f.donors[at]
	enough := min(1, j.reads/(fewJunctionReads*junctionYield*f.level))
	earned := nats(readIntronGain*min(1, j.reads) + 2*math.Log(max(1, j.reads)) + scarcityPrice*math.Log(enough))
	sites := max(d.odds, worstReadSite) + max(a.odds, worstReadSite) + 2*spliceMotif
	f.offer(d.ways[s].plus(earned+sites+f.introns.of(a.pos-d.pos)), a.pos, acceptorSite)
}

func (f *finder) openExon(a site) {
	f.acceptors = append(f.acceptors, a)
	for s, ways := range a.ways {
		f.enterExon(exonPool(state(s), a.pos), ways, a.pos, noStep)
	}
}

// atJoin takes one of the seed's introns. Every way that does not pass through it ends here.
func (f *finder) atJoin(x int) {
	a := site{pos: x, ways: f.toDonor(x, seedIntron, 1)}
	for p := range sitePool {
		f.close(p)
	}
	f.donors, f.acceptors = f.donors[:0], f.acceptors[:0]
	f.openExon(a)
}
