package auto

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// A candidate is a path on its way to being reported.
type candidate struct {
	*path
	exons    []model.Span
	introns  []int32 // places in the junctions, in order
	reads    float64
	stranded bool    // some read shows its strand
	whole    float64 // long reads that cross all its junctions
	chain    float64 // depth of all the fitted paths with these introns, or a guess if there are none
	fitted   bool    // there are some

	chainOdds, wholeOdds float64           // that the intron chain is real; and with these ends
	known, completed     bool              // it is a guide; it has a guide's exons, or is a piece of a reported guide
	guide                *model.Transcript // the one that it is reported as
	confidence           float64
	choice               choose.Candidate
}

// Filter prunes the paths, and reports those that the model has confidence in.
func (p *problem) Filter() []model.Transcript {
	defer p.release()
	before := len(p.paths)
	s := p.newSearch()
	defer s.done()
	s.prune()
	p.log.DropModels("likelihood", before-len(p.paths))
	shown := p.candidates(s.alternatives())
	p.findRivals()
	p.sumJunctionUse(shown[:len(p.paths)])
	p.rate(shown)
	p.applyGuides(shown)
	distinct := p.dropStrays(p.settleTwins(shown))
	kept := s.keepGuides(p.choose(distinct), distinct)
	if p.log.WantsSeeds {
		p.keepSeeds(distinct)
	}
	switch {
	case len(distinct) == 0:
		p.log.NoModel(p.span(), method.NoCandidate)
	case len(kept) == 0:
		p.log.NoModel(p.span(), method.LowConfidence)
	}
	defer releaseCandidates(shown)
	return p.transcripts(kept)
}

// candidates gives the fit's paths, and then the others.
func (ps *pathSet) candidates(others []*path) (shown []*candidate) {
	for _, t := range slices.Concat(ps.paths, others) {
		if c := ps.newCandidate(t); !t.outside || c.reads > 0 { // no read may fit a mere guess
			shown = append(shown, c)
		}
	}
	for _, c := range shown {
		for _, o := range shown[:len(ps.paths)] {
			if c.twin(o) {
				c.chain += o.Level
			}
		}
		c.fitted = c.chain > 0
		if !c.fitted {
			c.chain = c.Level
		}
		c.Level = min(c.Level, c.chain)
	}
	return shown
}

// sumJunctionUse adds the depths of the fitted candidates to their junctions.
func (rs *readSet) sumJunctionUse(fitted []*candidate) {
	for _, c := range fitted {
		for _, id := range c.introns {
			j := &rs.junctions[id]
			j.carried, j.deepest = j.carried+c.Level, max(j.deepest, c.chain)
		}
	}
}

// rate gives each candidate its odds.
func (ps *pathSet) rate(shown []*candidate) {
	v := vectors.Get().(*network.Vector)
	defer vectors.Put(v)
	facts := new(pathFacts)
	for _, c := range shown {
		ps.describePath(facts, c, shown[:len(ps.paths)])
		v.Values = v.Values[:0]
		facts.features(v)
		var out [2]float64
		ps.Model.transcripts.Predict(v.Values, out[:])
		c.chainOdds, c.wholeOdds = out[0], out[1]
		doubt := ps.paralogueDoubt(c) + ps.fusionDoubt(c) + ps.minorDoubt(c) + ps.primingDoubt(c) + ps.intronlessDoubt(c)
		c.chainOdds, c.wholeOdds = c.chainOdds-doubt, c.wholeOdds-doubt
		if ps.Features {
			ps.writeRow("transcript", c.strand, c.exons, facts.features)
		}
	}
}

// twin reports whether two candidates differ at most in their ends.
func (c *candidate) twin(o *candidate) bool { return c.strand == o.strand && c.sameChain(o) }

func (c *candidate) sameChain(o *candidate) bool {
	return slices.Equal(c.introns, o.introns) && (len(c.introns) > 0 || c.exons[0].Overlap(o.exons[0]) > 0)
}

func (c *candidate) strandless() bool { return !c.stranded && !c.known }

// settleTwins gives each intron chain's confidence to the twin with the likeliest ends. A second
// twin is a claim that both pairs of ends are real, which takes labels or long reads to show.
func (gr *graph) settleTwins(shown []*candidate) (kept []*candidate) {
	order := slices.Clone(shown)
	slices.SortStableFunc(order, func(a, b *candidate) int { return cmp.Compare(gr.merit(b), gr.merit(a)) })
next:
	for _, c := range order {
		c.confidence = network.Probability(c.chainOdds)
		if len(c.introns) == 0 {
			c.confidence = network.Probability(c.wholeOdds)
		}
		for _, o := range kept {
			if c.strandless() && o.strandless() && c.strand != o.strand && c.sameChain(o) {
				continue next // it was tried on each strand, and would be reported on neither
			}
			if !c.twin(o) {
				continue
			}
			both, differs := twinOdds*network.Probability(c.wholeOdds), false
			for d := left; d <= right; d++ {
				if between(d.Of(c.span()), d.Of(o.span())).Len() >= distinctEnds {
					both, differs = both*gr.seenEnd(c, d)*gr.seenEnd(o, d), true
				}
			}
			if !differs || c.outside || both == 0 {
				continue next
			}
			c.confidence = min(c.confidence, both)
		}
		c.confidence = network.Rounded(c.confidence)
		kept = append(kept, c)
	}
	return kept
}

// merit orders twins. An end where labels pile up outranks one that coverage alone suggests,
// since a neighbour's reads can lengthen a gene but cannot give it labels.
func (es *endSet) merit(c *candidate) float64 {
	return c.wholeOdds + es.seenEnd(c, left) + es.seenEnd(c, right)
}

// seenEnd is the chance of an end at which several molecules were seen to stop, and otherwise 0.
func (es *endSet) seenEnd(c *candidate, d side) float64 {
	if at := c.termini[d]; at >= 0 && es.termini[at].molecules >= seenMolecules && !es.termini[at].scattered {
		return es.termini[at].chance
	}
	return 0
}

func (c *candidate) outerExon(d side) model.Span { return *method.Outermost(c.exons, d) }

func (c *candidate) span() model.Span {
	return model.Span{Start: c.exons[0].Start, End: c.exons[len(c.exons)-1].End}
}

func (gr *graph) newCandidate(t *path) *candidate {
	exons := 1
	for i, g := range t.frags[1:] {
		if gr.frags[t.frags[i]].End != gr.frags[g].Start {
			exons++
		}
	}
	c := spareCandidates.Get().(*candidate)
	c.path, c.exons, c.introns = t, make([]model.Span, 0, exons), slices.Grow(c.introns[:0], exons-1)
	for i, g := range t.frags {
		if i > 0 {
			e := gr.edgeBetween(t.frags[i-1], g)
			if e.junction < 0 {
				c.exons[len(c.exons)-1].End = gr.frags[g].End
				continue
			}
			c.introns = append(c.introns, e.junction)
		}
		c.exons = append(c.exons, gr.frags[g].Span)
	}
	first, last := &c.exons[0], &c.exons[len(c.exons)-1]
	first.Start = min(gr.placeEnd(t, left, first.Start), first.End-1)
	last.End = max(gr.placeEnd(t, right, last.End), last.Start+1)
	for i, likelihood := range t.P {
		k := &gr.classes[t.First+i]
		if likelihood == 0 || k.kind == endLabels {
			continue
		}
		made, rate := t.Level*float64(likelihood), gr.fit.Rate(t.First+i)
		if t.outside {
			rate += made
		}
		c.reads += k.weight * made / rate
		c.stranded = c.stranded || k.strand != model.Unstranded
		if k.kind == longRead && !k.gapped && int(k.nRuns) == len(c.exons) {
			c.whole += k.weight
		}
	}
	return c
}

// placeEnd gives the position of a path's end, whose frags stop at border.
func (es *endSet) placeEnd(t *path, d side, border int) int {
	if t.termini[d] < 0 {
		return border
	}
	end := &es.termini[t.termini[d]]
	if end.molecules > 0 || end.guided || !end.edge {
		return end.pos
	}
	// The outermost of a few scattered reads falls short of the RNA's end by their spacing.
	guess := max(0, end.pos+d.Outward()*int(min(furthestGuess, es.totals.fragment()/max(t.Level, 1))))
	if es.contigLength > 0 {
		return min(guess, max(es.contigLength, end.pos))
	}
	return guess
}
