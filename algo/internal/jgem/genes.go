package jgem

import (
	"strconv"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/model"
)

// A site is a border of exons on one strand.
type site struct {
	pos    int
	strand model.Strand
}

// A gene is a set of exons that junctions and overlaps connect.
type gene struct {
	span   model.Span
	length int // of the union of its exons
	bases  float64
	kept   bool
}

// genes gives a transcript for each exon, and for each junction one of the deepest exons
// either side. The exons are in order.
func (c *Census) genes(contig string, p parts, log *method.Log) (out []model.Transcript) {
	components := sets.New(len(p.exons))
	starting, ending := map[site]int{}, map[site]int{}
	deepest := func(at map[site]int, s site, i int) {
		if other, seen := at[s]; !seen || p.exons[i].coverage > p.exons[other].coverage {
			at[s] = i
		}
	}
	furthest := map[model.Strand]int{}
	for i, e := range p.exons {
		last, seen := furthest[e.strand]
		if seen && e.Start < p.exons[last].End {
			components.Join(i, last)
		}
		if !seen || e.End > p.exons[last].End {
			furthest[e.strand] = i
		}
		deepest(starting, site{e.Start, e.strand}, i)
		deepest(ending, site{e.End, e.strand}, i)
	}
	type splice struct {
		left, right int
		reads       float64
	}
	var splices []splice
	for _, in := range p.introns {
		left, hasLeft := ending[site{in.Start, in.strand}]
		right, hasRight := starting[site{in.End, in.strand}]
		if hasLeft && hasRight {
			components.Join(left, right)
			splices = append(splices, splice{left, right, in.reads})
		} else {
			log.DropModels("junction with no exon", 1)
		}
	}

	genes := make([]gene, len(p.exons))
	for i, e := range p.exons {
		g := &genes[components.Root(i)]
		if g.length == 0 {
			g.span = model.Span{Start: e.Start, End: e.Start}
		}
		g.length += max(0, e.End-max(e.Start, g.span.End))
		g.span.End, g.bases = max(g.span.End, e.End), g.bases+e.bases
	}
	for i := range genes {
		switch g := &genes[i]; {
		case g.length == 0:
		case g.coverage() < c.MinCoverage:
			log.DropModels("coverage", 1)
		case len(c.samples) > 1 && float64(g.length) < minExonicShare*float64(g.span.Len()):
			log.DropModels("exons too short for the gene", 1)
		default:
			g.kept = true
		}
	}

	add := func(part string, coverage float64, exons ...int) {
		g := genes[components.Root(exons[0])]
		if !g.kept {
			return
		}
		t := model.Transcript{Contig: contig, Strand: p.exons[exons[0]].strand, Coverage: coverage, Attributes: []model.Attribute{
			{Key: "part", Value: part}, {Key: "gene_cov", Value: strconv.FormatFloat(g.coverage(), 'f', 2, 64)},
		}}
		for _, i := range exons {
			t.Exons = append(t.Exons, p.exons[i].Span)
		}
		if part != junctionName { // its reads are counted in its exons
			t.Count = p.exons[exons[0]].bases * float64(len(c.samples)) * c.reads / c.bases
		}
		out = append(out, t)
	}
	for i, e := range p.exons {
		add(e.part(), e.coverage, i)
	}
	for _, s := range splices {
		add(junctionName, s.reads, s.left, s.right)
	}
	return out
}

func (g gene) coverage() float64 { return g.bases / float64(g.length) }

// part names the exon's kind as the RNA reads.
func (e exon) part() string {
	switch {
	case e.kind != openLeft && e.kind != openRight:
		return kindNames[e.kind]
	case e.strand == model.Unstranded:
		return "edge"
	case (e.kind == openLeft) == (e.strand == model.Plus):
		return "first"
	}
	return "last"
}
