package evaluate

import (
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// Stretches are the parts of each reference sequence that reads cover, in order. Each
// is a contig of the "true assembly": the best that any assembler could do with those reads.
type Stretches [][]model.Span

func stretchName(name string, i int) string { return fmt.Sprintf("%s.contig%d", name, i+1) }

// OfTranscripts cuts the stretches from transcripts, counting from their left ends.
func (s Stretches) OfTranscripts(reference []model.Transcript) (contigs []model.Transcript) {
	for i, t := range reference {
		for j, stretch := range s[i] {
			c := model.Transcript{Contig: t.Contig, Strand: t.Strand, ID: stretchName(t.ID, j), GeneID: t.GeneID, GeneName: t.GeneName}
			before := 0
			for _, e := range t.Exons {
				if from, to := max(0, stretch.Start-before), min(e.Len(), stretch.End-before); from < to {
					c.Exons = append(c.Exons, model.Span{Start: e.Start + from, End: e.Start + to})
				}
				before += e.Len()
			}
			contigs = append(contigs, c)
		}
	}
	return contigs
}

// OfSequences cuts the stretches from sequences.
func (s Stretches) OfSequences(reference *Set) *Set {
	contigs := &Set{File: reference.File}
	for i, name := range reference.Names {
		for j, stretch := range s[i] {
			contigs.Add(stretchName(name, j), reference.Bases[i][stretch.Start:stretch.End])
		}
	}
	return contigs
}

// Project turns alignments to the reference into alignments to its stretches.
func (s Stretches) Project(alignments []Alignment) (projected []Alignment) {
	first := make([]int, len(s)+1)
	for i := range s {
		first[i+1] = first[i] + len(s[i])
	}
	for _, a := range alignments {
		for j, stretch := range s[a.B] {
			p := Alignment{A: a.A, B: first[a.B] + j, Reverse: a.Reverse}
			for _, g := range a.Segments {
				if from, to := max(0, stretch.Start-g.B), min(g.Len, stretch.End-g.B); from < to {
					part := g.slice(from, to, a.Reverse)
					part.B -= stretch.Start
					p.Segments = append(p.Segments, part)
				}
			}
			if len(p.Segments) > 0 {
				projected = append(projected, p)
			}
		}
	}
	return projected
}

// Spread gives each stretch the weight of the sequence that it comes from.
func (s Stretches) Spread(weights []float64) (spread []float64) {
	for i, w := range weights {
		spread = append(spread, slices.Repeat([]float64{w}, len(s[i]))...)
	}
	return spread
}
