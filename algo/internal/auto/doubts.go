package auto

import "math"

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
	ours := fromHere + (1-fromHere)*unique/all
	return math.Log(1/ours + (1-ours)/ours*math.Exp(c.chainOdds)) // scales the probability by ours
}
