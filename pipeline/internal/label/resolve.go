package label

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// A label that a name or the protocol promises is lost with a longer clip than these,
// since the alignment then stops short of the RNA's end.
const startClip, namedEndClip, wholeEndClip = maxCapBases, 2, 5

// A Resolver turns hits into reads. Each worker has its own; the zero value is ready.
type Resolver struct {
	Traces []Trace // Resolve appends one for each read, if the run is Traced

	run     *Run
	tally   tally
	contig  int
	name    string
	genome  genome
	known   []Junction
	mates   [2]mate
	parts   []stretch
	matcher matcher
	draft   model.Draft
}

// A mate is one record's part of a read.
type mate struct {
	hit    hit
	blocks []model.Block
	flanks []model.Flank
	edges  [2]edge
	strand model.Strand // by its introns or its aligner
}

// Resolve adds the reads of in to out. No later read of the contig starts before frontier.
func (r *Resolver) Resolve(run *Run, in *Hits, out *model.Reads) (contig string, frontier int, err error) {
	contig, err = r.visit(run, in.contig)
	if err != nil {
		return "", 0, err
	}
	r.parts = in.all(r.parts)
	defer clear(r.parts)
	words := wordsIn(r.parts)
	if run.Library.Long { // most of a long hit's words go into its read
		out.Grow(words/(2*typicalHit), words/3)
	} else {
		out.Grow(words/(2*typicalHit), words/typicalHit)
	}
	r.matcher.match(r.parts, func(a, b hit) {
		var trace Trace
		if run.Traced {
			trace = cutTrace(&a, &b)
		}
		if !r.resolvePlain(a, b) {
			if why := r.resolve(a, b); why != kept {
				r.tally.dropped[why]++
				return
			}
		}
		r.tally.count(&r.draft)
		out.Add(&r.draft)
		if run.Traced {
			r.Traces = append(r.Traces, trace)
		}
	})
	run.book(&r.tally)
	return contig, in.frontier, nil
}

func (r *Resolver) visit(run *Run, contig int) (name string, err error) {
	if r.run == nil || contig != r.contig {
		r.name, r.genome.sequence, err = run.Contig(contig)
		if err != nil {
			return "", err
		}
		r.run, r.contig, r.known = run, contig, run.Known[r.name]
	}
	return r.name, nil
}

func (r *Run) profile(h hit) *profile { return &r.profiles[h.input()][h.class()] }

// resolve makes the draft from a hit, and from its mate's if that is not nil.
func (r *Resolver) resolve(a, b hit) reason {
	p, d := r.run.profile(a), &r.draft
	d.Blocks, d.Flanks, d.Marks, d.Source, d.UMI, d.Weight = d.Blocks[:0], d.Flanks[:0], 0, int(a[atSource]), a[atUMI], model.Weight(a[atWeight])
	if a.has(ready) {
		return r.resolveReady(a, p)
	}
	if p.primaryOnly && a.has(secondaryRecord) { // its primary record has taken all the weight
		if b != nil {
			r.tally.dropped[secondary]++
		}
		return secondary
	}
	m := &r.mates[0]
	r.load(m, a, p)
	if len(m.blocks) == 0 {
		return errorRich
	}
	mates := r.mates[:1]
	if b != nil {
		mates = r.join(b, p)
	} else {
		d.Blocks, d.Flanks = append(d.Blocks, m.blocks...), append(d.Flanks, m.flanks...)
	}
	if p.primaryOnly {
		d.Weight = model.One
	}
	if a.has(clustered) {
		d.Weight *= model.Weight(a[atReads])
	}
	if a.has(halved) && a.has(second) {
		d.Weight = max(1, d.Weight/2)
	} else if a.has(halved) {
		d.Weight -= d.Weight / 2 // so that the halves make the whole
	}
	if a.has(multiple) || b != nil && b.has(multiple) {
		d.Marks |= model.Multimapped
	}
	if p.long && !a.has(paired) && p.role == decode.Bodies {
		d.Marks |= model.Long
	}
	// Most reads have no label and no promise of one.
	bare := p.all == 0 && !p.umiStarts && !a.has(namedStart|namedEnd)
	for i := range mates {
		bare = bare && !(mates[i].edges[leftSide] | mates[i].edges[rightSide]).has(tso|tail)
	}
	if bare {
		d.Strand = cmp.Or(mates[0].strand, mates[len(mates)-1].strand, p.sense*a.strand())
	} else {
		r.orient(mates, p)
	}
	if d.Strand == model.Unstranded {
		if p.role != decode.Bodies {
			r.tally.dropped[endWithoutStrand] += int64(len(mates) - 1)
			return endWithoutStrand
		}
		if slices.ContainsFunc(d.Blocks[1:], func(b model.Block) bool { return b.Spliced }) {
			r.tally.unknownStrand++
		}
	} else if !bare && !r.run.NoLabels {
		r.label(mates, leftSide, p)
		r.label(mates, rightSide, p)
	}
	if p.role != decode.Bodies {
		d.Marks |= model.EndOnly
	}
	return kept
}

func (r *Resolver) resolveReady(h hit, p *profile) reason {
	d, weights := &r.draft, h.tail()
	d.Blocks, d.Strand, d.Marks = h.appendBlocks(d.Blocks), h.givenStrand(), model.Marks(h[atWeight])
	d.Weight, d.StartWeight, d.EndWeight = model.Weight(weights.wide(0)), model.Weight(weights.wide(2)), model.Weight(weights.wide(4))
	const starts = model.StartLabel | model.CapLabel
	switch {
	case p.role != decode.Bodies && d.Strand == model.Unstranded:
		return endWithoutStrand
	case p.role == decode.Starts:
		d.Marks = d.Marks&(model.CapLabel|model.Multimapped) | model.StartLabel | model.EndOnly
	case p.role == decode.Ends:
		d.Marks = d.Marks&model.Multimapped | model.EndLabel | model.EndOnly
	case p.long && d.Marks&model.Assembled == 0:
		d.Marks = d.Marks&^model.Paired | model.Long
	}
	if r.run.NoLabels {
		d.Marks &^= starts | model.EndLabel
	}
	return kept
}

func (r *Resolver) load(m *mate, h hit, p *profile) {
	m.hit, m.flanks, m.edges[leftSide], m.edges[rightSide] = h, m.flanks[:0], edge(h[atLeft]), edge(h[atRight])
	m.blocks = h.appendBlocks(m.blocks[:0])
	if h.has(longRead) && p.long && !r.run.Verbatim {
		for w := h.tail()[h.blocks():]; len(w) > 0; w = w[4:] {
			m.flanks = append(m.flanks, model.Flank{Left: w.wide(0), Right: w.wide(2)})
		}
		r.dropBadExons(m, p)
	}
	if len(m.blocks) == 0 {
		return
	}
	m.strand = r.spliceStrand(m, p.tags)
	if r.run.Protocol != Detect && !r.run.Verbatim && len(m.blocks) == h.blocks() { // a gap left by a bad exon is no reason
		m.dropLooseEnds()
	}
	for s := range m.edges {
		e := m.edges[s]
		if !e.has(tso | tail) {
			if p.leftGGG && e.clip() <= len("GGG") {
				m.edges[s] &^= capG | outerG
			}
			continue
		}
		credible := !e.has(weak) || e.has(tso) && p.weakStarts || e.has(tail) && p.weakEnds
		if credible && e.has(weak) && r.genome.sequence != nil {
			credible = !r.genome.spliceSiteNear(border(m.blocks, side(s)), side(s))
		}
		if !credible || p.ignoreClips {
			m.edges[s] &^= tso | tail | capG
		} else if !r.run.Verbatim {
			shorten(m.blocks, side(s), e.overrun())
		}
	}
}

// join merges the second mate into the draft, and gives the mates that are in it.
// If they cannot be one molecule, read 1 stands for both.
func (r *Resolver) join(h hit, p *profile) []mate {
	a, b, d := &r.mates[0], &r.mates[1], &r.draft
	r.load(b, h, p)
	d.UMI, d.Weight = max(d.UMI, h[atUMI]), min(d.Weight, model.Weight(h[atWeight]))
	forward, backward := a, b
	if a.hit.has(reversed) != a.hit.has(second) {
		forward, backward = b, a
	}
	facing := border(forward.blocks, leftSide) < border(backward.blocks, rightSide)
	if r.run.Verbatim || facing && a.strand*b.strand >= 0 && reconcile(a.blocks, b.blocks) {
		d.Blocks, d.Marks = union(d.Blocks, a.blocks, b.blocks), d.Marks|model.Paired
		r.tally.pairs++
		return r.mates[:]
	}
	r.tally.dropped[conflictingMate]++
	mates := r.mates[:1]
	if a.hit.has(second) {
		mates = r.mates[1:]
	}
	r.load(&mates[0], mates[0].hit, p)
	d.Blocks = append(d.Blocks[:0], mates[0].blocks...)
	return mates
}

// clipStrand is the strand that an oligo or tail on one side implies.
func clipStrand(e edge, s side) model.Strand {
	if !e.has(tso | tail) {
		return model.Unstranded
	}
	if e.has(tso) == (s == leftSide) {
		return model.Plus
	}
	return model.Minus
}

// promise is the labels that a read's name or its library vouch for, and the strand they presume.
func (r *Resolver) promise(h hit, p *profile) (model.Marks, model.Strand) {
	marks := p.all
	switch {
	case h.has(namedStart | namedEnd):
		if h.has(namedStart) {
			marks |= model.StartLabel
		}
		if h.has(namedEnd) {
			marks |= model.EndLabel
		}
		return marks, h.strand()
	case p.umiStarts && r.draft.UMI != 0:
		return marks | model.StartLabel, h.strand()
	case p.unoriented && p.vouchedByTS && !h.has(bareTS|copiedTS): // dorado found no primer on it
		return 0, model.Unstranded
	}
	return marks, p.sense * h.strand()
}

// orient gives the draft its strand: by introns, or else by name, by clips or by the library.
func (r *Resolver) orient(mates []mate, p *profile) {
	var spliced, clips model.Strand
	for i := range mates {
		m := &mates[i]
		spliced = cmp.Or(spliced, m.strand)
		clips += clipStrand(m.edges[leftSide], leftSide) + clipStrand(m.edges[rightSide], rightSide)
	}
	clips = model.Strand(cmp.Compare(clips, 0))
	promised, presumed := r.promise(mates[0].hit, p)
	switch {
	case p.role != decode.Bodies: // too short for their introns to be trusted
		r.draft.Strand = cmp.Or(presumed, clips, spliced)
	case presumed != 0 || promised != 0 && !p.unoriented:
		r.draft.Strand = cmp.Or(spliced, presumed)
	default:
		r.draft.Strand = cmp.Or(spliced, clips)
	}
}

// label decides whether one side of the draft is an end of the RNA.
func (r *Resolver) label(mates []mate, s side, p *profile) {
	d := &r.draft
	want, sign := model.EndLabel, tail
	if (s == leftSide) == (d.Strand == model.Plus) {
		want, sign = model.StartLabel, tso
	}
	promised, presumed := r.promise(mates[0].hit, p)
	if presumed != d.Strand && (presumed != 0 || !p.unoriented) {
		promised = 0
	}
	outermost := border(d.Blocks, s)
	var best *mate
	for i := range mates {
		m := &mates[i]
		e, pos := m.edges[s], border(m.blocks, s)
		shown := e.has(sign) && !e.has(remote) && p.allows(want)
		if !shown && (promised&want == 0 || !p.reaches(m, s, want)) || beyond(outermost, pos, s) > mateSlack {
			continue
		}
		// The mate that was sequenced from this side knows it best.
		if best == nil || m.beginsAt(s) {
			best = m
		}
	}
	if best == nil {
		return
	}
	e := best.edges[s]
	if !r.run.Verbatim {
		shorten(d.Blocks, s, beyond(outermost, border(best.blocks, s), s))
	}
	pos, checked := border(d.Blocks, s), r.genome.sequence != nil
	switch {
	case want == model.EndLabel && checked && !p.ligated && r.maskEnd(pos, s):
		d.Marks |= model.EndMasked
	case want == model.EndLabel:
		d.Marks |= model.EndLabel
	case e.has(capG) || promised&model.CapLabel != 0 || checked && e.has(outerG) && r.trimMismatchedG(s):
		d.Marks |= model.StartLabel | model.CapLabel
	case checked && r.maskStart(pos, s, p):
		d.Marks |= model.StartMasked
	default:
		d.Marks |= model.StartLabel
	}
}

// beginsAt reports whether the mate's first sequenced base is on the given side.
func (m *mate) beginsAt(s side) bool {
	return (m.hit.has(reversed) != m.hit.has(second)) == (s == rightSide)
}

// reaches reports whether a mate's alignment gets to the end of the RNA that was promised.
func (p *profile) reaches(m *mate, s side, want model.Marks) bool {
	e := m.edges[s]
	switch {
	case m.hit.has(paired) && !m.beginsAt(s):
		return false
	case p.role == decode.Ends:
		return true
	case p.unoriented && (want == model.StartLabel || !m.hit.has(namedEnd)): // dorado may leave a few bases of a primer
		return e.clip() < noisyTail
	case want == model.StartLabel:
		return e.clip() <= startClip
	case m.hit.has(namedEnd):
		return e.clip() <= namedEndClip
	}
	return e.clip() <= wholeEndClip || p.ligated && (e.clip() < noisyTail || e.has(poorInG))
}

// trimMismatchedG finds a cap's G that the aligner took for a mismatch, and removes it.
func (r *Resolver) trimMismatchedG(s side) bool {
	d := &r.draft
	base := r.genome.sense(border(d.Blocks, s), 1-s, 1, d.Strand)[0]
	if base == 'G' || base == 'N' {
		return false
	}
	if !r.run.Verbatim {
		shorten(d.Blocks, s, 1)
	}
	return true
}
