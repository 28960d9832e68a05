package auto

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/network"
	"github.com/endflow/endflow/algo/model"
)

// choose gives the candidates that are reported.
func (gr *graph) choose(all []*candidate) (kept []*candidate) {
	offered := make([]*choose.Candidate, len(all))
	for i, c := range all {
		gr.offer(c)
		offered[i] = &c.choice
	}
	gr.Policy.Choose(offered)
	kept = slices.DeleteFunc(slices.Clone(all), func(c *candidate) bool { return !c.choice.Chosen })
	gr.log.DropModels(method.LowConfidence, len(all)-len(kept))
	return kept
}

// offer describes a candidate for the choice.
func (gr *graph) offer(c *candidate) {
	o := &c.choice
	o.Strand, o.Exons, o.Confidence = c.reportedStrand(), c.exons, c.confidence
	for d := left; d <= right; d++ {
		side := 1
		if d.FivePrime(o.Strand) {
			side = 0
		}
		switch at := c.termini[d]; {
		case c.known || c.completed, c.whole > 0 && c.confidence >= wholeMolecule:
		case at < 0:
			o.LacksExons[side], o.EndsAway[side] = 1, 1
		default:
			o.LacksExons[side], o.EndsAway[side] = 1-network.Probability(gr.termini[at].exonOdds), 1-gr.termini[at].chance
		}
	}
	o.Chosen = c.known && gr.Policy.EveryGene && c.confidence >= knownConfidence
	if o.Chosen || c.confidence >= gr.Policy.Confidence {
		return // the rest only matters below the cut
	}
	if len(c.exons) == 1 {
		exon := c.exons[0]
		host := gr.spanned.At((exon.Start + exon.End) / 2)
		o.Expressed = c.reads >= choose.ExpressedReads && c.chain > aboveHost*host
	} else if !gr.restsOnOneRead(c) {
		o.Worth = make([]float64, len(c.introns))
		for i, id := range c.introns {
			j := &gr.junctions[id]
			o.Worth[i] = choose.ReadWorth(j.Len(), j.Weight.Float(), j.Unique.Float(), j.rival, j.flank, j.motif == motifNone)
		}
	}
}

// restsOnOneRead reports whether all that speaks for a spliced candidate is one read that could be misaligned.
func (rs *readSet) restsOnOneRead(c *candidate) bool {
	return len(c.introns) == 1 && c.reads < loneRead && rs.junctions[c.introns[0]].Anchor < loneAnchor
}

func (c *candidate) reportedStrand() model.Strand {
	if c.strandless() {
		return model.Unstranded
	}
	return c.strand
}

// findRivals gives each junction the reads of the strongest that overlaps it, itself included.
func (rs *readSet) findRivals() {
	for i := range rs.junctions {
		j := &rs.junctions[i]
		j.rival = max(j.rival, j.Weight.Float())
		for k := i + 1; k < len(rs.junctions) && rs.junctions[k].Start < j.End; k++ {
			if o := &rs.junctions[k]; agree(j.strand, o.strand) {
				j.rival, o.rival = max(j.rival, o.Weight.Float()), max(o.rival, j.Weight.Float())
			}
		}
	}
}

// keepSeeds leaves for completion the best candidate of each new intron chain.
func (gr *graph) keepSeeds(all []*candidate) {
	for i, c := range all {
		if len(c.introns) == 0 || c.known || c.completed || c.strandless() || slices.ContainsFunc(all[:i], c.twin) {
			continue
		}
		t := model.Transcript{Contig: gr.contig, Strand: c.strand, Exons: c.exons, Confidence: c.confidence, Count: c.reads, Coverage: c.Level}
		gr.describe(&t, c, all[i:i+1])
		gr.log.AddSeed(method.Seed{Transcript: t, Odds: c.chainOdds, LacksExons: c.choice.LacksExons, EndsAway: c.choice.EndsAway})
	}
}
