package auto

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// A candidate is a path that paid for itself, on its way to being reported.
type candidate struct {
	*path
	exons      []model.Span
	introns    []int32 // places in the junctions, in order
	reads      float64
	bases      float64
	stranded   float64 // reads that show its strand
	whole      float64 // long reads that cross all its junctions
	chain      float64 // depth of all the paths with these introns
	ofChain    float64 // chance that the intron chain is real
	ofWhole    float64 // and with these ends
	confidence float64
	absorbed   bool
	fitted     bool // some path of the fit has these introns
}

// Filter prunes the paths, and reports those that the model has confidence in.
func (p *problem) Filter() (transcripts []model.Transcript) {
	before := len(p.paths)
	p.prune()
	p.log.DropModels("likelihood", before-len(p.paths))
	p.newSearch().proposeAlternatives()
	var shown []*candidate
	for _, t := range slices.Concat(p.paths, p.alternatives) {
		shown = append(shown, p.newCandidate(t))
	}
	all := shown[:len(p.paths)]
	for _, c := range shown {
		for _, o := range all {
			if c.twin(o) {
				c.chain += o.Level
			}
		}
		if c.fitted = c.chain > 0; !c.fitted {
			c.chain = c.Level
		}
		if c.outside {
			c.Level = min(c.Level, c.chain)
		}
	}
	var v vector
	for _, c := range shown {
		facts := p.describePath(c, all)
		v.values = v.values[:0]
		facts.features(&v)
		var out [2]float64
		if p.Model.transcripts != nil {
			p.Model.transcripts.Predict(v.values, out[:])
		}
		c.ofChain, c.ofWhole = network.Probability(out[0]), network.Probability(out[1])
		if p.Features {
			p.writeRow("transcript", c.strand, c.exons, facts.features)
		}
	}
	for _, c := range settleTwins(shown) {
		t := p.transcript(c, all)
		switch {
		case t.Len() < p.MinLength:
			p.log.DropModels("min-len", 1)
		case t.Coverage < p.MinCoverage:
			p.log.DropModels("min-cov", 1)
		case t.Confidence < p.MinConfidence:
			p.log.DropModels("min-confidence", 1)
		default:
			transcripts = append(transcripts, t)
		}
	}
	return transcripts
}

// twin reports whether two candidates differ at most in their ends.
func (c *candidate) twin(o *candidate) bool {
	return c.strand == o.strand && slices.Equal(c.introns, o.introns) && (len(c.introns) > 0 || c.exons[0].Overlap(o.exons[0]) > 0)
}

var twinOdds = tune("twin", 0.7)

// settleTwins gives each intron chain's confidence to the twin with the likeliest ends.
// Another twin is a claim that both pairs of ends are real, and gets only the confidence of that.
func settleTwins(all []*candidate) (kept []*candidate) {
	const distinctEnds = 150 // nearer ends than this are one scattered site
	order := slices.Clone(all)
	slices.SortStableFunc(order, func(a, b *candidate) int { return cmp.Compare(b.ofWhole, a.ofWhole) })
next:
	for _, c := range order {
		c.confidence = c.ofChain
		if len(c.introns) == 0 {
			c.confidence = c.ofWhole
		}
		for _, o := range kept {
			if !c.twin(o) {
				continue
			}
			a, b := c.span(), o.span()
			if c.outside || o.outside || max(a.Start-b.Start, b.Start-a.Start, a.End-b.End, b.End-a.End) < distinctEnds {
				o.absorb(c)
				continue next
			}
			c.confidence = min(c.confidence, twinOdds*c.ofWhole*o.ofWhole)
		}
		kept = append(kept, c)
	}
	return kept
}

// absorb gives c the reads of a twin that is not reported.
func (c *candidate) absorb(twin *candidate) {
	switch {
	case twin.outside:
	case c.outside && !c.absorbed:
		c.reads, c.bases, c.absorbed = twin.reads, twin.bases, true
	default:
		c.reads, c.bases = c.reads+twin.reads, c.bases+twin.bases
	}
}

func (c *candidate) span() model.Span {
	return model.Span{Start: c.exons[0].Start, End: c.exons[len(c.exons)-1].End}
}

func (p *problem) newCandidate(t *path) *candidate {
	c := &candidate{path: t}
	for i, g := range t.frags {
		if i > 0 {
			e := p.edgeBetween(t.frags[i-1], g)
			if e.junction < 0 {
				c.exons[len(c.exons)-1].End = p.frags[g].End
				continue
			}
			c.introns = append(c.introns, e.junction)
		}
		c.exons = append(c.exons, p.frags[g].Span)
	}
	first, last := &c.exons[0], &c.exons[len(c.exons)-1]
	first.Start = min(p.placeEnd(t, left, first.Start), first.End-1)
	last.End = max(p.placeEnd(t, right, last.End), last.Start+1)
	for i, likelihood := range t.P {
		k := &p.classes[t.First+i]
		if likelihood == 0 || k.kind == endLabels {
			continue
		}
		share := p.share(t, t.First+i)
		c.reads, c.bases = c.reads+share*k.weight, c.bases+share*k.bases
		if k.strand != model.Unstranded {
			c.stranded += k.weight
		}
		if k.kind == longRead && !k.gapped && int(k.nRuns) == len(c.exons) {
			c.whole += k.weight
		}
	}
	return c
}

// share is the part of a class that a path made.
func (p *problem) share(t *path, class int) float64 {
	made := t.Level * t.At(class)
	if t.outside {
		return made / (made + p.fit.Rate(class))
	}
	return made / p.fit.Rate(class)
}

var reachScale = tune("reach", 1)

// placeEnd gives the position of a path's end, whose frags stop at border.
func (p *problem) placeEnd(t *path, d side, border int) int {
	const furthest = 60 // beyond this a guess does more harm than good
	if t.termini[d] < 0 {
		return border
	}
	end := &p.termini[t.termini[d]]
	if end.molecules > 0 || end.guided || !end.edge {
		return end.pos
	}
	// The outermost of a few scattered reads falls short of the RNA's end by their spacing.
	return max(0, end.pos+d.outward()*int(min(furthest, reachScale*p.totals.fragment()/max(t.Level, 1))))
}

func (p *problem) transcript(c *candidate, all []*candidate) model.Transcript {
	t := model.Transcript{Contig: p.contig, Strand: c.strand, Exons: c.exons, Count: c.reads}
	t.Coverage = c.bases / float64(t.Len())
	t.Confidence = max(0.001, math.Round(1000*c.confidence)/1000)
	if c.stranded == 0 {
		t.Strand = model.Unstranded
	}
	t.Start, t.End = p.evidence(c, left, all), p.evidence(c, right, all)
	if t.Strand == model.Minus {
		t.Start, t.End = t.End, t.Start
	}
	if p.Library.Sources > 1 {
		p.countSources(&t, c)
	}
	return t
}

// evidence describes one end. Paths that share a cluster share its labels by depth.
func (p *problem) evidence(c *candidate, d side, all []*candidate) model.Terminus {
	if c.termini[d] < 0 {
		return model.Terminus{Evidence: model.ByCoverage}
	}
	end, sharing := &p.termini[c.termini[d]], 0.0
	for _, o := range all {
		if o.termini[d] == c.termini[d] {
			sharing += o.Level
		}
	}
	share := c.Level / max(sharing, c.Level)
	t := model.Terminus{Reads: share * end.labels, Capped: share * end.capped, Sources: end.sources}
	if end.labels > 0 {
		t.Cluster = end.cluster
	}
	switch {
	case end.capped > 0:
		t.Evidence = model.ByCap
	case end.labels > 0:
		t.Evidence = model.ByLabel
	case end.guided:
		t.Evidence = model.ByGuide
	case end.stops > 0:
		t.Evidence = model.ByReads
	default:
		t.Evidence = model.ByCoverage
	}
	return t
}

// countSources splits a transcript's coverage by sample, and counts the samples that gave it a read's worth.
func (p *problem) countSources(t *model.Transcript, c *candidate) {
	bases := map[int32]float64{}
	for _, m := range p.members {
		if c.At(int(m.class)) > 0 {
			bases[m.source] += p.share(c.path, int(m.class)) * float64(m.bases)
		}
	}
	for source, n := range bases {
		t.SourceCoverage = append(t.SourceCoverage, model.SourceShare{Source: int(source), Coverage: n / float64(t.Len())})
		if n*c.reads >= c.bases/2 {
			t.Sources++
		}
	}
	slices.SortFunc(t.SourceCoverage, func(a, b model.SourceShare) int { return a.Source - b.Source })
}
