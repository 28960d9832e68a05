package auto

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/model"
)

// Close genes fall into one set of reads. There the deeper one sets the scale for both, and paths run from
// one into the other. So the reads are sorted into genes first, by strand and at boundaries.

// A geneMap says which gene each place on one strand belongs to.
type geneMap struct {
	*strandView
	boundaries []boundary
	pieces     []model.Span // of coverage, cut at the boundaries
	first      int          // the number of pieces[0] among those of both strands
}

// pieceAt is the number of the piece nearest pos.
func (m *geneMap) pieceAt(pos int) int {
	i := islandAt(m.pieces, pos)
	if i == len(m.pieces) || i > 0 && pos-m.pieces[i-1].End < m.pieces[i].Start-pos && pos < m.pieces[i].Start {
		i--
	}
	return m.first + i
}

// boundaryFrom is the place of the first boundary whose middle is at pos or beyond.
func (m *geneMap) boundaryFrom(pos int) int {
	return sort.Search(len(m.boundaries), func(i int) bool { return m.boundaries[i].middle() >= pos })
}

// A neighbourhood holds the genes of one set of reads.
type neighbourhood struct {
	*coverage
	maps  []geneMap   // one for each strand if the reads show theirs; otherwise one for both
	genes sets.Forest // of pieces
}

// separate gives the reads of each gene, or nil if there is only one to speak of. If it gives any, it has taken over the reads and released the depths.
func (cov *coverage) separate() []model.Reads {
	n := neighbourhood{coverage: cov}
	switch {
	case len(cov.strands) == 1:
		n.maps = []geneMap{{strandView: &cov.strands[0]}}
	case cov.totals.stranded():
		n.maps = []geneMap{{strandView: &cov.strands[0]}, {strandView: &cov.strands[1]}}
	default:
		both := &strandView{depth: cov.depth, sites: cov.sitesOn(model.Unstranded)}
		both.findValleys(cov.span())
		n.maps = []geneMap{{strandView: both}}
	}
	for i := range n.maps {
		n.maps[i].boundaries = cov.boundaries(n.maps[i].strandView)
	}
	if len(n.maps) == 1 && len(n.maps[0].boundaries) == 0 || !n.findGenes() {
		return nil
	}
	var sizes []struct{ reads, blocks int }
	places := make([]int, len(n.genes)) // for each gene, 1 + its place in sizes
	placeOf := make([]int32, cov.reads.Len())
	var joining model.Weight
	for i := range placeOf {
		r := cov.reads.At(i)
		gene := n.geneOf(r)
		if gene < 0 {
			joining += r.Weight()
			continue
		}
		if places[gene] == 0 {
			sizes = append(sizes, struct{ reads, blocks int }{})
			places[gene] = len(sizes)
		}
		size := &sizes[places[gene]-1]
		size.reads, size.blocks, placeOf[i] = size.reads+1, size.blocks+r.Len(), int32(places[gene])
	}
	if len(sizes) == 0 {
		return nil
	}
	cov.log.DropReads("joins two genes", joining)
	cov.releaseDepths() // the parts need the room
	reads, parts := cov.reads, make([]model.Reads, len(sizes))
	for i, size := range sizes {
		if 2*size.reads > reads.Len() { // it writes its own over those already shared out
			parts[i], cov.reads = reads, model.Reads{}
			parts[i].Reset()
		} else {
			parts[i].Grow(size.reads, size.blocks)
		}
	}
	for i, place := range placeOf {
		if place > 0 {
			parts[place-1].Append(reads.At(i))
		}
	}
	cov.reads.Release()
	return parts
}

// findGenes cuts the coverage into pieces and groups them. It reports whether that gives several genes.
func (n *neighbourhood) findGenes() bool {
	pieces := 0
	for i := range n.maps {
		m := &n.maps[i]
		for _, island := range m.depth.Islands(n.span(), n.MaxGap) {
			for k := m.boundaryFrom(island.Start + 1); k < len(m.boundaries) && m.boundaries[k].middle() < island.End; k++ {
				if at := m.boundaries[k].middle(); at > island.Start {
					m.pieces, island.Start = append(m.pieces, between(island.Start, at)), at
				}
			}
			m.pieces = append(m.pieces, island)
		}
		if len(m.pieces) == 0 {
			return false
		}
		m.first, pieces = pieces, pieces+len(m.pieces)
	}
	n.genes = sets.New(pieces)
	for i := range n.maps {
		m := &n.maps[i]
		for _, g := range n.guides {
			if n.mayShow(m.strand, g) {
				own := islandsOf(g, m.pieces, holds)
				for _, i := range own {
					n.genes.Join(m.first+own[0], m.first+i)
				}
			}
		}
		for _, j := range n.junctions {
			crosses := m.boundaryFrom(j.Start) < m.boundaryFrom(j.End)
			stray := crosses && !j.guided && j.Weight.Float() <= bridgingShare*min(m.depth.At(j.Start-1), m.depth.At(j.End))
			if agree(j.strand, m.strand) && !stray {
				n.genes.Join(m.pieceAt(j.Start-1), m.pieceAt(j.End))
			}
		}
	}
	if len(n.maps) > 1 {
		n.joinAntisense()
	}
	return n.several()
}

// joinAntisense leaves a gene with one on the other strand if it may be only that one's reads on the wrong
// strand, or if the two are much interwoven. The model can then weigh one against the other.
func (n *neighbourhood) joinAntisense() {
	type gene struct {
		bases, leaked, most float64
		length, interwoven  int
		host                int // the antisense piece that could have leaked most
	}
	genes := make([]gene, len(n.genes))
	for i := range n.maps {
		m, other := &n.maps[i], &n.maps[len(n.maps)-1-i]
		for k, piece := range m.pieces {
			g := &genes[n.genes.Root(m.first+k)]
			g.bases, g.length = g.bases+m.depth.Sum(piece), g.length+piece.Len()
			for o := islandAt(other.pieces, piece.Start); o < len(other.pieces) && other.pieces[o].Start < piece.End; o++ {
				shared := between(max(piece.Start, other.pieces[o].Start), min(piece.End, other.pieces[o].End))
				sense, antisense := m.depth.Sum(shared), other.depth.Sum(shared)
				leaked := min(sense, shadowShare*antisense)
				g.leaked += leaked
				if leaked > g.most {
					g.most, g.host = leaked, other.first+o
				}
				if min(sense, antisense) > antisenseLeak*max(sense, antisense) {
					g.interwoven += shared.Len()
				}
			}
		}
	}
	for i, g := range genes {
		if 2*g.leaked > g.bases || float64(g.interwoven) > interwovenShare*float64(g.length) {
			n.genes.Join(i, g.host)
		}
	}
}

// several reports whether two genes or more have enough reads to give a model.
func (n *neighbourhood) several() bool {
	bases := make([]float64, len(n.genes))
	for _, m := range n.maps {
		for k, piece := range m.pieces {
			bases[n.genes.Root(m.first+k)] += m.depth.Sum(piece)
		}
	}
	return len(slices.DeleteFunc(bases, func(b float64) bool { return b <= fewestUnspliced*n.totals.fragment() })) > 1
}

// geneOf gives the gene that a read belongs to, or -1 if it reaches well into two.
func (n *neighbourhood) geneOf(r model.Read) int {
	span := r.Span()
	inside := between((span.Start+span.End)/2, (span.Start+span.End)/2+1) // bases that are surely its gene's
	m := &n.maps[0]
	if other := &n.maps[len(n.maps)-1]; r.Strand() == other.strand || r.Strand() == model.Unstranded && other.depth.Sum(r.Block(0).Span) > m.depth.Sum(r.Block(0).Span) {
		m = other
	}
	geneAt := func(pos int) int { return n.genes.Root(m.pieceAt(pos)) }
	for i := m.boundaryFrom(span.Start - abuttingDistance); i < len(m.boundaries) && m.boundaries[i].middle() < span.End+abuttingDistance; i++ {
		// Where two genes overlap, a label says whose a read is.
		switch b := &m.boundaries[i]; {
		case r.Has(labelAt(right, r.Strand())) && between(span.End, b.closes).Len() <= endScatter && inside.Start >= b.middle():
			inside = between(b.middle()-1, b.middle())
		case r.Has(labelAt(left, r.Strand())) && between(span.Start, b.opens).Len() <= endScatter && inside.Start < b.middle():
			inside = between(b.middle(), b.middle()+1)
		}
	}
	spliced := false
	for i := 1; i < r.Len(); i++ {
		if b := r.Block(i); b.Spliced {
			if !spliced {
				inside.Start, spliced = r.Block(i-1).End-1, true
			}
			inside.End = b.Start + 1
		}
	}
	piece := m.pieceAt(inside.Start)
	gene := n.genes.Root(piece)
	if own := m.pieces[piece-m.first]; own.Contains(span) && own.Contains(inside) { // as for most reads
		return gene
	}
	if geneAt(inside.End-1) != gene || geneAt(min(span.Start+bridgingReach, inside.Start)) != gene || geneAt(max(span.End-bridgingReach, inside.End-1)) != gene {
		return -1
	}
	return gene
}

// labelAt gives the marks of a label, masked or not, on one side of a read.
func labelAt(d side, strand model.Strand) model.Marks {
	if d.FivePrime(strand) {
		return model.StartLabel | model.StartMasked
	}
	return model.EndLabel | model.EndMasked
}

// regroup makes problems of some of the set's reads, which it takes over.
func (rs *readSet) regroup(part *model.Reads) []*problem {
	reads, span, folded := *part, part.At(0).Span(), true
	for i := 1; i < part.Len(); i++ {
		r := part.At(i)
		span = model.Span{Start: min(span.Start, r.Span().Start), End: max(span.End, r.Span().End)}
		folded = folded && part.At(i-1).Compare(r) < 0
	}
	if !folded { // some were clipped or corrected
		reads = model.Reads{}
		reads.Fold(part)
		part.Release()
	}
	depth, islands := rs.pileUp(&reads, span)
	defer depth.Release()
	junctions := junction.Tally(&reads)
	defer junctions.Release()
	introns := make([]intron, 0, len(junctions))
	for _, j := range junctions {
		if at := findIntron(rs.junctions, j.Span); at >= 0 && depth.At(j.Start-1) > 0 && depth.At(j.End) > 0 {
			introns = append(introns, rs.junctions[at])
		}
	}
	introns, group := rs.connect(introns, islands, rs.guides)
	return rs.problems(reads, islands, introns, rs.guides, group)
}
