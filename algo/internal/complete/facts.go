package complete

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/model"
)

// A candidate is an intron chain that may be reported, and what is known of it. Pairs are 5' then 3'.
type candidate struct {
	choose.Candidate
	seed      *seed   // the one that it owes most to
	read      bool    // it is a seed's own chain
	ownOdds   float64 // that seed's
	posterior float64
	goesOn    [2]float64

	reads     []float64 // of each intron
	guessed   []int     // the introns that no read crosses, counted from the left
	depth     float64
	thinnest  float64 // the least depth of an exon
	bareExons float64
	bareEnds  [2]bool
	promoter  float64

	weakestGuess, weakestRead float64 // odds of a splice site
	fewestReads, leastShare   float64 // of a junction; and against its best rival
	rarestReads               float64 // of the junction with that share
	unique, anchor            float64
	retained                  float64 // reads of the best junction inside an exon

	frame       frame
	secondFrame score
	utrIntrons  [2]float64

	// From its rivals.
	support, seedMass           float64 // the confidence of the seeds that lead to it, by their posteriors; and of all that overlap it
	bestSeed                    float64
	frameDeficit, intronDeficit float64 // against the best
}

func (f *finder) describe(seed *seed, from completion, l *Locus, near neighbourhood) *candidate {
	c := &candidate{seed: seed, posterior: from.posterior}
	c.Strand, c.Exons = seed.Strand, from.exons
	c.describeDepth(near)
	c.describeJunctions(near)
	f.describeSites(c, l.Sequence)
	f.bases = splicedLetters(f.bases, l.Sequence, c.Exons)
	f.rna = f.rna.pack(f.bases, c.Strand)
	c.frame, c.secondFrame = bestFrames(f.rna, len(f.bases), f.codons)
	c.countUTRIntrons()
	return c
}

// fromStart gives the place in the RNA's order of the i'th of n things counted from the left, and the reverse.
func (c *candidate) fromStart(i, n int) int {
	if c.Strand == model.Minus {
		return n - 1 - i
	}
	return i
}

func (c *candidate) describeDepth(near neighbourhood) {
	c.thinnest = math.Inf(1)
	bases := 0
	for i, exon := range c.Exons {
		depth := near.meanDepth(c.Strand, math.Inf(1), exon)
		c.depth, bases = c.depth+depth*float64(exon.Len()), bases+exon.Len()
		c.thinnest = min(c.thinnest, depth)
		if depth > 0 {
			continue
		}
		c.bareExons++
		place := c.fromStart(i, len(c.Exons))
		c.bareEnds[0], c.bareEnds[1] = c.bareEnds[0] || place == 0, c.bareEnds[1] || place == len(c.Exons)-1
	}
	c.depth /= float64(bases)
}

func (c *candidate) describeJunctions(near neighbourhood) {
	all := introns(c.Exons)
	rivals := c.findRivals(all, near)
	c.reads, c.Worth = make([]float64, len(all)), make([]float64, len(all))
	c.fewestReads, c.leastShare, c.anchor = math.Inf(1), 1, longAnchor
	var total float64
	for i, intron := range all {
		if j := near.junction(intron); j != nil {
			reads := j.Weight.Float()
			depth := max(near.depthAt(c.Strand, intron.Start-1), near.depthAt(c.Strand, intron.End))
			c.reads[i], c.Worth[i] = reads, choose.ReadWorth(j.Len(), reads, j.Unique.Float(), rivals[i], depth, false)
			c.fewestReads, c.anchor = min(c.fewestReads, reads), min(c.anchor, float64(j.Anchor))
			c.unique, total = c.unique+j.Unique.Float(), total+reads
		} else {
			c.guessed, c.Worth[i] = append(c.guessed, i), guessWorth*c.posterior-guessPrice
		}
		if share := (c.reads[i] + 0.5) / (rivals[i] + 0.5); share < c.leastShare {
			c.leastShare, c.rarestReads = share, c.reads[i]
		}
	}
	c.unique, c.fewestReads = c.unique/max(total, 1e-9), min(c.fewestReads, total)
}

// findRivals gives the most reads of any junction that overlaps each intron, and notes those inside exons.
func (c *candidate) findRivals(introns []model.Span, near neighbourhood) []float64 {
	rivals := make([]float64, len(introns))
	span := model.Span{Start: c.Exons[0].Start, End: c.Exons[len(c.Exons)-1].End}
	for _, l := range near.within(span) {
		for k := range l.Junctions {
			j := &l.Junctions[k]
			if j.Start >= span.End {
				break
			}
			if j.End <= span.Start || j.Strand() == -c.Strand {
				continue
			}
			first, _ := slices.BinarySearchFunc(introns, j.Start, func(s model.Span, pos int) int { return s.End - pos })
			for i := first; i < len(introns) && introns[i].Start < j.End; i++ {
				rivals[i] = max(rivals[i], j.Weight.Float())
			}
			if c.Exons[first].Contains(j.Span) {
				c.retained = max(c.retained, j.Weight.Float())
			}
		}
	}
	return rivals
}

func (f *finder) describeSites(c *candidate, genome model.Sequence) {
	strand := c.Strand
	around := func(pos int, s shape) []byte {
		if strand == model.Minus {
			s.before, s.after = s.after, s.before
		}
		f.bases = splicedBases(f.bases, genome, strand, model.Span{Start: pos - s.before, End: pos + s.after})
		return f.bases
	}
	c.weakestGuess, c.weakestRead = surestSite, surestSite
	for i, intron := range introns(c.Exons) {
		if c.reads[i] >= max(fewReads, c.depth*fewJunctionReads) {
			continue // more reads make up for any sequence
		}
		donor, acceptor := intron.Start, intron.End
		if strand == model.Minus {
			donor, acceptor = acceptor, donor
		}
		odds := min(f.donor.of(around(donor, donorShape)), f.acceptor.of(around(acceptor, acceptorShape))).float()
		if c.reads[i] == 0 {
			c.weakestGuess = min(c.weakestGuess, odds)
		} else {
			c.weakestRead = min(c.weakestRead, max(odds, worstReadSite.float()))
		}
	}
	start := c.Exons[0].Start
	if strand == model.Minus {
		start = c.Exons[len(c.Exons)-1].End
	}
	f.bases = genome.Bases(f.bases[:0], model.Span{Start: start - promoterReach, End: start + promoterReach})
	f.rna = f.rna.pack(f.bases, strand)
	for x := 5; x <= len(f.bases); x += 4 {
		c.promoter += score(f.promoter[f.rna.before(x)&1023]).float()
	}
}

func (c *candidate) countUTRIntrons() {
	at := 0
	for i := range len(c.Exons) - 1 {
		at += c.Exons[c.fromStart(i, len(c.Exons))].Len()
		if at < c.frame.start {
			c.utrIntrons[0]++
		} else if at > c.frame.end && c.frame.len() > 0 {
			c.utrIntrons[1]++
		}
	}
}
