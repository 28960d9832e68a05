package label

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/trim"
)

const (
	// longReadBases is more than any short-read machine gives in one read.
	longReadBases = 320
	// Deletions longer than these are gaps of unknown kind; long reads lose more by error.
	shortIndel, longIndel = 10, 30
	// minAnchor is the fewest bases beyond an intron that say anything: one or two fit anywhere.
	minAnchor = 3
)

// An Observer finds what records show. Each worker has its own; the zero value is ready.
type Observer struct {
	run       *Run
	tally     tally
	maxIntron int
	plain     bool // observePlain may be tried
	packer    packer

	// Of the record in hand:
	blocks     []model.Block
	offsets    []int    // where in the read each block begins, and then where the last ends
	indels     []uint32 // in each block
	hard       [2]bool  // hard-clipped on the left and right
	length     int
	trimmed    bool   // it was searched for adapters before it was aligned
	mayStart   bool   // it may be a start with no oligo to show
	clippedUMI []byte // from an oligo in a clip
	window     window
}

// Observe makes a hit of every record of in that is worth keeping.
func (o *Observer) Observe(run *Run, in *decode.Batch, out *Hits) {
	o.run, o.maxIntron, o.plain = run, run.maxIntron(), run.allowsPlain() && !run.Traced
	out.words = slices.Grow(out.words, typicalHit*len(in.Alignments)+plainWords)
	rest := in.Alignments
	for i := range in.Reads {
		r, before := &in.Reads[i], 0
		for before < len(rest) && cmp.Or(r.Contig-rest[before].Contig(), r.Blocks[0].Start-rest[before].Start()) >= 0 {
			before++
		}
		o.observeAll(rest[:before], out)
		addReady(r, out)
		rest = rest[before:]
	}
	o.observeAll(rest, out)
	if n := len(in.Alignments); n > 0 {
		out.contig, out.frontier = in.Alignments[n-1].Contig(), in.Alignments[n-1].Start()
		if run.packing.Load() {
			out.parcel = o.packer.pack(out)
		}
	}
	o.tally.records += int64(len(in.Alignments) + len(in.Reads))
	run.book(&o.tally)
}

func (o *Observer) observeAll(alignments []decode.Alignment, out *Hits) {
	for i := range alignments {
		if a := &alignments[i]; !o.plain || !o.observePlain(a, out) {
			o.tally.dropped[o.observe(a, out)]++
		}
	}
}

func addReady(r *decode.Read, out *Hits) {
	at := len(out.words)
	h := out.begin(r.Blocks)
	key := uint64(r.Marks)
	for _, b := range r.Blocks {
		key = mix(key, uint64(b.Start)<<32|uint64(b.End))
	}
	h.set(ready | strandFlag(r.Strand))
	h[atContig], h[atStart], h[atKey], h[atKey+1] = uint32(r.Contig), uint32(r.Blocks[0].Start), uint32(key), uint32(key>>32)
	h[atInput], h[atSource], h[atUMI], h[atWeight] = uint32(r.Input), uint32(r.Source), r.UMI, uint32(r.Marks)
	for _, w := range [...]model.Weight{r.Weight, r.StartWeight, r.EndWeight} {
		out.extendWide(at, uint64(w))
	}
}

// placed counts one of a read's several placements, and gives its weight.
func (o *Observer) placed(flags hitFlags, placements int) uint32 {
	o.tally.multimapped.count(flags)
	n := model.Weight(placements)
	return uint32(max(1, (model.One+n/2)/n))
}

func (o *Observer) observe(a *decode.Alignment, out *Hits) reason {
	r, run := &a.Record, o.run
	flags := r.Flags()
	switch {
	case flags.Has(bam.QCFail):
		return failedQC
	case flags.Has(bam.Supplementary):
		return supplementary
	case r.MapQ() < run.MinMapQ:
		return lowMapQ
	}
	var t tags
	u, usual := r.UsualTags()
	if usual = usual && o.plain; usual {
		t.placements, t.placement, t.edits, t.strand = int(u.NH), int(u.HI), int(u.NM), strandSigns[u.XS]
	} else {
		t.read(r, run.UMITag)
	}
	if flags.Has(bam.Secondary) && (t.placements < 2 || run.NoSecondary) {
		return secondary // without NH, the primary record has taken all the weight
	}
	long := !flags.Has(bam.Paired) && (r.Len() >= longReadBases || r.Len() == 0 && r.Cigar().Len() > 0 && alignedBases(r) >= longReadBases)
	if why := o.walk(r, long, &t); why != kept {
		return why
	}
	name := trim.FragmentName(r.Name())
	found, umi := parseName(name)
	if t.umi != nil || run.UMITag != "" {
		umi = t.umi
	}
	o.length, o.trimmed = r.Len(), found&tagged != 0
	o.mayStart = found&namedStart != 0 || umi != nil || long || run.All != 0 || run.Roles[a.Input] == decode.Starts
	o.clippedUMI = o.clippedUMI[:0]
	left, right := o.edge(r, leftSide, long), o.edge(r, rightSide, long)
	if umi == nil && len(o.clippedUMI) > 0 && run.UMITag == "" {
		umi = o.clippedUMI
	}

	at := len(out.words)
	h := out.begin(o.blocks)
	head := h.head()
	head[atLeft], head[atRight], head[atWeight] = uint32(left), uint32(right), uint32(model.One)
	contig, start, mateStart := r.Contig(), r.Start(), r.MateStart()
	nameKey := hash(name)
	key := mix(nameKey, uint64(t.placement))
	if flags.Has(bam.Paired) {
		found |= pairing(flags, r.MateContig() == contig && max(mateStart-start, start-mateStart) <= o.maxIntron, mateStart)
		key = pairKey(key, min(start, mateStart), max(start, mateStart), flags)
	}
	if flags.Has(bam.Secondary) {
		found |= secondaryRecord
	}
	if t.placements > 1 {
		head[atWeight], found = o.placed(found, t.placements), found|multiple
	}
	head[atFlags] = uint32(found | readOneReversed(flags, found) | strandFlag(t.strand) | t.flags)
	head[atContig], head[atStart], head[atMateStart] = uint32(contig), uint32(start), uint32(mateStart)
	head[atKey], head[atKey+1], head[atInput], head[atSource] = uint32(nameKey), uint32(key>>32), uint32(a.Input), uint32(a.Source)
	head[atErrors] = uint32(max(0, t.edits))
	if umi != nil && !run.Verbatim {
		if usual {
			t.read(r, run.UMITag) // for the cell
		}
		head[atUMI] = moleculeID(umi, t.cell, t.corrected)
	}
	if t.reads > 1 && !flags.Has(bam.Paired) {
		head[atReads] = uint32(t.reads)
		h.set(clustered)
	}
	if long {
		h.set(longRead)
		out.extend(at, o.indels...)
		o.addFlanks(r, out, at)
	}
	if run.Traced {
		out.addTrace(at, *r, a.Input)
	}
	return kept
}

// pairKey adds to a name's key what tells one placement of a pair from another.
func pairKey(key uint64, from, to int, flags bam.Flags) uint64 {
	properSecondary := uint64(flags / bam.Secondary & (flags / bam.ProperPair) & 1)
	return mix(key, uint64(from)<<32|uint64(uint32(to))) ^ properSecondary<<32
}

func aligns(op bam.Op) bool { return op == bam.Match || op == bam.Equal || op == bam.Mismatch }

func alignedBases(r *bam.Record) (sum int) {
	for c, i := r.Cigar(), 0; i < c.Len(); i++ {
		if op, n := c.At(i); aligns(op) {
			sum += n
		}
	}
	return sum
}

// pairing describes a paired record. Which mate it is and on which strand cannot be predicted, so neither is branched on.
func pairing(flags bam.Flags, near bool, mateStart int) hitFlags {
	found := paired | second*hitFlags(flags/bam.Read2&^(flags/bam.Read1)&1)
	switch {
	case flags.Has(bam.MateUnmapped) || mateStart < 0:
		return found
	case !near || (flags/bam.Reverse^flags/bam.MateReverse)&1 == 0:
		return found | halved
	}
	return found | awaits
}

// readOneReversed gives the flag reversed, if it is due.
func readOneReversed(flags bam.Flags, found hitFlags) hitFlags {
	return reversed * (hitFlags(flags/bam.Reverse&1) ^ found/second&1)
}

// walk turns the CIGAR into blocks.
func (o *Observer) walk(r *bam.Record, long bool, t *tags) reason {
	start, cigar := r.Start(), r.Cigar()
	o.hard = [2]bool{}
	maxIndel := shortIndel
	if long {
		maxIndel = longIndel
	}
	maxIndel = cmp.Or(o.run.MaxIndel, maxIndel)
	blocks, offsets, indels := o.blocks[:0], o.offsets[:0], o.indels[:0]
	pos, offset, end, aligned := start, 0, 0, 0
	open, spliced := false, false
	for i := 0; i < cigar.Len(); i++ {
		op, n := cigar.At(i)
		if !open && n > 0 && (aligns(op) || op == bam.Deletion && n <= maxIndel && len(blocks) > 0 && followedByBases(cigar, i)) {
			blocks = append(blocks, model.Block{Span: model.Span{Start: pos}, Spliced: spliced})
			offsets, indels = append(offsets, offset), append(indels, 0)
			open, spliced = true, false
		}
		switch {
		case n == 0:
		case aligns(op):
			pos, offset, aligned = pos+n, offset+n, aligned+n
			if long {
				n, onContig, onRead, matched := smallIndels(cigar, i+1, maxIndel)
				i, indels[len(indels)-1] = i+2*n, indels[len(indels)-1]+uint32(n)
				pos, offset, aligned = pos+onContig, offset+onRead, aligned+matched
			}
			blocks[len(blocks)-1].End, end = pos, offset
		case op == bam.Skip || op == bam.Deletion && n > maxIndel:
			if n > o.maxIntron {
				return tooFar
			}
			if open && op == bam.Skip {
				blocks[len(blocks)-1].End = pos // a deletion beside an intron is the exon's
			}
			pos, open, spliced = pos+n, false, spliced || op == bam.Skip
		case op == bam.Deletion:
			pos += n
			if open {
				indels[len(indels)-1]++
			}
		case op == bam.Insertion:
			offset += n
			if open {
				indels[len(indels)-1]++
			}
		case op == bam.SoftClip:
			offset += n
		case op == bam.HardClip:
			o.hard[min(1, len(blocks))] = true
		}
	}
	o.blocks, o.offsets, o.indels = blocks, append(offsets, end), indels
	return o.judge(start, pos-start, aligned, offset, long, t)
}

// smallIndels measures the run of operations from i on in which a small indel is followed by a match. That is nearly all
// of a noisy read's CIGAR. Whether an insertion or a deletion comes next cannot be predicted, so is not branched on.
func smallIndels(cigar bam.Cigar, i, maxIndel int) (indels, onContig, onRead, matched int) {
	for ; i+1 < cigar.Len(); i += 2 {
		op, n := cigar.At(i)
		next, bases := cigar.At(i + 1)
		if op-bam.Insertion > 1 || uint(n-1) >= uint(maxIndel) || next != bam.Match || bases == 0 {
			break
		}
		deleted := n * int(op-bam.Insertion)
		indels, onContig, onRead, matched = indels+1, onContig+deleted, onRead+n-deleted, matched+bases
	}
	return indels, onContig + matched, onRead + matched, matched
}

// judge applies the filters to a record that spans so much of the genome, and aligns so many of its bases.
func (o *Observer) judge(start, span, aligned, bases int, long bool, t *tags) reason {
	switch {
	case aligned == 0 || start < 0:
		return noAlignedBases
	case aligned < o.run.MinLength, aligned < o.run.MinLooseLen && (aligned < bases || t.edits > 0 || t.placements > 1):
		return tooShort
	case !long && span > o.maxIntron+aligned:
		return tooFar
	case !long && o.run.MaxErrorRate > 0 && float64(t.edits) > o.run.MaxErrorRate*float64(aligned):
		return errorRich
	}
	return kept
}

func followedByBases(c bam.Cigar, i int) bool {
	if i+1 == c.Len() {
		return false
	}
	op, n := c.At(i + 1)
	return n > 0 && aligns(op)
}

// dropBlock removes the outermost block on one side.
func (o *Observer) dropBlock(s side) {
	if s == leftSide {
		o.blocks, o.offsets, o.indels = slices.Delete(o.blocks, 0, 1), slices.Delete(o.offsets, 0, 1), slices.Delete(o.indels, 0, 1)
		return
	}
	last := len(o.blocks) - 1
	o.blocks, o.offsets, o.indels = o.blocks[:last], o.offsets[:last+1], o.indels[:last]
}
