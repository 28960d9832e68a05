// Package quant counts reads against known transcripts. An Index lays the
// transcripts out in groups that share no read. A Matcher says which transcripts of a
// group could have made a read, and how probably. Classes fold the reads that say the
// same, and a Counter shares each class out by EM as sorted reads pass.
package quant

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/model"
)

// An Index is an annotation laid out for matching reads. It is safe for concurrent use.
type Index struct {
	Starts, Ends []model.Site
	contigs      map[string][]*Group
	components   int
}

// A Group is transcripts that overlap one another, on either strand, directly or through others.
type Group struct {
	Span model.Span // holds the transcripts and their sites
	// Components are what can make the group's reads, sorted by start. An em.Entry's Component is a place here.
	Components   []Component
	starts, ends siteList
	first        int // the components of the groups before it
}

// A Component is a transcript, or the unspliced RNA of a gene.
type Component struct {
	Transcript  int // its place in the annotation, or Background
	Gene        int // its own place, or that of the first transcript of a Background
	span        model.Span
	length      int
	meanReached float64
	strand      model.Strand
	reach       int32   // the furthest end of this component and those before it
	bounds      []int32 // the start and end of each exon; for a background, of the gene's merged exons
}

// Background is the Transcript of a component that stands for unspliced RNA.
const Background = -1

// NewIndex lays out transcripts. Ends within siteRadius of one another make one site, which reaches as far past them.
func NewIndex(known *model.Annotation, siteRadius int) *Index {
	x := &Index{contigs: map[string][]*Group{}}
	var transcripts []model.Transcript // of one group
	var members []int                  // their places in the annotation
	var span model.Span
	closeGroup := func() {
		g := newGroup(transcripts, members)
		g.Span = model.Span{Start: span.Start - siteRadius, End: span.End + siteRadius}
		g.starts = findSites(&x.Starts, transcripts, members, model.Plus, siteRadius)
		g.ends = findSites(&x.Ends, transcripts, members, model.Minus, siteRadius)
		g.first, x.components = x.components, x.components+len(g.Components)
		x.contigs[transcripts[0].Contig] = append(x.contigs[transcripts[0].Contig], g)
		transcripts, members = transcripts[:0], members[:0]
	}
	for _, contig := range known.Contigs() {
		for i := range known.Index().Each(contig, model.Span{End: math.MaxInt}) {
			t := known.At(i)
			if len(members) > 0 && t.Span().Start >= span.End+2*siteRadius {
				closeGroup()
			}
			if len(members) == 0 {
				span = t.Span()
			}
			transcripts, members, span.End = append(transcripts, t), append(members, i), max(span.End, t.Span().End)
		}
		closeGroup()
	}
	for _, groups := range x.contigs { // so that each site is held once
		for _, g := range groups {
			g.starts.sites, g.ends.sites = x.Starts[g.starts.first:][:len(g.starts.sites)], x.Ends[g.ends.first:][:len(g.ends.sites)]
		}
	}
	return x
}

// newGroup takes transcripts, and the place of each in the annotation.
func newGroup(transcripts []model.Transcript, members []int) *Group {
	genes := splicedGenes(transcripts)
	g := &Group{Components: make([]Component, 0, len(members)+len(genes))}
	for i := range members {
		g.Components = append(g.Components, newComponent(members[i], transcripts[i].Strand, transcripts[i].Exons))
	}
	for _, gene := range genes {
		var exons []model.Span
		for _, i := range gene {
			exons = append(exons, transcripts[i].Exons...)
		}
		c := newComponent(Background, transcripts[gene[0]].Strand, model.Union(exons))
		c.length, c.Gene = c.span.Len(), members[gene[0]]
		g.Components = append(g.Components, c)
	}
	slices.SortStableFunc(g.Components, func(a, b Component) int { return a.span.Start - b.span.Start })
	reach := int32(0)
	for i := range g.Components {
		reach = max(reach, int32(min(g.Components[i].span.End, math.MaxInt32)))
		g.Components[i].reach = reach
	}
	return g
}

// splicedGenes groups transcripts that share a splice site, since not every annotation names genes. Where one does, they are
// kept apart, or a read-through transcript would give the intronic reads of two genes to the first.
// It leaves out intronless ones, which cannot be told from their own unspliced RNA.
func splicedGenes(transcripts []model.Transcript) (genes [][]int) {
	type site struct {
		pos    int
		strand model.Strand
		gene   string
	}
	named := namesGenes(transcripts)
	linked, owners := sets.New(len(transcripts)), map[site]int{}
	for m := range transcripts {
		t, gene := &transcripts[m], ""
		if named {
			gene = cmp.Or(t.GeneName, t.GeneID)
		}
		for k := range len(t.Exons) - 1 {
			for _, s := range []site{{t.Intron(k).Start, t.Strand, gene}, {t.Intron(k).End, t.Strand, gene}} {
				if owner, taken := owners[s]; taken {
					linked.Join(m, owner)
				}
				owners[s] = m
			}
		}
	}
	for _, gene := range linked.Groups() {
		if len(transcripts[gene[0]].Exons) > 1 {
			genes = append(genes, gene)
		}
	}
	return genes
}

// namesGenes reports whether some transcript has a gene's name, or shares a gene's ID with another.
func namesGenes(transcripts []model.Transcript) bool {
	ids := map[string]bool{}
	for i := range transcripts {
		t := &transcripts[i]
		if t.GeneName != "" || ids[t.GeneID] {
			return true
		}
		ids[t.GeneID] = t.GeneID != ""
	}
	return false
}

func newComponent(transcript int, strand model.Strand, exons []model.Span) Component {
	c := Component{Transcript: transcript, Gene: transcript, strand: strand, bounds: make([]int32, 0, 2*len(exons))}
	c.span = model.Span{Start: exons[0].Start, End: exons[len(exons)-1].End}
	for _, e := range exons {
		c.bounds = append(c.bounds, int32(e.Start), int32(e.End))
		c.length += e.Len()
	}
	c.meanReached = meanReached(c.length)
	return c
}

// Groups lists a contig's groups from left to right. They do not overlap.
func (x *Index) Groups(contig string) []*Group { return x.contigs[contig] }

// Home gives the place in groups of the one that holds all r's introns, or else most of its bases. It is -1 if none holds any.
func Home(groups []*Group, r model.Read) int {
	span := r.Span()
	home, most := -1, 0
	i := sort.Search(len(groups), func(i int) bool { return groups[i].Span.End > span.Start })
	for ; i < len(groups) && groups[i].Span.Start < span.End; i++ {
		if groups[i].Span.Contains(span) || holdsIntrons(groups[i].Span, r) {
			return i
		}
		if n := basesIn(r, groups[i].Span); n > most {
			home, most = i, n
		}
	}
	return home
}

// holdsIntrons keeps a long read with its gene when its UTR runs far into the next.
func holdsIntrons(s model.Span, r model.Read) bool {
	last := r.Len() - 1
	return r.Has(model.Long) && last > 0 && r.Block(last).Spliced && s.Contains(model.Span{Start: r.Block(0).End, End: r.Block(last).Start})
}

func basesIn(r model.Read, s model.Span) (n int) {
	for i := range r.Len() {
		n += s.Overlap(r.Block(i).Span)
	}
	return n
}

// touches reports whether any base of r lies within a gene of g.
func (g *Group) touches(r model.Read) bool {
	return slices.ContainsFunc(g.Components, func(c Component) bool { return basesIn(r, c.span) > 0 })
}
