package label

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// A profile says how to read the hits of one input.
type profile struct {
	habits
	role                 decode.Role
	long                 bool
	sense                model.Strand // times a hit's strand gives the RNA's
	assumed              bool         // the reads are stranded, but which way is a guess
	all                  model.Marks  // labels that every read has
	ligated              bool         // the tail was not primed on, so there is no mispriming
	umiStarts            bool         // reads with a UMI are sense and begin at a start
	weakStarts, weakEnds bool         // the library has labels, so a few bases of one are enough
	ignoreClips          bool
	kit                  int // whose oligo most clips show
	// Of long reads that lost their primers but were not turned to sense, as dorado leaves them:
	unoriented  bool // the labels that every read has lie as its own strand says
	vouchedByTS bool // but only the reads with a TS tag had primers
	leftGGG     bool // the oligo's last bases were left on, and are no cap
	indelRate   float64
	plainBlocks uint32 // see Run.plainBlocks
}

// habits are what an input's aligner does, whatever the reads.
type habits struct {
	tags        tagTrust
	primaryOnly bool // a multi-mapped read has one record, which takes all its weight
}

func (p *profile) allows(label model.Marks) bool { return p.role == decode.Bodies || p.all&label != 0 }

// Evidence is counted over the sampled records of one input, or of all like it.
type evidence [kindsOfEvidence]int

const (
	sampled      = iota
	readyRecords // came labelled
	readyLong    // and longer than a pair of short reads
	inPairs      // sequenced from both ends
	withUMI      // has one
	withTag      // has a _TAG= field
	withStart    // by name or by a sure oligo
	withEnd      // by name or by a sure tail
	withOligo    // in a clip
	withTS       // dorado found its primers
	bareStart    // has a tail, and next to no clip at its other end
	withGGG      // a clip of three or more Gs
	withCap      // an untemplated G before the first sequenced base
	withClip     // a long clip after the last
	sense        // read 1 has the strand that its introns or, for some libraries, its clips give
	antisense    // or the other
	umiSense     // as sense and antisense, for reads with a UMI
	umiAnti      //
	intronVotes  // those four again, by annotated introns
	_
	_
	_
	exonVotes // and by annotated exons
	_
	_
	_
	withIntron      // is spliced
	neighbours      // fragments that have another close by
	alike           // and share its strand
	sidedLoci       // windows that have such neighbours
	withGenes       // windows of a library of ends that lie as the spliced body reads there do
	againstGenes    // or the other way
	firstPlaces     // distinct positions of such a library's first sequenced bases
	lastPlaces      // and of its last
	baseCount       // aligned bases
	indelCount      // insertions and deletions, of long records
	editCount       // edit distance
	withKit         // a count for each kit, of its oligos in clips
	kindsOfEvidence = withKit + len(oligo.Kits)
)

const (
	fewRecords  = 200   // an input with a smaller sample borrows from those like it
	fewLabels   = 3     // in the whole sample
	labelRate   = 0.002 // chance gives a tenth of this
	commonRate  = 0.1   // of long reads with an oligo, for adapters to have been left on
	capRate     = 0.05  // of reads with an untemplated G; other clips give under 1%
	trimmedRate = 0.3   // of unoriented long reads with a sign of trimming, for the library to have been trimmed
	clippedRate = 0.4   // of reads with a long 3' clip, for tails to have been left on
	accurate    = 0.025 // edits per base: consensus reads have fewer, raw nanopore reads more
	mostUMIs    = 0.9   // droplet libraries have a UMI on nearly every read, Smart-seq3 on the 5' reads only
	pairBases   = 650   // more than two short reads cover
)

func (e *evidence) add(f *evidence) {
	for i, n := range f {
		e[i] += n
	}
}

func (e *evidence) count(what int, seen bool) {
	if seen {
		e[what]++
	}
}

func ratio(part, whole int) float64 { return float64(part) / float64(max(1, whole)) }

func (e *evidence) share(what int) float64 { return ratio(e[what], e[sampled]) }

func (e *evidence) labelled(what int) bool { return e[what] >= fewLabels && e.share(what) >= labelRate }

// gather counts what one window of one input shows, for short records and for long ones.
// It gives the strand that nearly all the spliced reads have, if any.
func (r *Resolver) gather(hits []hit, into *[2]evidence) model.Strand {
	var spliced [3]int
	for _, h := range hits {
		e := &into[h.class()]
		if h.has(longRead) {
			e[indelCount] += sum(h.tail()[:h.blocks()])
		}
		e[sampled]++
		e[baseCount] += h.bases()
		if h.has(ready) {
			e[readyRecords]++
			e.count(readyLong, h.bases() > pairBases && model.Marks(h[atWeight])&model.Assembled == 0)
			continue
		}
		e[editCount] += int(h[atErrors])
		m := &r.mates[0]
		m.hit, m.blocks, m.edges = h, h.appendBlocks(m.blocks[:0]), h.edges()
		e.countEdges(m)
		e.count(inPairs, h.has(paired))
		e.count(withUMI, h[atUMI] != 0)
		e.count(withTag, h.has(tagged))
		e.count(withIntron, h.blocks() > 1)
		if h.has(namedStart | namedEnd) { // trimming turned it to sense
			continue
		}
		// In a short read an oligo is mostly at the read's beginning, whatever the library.
		strand := r.spliceStrand(m, r.run.inputs[h.input()].tags)
		spliced[strand+1]++
		if h.has(longRead) || r.run.Roles[h.input()] != decode.Bodies {
			strand = cmp.Or(labelStrand(h), strand)
		}
		e.countVote(ownVotes, h, strand)
	}
	countNeighbours(hits, into)
	return vote(spliced[model.Plus+1], spliced[model.Minus+1])
}

// countEdges counts a record's labels.
func (e *evidence) countEdges(m *mate) {
	var sure edge
	for s, at := range m.edges {
		if at.sure() {
			sure |= at
			e.count(withKit+at.kit(), at.has(tso))
			e.count(bareStart, at.has(tail) && m.edges[1-s].clip() < noisyTail)
		}
		e.count(withGGG, at.has(capG) && !at.has(tso) && at.clip() >= len("GGG"))
		e.count(withCap, m.beginsAt(side(s)) && at.has(capG))
		e.count(withClip, !m.beginsAt(side(s)) && at.clip() >= noisyTail)
	}
	e.count(withStart, sure.has(tso) || m.hit.has(namedStart))
	e.count(withEnd, sure.has(tail) || m.hit.has(namedEnd))
	e.count(withOligo, sure.has(tso))
	e.count(withTS, m.hit.has(copiedTS))
	if m.hit.has(namedEnd) {
		e.count(bareStart, m.edges[max(0, -m.hit.strand())].clip() < noisyTail)
	}
}

func (e *evidence) commonestKit() int {
	kits := e[withKit:]
	return slices.Index(kits, slices.Max(kits))
}

// profileOf decides how to read records with the given evidence.
func (o *Options) profileOf(e *evidence, role decode.Role, long bool) profile {
	p := profile{role: role, long: long, kit: e.commonestKit(), indelRate: ratio(e[indelCount], e[baseCount])}
	given, protocol := o.Strandedness, o.Protocol
	if protocol != Detect && protocol != Tenx5 && protocol.long() != long {
		protocol = Detect // in a hybrid, it names the other reads
	}
	switch role {
	case decode.Starts:
		p.all, given, protocol = model.StartLabel, DetectStrand, Detect
	case decode.Ends:
		p.all, given, protocol = model.EndLabel, o.EndsStrand, Detect
	default:
		p.all = o.All
		p.umiStarts = protocol == SmartSeq3 || protocol == Detect && !long && e[withTag] == 0 && e.labelled(withUMI) &&
			e.share(withUMI) <= mostUMIs && (e[sense]+e[antisense] < fewVotes || vote(e[sense], e[antisense]) == 0) &&
			(e[umiSense]+e[umiAnti] < fewVotes || vote(e[umiSense], e[umiAnti]) > 0)
	}
	switch {
	case given != DetectStrand:
		p.sense = given.sense()
	case protocol == IsoSeq && !o.Untrimmed || protocol == DirectRNA || role == decode.Bodies && o.All != 0:
		p.sense = 1
	case protocol == Nanopore && !o.Untrimmed && e.share(withOligo) < commonRate && e[antisense] == 0:
		p.sense = 1 // whatever trims the adapters orients the reads
	case protocol != SmartSeq && protocol != SmartSeq3:
		p.sense, p.assumed = e.orientation(&p)
	}
	switching := protocol == SmartSeq || protocol == SmartSeq3 || protocol == Tenx5 || protocol == Nanopore
	p.weakStarts, p.weakEnds = switching || e.labelled(withStart), switching || e.labelled(withEnd)
	p.ignoreClips = protocol == Bulk || protocol == LongReads
	if long && role == decode.Bodies && o.All == 0 && !o.Untrimmed {
		p.all, p.ligated = e.wholeMolecules(protocol, p.sense)
		if p.sense == 0 && protocol != LongReads && protocol != DirectRNA {
			e.findTrimming(&p, protocol)
		}
	}
	return p
}

// wholeMolecules finds the labels that oriented long reads have without showing them.
func (e *evidence) wholeMolecules(protocol Protocol, sense model.Strand) (all model.Marks, ligated bool) {
	const both = model.StartLabel | model.EndLabel
	capped := e.share(withCap) >= capRate
	switch {
	case protocol == IsoSeq:
		return both, false
	case protocol == DirectRNA:
		return model.EndLabel, true
	case protocol == LongReads || sense == 0 || e[withTag] > 0 || e.share(withOligo) >= commonRate:
		return 0, false
	case protocol == Nanopore, capped:
		return both, false
	case e.share(withClip) >= clippedRate && sense > 0:
		// Direct RNA is read from its tail, and stops short of the cap or wherever the RNA broke.
		return model.EndLabel, true
	case ratio(e[editCount], e[baseCount]) < accurate:
		return both, false
	}
	return 0, false
}

// findTrimming recognises whole cDNAs that lost their primers and lie either way.
func (e *evidence) findTrimming(p *profile, protocol Protocol) {
	byDorado := e.share(withTS) >= trimmedRate
	tailed := e.share(bareStart) >= trimmedRate && 2*e[bareStart] > e[withEnd]
	eitherWay := e[antisense]+e[umiAnti] > 0 || e[withTag] > 0 // unlike direct RNA
	trimmed := protocol.long() || byDorado || eitherWay && (tailed || e.share(withCap) >= capRate)
	if e.share(withStart) >= commonRate || !trimmed {
		return
	}
	p.unoriented, p.vouchedByTS, p.leftGGG = true, byDorado, e.share(withGGG) >= trimmedRate
	p.all = model.StartLabel | model.EndLabel
	if tailed && !byDorado { // where tails were left on, a read without one stops short
		p.all = model.StartLabel
	}
}
