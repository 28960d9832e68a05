package evaluate

import (
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/fasta"
)

// Stretches are the parts of each reference sequence that reads cover, in order. Each
// is a contig of the "true assembly": the best that any assembler could do with those reads.
type Stretches [][]model.Span

// Cut gives the stretches of the reference as an assembly. Those of a transcript count from its left end.
func (s Stretches) Cut(reference *Assembly) (*Assembly, error) {
	truth := &Assembly{File: reference.File}
	for i, t := range reference.Models() {
		for j, stretch := range s[i] {
			name := fmt.Sprintf("%s.contig%d", t.ID, j+1)
			if reference.Sequences != nil {
				truth.Records = append(truth.Records, fasta.Record{Name: name, Sequence: reference.Records[i].Sequence[stretch.Start:stretch.End]})
				continue
			}
			c := model.Transcript{Contig: t.Contig, Strand: t.Strand, ID: name, GeneID: t.GeneID, GeneName: t.GeneName}
			before := 0
			for _, e := range t.Exons {
				if from, to := max(0, stretch.Start-before), min(e.Len(), stretch.End-before); from < to {
					c.Exons = append(c.Exons, model.Span{Start: e.Start + from, End: e.Start + to})
				}
				before += e.Len()
			}
			truth.Transcripts = append(truth.Transcripts, c)
		}
	}
	var err error
	if reference.Sequences != nil {
		truth.Sequences, err = NewSet(truth.File, truth.Records)
	}
	return truth, err
}

// Spread gives each stretch the weight of the sequence that it comes from.
func (s Stretches) Spread(weights []float64) (spread []float64) {
	for i, w := range weights {
		spread = append(spread, slices.Repeat([]float64{w}, len(s[i]))...)
	}
	return spread
}
