// Package choose decides which candidate transcripts are reported, and which of those are marked partial.
//
// A cut on confidence alone loses genes, since a thinly covered one has no candidate that is likely to be whole.
// So after the cut, other candidates are added while they bring enough that is real and not yet reported.
package choose

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	newGeneWorth    = 0.4  // a gene with no model gets one that is expected to have this many real introns
	newIsoformWorth = 1.2  // a gene that has one gets another only for more than a single new intron
	mainJunction    = 0.37 // a junction with less of its best rival's reads is no reason for a model,
	steadyJunction  = 0.1  // or less than this, if it has many
	strayJunction   = 0.05 // nor is one with less of the depth at its sites, which would chain neighbours together
	hopeful         = 0.1  // below this confidence, a candidate's introns count for less and less
	likelyWhole     = 0.3  // from this confidence, a candidate is not called partial
	touching        = 0.2  // a model with less of an unspliced pile is its neighbour, and does not stand for it
	doubtfulGene    = 0.05 // an unspliced pile with clear ends and less confidence is a misprimed or broken molecule's copies
)

// ExpressedReads are too many to be stray RNA, so their gene gets a model, however doubtful its ends or introns.
const ExpressedReads = 20

// A Candidate is a transcript that may be reported. Pairs are 5' then 3'.
type Candidate struct {
	Strand     model.Strand
	Exons      []model.Span
	Confidence float64
	Worth      []float64  // of each intron: see ReadWorth
	Expressed  bool       // it may stand for its gene on its reads alone: see ExpressedReads
	LacksExons [2]float64 // the chance that the RNA has further exons
	EndsAway   [2]float64 // the chance that it does not end here, whatever the exon

	Chosen  bool // may be set beforehand
	Partial [2]bool
}

// ReadWorth is the chance that an intron is real, or 0 if it is a minor one. Its reads are given in all and without those that also
// map elsewhere, beside the most of any junction that overlaps it and the depth at its sites. The weights are rounded
// from a logistic regression on the annotated introns of real short reads.
func ReadWorth(length int, reads, unique, rival, depth float64, oddMotif bool) float64 {
	const manyReads, usualLength = 20, 2000
	if reads < strayJunction*depth || reads < mainJunction*rival && (reads < manyReads || reads < steadyJunction*rival) {
		return 0
	}
	odds := 1 + 0.9*math.Log(min(reads, manyReads)) - 2*(1-unique/reads) + 0.75*math.Log(reads/max(reads, depth)) -
		0.4*math.Log(max(1, float64(length)/usualLength))
	if oddMotif {
		odds -= 2
	}
	return 1 / (1 + math.Exp(-odds))
}

// A Policy says what to report.
type Policy struct {
	Confidence float64 // the cut
	EveryGene  bool    // add models below it for the genes that it loses
}

// Choose sets Chosen and Partial among the candidates of some overlapping genes.
func (p Policy) Choose(all []*Candidate) {
	var rest []*Candidate
	for _, c := range all {
		switch {
		case c.Chosen:
		case c.Confidence >= p.Confidence:
			c.Chosen = true
			for side := range c.Partial {
				c.Partial[side] = c.Confidence < likelyWhole && c.LacksExons[side] > 0.5
			}
		case p.EveryGene:
			rest = append(rest, c)
		}
	}
	if len(rest) > 0 {
		addLostGenes(all, rest)
	}
}

// An outsider is a candidate below the cut, and what it would add to those chosen so far.
type outsider struct {
	*Candidate
	gains   []float64 // Worth, with 0 for the introns that are reported
	overlap bool      // its gene has a model
	merit   float64   // it is added if this is 1 or more
}

func addLostGenes(all, rest []*Candidate) {
	outsiders := make([]outsider, len(rest))
	for i, c := range rest {
		outsiders[i] = outsider{Candidate: c, gains: slices.Clone(c.Worth)}
	}
	for fresh := all; ; {
		for i := range outsiders {
			outsiders[i].discount(fresh)
		}
		outsiders = slices.DeleteFunc(outsiders, func(o outsider) bool { return o.Chosen || o.merit < 1 }) // merit only falls
		var best *outsider
		for i := range outsiders {
			if o := &outsiders[i]; best == nil || o.before(best) {
				best = o
			}
		}
		if best == nil {
			return
		}
		best.Chosen, best.Partial = true, best.cutShort()
		fresh = []*Candidate{best.Candidate}
	}
}

// before puts spliced models first, since an unspliced one may be a piece of theirs.
func (o *outsider) before(other *outsider) bool {
	if spliced := len(o.Exons) > 1; spliced != (len(other.Exons) > 1) {
		return spliced
	}
	return o.merit > other.merit
}

func (c *Candidate) cutShort() (sides [2]bool) {
	for side := range sides {
		sides[side] = c.Confidence < likelyWhole && max(c.LacksExons[side], c.EndsAway[side]) > 0.5
	}
	return sides
}

// discount takes account of newly chosen models.
func (o *outsider) discount(fresh []*Candidate) {
	start, end := o.Exons[0].Start, o.Exons[len(o.Exons)-1].End
	for _, c := range fresh {
		if !c.Chosen || c.Strand*o.Strand < 0 || c.Exons[0].Start >= end || c.Exons[len(c.Exons)-1].End <= start {
			continue
		}
		shared := float64(model.SharedBases(c.Exons, o.Exons))
		if shared == 0 || len(o.Exons) == 1 && shared < touching*float64(o.Exons[0].Len()) {
			continue
		}
		o.overlap = o.overlap || len(c.Exons) > 1 || len(o.Exons) == 1
		for i := range o.gains {
			at, found := slices.BinarySearchFunc(c.Exons, o.Exons[i+1].Start, func(e model.Span, pos int) int { return e.Start - pos })
			if found && at > 0 && c.Exons[at-1].End == o.Exons[i].End {
				o.gains[i] = 0
			}
		}
	}
	o.merit = 0
	incomplete := o.cutShort() != [2]bool{}
	if len(o.Exons) == 1 {
		if o.Expressed && !o.overlap && (incomplete || o.Confidence >= doubtfulGene) {
			o.merit = 1 + o.Confidence
		}
		return
	}
	for _, gain := range o.gains {
		o.merit += gain
	}
	o.merit *= math.Sqrt(math.Sqrt(min(1, o.Confidence/hopeful)))
	if o.overlap {
		o.merit /= newIsoformWorth
	} else {
		o.merit /= newGeneWorth
		if o.Expressed {
			o.merit = max(o.merit, 1)
		}
	}
}

// PartialKey is the attribute of a model that is probably incomplete.
const PartialKey = "partial"

// Attributes gives the mark of a partial model, and nothing for another.
func (c *Candidate) Attributes() []model.Attribute {
	var ends string
	switch c.Partial {
	case [2]bool{true, false}:
		ends = "start"
	case [2]bool{false, true}:
		ends = "end"
	case [2]bool{true, true}:
		ends = "both"
	default:
		return nil
	}
	return []model.Attribute{{Key: PartialKey, Value: ends}}
}
