package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// pathFacts are what the model knows of a candidate transcript.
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

	start, end endOfPath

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

func (f *pathFacts) features(v *network.Vector) {
	f.libraryFacts.features(v)
	v.Flag("single_exon", f.exons == 1)
	v.Count("exons", f.exons)
	v.Count("length", f.length/100)
	v.Count("depth", f.chain)
	v.Count("reads", f.reads)
	v.Count("whole_reads", f.whole)
	v.Add("impact", math.Copysign(math.Log1p(min(math.Abs(f.impact), 1000)), f.impact))
	v.Flag("outside_fit", f.outside)
	v.Flag("chain_in_fit", f.fitted)
	v.Count("dominance", -f.dominance)
	v.Count("departures", f.departures)
	v.Count("worst_edge", -f.worstEdge)
	v.Count("ends_passed", -f.passed)
	v.Count("unphased", f.unphased)
	v.Count("rival_price", f.rivalPrice)
	v.Add("rival_share", f.rivalShare)
	v.Ratio("of_chain", f.level, f.chain, 0.01)
	v.Ratio("of_locus", f.chain, f.locus, 0.01)
	v.Ratio("of_host", f.chain, f.chain+f.host, 0.1)
	v.Ratio("of_antisense", f.chain, f.chain+f.antisense, 0.1)
	v.Count("hole", f.hole/10)
	v.Ratio("thinnest", f.thinnest, f.chain, 0.3)
	v.Count("longest_inner_exon", f.longestInner/100)
	v.Count("shortest_inner_exon", f.shortest/10)
	v.Count("longest_intron", f.longest/100)
	v.Count("own_intron", f.ownIntron/100)
	v.Count("weakest_junction", f.weakest)
	v.Ratio("weakest_share", f.weakestShare, 1, 0.01)
	v.Count("fewest_shapes", f.fewestShapes)
	v.Count("anchor", min(f.anchor, 20))
	v.Add("own_share", f.ownShare)
	v.Count("own_junctions", f.own)
	v.Count("own_reads", f.ownReads)
	v.Count("odd_motifs", f.oddMotifs)
	v.Count("retained", f.retained)
	v.Ratio("retained_by", f.retainedBy, f.chain, 0.3)
	v.Ratio("retained_depth", f.retainedDepth, f.retainedBy, 0.3)
	v.Flag("has_parent", f.parent > 0)
	v.Count("parent", f.parent)
	v.Count("gained", f.gained)
	v.Count("lost", f.lost)
	v.Count("shift", math.Abs(f.shift))
	v.Flag("shorter", f.shift < 0)
	v.Flag("in_frame", f.shift != 0 && math.Mod(f.shift, 3) == 0)
	v.Flag("moved_site", f.sharesSite)
	v.Flag("skips_exon", f.skip)
	f.endFeatures(v, "start_", &f.start)
	f.endFeatures(v, "end_", &f.end)
}

func (f *pathFacts) endFeatures(v *network.Vector, prefix string, e *endOfPath) {
	v.Prefix = prefix
	v.Add("odds", max(e.logOdds, lowestEndOdds))
	v.Add("best_odds", max(e.bestOdds, lowestEndOdds))
	v.Count("molecules", e.molecules)
	v.Count("caps", e.capMolecule)
	v.Flag("edge", e.edge)
	v.Count("exon", e.exon/10)
	v.Ratio("onward", e.onward, f.chain, 0.3)
	v.Ratio("container", e.container, f.chain, 0.3)
	v.Ratio("contained", e.contained, f.chain, 0.3)
	v.Ratio("sharing", f.level, e.sharing, 0.01)
	v.Ratio("junction", e.junction, f.chain, 0.3)
	v.Ratio("depth", e.inside, f.chain, 0.3)
	v.Add("exon_odds", max(e.exonOdds, lowestEndOdds))
	v.Prefix = ""
}

func (gr *graph) describePath(f *pathFacts, c *candidate, all []*candidate) {
	*f = pathFacts{
		libraryFacts: gr.libraryFacts(), exons: float64(len(c.exons)), length: float64(c.length),
		level: c.Level, chain: c.chain, reads: c.reads, whole: c.whole, impact: c.impact, outside: c.outside, fitted: c.fitted, locus: c.chain,
	}
	gr.describeExons(f, c)
	gr.describeJunctions(f, c, all)
	gr.describeRetained(f, c)
	for d := left; d <= right; d++ {
		e := &f.end
		if d.FivePrime(c.strand) {
			e = &f.start
		}
		gr.describePathEnd(e, c, d, all)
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
				shared += gr.frags[g].Len()
			}
		}
		switch {
		case shared == 0:
		case o.strand != c.strand:
			f.antisense = max(f.antisense, o.chain*float64(shared)/f.length)
		default:
			f.locus = max(f.locus, o.chain)
			if like := float64(common(c.introns, o.introns)) + parentDepthWeight*math.Log(o.chain); parent == nil || like > likeness {
				parent, likeness = o, like
			}
		}
	}
	if parent != nil {
		gr.compareChains(f, c, parent)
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

func (gr *graph) describeExons(f *pathFacts, c *candidate) {
	depth := gr.view(c.strand).depth
	f.thinnest, f.host = math.Inf(1), math.Inf(1)
	for i, exon := range c.exons {
		internal := i > 0 && i+1 < len(c.exons)
		f.thinnest = min(f.thinnest, depth.Mean(exon))
		f.host = min(f.host, gr.spanned.At((exon.Start+exon.End)/2))
		if n := float64(exon.Len()); internal {
			if f.longestInner == 0 || n < f.shortest {
				f.shortest = n
			}
			f.longestInner = max(f.longestInner, n)
		}
	}
	for _, g := range c.frags {
		f.hole = max(f.hole, float64(gr.frags[g].hole))
	}
	for i := 1; i < len(c.frags); i++ {
		scores := gr.scoresOf(gr.edgeBetween(c.frags[i-1], c.frags[i]), c.strand)
		f.dominance += scores.dominance
		if scores.dominance < 0 {
			f.departures++
		}
		f.worstEdge = min(f.worstEdge, scores.dominance)
		f.passed = f.passed + scores.passing[left] + scores.passing[right]
	}
}

func (gr *graph) describeJunctions(f *pathFacts, c *candidate, all []*candidate) {
	rarest := int32(-1)
	for i, id := range c.introns {
		j := &gr.junctions[id]
		w := j.Weight.Float()
		if i == 0 {
			f.weakest, f.weakestShare, f.fewestShapes, f.anchor = w, 1, float64(j.Shapes), float64(j.Anchor)
		}
		f.weakest, f.weakestShare = min(f.weakest, w), min(f.weakestShare, w/j.flank)
		f.fewestShapes, f.anchor = min(f.fewestShapes, float64(j.Shapes)), min(f.anchor, float64(j.Anchor))
		f.longest = max(f.longest, float64(j.Len()))
		if j.odd() {
			f.oddMotifs++
		}
		f.ownShare = max(f.ownShare, c.chain/max(j.carried, c.chain))
		if w == f.weakest {
			rarest, f.ownIntron = id, float64(j.Len())
		}
		if j.deepest <= c.chain {
			f.own++
			if f.own == 1 || w < f.ownReads {
				f.ownReads = w
			}
		}
	}
	f.rivalPrice = noRivalPrice
	for _, o := range all {
		if _, found := slices.BinarySearch(o.introns, rarest); found && !c.twin(o) {
			f.rivalPrice, f.rivalShare = min(f.rivalPrice, o.price), min(mostRivalShare, f.rivalShare+o.Level/f.weakest)
		}
	}
	if rarest >= 0 {
		f.unphased = gr.unphased(c)
	}
}

// describeRetained looks at the junctions that lie inside a candidate's exons.
func (gr *graph) describeRetained(f *pathFacts, c *candidate) {
	depth, exons := gr.view(c.strand).depth, c.exons
	for i := range gr.junctions {
		j := &gr.junctions[i]
		for len(exons) > 1 && exons[0].End <= j.Start {
			exons = exons[1:]
		}
		w := j.Weight.Float()
		if !exons[0].Contains(j.Span) || w < c.chain/faintRetained || !agree(j.strand, c.strand) {
			continue
		}
		f.retained++
		if w > f.retainedBy {
			f.retainedBy, f.retainedDepth = w, depth.Mean(j.Span)
		}
	}
}

// unphased is the worst, over a candidate's junctions, of the reads that cross one and
// contradict it elsewhere against those that agree with it.
func (gr *graph) unphased(c *candidate) (worst float64) {
	for _, id := range c.introns {
		e, agreeing := gr.junctionEdge(id), 0.0
		for _, k := range e.classes {
			if c.At(int(k)) > 0 {
				agreeing += gr.classes[k].weight
			}
		}
		worst = max(worst, (e.weight-agreeing)/(agreeing+halfRead))
	}
	return worst
}

func (gr *graph) describePathEnd(e *endOfPath, c *candidate, d side, all []*candidate) {
	odds := func(c *candidate) float64 {
		if c.termini[d] < 0 {
			return math.Inf(-1)
		}
		return gr.termini[c.termini[d]].logOdds
	}
	if c.termini[d] >= 0 {
		e.terminus = gr.termini[c.termini[d]]
	} else {
		e.exonOdds = math.Inf(-1)
	}
	exon := c.outerExon(d)
	e.logOdds, e.bestOdds, e.exon = odds(c), odds(c), float64(exon.Len())
	if len(c.introns) > 0 {
		e.junction = gr.junctions[*method.Outermost(c.introns, d)].Weight.Float()
	}
	island := gr.islandNear(d.Of(gr.frags[c.outer(d)].Span), d)
	beyond := between(d.Opposite().Of(exon), d.Of(island))
	for _, s := range gr.view(c.strand).sites {
		if s.closes == d && s.pos >= beyond.Start && s.pos <= beyond.End && d.Beyond(s.pos, d.Of(exon)) < farWindow {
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
		back, exon := d.Opposite(), b.exons[0]
		splicesOut := a.has(b.outer(back)) && d.Beyond(d.Of(exon), d.Of(a.outerExon(back))) > 0
		goesOn := a.has(b.outer(d)) && !a.outerExon(d).Contains(exon)
		return len(a.introns) > 0 && (splicesOut || goesOn)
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
func (es *endSet) compareChains(f *pathFacts, c, parent *candidate) {
	f.parent = parent.chain
	both := model.Span{Start: max(c.span().Start, parent.span().Start), End: min(c.span().End, parent.span().End)}
	var room [2][8]model.Span // chains seldom differ in more
	only := func(spans []model.Span, a, b *candidate) []model.Span {
		for _, id := range a.introns {
			if _, found := slices.BinarySearch(b.introns, id); !found && es.junctions[id].Overlap(both) > 0 {
				spans = append(spans, es.junctions[id].Span)
			}
		}
		return spans
	}
	gained, lost := only(room[0][:0], c, parent), only(room[1][:0], parent, c)
	f.gained, f.lost = float64(len(gained)), float64(len(lost))
	beyond := func(s model.Span) bool { return !both.Contains(s) }
	if slices.ContainsFunc(gained, beyond) || slices.ContainsFunc(lost, beyond) {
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
