package auto

import "math"

// fusionDoubt is the log-odds against a candidate that runs across the gap between two genes.
func (p *problem) fusionDoubt(c *candidate) float64 {
	for _, g := range c.frags[:len(c.frags)-1] {
		if at := p.closing(&p.frags[g], right, c.strand); at >= 0 && p.termini[at].divides {
			return -math.Log(valleyFloor) // at most that share of the RNA crosses it
		}
	}
	return 0
}

// paralogueDoubt is the log-odds against a candidate whose junction reads also map elsewhere:
// such a read has about one chance in three of being from here. The simulated genome has no
// paralogues, so the fitted model cannot learn this.
func (p *problem) paralogueDoubt(c *candidate) float64 {
	const fromHere = 1.0 / 3
	unique, all := 0.0, 0.0
	for _, id := range c.introns {
		unique, all = unique+p.junctions[id].Unique.Float(), all+p.junctions[id].Weight.Float()
	}
	if len(c.introns) == 0 {
		all = p.totals.short + p.totals.long
		unique = all - p.totals.multimapped
	}
	if unique == all {
		return 0
	}
	ours := fromHere + (1-fromHere)*unique/all
	return math.Log(1/ours + (1-ours)/ours*math.Exp(c.chainOdds)) // scales the probability by ours
}
