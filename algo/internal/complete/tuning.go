package complete

// Every threshold of completion. Lengths are in bases, and prices and gains in nats. They were chosen on real
// short reads of mouse, human, fly and Arabidopsis. The ranker learns from what they let through, so refit it after changing one.

// Learning.
const (
	lessonGenes     = 400     // spliced genes; more teach no more
	lessonBytes     = 6 << 20 // bounds the loci that wait for the lesson to end
	faintestTeacher = -3      // a model of one intron or none, with lower odds, is too often an artifact to learn from

	longFrame     = 300 // an open reading frame this long is seldom chance
	chanceFrame   = 400 // and one that is chance is about this long
	codingExcess  = 1.5 // real RNAs have far more bases in them than the same RNAs read backwards,
	codingSigmas  = 4   // and by this many standard deviations, which also ensures enough codons to learn from
	fewestIntrons = 60  // with fewer, splice sites are little more than GT and AG
	fewestGenes   = 20  // spliced ones, before their share means anything
	manyIntrons   = 0.1 // of spliced genes have a second intron, unless introns are rare, as in yeast

	decoyBases    = 500 // of each intron serve as background, so that long ones do not outweigh the rest
	promoterReach = 192 // either side of a start: the core of a CpG island
	signalPrior   = 20  // examples, before a base's dependence on its neighbour is believed
	codonPrior    = 30  // the same for a longer context in the codon model
	otherMotif    = -2  // for each base that departs from GT or AG

	// Neighbouring bases are not independent, so each model's odds are scaled down.
	siteSay, codonSay, promoterSay = 0.9, 0.6, 0.1

	shortestIntron = 40    // the spliceosome needs about this much
	rarestLengths  = 0.005 // and the shortest of the sample's introns are misalignments
	shortIntron    = 160   // lengths up to here are tabulated: it holds the peak of flies, worms and plants
	intronClasses  = 3     // geometric lengths suffice for the rest
	shortExon      = 400   // nearly every inner exon of a vertebrate is shorter
	usualExon      = 135   // and this is their mean
)

// The shape of a gene.
const (
	utr5Length, utr3Length, noncodingLength = 150.0, 600.0, 250.0 // the mean bases of each in one exon
	firstCodingLength, codingExonLength     = 250.0, 400.0        // the same after a start codon, and in last or long exons

	lastCodingExon = 0.15 // of coding exons hold the stop codon
	utr5Intron     = 0.3  // of 5' UTRs have an intron,
	utr3Intron     = 0.03 // but few 3' UTRs, since that calls in nonsense-mediated decay
	noncodingGenes = 0.02 // kept low, or any frameshift could be excused as one
	noncodingEnds  = 0.4  // of their exons are last ones

	closestGenes   = 3000.0 // the mean gap between genes on one strand is at least this,
	intronsPerGene = 8      // and grows with the introns

	shortestExon = 24  // a shorter one cannot be told from chance without reads
	shortestCDS  = 150 // nor can a shorter gene within one exon
	endGrid      = 64  // ends are placed no more finely, since they scatter as much

	bestPromoter, worstPromoter = 5 * nat / 2, -nat // many genes have no CpG island, and many islands no gene
)

// What the reads say.
const (
	evenDepth     = 1.3 // depths within this ratio are stored as one run
	faintestLevel = 0.5 // a thin seed's depth is taken to be at least this

	depthShape   = 2.0  // depth is negative binomial with this shape, as coverage is uneven,
	depthStretch = 60.0 // and counts once in this many bases, about a read
	deepestExon  = 1.5  // times the seed's depth; more is no surer sign of its exon, and may be a neighbour's
	// Unfinished RNA gives introns between these shares of the depth.
	faintestBackground, deepestBackground = 0.03, 0.3

	junctionYield = 0.8 // of the depth is aligned across a junction
	junctionShape = 2.0 // the negative binomial's, for those reads
	insideExon    = 40  // this far from a site, depth has not yet tapered for want of them
	overhang      = 7   // aligners run about this far past a site
	crossingPrice = 1.2 // for each read that runs further,
	mostCrossing  = 2.5 // up to this many, since they may be of unfinished RNA
	edgeGain      = 1.0 // for reads that stop at a site, as they do when the rest is clipped
	guessGain     = 0.5 // errs towards proposing: the ranker can refuse a chain, but not add one

	readIntronGain   = 10.0     // a spliced read is this much likelier at an intron than elsewhere,
	fewJunctionReads = 0.3      // but with under this share of the reads expected, it is a minor isoform's
	scarcityPrice    = 4.0      // and pays this for each nat that it falls short
	worstReadSite    = -2 * nat // reads make up for a poorer site than this
)

// The search.
const (
	strongSite   = 5 * nat / 2  // a site is tried anywhere from these odds,
	weakSite     = -5 * nat / 2 // and from these
	nearRead     = 150          // with a read this near on its exon's side,
	hopelessSite = -6 * nat     // unless the reads bring them below this
	depthSay     = 0.5          // strongSite rises by this for each nat of the seed's depth

	firstReach  = 2500  // the first flanks hold the next exon of most genes
	widenAbove  = 0.2   // a side is widened if this share of the readings leave it in an intron,
	widestReach = 30000 // to twice the 95th percentile of intron length, or this
	doubtedEnd  = 0.3   // an end with labels is only searched beyond if it is this likely to be false

	spareFlank = 600 // a rival seed that shares an end is searched this far beyond what the first one found

	faintestSeed  = -4.0     // a seed of one intron with lower odds is an aligner's error, and not worth a search
	faintestRival = -6.0     // nor is a gene's lesser seed with these: it costs as much as any, and none gave a chain
	beam          = 14 * nat // a way this far behind the best never catches up

	draws       = 64 // readings of each window; more add only chains too unlikely to report
	fewestDraws = 2  // a chain drawn once is not worth describing
)

// Ranking and reporting.
const (
	longAnchor  = 20  // a longer anchor is no surer
	surestSite  = 5   // nor is a site with higher odds
	fewReads    = 3   // a junction with fewer is also judged by its sites
	likelyRival = 0.2 // a candidate's frame is compared with those of rivals drawn this often

	shortestFrame = 90        // shorter ones are in every RNA
	frameBase     = nat / 100 // about what a base of open frame is worth, whatever its codon
	missingStart  = 14 * nat  // most RNAs do hold their start codon

	wholeCDSWorth = 6 * nat  // a frame from start to stop is a CDS from here,
	openCDSWorth  = 10 * nat // and one that runs off the RNA from here
	mostUnknown   = 0.05     // of a CDS may be N; with more, it may be open only because a gap has no stop codons

	guessWorth, guessPrice = 0.1, 0.2 // a model that only stands in for a lost gene should guess as little as it can

	groupEvery = 64 // loci without seeds, before those that wait are looked at again
)
