package label

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// genome reads short stretches of one contig. It has no sequence if no genome was given.
type genome struct {
	sequence model.Sequence
	buf      []byte
	scratch  [32]byte
}

// sense gives the n bases that lie beyond pos on one side, as the given strand reads them.
func (g *genome) sense(pos int, s side, n int, strand model.Strand) []byte {
	span := model.Span{Start: pos, End: pos + n}
	if s == leftSide {
		span = model.Span{Start: pos - n, End: pos}
	}
	g.buf = g.sequence.Bases(g.buf[:0], span)
	if strand == model.Minus {
		slices.Reverse(g.buf)
		for i, b := range g.buf {
			g.buf[i] = cmp.Or(oligo.Complement[b], 'N')
		}
	}
	return g.buf
}

func (g *genome) motif(intron model.Span) model.Motif {
	g.buf = model.IntronEnds(g.buf[:0], g.sequence, intron)
	return model.MotifOf(g.buf)
}

// majorMotifs is the strand on which most of a read's GT-AG introns lie. The rarer motifs are too often chance to overrule an aligner.
func (g *genome) majorMotifs(blocks []model.Block) model.Strand {
	votes := 0
	for i := 1; i < len(blocks) && g.sequence != nil; i++ {
		if !blocks[i].Spliced {
			continue
		}
		if m := g.motif(model.Span{Start: blocks[i-1].End, End: blocks[i].Start}); m.Major() {
			votes += int(m.Strand())
		}
	}
	return model.Strand(cmp.Compare(votes, 0))
}

// spliceSiteNear reports whether an intron could lie beyond pos, or beyond one of the next
// bases inwards. A short clip there is more likely the other exon than a label.
func (g *genome) spliceSiteNear(pos int, s side) bool {
	// Read outwards, an intron opens GT(R) from its donor, and CT(R) from its acceptor.
	strand, inwards := model.Plus, -1
	if s == leftSide {
		strand, inwards = model.Minus, 1
	}
	bases := g.sense(pos+inwards, s, 4, strand)
	for i := range 2 {
		if (bases[i] == 'G' || bases[i] == 'C') && bases[i+1] == 'T' && oligo.Fits('R', bases[i+2]) {
			return true
		}
	}
	return false
}

const (
	invasionBases = 5  // of the oligo's end
	customEndSeq  = 10 // bases of a given sequence that are compared, as in Bookend
)

// invaded reports whether the switching oligo could have paired with the bases upstream
// of a start: they end in its GGG, and have one of the two bases before that.
func invaded(upstream []byte, oligoEnd string) bool {
	return string(upstream[2:]) == oligoEnd[2:] && (oligo.Fits(oligoEnd[0], upstream[0]) || oligo.Fits(oligoEnd[1], upstream[1]))
}

func resembles(bases []byte, pattern string, mismatchRate float64) bool {
	mismatches := 0
	for i, b := range bases {
		if !oligo.Fits(pattern[i], b) {
			mismatches++
		}
	}
	return float64(mismatches) <= mismatchRate*float64(len(bases))+1e-9
}

func (r *Resolver) maskStart(pos int, s side, p *profile) bool {
	if seq := r.run.StartSeq; seq != "" {
		seq = seq[max(0, len(seq)-invasionBases):]
		return resembles(r.genome.sense(pos, s, len(seq), r.draft.Strand), seq, r.run.MismatchRate)
	}
	oligoEnd := oligo.Kits[p.kit].Tip(invasionBases)
	if oligoEnd[0] == 'N' { // a UMI, which does not say which Gs it could invade at
		oligoEnd = oligo.Kits[0].Tip(invasionBases)
	}
	return invaded(r.genome.sense(pos, s, invasionBases, r.draft.Strand), oligoEnd)
}

func (r *Resolver) maskEnd(pos int, s side) bool {
	if seq := r.run.EndSeq; seq != "" {
		return resembles(r.genome.sense(pos, s, min(len(seq), customEndSeq), r.draft.Strand), seq, r.run.MismatchRate)
	}
	return model.Primed(r.genome.scratch[:], r.genome.sequence, pos, r.draft.Strand)
}
