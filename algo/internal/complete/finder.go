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
	forced []forced

	here   int   // the place in hand
	exonic score // what the depth up to it says for an exon
	frames [3]openFrame

	donors, acceptors []site
	nextJunction      int
	shortIntrons      []pricedIntron       // that could end at the acceptor in hand
	longIntrons       [intronClasses]score // what each class scores up to it
	promoters         []score              // summed along the grid

	geneRate, unreadIntron score
	strongSite             score // higher for a deep seed, which can hardly have an exon without reads

	searched []flank // for the seeds of the locus in hand
	readings []reading
	bases    []byte
	rna      packed
}

// An openFrame sums the odds of codons, but only while some way leads through them. Frame f has codons that end at f, f+3 and so on.
type openFrame struct {
	stop int // where the last stop codon ended
	end  int // of the last codon summed; 0 if none has been since that stop
	odds score
}

// A site is a donor or an acceptor, and the ways to it in each state.
type site struct {
	pos    int
	odds   score // of its sequence
	unread score // the further cost if no read is spliced at it; never if it needs one
	ways   [stateCount]reach
	coded  [3]score // for an acceptor, what depth and codons had scored up to it, by frame
}

type pricedIntron struct {
	donor int // its place among the finder's
	price score
}

// Scores of leaving each kind of exon at a given base, and what each base costs until then.
var (
	exonDecay = [intergenicPool]decay{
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

func (f *finder) moveTo(x int) {
	if x != f.here || x == margin {
		f.here, f.exonic = x, f.exonicTo(x)
	}
}

// coded is what depth and a frame's codons say for a coding exon, up to the place in hand.
func (f *finder) coded(frame int) score {
	o := &f.frames[frame]
	if o.end == 0 {
		o.end = f.here - (f.here+3-frame)%3
	}
	if behind := uint(f.here - o.end); behind >= 3 {
		end := f.here - int(behind%3)
		o.end, o.odds = end, o.odds+f.codons.sum(f.sequence, o.end, end)
	}
	return f.exonic + o.odds
}

// baseline is what an exon of pool p would have scored up to the place in hand.
func (f *finder) baseline(p int) score {
	if p < int(utr5) || p >= firstCodingPool {
		return f.coded(p%3) - exonDecay[p].over(f.here)
	}
	return f.exonic - exonDecay[p].over(f.here)
}

func (f *finder) enterExon(p int, from reach, what step) {
	if from.possible() {
		f.enter(p, from, f.here, what, f.baseline(p))
	}
}

// leaveExon gives the ways to the place in hand through an exon of pool p with at least so many bases.
func (f *finder) leaveExon(p, shortest int) reach {
	r := f.leave(p, f.here-shortest, 0)
	if r.possible() {
		r.score += f.baseline(p)
	}
	return r
}

// exonPool is the pool for an exon that is in a state at x.
func exonPool(s state, x int) int {
	if s < utr5 {
		return (x + 3 - int(s)) % 3
	}
	return int(s)
}

// floor is the score below which a way to the place in hand is hopeless, since it is so far behind having no gene here.
func (f *finder) floor() score { return f.leave(intergenicPool, f.here, -beam).score }

// atGrid lets a gene end, and the next begin.
func (f *finder) atGrid(x int) {
	f.moveTo(x)
	f.enter(intergenicPool, f.leaveExon(int(utr3), shortestExon).plus(utr3ToEnd), x, geneEnd, 0)
	f.enter(intergenicPool, f.leaveExon(int(noncoding), 3*shortestExon).plus(noncodingToEnd), x, geneEnd, 0)
	start := f.leave(intergenicPool, x, f.geneRate+min(bestPromoter, max(worstPromoter, f.promoterAt(x))))
	f.enterExon(int(utr5), start, geneStart)
	f.enterExon(int(noncoding), start.plus(noncodingShare), geneStart)
}

// promoterAt scores the bases around a place on the grid. Each stretch is scored once, as the sweep comes within reach of it.
func (f *finder) promoterAt(x int) score {
	const cells = promoterReach / endGrid
	cell := min(x/endGrid+cells, f.length/endGrid)
	for len(f.promoters) <= cell {
		sum, from := f.promoters[len(f.promoters)-1], (len(f.promoters)-1)*endGrid
		for at := from + 16; at <= from+endGrid; at += 16 {
			w := f.sequence.before(at)
			sum += score(f.promoter[w&1023]) + score(f.promoter[w>>8&1023]) + score(f.promoter[w>>16&1023]) + score(f.promoter[w>>24&1023])
		}
		f.promoters = append(f.promoters, sum)
	}
	return f.promoters[cell] - f.promoters[max(0, x/endGrid-cells)]
}

// atStart takes an ATG that ends at x.
func (f *finder) atStart(x int) {
	f.moveTo(x)
	if from := f.leaveExon(int(utr5), 3).plus(toStart + f.start.at(f.sequence, x)); from.score > f.floor() {
		f.enterExon(firstCodingPool+x%3, from, startCodon)
	}
}

// atStop takes a stop codon that ends at x, and ends its frame.
func (f *finder) atStop(x int) {
	frame := x % 3
	if f.frames[frame].end != 0 {
		f.moveTo(x)
		f.enterExon(int(utr3), f.leaveExon(frame, 0).plus(codingToStop), stopCodon)
		f.enterExon(int(utr3), f.leaveExon(firstCodingPool+frame, shortestCDS).plus(firstToStop), stopCodon)
		f.close(frame)
		f.close(firstCodingPool + frame)
	}
	f.frames[frame] = openFrame{stop: x}
}

// toDonor gives the ways to end an exon at the place in hand, in each state.
func (f *finder) toDonor(all *[stateCount]reach, what step, shortest int) {
	for s := range state(stateCount) {
		p := exonPool(s, f.here)
		if s >= utr5 {
			f.offer(f.leaveExon(p, shortest).plus(toDonor[s]), f.here, what)
		} else if f.frames[p].end != 0 {
			f.offer(f.leaveExon(firstCodingPool+p, 0).plus(firstCodingToDonor), f.here, what)
			f.offer(f.leaveExon(p, shortExon+1).plus(f.exons.long), f.here, what)
			f.offerShortExons(p, what, shortest)
		}
		all[s] = f.offered(f.here)
	}
}

// offerShortExons pairs a donor with each acceptor that is near, and after the last stop in a frame.
func (f *finder) offerShortExons(frame int, what step, shortest int) {
	coded := f.coded(frame)
	for i := len(f.acceptors) - 1; i >= 0; i-- {
		a := &f.acceptors[i]
		n := f.here - a.pos
		if n > shortExon || a.pos < f.frames[frame].stop {
			return
		}
		if n >= shortest {
			f.offer(a.ways[(a.pos+3-frame)%3].plus(f.exons.short[n]+coded-a.coded[frame]), f.here, what)
		}
	}
}

// guess gives the cost of splicing at a site that no read is spliced at, or never if it is not worth trying.
func (f *finder) guess(x, intronward int, odds score) score {
	if unread := f.unread(x, intronward, f.unreadIntron/2); odds+unread >= hopelessSite {
		return unread
	}
	return never
}

// prune drops the states that are far behind the best at the place in hand, and reports whether any is left.
func (f *finder) prune(ways *[stateCount]reach) (alive bool) {
	floor := f.floor()
	for _, r := range ways {
		floor = max(floor, r.score-beam)
	}
	for s := range ways {
		if ways[s].score < floor {
			ways[s].score = never
		}
		alive = alive || ways[s].possible()
	}
	return alive
}

func (f *finder) atDonor(x int, plausible, read bool) {
	odds, unread := f.donor.at(f.sequence, x), never
	if plausible {
		unread = f.guess(x, 1, odds)
	}
	if unread == never && !read {
		return
	}
	f.moveTo(x)
	d := site{pos: x, odds: odds, unread: unread}
	f.toDonor(&d.ways, donorSite, shortestExon)
	if !read && !f.prune(&d.ways) {
		return
	}
	f.donors = append(f.donors, d)
	if unread == never {
		return
	}
	var entry [intronClasses]score
	for k := range entry {
		class := &f.introns.long[k]
		entry[k] = odds + unread + spliceMotif + class.entry + class.decay.over(x+shortIntron)
	}
	f.unreadIntrons.enter(&d.ways, &entry, x+shortIntron)
}

func (f *finder) atAcceptor(x int, plausible, read bool) {
	odds, unread := f.acceptor.at(f.sequence, x), never
	if plausible {
		unread = f.guess(x, -1, odds)
	}
	if unread == never && !read {
		return
	}
	f.moveTo(x)
	a, from := site{pos: x, odds: odds, unread: unread}, f.nextJunction
	for f.nextJunction < len(f.junctions) && f.junctions[f.nextJunction].acceptor <= x {
		f.nextJunction++
	}
	floor := f.floor()
	if unread != never {
		f.priceUnreadIntrons(&a)
	}
	for s := range state(stateCount) {
		if unread != never {
			f.offerUnreadIntrons(x, s, floor)
		}
		for _, j := range f.junctions[from:f.nextJunction] {
			f.offerReadIntron(j, &a, s)
		}
		a.ways[s] = f.offered(x)
	}
	if read || f.prune(&a.ways) {
		f.openExon(&a)
	}
}

// priceUnreadIntrons scores the introns that could end at an acceptor. That is the same in every state.
func (f *finder) priceUnreadIntrons(a *site) {
	here := a.odds + a.unread + spliceMotif
	f.unreadIntrons.ripen(a.pos - 1)
	for k := range f.longIntrons {
		f.longIntrons[k] = here - f.introns.long[k].decay.over(a.pos)
	}
	f.shortIntrons = f.shortIntrons[:0]
	for i := len(f.donors) - 1; i >= 0 && a.pos-f.donors[i].pos <= shortIntron; i-- {
		if d := &f.donors[i]; d.unread != never && a.pos-d.pos >= f.introns.shortest {
			f.shortIntrons = append(f.shortIntrons, pricedIntron{i, d.odds + d.unread + spliceMotif + f.introns.short[a.pos-d.pos] + here})
		}
	}
}

func (f *finder) offerUnreadIntrons(x int, s state, floor score) {
	for k, price := range &f.longIntrons {
		if r := f.unreadIntrons.leave(s, k, price); r.score > floor {
			f.offer(r, x, acceptorSite)
		}
	}
	for _, intron := range f.shortIntrons {
		f.offer(f.donors[intron.donor].ways[s].plus(intron.price), x, acceptorSite)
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

func (f *finder) openExon(a *site) {
	for s, ways := range a.ways {
		p := exonPool(state(s), a.pos)
		f.enterExon(p, ways, noStep)
		if state(s) < utr5 && ways.possible() {
			a.coded[p] = f.coded(p)
		}
	}
	f.acceptors = append(f.acceptors, *a)
}

// atJoin takes one of the seed's introns. Every way that does not pass through it ends here.
func (f *finder) atJoin(x int) {
	f.moveTo(x)
	a := site{pos: x}
	f.toDonor(&a.ways, seedIntron, 1)
	for p := range sitePool {
		f.close(p)
	}
	f.unreadIntrons.close()
	f.donors, f.acceptors = f.donors[:0], f.acceptors[:0]
	f.openExon(&a)
}
