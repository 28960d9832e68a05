package genes

import (
	"math"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/internal/classify"
	"github.com/endflow/endflow/algo/model"
)

// sameExon is the share of the longer that two unspliced transcripts must have in common to be one, as in gffcompare.
const sameExon = 0.8

// guides are the known transcripts, whose names pass to the models that match them.
type guides struct {
	all    *model.Annotation
	finder *classify.Finder
	ids    map[string]bool // of transcripts and genes, where a new ID could repeat them
	given  map[string]bool // transcript IDs already taken
	coding bool            // some have a CDS, so one that has none is known not to code

	contig   string
	genes    []knownGene    // of contig, from the left
	geneEnds map[string]int // of those
}

type knownGene struct {
	span    model.Span
	members []int
}

func newGuides(all *model.Annotation, prefix string) *guides {
	g := &guides{all: all, finder: classify.FinderOf(all), ids: map[string]bool{}, given: map[string]bool{}}
	for _, t := range all.All() {
		for _, id := range []string{t.ID, t.GeneID, Stem(t.ID)} {
			if strings.HasPrefix(id, prefix) {
				g.ids[id] = true
			}
		}
		g.coding = g.coding || t.CDS.Len() > 0
	}
	return g
}

// enter lists the genes of a contig.
func (g *guides) enter(contig string) {
	g.contig, g.genes, g.geneEnds = contig, nil, map[string]int{}
	places := map[string]int{}
	for i := range g.all.Index().Each(contig, model.Span{End: math.MaxInt}) {
		t := g.all.At(i)
		if _, seen := places[t.GeneID]; !seen {
			places[t.GeneID], g.genes = len(g.genes), append(g.genes, knownGene{span: t.Span()})
		}
		gene := &g.genes[places[t.GeneID]]
		gene.span.End, gene.members = max(gene.span.End, t.Span().End), append(gene.members, i)
		g.geneEnds[t.GeneID] = gene.span.End
	}
}

// near gives the guides that overlap t and are not on the other strand.
func (g *guides) near(t *model.Transcript) []*model.Transcript {
	return slices.DeleteFunc(g.finder.Near(nil, t, 0), func(guide *model.Transcript) bool { return guide.Strand*t.Strand < 0 })
}

// named gives the guide whose ID the method gave t, if it did.
func named(t *model.Transcript, near []*model.Transcript) *model.Transcript {
	if i := slices.IndexFunc(near, func(guide *model.Transcript) bool { return guide.ID == t.ID }); i >= 0 {
		return near[i]
	}
	return nil
}

// twin gives the closest unclaimed guide with t's introns, or nil.
func (g *guides) twin(t *model.Transcript, near []*model.Transcript) *model.Transcript {
	return mostLike(t, near, func(guide *model.Transcript) bool {
		return !g.given[guide.ID] && model.SameIntrons(t.Exons, guide.Exons) && (len(t.Exons) > 1 || likeness(t, guide) >= sameExon)
	})
}

// joinGene puts a new isoform in the gene of the guide most like it. One of unknown
// strand could be a neighbour's tail, so it joins only a guide that holds most of it.
func joinGene(t *model.Transcript, near []*model.Transcript) {
	kin := mostLike(t, near, func(guide *model.Transcript) bool {
		within := t.Strand == model.Unstranded && 2*model.SharedBases(t.Exons, guide.Exons) > t.Len()
		return (guide.Strand == t.Strand || within) && (t.GeneID == "" || t.GeneID == guide.GeneID)
	})
	if kin != nil {
		TakeStrand(t, kin)
		t.GeneID, t.GeneName = kin.GeneID, kin.GeneName
	}
}

// adoptGuides names models after guides, the strongest first.
func (n *Namer) adoptGuides(strongest []*model.Transcript) {
	g := n.guides
	for i, t := range strongest { // a model keeps the ID that its method gave it, unless another has it
		switch {
		case t.ID == "":
		case !g.given[t.ID]:
			g.given[t.ID] = true
		case n.poolRepeat(t, strongest[:i]):
			t.Exons = nil
		default:
			t.ID, t.Name = "", ""
		}
	}
	for _, t := range strongest {
		if t.Exons == nil {
			continue
		}
		near := g.near(t)
		guide := named(t, near)
		if t.ID == "" {
			guide = g.twin(t, near)
		}
		if guide == nil {
			joinGene(t, near)
			continue
		}
		t.ID, t.Name, t.GeneID, t.GeneName = guide.ID, guide.Name, guide.GeneID, guide.GeneName
		g.given[t.ID] = true
		TakeStrand(t, guide)
		if n.opt.CDS && g.coding && model.SameIntrons(t.Exons, guide.Exons) {
			length := t.Len()
			TakeCDS(t, guide)
			spread(t, length)
		}
	}
	n.Known = len(g.given)
}

// spread lowers the depth of a model that has grown past the length that its reads covered.
func spread(t *model.Transcript, covered int) {
	if covered >= t.Len() {
		return
	}
	share := float64(covered) / float64(t.Len())
	t.Coverage, t.SourceCoverage = t.Coverage*share, slices.Clone(t.SourceCoverage)
	for i := range t.SourceCoverage {
		t.SourceCoverage[i].Coverage *= share
	}
}
