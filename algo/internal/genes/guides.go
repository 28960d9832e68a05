package genes

import "github.com/endflow/endflow/algo/model"

// sameExon is the share of the longer that two unspliced transcripts must have in common to be one, as in gffcompare.
const sameExon = 0.8

// guides are the known transcripts, whose names pass to the models that match them.
type guides struct {
	all      []model.Transcript
	index    *model.Index
	ids      map[string]bool // of transcripts and genes, which no new ID may repeat
	given    map[string]bool // transcript IDs already written
	geneEnds map[[2]string]int
	found    []int
}

func newGuides(all []model.Transcript) *guides {
	g := &guides{all: all, index: model.NewIndex(all), ids: map[string]bool{}, given: map[string]bool{}, geneEnds: map[[2]string]int{}}
	for i := range all {
		t := &all[i]
		g.ids[t.ID], g.ids[t.GeneID] = true, true
		gene := [2]string{t.Contig, t.GeneID}
		g.geneEnds[gene] = max(g.geneEnds[gene], t.Span().End)
	}
	return g
}

// best gives the guide near t with the highest score above 0, or nil.
func (g *guides) best(t *model.Transcript, score func(guide *model.Transcript) float64) (best *model.Transcript) {
	highest := 0.0
	g.found = g.index.Overlapping(g.found[:0], t.Contig, t.Span())
	for _, i := range g.found {
		if guide := &g.all[i]; guide.Strand == t.Strand {
			if s := score(guide); s > highest {
				best, highest = guide, s
			}
		}
	}
	return best
}

// claim lets t keep the ID that its method gave it, unless another model has it.
func (g *guides) claim(t *model.Transcript) {
	if g.given[t.ID] {
		t.ID, t.Name = "", ""
	} else if t.ID != "" {
		g.given[t.ID] = true
	}
}

// match gives t the names of the closest unclaimed guide with the same introns, or else the gene of the guide most like it.
func (g *guides) match(t *model.Transcript) {
	same := g.best(t, func(guide *model.Transcript) float64 {
		if g.given[guide.ID] || !model.SameIntrons(t.Exons, guide.Exons) {
			return 0
		}
		if s := likeness(t, guide); len(t.Exons) > 1 || s >= sameExon {
			return s
		}
		return 0
	})
	if same != nil {
		t.ID, t.Name, t.GeneID, t.GeneName = same.ID, same.Name, same.GeneID, same.GeneName
		g.given[t.ID] = true
	} else if kin := g.best(t, func(guide *model.Transcript) float64 { return likeness(t, guide) }); kin != nil && t.GeneID == "" {
		t.GeneID, t.GeneName = kin.GeneID, kin.GeneName
	}
}

// likeness is the exonic bases in common, as a share of the longer transcript.
func likeness(a, b *model.Transcript) float64 {
	return float64(model.SharedBases(a.Exons, b.Exons)) / float64(max(a.Len(), b.Len()))
}
