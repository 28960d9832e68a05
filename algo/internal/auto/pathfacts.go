package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// pathFacts are what the model knows of a candidate transcript. Pairs are 5' then 3'.
type pathFacts struct {
	libraryFacts
	exons, length                            float64
	level, chain                             float64
	reads, whole                             float64
	impact                                   float64
	outside, fitted                          bool
	dominance, departures, worstEdge, passed float64 // see edgeScore and passScore
	unphased                                 float64
	rivalPrice, rivalShare                   float64
	locus                                    float64 // depth of the deepest path that shares a frag with it
	host, antisense                          float64
	hole, thinnest                           float64
	longestInner, shortest                   float64

	ends [2]endOfPath

	weakest, weakestShare float64 // over its junctions: reads, and share of the depth at its sites
	fewestShapes, anchor  float64
	ownShare              float64 // the greatest part of any one junction's reads that is this chain's
	ownIntron             float64 // the length of its rarest junction
	own, ownReads         float64 // junctions in no deeper chain, and the fewest reads of one
	oddMotifs, longest    float64
	retained, retainedBy  float64 // junctions inside its exons, and the reads of the strongest
	retainedDepth         float64

	parent           float64 // depth of the most similar deeper chain
	gained, lost     float64 // junctions, against that chain where the two overlap
	shift            float64 // the change in length there
	sharesSite, skip bool
}

// endOfPath describes one end of a candidate.
type endOfPath struct {
	terminus
	exon      float64
	onward    float64 // reads of junctions that would continue the terminal exon
	container float64 // depth of chains that hold this one and go on
	contained float64 // depth of chains that this one holds and outruns
	bestOdds  float64 // of any twin's end
	sharing   float64 // depth of all paths that end here
	junction  float64 // reads of the outermost junction
}

func (f *pathFacts) features(v *vector) {
	f.libraryFacts.features(v)
	v.flag("single_exon", f.exons == 1)
	v.count("exons", f.exons)
	v.count("length", f.length/100)
	v.count("depth", f.chain)
	v.count("reads", f.reads)
	v.count("whole_reads", f.whole)
	v.add("impact", math.Copysign(math.Log1p(min(math.Abs(f.impact), 1000)), f.impact))
	v.flag("outside_fit", f.outside)
	v.flag("chain_in_fit", f.fitted)
	v.count("dominance", -f.dominance)
	v.count("departures", f.departures)
	v.count("worst_edge", -f.worstEdge)
	v.count("ends_passed", -f.passed)
	v.count("unphased", f.unphased)
	v.count("rival_price", f.rivalPrice)
	v.add("rival_share", f.rivalShare)
	v.ratio("of_chain", f.level, f.chain, 0.01)
	v.ratio("of_locus", f.chain, f.locus, 0.01)
	v.ratio("of_host", f.chain, f.chain+f.host, 0.1)
	v.ratio("of_antisense", f.chain, f.chain+f.antisense, 0.1)
	v.count("hole", f.hole/10)
	v.ratio("thinnest", f.thinnest, f.chain, 0.3)
	v.count("longest_inner_exon", f.longestInner/100)
	v.count("shortest_inner_exon", f.shortest/10)
	v.count("longest_intron", f.longest/100)
	v.count("own_intron", f.ownIntron/100)
	v.count("weakest_junction", f.weakest)
	v.ratio("weakest_share", f.weakestShare, 1, 0.01)
	v.count("fewest_shapes", f.fewestShapes)
	v.count("anchor", min(f.anchor, 20))
	v.add("own_share", f.ownShare)
	v.count("own_junctions", f.own)
	v.count("own_reads", f.ownReads)
	v.count("odd_motifs", f.oddMotifs)
	v.count("retained", f.retained)
	v.ratio("retained_by", f.retainedBy, f.chain, 0.3)
	v.ratio("retained_depth", f.retainedDepth, f.retainedBy, 0.3)
	v.flag("has_parent", f.parent > 0)
	v.count("parent", f.parent)
	v.count("gained", f.gained)
	v.count("lost", f.lost)
	v.count("shift", math.Abs(f.shift))
	v.flag("shorter", f.shift < 0)
	v.flag("in_frame", f.shift != 0 && math.Mod(f.shift, 3) == 0)
	v.flag("moved_site", f.sharesSite)
	v.flag("skips_exon", f.skip)
	for i, names := range endNames {
		e := &f.ends[i]
		v.add(names[0], max(e.logOdds, -6))
		v.add(names[1], max(e.bestOdds, -6))
		v.count(names[2], e.molecules)
		v.count(names[3], e.capMolecule)
		v.flag(names[4], e.edge)
		v.count(names[5], e.exon/10)
		v.ratio(names[6], e.onward, f.chain, 0.3)
		v.ratio(names[7], e.container, f.chain, 0.3)
		v.ratio(names[8], e.contained, f.chain, 0.3)
		v.ratio(names[9], f.level, e.sharing, 0.01)
		v.ratio(names[10], e.junction, f.chain, 0.3)
		v.ratio(names[11], e.inside, f.chain, 0.3)
		v.add(names[12], max(e.exonOdds, -6))
	}
}

var endNames = func() (names [2][]string) {
	for i, prefix := range []string{"start_", "end_"} {
		for _, name := range []string{
			"odds", "best_odds", "molecules", "caps", "edge", "exon", "onward", "container", "contained", "sharing", "junction", "depth", "exon_odds",
		} {
			names[i] = append(names[i], prefix+name)
		}
	}
	return names
}()

func (p *problem) describePath(f *pathFacts, c *candidate, all []*candidate) {
	*f = pathFacts{
		libraryFacts: p.libraryFacts(), exons: float64(len(c.exons)), length: float64(c.length),
		level: c.Level, chain: c.chain, reads: c.reads, whole: c.whole, impact: c.impact, outside: c.outside, fitted: c.fitted, locus: c.chain,
	}
	p.describeExons(f, c)
	p.describeJunctions(f, c, all)
	for d := left; d <= right; d++ {
		e := &f.ends[1]
		if d.fivePrime(c.strand) {
			e = &f.ends[0]
		}
		p.describePathEnd(e, c, d, all)
	}
	var parent *candidate
	likeness := 0.0
	for _, o := range all {
		if o.chain <= c.chain || c.twin(o) {
			continue
		}
		shared := 0
		for _, g := range c.frags {
			if o.has(g) {
				shared += p.frags[g].Len()
			}
		}
		switch {
		case shared == 0:
		case o.strand != c.strand:
			f.antisense = max(f.antisense, o.chain*float64(shared)/f.length)
		default:
			f.locus = max(f.locus, o.chain)
			if like := float64(common(c.introns, o.introns)) + 0.1*math.Log(o.chain); parent == nil || like > likeness {
				parent, likeness = o, like
			}
		}
	}
	if parent != nil {
		p.compareChains(f, c, parent)
	}
}

// common counts the junctions in both of two ordered lists.
func common(a, b []int32) (n int) {
	for _, j := range a {
		for len(b) > 0 && b[0] < j {
			b = b[1:]
		}
		if len(b) > 0 && b[0] == j {
			n++
		}
	}
	return n
}

func (p *problem) describeExons(f *pathFacts, c *candidate) {
	depth := p.view(c.strand).depth
	f.thinnest, f.host = math.Inf(1), math.Inf(1)
	for i, exon := range c.exons {
		inner := i > 0 && i+1 < len(c.exons)
		f.thinnest = min(f.thinnest, depth.Mean(exon))
		f.host = min(f.host, p.spanned.At((exon.Start+exon.End)/2))
		if n := float64(exon.Len()); inner {
			if f.longestInner == 0 || n < f.shortest {
				f.shortest = n
			}
			f.longestInner = max(f.longestInner, n)
		}
	}
	for _, g := range c.frags {
		f.hole = max(f.hole, float64(p.frags[g].hole))
	}
	for i := 1; i < len(c.frags); i++ {
		e := p.edgeBetween(c.frags[i-1], c.frags[i])
		score := p.edgeScore(e, c.strand)
		if f.dominance += score; score < 0 {
			f.departures++
		}
		f.worstEdge = min(f.worstEdge, score)
		for d := left; d <= right; d++ {
			f.passed += p.passScore(&p.frags[e.frags[1-d]], e, d, c.strand)
		}
	}
}

func (p *problem) describeJunctions(f *pathFacts, c *candidate, all []*candidate) {
	rarest := int32(-1)
	for i, id := range c.introns {
		j := &p.junctions[id]
		w := j.Weight.Float()
		if i == 0 {
			f.weakest, f.weakestShare, f.fewestShapes, f.anchor = w, 1, float64(j.Shapes), float64(j.Anchor)
		}
		f.weakest, f.weakestShare = min(f.weakest, w), min(f.weakestShare, w/j.flank)
		f.fewestShapes, f.anchor = min(f.fewestShapes, float64(j.Shapes)), min(f.anchor, float64(j.Anchor))
		f.longest = max(f.longest, float64(j.Len()))
		if j.motif > motifMajor {
			f.oddMotifs++
		}
		through, deeper := 0.0, false
		for _, o := range all {
			if _, found := slices.BinarySearch(o.introns, id); found {
				through, deeper = through+o.Level, deeper || o.chain > c.chain
			}
		}
		f.ownShare = max(f.ownShare, c.chain/max(through, c.chain))
		if w == f.weakest {
			rarest, f.ownIntron = id, float64(j.Len())
		}
		if !deeper {
			if f.own++; f.own == 1 || w < f.ownReads {
				f.ownReads = w
			}
		}
	}
	f.rivalPrice = 20
	for _, o := range all {
		if _, found := slices.BinarySearch(o.introns, rarest); found && !c.twin(o) {
			f.rivalPrice, f.rivalShare = min(f.rivalPrice, o.price), min(2, f.rivalShare+o.Level/f.weakest)
		}
	}
	if rarest >= 0 {
		f.unphased = p.unphased(c)
	}
	depth := p.view(c.strand).depth
	for i := range p.junctions {
		j := &p.junctions[i]
		w := j.Weight.Float()
		if w < c.chain/5 || !agree(j.strand, c.strand) || !slices.ContainsFunc(c.exons, func(e model.Span) bool { return e.Contains(j.Span) }) {
			continue
		}
		if f.retained++; w > f.retainedBy {
			f.retainedBy, f.retainedDepth = w, depth.Mean(j.Span)
		}
	}
}

// unphased is the worst, over a candidate's junctions, of the reads that cross one and
// contradict it elsewhere against those that agree with it.
func (p *problem) unphased(c *candidate) (worst float64) {
	for _, id := range c.introns {
		e, agreeing := p.junctionEdge(id), 0.0
		for _, k := range e.classes {
			if c.At(int(k)) > 0 {
				agreeing += p.classes[k].weight
			}
		}
		worst = max(worst, (e.weight-agreeing)/(agreeing+0.5))
	}
	return worst
}

func (p *problem) describePathEnd(e *endOfPath, c *candidate, d side, all []*candidate) {
	odds := func(c *candidate) float64 {
		if c.termini[d] < 0 {
			return math.Inf(-1)
		}
		return p.termini[c.termini[d]].logOdds
	}
	if c.termini[d] >= 0 {
		e.terminus = p.termini[c.termini[d]]
	} else {
		e.exonOdds = math.Inf(-1)
	}
	exon := c.exons[int(d)*(len(c.exons)-1)]
	e.logOdds, e.bestOdds, e.exon = odds(c), odds(c), float64(exon.Len())
	if len(c.introns) > 0 {
		e.junction = p.junctions[c.introns[int(d)*(len(c.introns)-1)]].Weight.Float()
	}
	island := p.islandNear(d.of(p.frags[c.outer(d)].Span), d)
	beyond := between((1 - d).of(exon), d.of(island))
	for _, s := range p.view(c.strand).sites {
		if s.closes == d && s.pos >= beyond.Start && s.pos <= beyond.End && d.outward()*(s.pos-d.of(exon)) < farWindow {
			e.onward = max(e.onward, s.weight)
		}
	}
	for _, o := range all {
		if o.strand != c.strand || !o.Overlaps(&c.Column) {
			continue
		}
		if o.outer(d) == c.outer(d) {
			e.sharing += o.Level
		}
		switch {
		case c.twin(o):
			e.bestOdds = max(e.bestOdds, odds(o))
		case outruns(o, c, d):
			e.container += o.Level
		case outruns(c, o, d):
			e.contained += o.Level
		}
	}
}

// outruns reports whether a has all of b's junctions in a row, and more beyond them on side d.
func outruns(a, b *candidate, d side) bool {
	if len(b.introns) == 0 {
		return len(a.introns) > 0 && a.has(b.outer(1-d)) && d.outward()*(d.of(a.exons[int(1-d)*(len(a.exons)-1)])-d.of(b.exons[0])) < 0 ||
			len(a.introns) > 0 && a.has(b.outer(d)) && !a.exons[int(d)*(len(a.exons)-1)].Contains(b.exons[0])
	}
	at, found := slices.BinarySearch(a.introns, b.introns[0])
	end := at + len(b.introns)
	if !found || end > len(a.introns) || !slices.Equal(a.introns[at:end], b.introns) {
		return false
	}
	return d == left && at > 0 || d == right && end < len(a.introns)
}

// compareChains says how a candidate departs from a deeper one, since the spliceosome's
// errors (a nearby site, a skipped exon) look different from regulated isoforms.
func (p *problem) compareChains(f *pathFacts, c, parent *candidate) {
	f.parent = parent.chain
	both := model.Span{Start: max(c.span().Start, parent.span().Start), End: min(c.span().End, parent.span().End)}
	only := func(a, b *candidate) (spans []model.Span) {
		for _, id := range a.introns {
			if _, found := slices.BinarySearch(b.introns, id); !found && p.junctions[id].Overlap(both) > 0 {
				spans = append(spans, p.junctions[id].Span)
			}
		}
		return spans
	}
	gained, lost := only(c, parent), only(parent, c)
	f.gained, f.lost = float64(len(gained)), float64(len(lost))
	if slices.ContainsFunc(slices.Concat(gained, lost), func(s model.Span) bool { return !both.Contains(s) }) {
		return // the two start or end in different exons
	}
	for _, s := range gained {
		f.shift -= float64(s.Len())
	}
	for _, s := range lost {
		f.shift += float64(s.Len())
	}
	if len(gained) == 1 && len(lost) > 0 {
		f.sharesSite = len(lost) == 1 && (gained[0].Start == lost[0].Start || gained[0].End == lost[0].End)
		f.skip = len(lost) == 2 && gained[0].Start == lost[0].Start && gained[0].End == lost[1].End
	}
}
