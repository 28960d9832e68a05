package auto

// Every threshold of the method, by step. Lengths are in bases, and prices and odds in nats.
// They were tuned on simulated reads with real ones in view. The fitted model learns from what
// they let through, so refit it after changing one: docs/method.md shows how.
// The numbers in the lists of features only scale the networks' inputs.

// Chunk: which junctions and reads are believed.
const (
	rareJunction   = 0.005            // below this share of the depth at its sites, a junction is splicing noise
	oddJunction    = 0.2              // the same without a splice motif, which usually means misalignment
	guidedJunction = rareJunction / 4 // the same for a known junction, which needs less proof

	wellReadShapes = 10   // a junction needs no motif if this many different reads cross it, which one misplaced molecule cannot give,
	wellReadAnchor = 20   // one of them by too many bases to be misplaced,
	wellReadShare  = 0.05 // and they have this share of the depth, more than template switching usually takes

	shortestAnchor = 3  // a lone read that reaches fewer bases past a junction matches anywhere
	uniqueAnchor   = 16 // and one that reaches this many does not match by chance
	motifBases     = 2  // the splice motif lengthens an anchor by this much
	chanceMatches  = 4  // an anchor expected this often in its intron's length is no evidence

	maxJunctions      = 1000             // bounds the work on one problem; no gene has a third as many
	firstTangledFloor = 4 * rareJunction // past that bound, junctions under this share go first
	tangledFloorStep  = 1.5              // the share rises gently, to lose no more than needed
	lastTangledFloor  = 0.5              // and stops short of a gene's main junctions

	mateGap         = 500 // the longest gap between mates taken for unread exon: most fragments are shorter
	fewestUnspliced = 3   // fewer short reads in a pile are no sign of a gene
)

// Chunk: where close genes are parted.
const (
	strandedShare   = 0.9 // if this share of the reads show their strand, the strands are parted
	shadowShare     = 0.2 // but reads with less of the other strand's depth may have leaked from it,
	interwovenShare = 0.3 // and genes that overlap by more of their length are no mere neighbours

	bridgingShare     = 0.1  // two genes are parted if no more of the thinner one's reads cross into the other,
	readThrough       = 0.05 // or no more of the deeper one's, as read through any poly(A) site,
	readThroughOfThin = 0.35 // so long as most of the thinner one's reads are still its own
	bridgingReach     = 300  // a read that runs further into a neighbour belongs to neither

	partingMolecules = 3   // fewer molecules may stop together by chance
	partingDepth     = 8   // short reads this deep seldom leave a hole by chance
	surePartingDepth = 20  // single reads do, having no mate to span it; and more is asked to break an inner exon,
	usualInnerExon   = 400 // which is seldom longer than this
	labelledDepth    = 5   // between facing labels, this many reads would be expected to cross
	strayDepth       = 2   // no more than this runs between genes by chance
	thinNeighbour    = 2   // a thinner pile is parted too from this depth,
	deepNeighbour    = 8   // if a gene this many times deeper ends at the hole
	partingShoulder  = 200 // each gene's depth is judged within about a fragment of its end
	endScatter       = 25  // most ends of one cluster lie this near its peak

	abuttingDistance  = 500  // facing clusters of ends lie within a usual overlap of UTRs
	abuttingShare     = 0.25 // a cluster with less of a rival's molecules is a minor end
	abuttingMolecules = 5    // artifacts seldom give this many, so between spliced genes no more is asked
)

// Cluster: where candidate ends are sought.
const (
	antisenseLeak = 0.03 // the share of reads that a stranded protocol may put on the wrong strand

	clusterRadius   = 60  // how far the real ends of one promoter or poly(A) site scatter
	peakRadius      = 12  // ends this near add up to one peak
	capBonus        = 2   // a cap marks a true start, so it counts as this many more molecules
	moleculesPerLog = 0.5 // short reads that end on one base are mostly PCR copies: e times as many add this many molecules

	scatterWindow = 600 // the ends within this distance show how many a cluster would get by chance
	peakExcess    = 3.3 // a peak has this many standard deviations more, for p of about 0.001,
	peakFold      = 2   // and this many times as many, since real counts vary more than Poisson's

	stepBin         = 8           // the resolution of a step in fragment ends, well inside the scatter of real ends
	shortestStretch = 4 * stepBin // a shorter stretch has no room for a level either side of a step
	stepPadding     = 100         // the empty sequence beyond an island that a step is judged against: about a read
	biasLength      = 30          // the distance over which priming and GC bias move density together
	leastStep       = 4           // the chi-squared value at which a step is worth scoring: p is about 0.05
	leastDrop       = 1.8         // a fall in density that uneven coverage does not often give
	strongSite      = 0.15        // from this share of the depth, a splice site explains a step
	faintSite       = 0.05        // below this share, a splice site says nothing about an end
	wellSpliced     = 0.5         // from this share, a junction is its gene's main one

	smallHole      = 10   // a break in coverage this short is never a gap between genes
	valleyFloor    = 0.05 // below this share of the depth either side, coverage has in effect run out
	valleyShoulder = 150  // depth recovers from a valley within about a fragment
)

// Cluster: how candidate ends are scored.
const (
	nearWindow, farWindow = 100, 600 // the stretches compared either side of an end: about a read, and a terminal exon

	unlikelyEnd = 0.04             // below this chance, an end is not worth a border
	leastChance = unlikelyEnd / 10 // caps the price of an end, since the model has not seen every kind

	evidentMolecules = 10  // an end needs no model if this many molecules stop there,
	evidentDrop      = 0.2 // and under this share of the depth goes on;
	evidentOdds      = 1   // it is then likelier than not
	dividingOdds     = 3   // an end that parts two genes is all but sure

	usualCapYield   = 0.25 // the share of start labels with a cap, where none can be measured
	highestCapYield = 0.5  // the model is not trusted beyond this
	noisyErrorRate  = 0.02 // from here on, long reads' errors misplace splice sites
)

// Matrix: how far a read's tip may stray.
const (
	shortOverhang, longOverhang = 8, 20 // aligners run this far past a splice site, for want of bases to place the next exon
	endOverhang                 = 50    // a read this far past an end still belongs to it, as ends scatter
)

// Reduce: the rates of noise.
const (
	unevenDepth    = 10    // beyond this, uneven coverage and PCR matter more than chance, so each read counts for less
	splicedNoise   = 0.003 // the share of a gene's depth that mis-splicing puts into any one class
	unsplicedNoise = 0.02  // and that unfinished RNA does
	floorDepth     = 0.02  // the depth of stray short reads anywhere
	longFloor      = 0.001 // and of stray long reads
	intronLumps    = 3     // unfinished RNA rises this far above its median depth in places
	mostUnspliced  = 0.5   // an intron with more of the depth than this is retained, not unfinished
	strayLabels    = 0.01  // a path with less of the depth does not account for a cluster of labels
)

// Greedy: what a path costs, and how paths are sought.
const (
	pathPrice          = 0.1   // any path must earn this much, besides the prices of its ends and holes
	holePrice          = 0.005 // for each base that no read covers: a fragment's length costs about 1
	leastProfit        = 1e-3  // a smaller gain is rounding error
	strayEnd           = 0.03  // how much less often a molecule breaks at some place than ends at its RNA's end
	oddFragment        = 0.001 // the least odds of a fragment's length, since mates are sometimes misplaced
	narrowestFragments = 5     // fragment lengths spread by at least their mean over this, as a sample understates the tails

	splicedFirst    = 4     // a spliced read says far more about structure than an unspliced one, so it seeds sooner
	seedUnexplained = 0.5   // a class seeds a walk while most of it falls to noise
	phaseBonus      = 4     // how much more a read counts for each earlier fork that it shares with the walk
	forksCounted    = 4     // few reads span more forks
	explainedVote   = 0.002 // reads that a path explains already only break ties
	matureShare     = 0.5   // of the reads that run into an intron; the rest are unfinished RNA

	surestStop    = 0.99 // some transcripts read through any end
	leastStopping = 0.1  // and some stop at a real one, however little the depth falls
	halfRead      = 0.5  // steadies a ratio whose divisor may be 0
	cutChance     = 0.15 // from this chance, an end inside a path is tried in place of its own

	neighbours     = 2  // a candidate is grafted onto this many similar paths, and may take reads from one fewer
	longNeighbours = 2  // more with long reads, which can tell more paths apart and are few
	refitRounds    = 2  // the EM after each change, which is itself already near its best
	maxPaths       = 60 // bounds the paths over one place; few genes express a quarter as many
)

// Filter: which other candidates are shown to the model, and how they are described.
const (
	faintest            = 1e-3 // at this depth a path has in effect left the fit
	faintestAlternative = -6   // a route with a lower log score, 1 in 400, is not worth showing
	junctionBonus       = 1    // an eager route gains about the price of a plausible end by each junction
	likelyEnd           = 0.25 // from this chance, an end has a route of its own
	minorShareOfExon    = 0.3  // an exon with a smaller share of its depth spliced may be a gene by itself
	unseenEdge          = 0.2  // the reads allowed to an edge that none happened to cross

	lowestEndOdds     = -6  // worse ends are all alike to the model
	noRivalPrice      = 20  // stands for a rival that no path could afford
	mostRivalShare    = 2   // rivals that claim a junction twice over say no more by claiming more
	faintRetained     = 5   // a junction inside an exon is ignored if the chain is this many times deeper
	parentDepthWeight = 0.1 // depth only breaks ties between chains that share as many junctions
)

// Filter: what is reported.
const (
	multimappedHere = 1.0 / 3 // the chance that a read with several places is from this one
	twinOdds        = 0.5     // discounts a second pair of ends on one chain: most are broken or misprimed copies
	distinctEnds    = 200     // nearer ends than this are one scattered site
	seenMolecules   = 2       // one molecule may have broken anywhere
	furthestGuess   = 60      // an end guessed further beyond the reads does more harm than good

	minorShare             = 0.3      // a junction with less of its best rival's reads makes a minor isoform,
	minorSay, thinMinorSay = 0.1, 0.5 // which loses this much for each nat below that, and this over its reads

	outnumberingReads = 3   // with this many long reads at a junction or its rival, a chain of one read is a minor isoform;
	loneMoleculeOdds  = 0.7 // such chains are annotated half as often as the network expects,
	primedOdds        = 1.4 // and those that stop before a run of A a quarter as often

	wholeMolecule = 0.2 // from this confidence, a chain that one long read shows entire is not called partial
	loneRead      = 1.5 // a model with fewer reads rests on one, which is no sign of a lost gene
	loneDoubt     = 0.5 // and costs this much,
	loneAnchor    = 40  // unless it reaches this far either side of its intron
	aboveHost     = 4   // an unspliced pile is a gene only if it is this much deeper than any whose intron it lies in

	finalRounds = 10   // of EM among the reported transcripts, enough when starting from the fit
	noiseKept   = 0.01 // then a transcript takes any read that it can make, unless the noise is far greater
)

// Guides.
const (
	guideOdds      = 3.0 // an end or a chain is 20 times likelier for being known
	unreadPerDepth = 0.3 // the odds against an unread junction; well below Poisson's 1, since coverage is uneven
	contraryRead   = 1.5 // and for each read that leaves its site by another junction

	knownConfidence = 0.25 // losing a known transcript costs more than losing a new one, so it never needs more by default
	guideOverlap    = 0.2  // a pile of reads at a guide's end is its own if this share lies inside
	surePiece       = 0.6  // a piece of a known transcript is a new isoform only from this confidence
	strayReads      = 3.5  // beside an annotation, a doubtful new model with fewer short reads is seldom real
	intronlessOdds  = 2    // the odds against a new intron inside a gene that is known to have none
	guideOverhang   = 200  // a read may run about a fragment, or its own length, past a guide's end, which annotations often draw short
	firstGuidePrice = 0    // a known gene needs only to explain its reads better than stray RNA does
	guidePrice      = 2    // a further isoform must do clearly better, since annotations hold many
	tracedShare     = 0.8  // a guide is all there if this much of it is covered, and no read runs into an unread intron
	mostlyKnown     = 0.5  // a model with no new intron is a guide's if more of its reads fit that
)
