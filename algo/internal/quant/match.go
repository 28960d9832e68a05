package quant

import (
	"math"
	"sort"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

const (
	// An aligner runs a read on into an intron when too little is left to anchor the next exon.
	// These are the longest such overhangs, and the chance of one.
	shortOverhang, longOverhang = 8, 30
	overhangChance              = 0.2

	// A long read's errors shift its splice sites: the chance of a shift, and its mean size.
	shiftChance, shiftScale = 0.05, 5.0
	// conflictChance is for any larger difference in a long read, such as a missed exon or a kept intron.
	conflictChance = 0.002
	// unfinishedChance is that of each intron a read crosses being gone from RNA that is not yet mature.
	unfinishedChance = 0.05

	// leastChance is about the smallest that an entry can hold.
	leastChance = 1e-36

	// RNA ends scatter about a transcript's, most by a few bases and the rest by tens.
	nearScale, farScale, farShare = 6.0, 35.0, 0.35
	// beyondChance is that of an RNA that runs well past the annotated end.
	beyondChance = 0.01
	// The shares of 5' and 3' ends that lie anywhere in the RNA, through breakage and mispriming.
	brokenStarts, brokenEnds = 0.4, 0.1
)

// A Matcher says which components could have made a read. It is for one goroutine.
type Matcher struct {
	lengths   *Lengths
	minAnchor int
	read      model.Read
	blocks    []model.Block // the read's, less outer ones too short to trust
	bases     int
	fits      []float64 // for each entry, the chance of its differences from the read
}

// NewMatcher makes a Matcher that ignores outer blocks shorter than minAnchor.
func NewMatcher(lengths *Lengths, minAnchor int) *Matcher {
	return &Matcher{lengths: lengths, minAnchor: minAnchor}
}

// Match appends an entry for each of g's components that could have made r, in their order.
// P is the chance that a read of the component is r: for an unlabelled short read, that of its
// place and fragment length. For other reads it lacks a factor that is the same for every component.
func (m *Matcher) Match(dst []em.Entry, g *Group, r model.Read) []em.Entry {
	m.load(r)
	span := model.Span{Start: m.blocks[0].Start, End: m.blocks[len(m.blocks)-1].End}
	from, mature := len(dst), false
	m.fits = m.fits[:0]
	for i := g.firstReaching(span.Start); i < len(g.Components) && g.Components[i].span.Start < span.End; i++ {
		c := &g.Components[i]
		if c.span.End <= span.Start || c.strand*r.Strand() < 0 {
			continue
		}
		var p, fit float64
		if c.Transcript == Background {
			p = m.unspliced(c)
		} else {
			p, fit = m.spliced(c)
			mature = mature || p > 0
		}
		if p > 0 {
			dst = append(dst, em.Entry{Component: int32(i), P: float32(max(p, leastChance))})
			m.fits = append(m.fits, fit)
		}
	}
	if mature {
		m.preferExactChain(dst[from:])
		return dst
	}
	// A read that keeps to a gene's exons is from an unknown isoform, not from unspliced RNA.
	kept := dst[:from]
	for _, e := range dst[from:] {
		if m.junctions() == 0 || m.bases-m.exonic(&g.Components[e.Component]) > shortOverhang {
			kept = append(kept, e)
		}
	}
	return kept
}

// preferExactChain keeps ends from making up for introns. Annotated ends are often far from a sample's own, so if a transcript
// has just the introns of a long read, one that has others is less likely by at least the chance of the difference.
func (m *Matcher) preferExactChain(entries []em.Entry) {
	if !m.read.Has(model.Long) || m.junctions() == 0 {
		return
	}
	var exact float64
	for i, e := range entries {
		if m.fits[i] == 1 {
			exact = max(exact, float64(e.P))
		}
	}
	for i, fit := range m.fits {
		if exact > 0 && fit > 0 && fit < overhangChance {
			entries[i].P = min(entries[i].P, float32(max(fit*exact, leastChance)))
		}
	}
}

func (g *Group) firstReaching(pos int) int {
	return sort.Search(len(g.Components), func(i int) bool { return int(g.Components[i].reach) > pos })
}

func (m *Matcher) load(r model.Read) {
	m.read, m.blocks, m.bases = r, m.blocks[:0], 0
	for i, n := 0, r.Len(); i < n; i++ {
		b := r.Block(i)
		if outer := i == 0 && n > 1 || i == n-1 && len(m.blocks) > 0; outer && b.Len() < m.minAnchor {
			continue
		}
		m.blocks, m.bases = append(m.blocks, b), m.bases+b.Len()
	}
	m.blocks[0].Spliced = false
}

func (m *Matcher) junctions() (n int) {
	for _, b := range m.blocks {
		if b.Spliced {
			n++
		}
	}
	return n
}

// exonic counts the read's bases in c's exons.
func (m *Matcher) exonic(c *Component) (n int) {
	for k := 0; k < len(c.bounds); k += 2 {
		for _, b := range m.blocks {
			n += b.Overlap(model.Span{Start: int(c.bounds[k]), End: int(c.bounds[k+1])})
		}
	}
	return n
}

// unspliced is the chance that a gene's unspliced RNA makes the read.
func (m *Matcher) unspliced(c *Component) float64 {
	inside, length, p := 0, m.bases, 1.0
	for i, b := range m.blocks {
		inside += b.Overlap(c.span)
		if b.Spliced {
			p *= unfinishedChance
		} else if i > 0 {
			length += b.Start - m.blocks[i-1].End
		}
	}
	if 2*inside < m.bases {
		return 0
	}
	anywhere := 1 / float64(c.length)
	if m.read.Has(model.Long) {
		return p * anywhere * anywhere
	}
	if m.read.Has(model.StartLabel | model.EndLabel) {
		p *= anywhere
	}
	return p * m.fragment(length, c.length)
}

// fragment is the chance that a short read of an RNA of n bases has one given place, and this length.
func (m *Matcher) fragment(length, n int) float64 {
	p := 1 / m.lengths.Effective(n)
	if m.read.Has(model.Paired) {
		p *= m.lengths.chance(length, n)
	}
	return p
}

// spliced is the chance that a transcript makes the read, and the part of that which is for their differences.
func (m *Matcher) spliced(c *Component) (p, fit float64) {
	at, fit := m.place(c)
	if fit == 0 {
		return 0, 0
	}
	p = fit
	start, end := at.left, at.right
	if c.strand == model.Minus || c.strand == model.Unstranded && m.read.Strand() == model.Minus {
		start, end = end, start
	}
	if m.read.Has(model.Long) {
		return p * rnaEnd(start, c.length, brokenStarts) * rnaEnd(end, c.length, brokenEnds), fit
	}
	if m.read.Has(model.StartLabel) {
		p *= rnaEnd(start, c.length, brokenStarts)
	} else {
		p *= reaches(start)
	}
	if m.read.Has(model.EndLabel) {
		p *= rnaEnd(end, c.length, brokenEnds)
	} else {
		p *= reaches(end)
	}
	length := c.length - at.left - at.right
	if m.lengths.primed && c.strand != model.Unstranded {
		p *= reached(max(0, end+length/2)) / c.meanReached
	}
	return p * m.fragment(length, c.length), fit
}

// reaches is the chance that an RNA covers the place inset bases inside its transcript's end.
func reaches(inset int) float64 {
	if inset >= 0 {
		return 1
	}
	d := float64(inset)
	return beyondChance + ((1-farShare)*math.Exp(d/nearScale)+farShare*math.Exp(d/farScale))/2
}

// rnaEnd is the density of RNA ends inset bases inside the end of a transcript of n bases.
func rnaEnd(inset, n int, broken float64) float64 {
	const readThrough = 1000 // the bases over which ends past the annotated one spread
	p := broken / float64(n)
	if inset < 0 {
		p = beyondChance / readThrough
	}
	if d := -math.Abs(float64(inset)); d > -10*farScale {
		p += (1 - broken) * ((1-farShare)*math.Exp(d/nearScale)/nearScale + farShare*math.Exp(d/farScale)/farScale) / 2
	}
	return p
}
