package auto

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// transcripts shares the reads among the kept candidates alone, and describes each.
func (gr *graph) transcripts(kept []*candidate) (transcripts []model.Transcript) {
	if len(kept) == 0 {
		return nil
	}
	gr.refitTo(kept)
	final, transcripts := gr.fit, make([]model.Transcript, 0, len(kept))
	// The fit leaves some of each class to noise. Here a transcript that can make a class takes it, unless the noise is far greater.
	share := func(c *candidate, class int) float64 {
		return c.Level * c.At(class) / (final.Rate(class) * (1 - (1-noiseKept)*final.Unexplained(class)))
	}
	var filter string // the last to drop a model
	for _, c := range kept {
		t := model.Transcript{Contig: gr.contig, Strand: c.strand, Exons: c.exons, Confidence: c.confidence, Attributes: c.choice.Attributes()}
		for i, likelihood := range c.P {
			if k := &gr.classes[c.First+i]; likelihood > 0 {
				part := share(c, c.First+i)
				t.Count, t.Coverage = t.Count+part*k.weight, t.Coverage+part*k.bases
			}
		}
		t.Coverage /= float64(t.Len())
		switch {
		case t.Count == 0:
			filter = "no reads"
		case t.Len() < gr.MinLength && c.guide == nil:
			filter = "min-len"
		case t.Coverage < gr.MinCoverage:
			filter = "min-cov"
		default:
			gr.describe(&t, c, kept)
			if gr.Library.Sources > 1 {
				gr.countSources(&t, c, share)
			}
			transcripts = append(transcripts, t)
			continue
		}
		gr.log.DropModels(filter, 1)
	}
	if len(transcripts) == 0 {
		gr.log.NoModel(gr.span(), filter)
	}
	return transcripts
}

// refitTo makes the fit hold just these candidates.
func (gr *graph) refitTo(kept []*candidate) {
	gr.fit.Empty()
	for _, c := range kept {
		gr.fit.Apply(em.Move{To: &c.Column, Level: c.Level})
	}
	gr.fit.Refit(&em.Column{P: make([]float32, len(gr.classes))}, finalRounds)
}

// describe gives a transcript its strand and the evidence for its ends.
func (es *endSet) describe(t *model.Transcript, c *candidate, kept []*candidate) {
	t.Strand = c.reportedStrand()
	if g := c.guide; g != nil {
		t.ID, t.Name, t.GeneID, t.GeneName = g.ID, g.Name, g.GeneID, g.GeneName
	}
	t.Start, t.End = es.evidence(c, left, kept), es.evidence(c, right, kept)
	if t.Strand == model.Minus {
		t.Start, t.End = t.End, t.Start
	}
}

// evidence describes one end. Transcripts that share a cluster share its labels by depth.
func (es *endSet) evidence(c *candidate, d side, kept []*candidate) model.Terminus {
	if c.completed {
		return model.Terminus{Evidence: model.ByGuide}
	}
	if c.termini[d] < 0 {
		return model.Terminus{Evidence: model.ByCoverage}
	}
	end, sharing := &es.termini[c.termini[d]], 0.0
	for _, o := range kept {
		if o.termini[d] == c.termini[d] {
			sharing += o.Level
		}
	}
	share := c.Level / max(sharing, faintest)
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

// countSources splits a transcript's coverage by sample, and counts the samples that gave it half a read or more.
func (mx *matrix) countSources(t *model.Transcript, c *candidate, share func(*candidate, int) float64) {
	bases := map[int32]float64{}
	for _, m := range mx.members {
		if c.At(int(m.class)) > 0 {
			bases[m.source] += share(c, int(m.class)) * float64(m.bases)
		}
	}
	for source, n := range bases {
		coverage := n / float64(t.Len())
		t.SourceCoverage = append(t.SourceCoverage, model.SourceShare{Source: int(source), Coverage: coverage})
		if coverage*t.Count >= t.Coverage/2 {
			t.Sources++
		}
	}
	slices.SortFunc(t.SourceCoverage, func(a, b model.SourceShare) int { return a.Source - b.Source })
}
