package auto

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// fusionDoubt is the log-odds against a candidate that runs across the gap between two genes.
func (mx *matrix) fusionDoubt(c *candidate) float64 {
	for _, g := range c.frags[:len(c.frags)-1] {
		if at := mx.closing(&mx.frags[g], right, c.strand); at >= 0 && mx.termini[at].divides {
			return -math.Log(valleyFloor) // at most that share of the RNA crosses it
		}
	}
	return 0
}

// paralogueDoubt is the log-odds against a candidate whose junction reads also map elsewhere.
// The simulated genome has no paralogues, so the fitted model cannot learn this.
func (es *endSet) paralogueDoubt(c *candidate) float64 {
	unique, all := 0.0, 0.0
	for _, id := range c.introns {
		unique, all = unique+es.junctions[id].Unique.Float(), all+es.junctions[id].Weight.Float()
	}
	if len(c.introns) == 0 {
		all = es.totals.short + es.totals.long
		unique = all - es.totals.multimapped
	}
	if unique == all {
		return 0
	}
	ours := multimappedHere + (1-multimappedHere)*unique/all
	return math.Log(1/ours + (1-ours)/ours*math.Exp(c.chainOdds)) // scales the probability by ours
}

// intronlessDoubt is the log-odds against a candidate whose introns are all new, with one that cuts into an unspliced guide.
// Such introns are mostly an aligner's reading of a repeat.
func (rs *readSet) intronlessDoubt(c *candidate) float64 {
	cuts := false
	for _, id := range c.introns {
		j := &rs.junctions[id]
		if j.guided {
			return 0
		}
		cuts = cuts || slices.ContainsFunc(rs.guides, func(g *model.Transcript) bool {
			return len(g.Exons) == 1 && agree(g.Strand, c.strand) && g.Exons[0].Overlap(j.Span) > 0 && !j.Contains(g.Exons[0])
		})
	}
	if cuts {
		return intronlessOdds
	}
	return 0
}

// minorDoubt is the log-odds against a minor isoform that rests on a junction with few short reads. In real reads
// most are the spliceosome's or the aligner's errors, which the simulated ones that the network learnt from make too seldom.
func (rs *readSet) minorDoubt(c *candidate) (doubt float64) {
	if rs.Library.Long {
		return rs.loneMoleculeDoubt(c)
	}
	for _, id := range c.introns {
		j := &rs.junctions[id]
		if reads := j.Weight.Float(); reads < minorShare*j.rival && !j.guided {
			doubt = max(doubt, math.Log(minorShare*j.rival/reads)*(minorSay+thinMinorSay/max(1, reads)))
		}
	}
	if rs.restsOnOneRead(c) {
		doubt += loneDoubt
	}
	return doubt
}

// loneMoleculeDoubt is minorDoubt for long reads: one molecule is spliced in this way, and several in others.
// Short reads at a junction do not say how the rest of their molecule is spliced, so a hybrid library is spared.
func (rs *readSet) loneMoleculeDoubt(c *candidate) float64 {
	outnumbered := func(id int32) bool { return rs.junctions[id].rival >= outnumberingReads && !rs.junctions[id].guided }
	if !rs.Library.Short && c.chain < loneRead && slices.ContainsFunc(c.introns, outnumbered) {
		return loneMoleculeOdds
	}
	return 0
}

// primingDoubt is the log-odds against a spliced candidate whose long reads stop where oligo-dT could prime inside an RNA.
// The genome is asked, since reads whose tails were trimmed off have no label to mask.
func (es *endSet) primingDoubt(c *candidate) float64 {
	d := right
	if d.FivePrime(c.strand) {
		d = left
	}
	if es.sequence == nil || len(c.introns) == 0 || c.termini[d] < 0 {
		return 0
	}
	t := &es.termini[c.termini[d]]
	if t.stops > 0 && t.labels <= t.masked && !t.guided && model.Primed(nil, es.sequence, t.pos, c.strand) {
		return primedOdds
	}
	return 0
}
