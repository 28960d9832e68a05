package main

import (
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestOneUnsplicedReadJoinsNoGenes(t *testing.T) {
	s, second := newSketch(9000), threeExons.shifted(2760)
	s.cover(threeExons, 50)
	s.cover(second, 50)
	s.add(0, 3680, "100M", "")
	wantRNAs(t, s.assemble(t), model.Plus, 100, threeExons, second)
}

func TestLabelsPartGenesWhoseUTRsOverlap(t *testing.T) {
	s, second := newSketch(9000), threeExons.shifted(2700-150)
	for _, gene := range []rna{threeExons, second} {
		s.cover(gene, 50)
		s.label(gene, 30)
	}
	wantRNAs(t, s.assemble(t), model.Plus, 10, threeExons, second)
}

func TestModelsStayOnTheirContig(t *testing.T) {
	gene, s := rna{0, 400, 1000, 1200, 2000, 2500}, newSketch(2500)
	s.cover(gene, 8)
	s.add(0, 0, "100M", "")
	s.add(0, 2400, "100M", "")
	wantRNAs(t, s.assemble(t), model.Plus, 0, gene)
}
