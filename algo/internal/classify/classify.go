package classify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// DefaultEndBuffer is how far apart Bookend lets the ends of a full match lie.
const DefaultEndBuffer = 100

// Options adjust the classes.
type Options struct {
	EndBuffer       int  // how far the ends of a full match may differ
	AllowUnstranded bool // a transcript with no strand matches either, and is not ambiguous
	Codes           bool // also find each Match's Category and Code

	geneless bool // the reference does not say which transcripts are of one gene
}

// A Match is a transcript's closest relation to the known ones.
type Match struct {
	Class Class
	// Refs are the transcripts matched: none if intergenic, two from left to right for a fusion, or else one.
	Refs   []*model.Transcript
	RefLen int // their summed length
	Shared int // exonic bases in common, on the same strand
	// Diff5 and Diff3 are the transcript's ends less the known ones, in genome coordinates on either strand.
	Diff5, Diff3 int
	// Category is SQANTI3's structural category and Code is gffcompare's class code, if they were asked for.
	Category, Code string
}

// Join joins one field of each of Refs.
func (m Match) Join(delimiter string, field func(*model.Transcript) string) string {
	parts := make([]string, len(m.Refs))
	for i, ref := range m.Refs {
		parts[i] = field(ref)
	}
	return strings.Join(parts, delimiter)
}

// A Classifier compares transcripts with one reference. It is safe for concurrent use.
type Classifier struct {
	opt Options
	*Finder
}

// New makes a Classifier for the known transcripts that finder finds.
func New(finder *Finder, opt Options) *Classifier {
	opt.geneless = isGeneless(finder)
	return &Classifier{opt, finder}
}

// isGeneless reports whether a reference has isoforms, and yet no gene with two transcripts, as BED often has.
func isGeneless(refs *Finder) bool {
	genes := map[string]bool{}
	for i := range refs.admitted {
		gene := refs.at(i).GeneID
		if genes[gene] {
			return false
		}
		genes[gene] = true
	}
	var near []*model.Transcript
	for i := range refs.admitted {
		t := refs.at(i)
		near = refs.Near(near[:0], t, 0)
		if slices.ContainsFunc(near, func(u *model.Transcript) bool { return u.GeneID != t.GeneID && sharedSites(t, u).introns > 0 }) {
			return true
		}
	}
	return false
}

// Classify gives t's closest match.
func (c *Classifier) Classify(t *model.Transcript) Match {
	if !c.opt.Codes {
		return c.Best(t, c.Near(nil, t, 0))
	}
	near := c.Near(nil, t, runOnReach)
	code := bestCode(t, near)
	near = slices.DeleteFunc(near, func(ref *model.Transcript) bool { return ref.Span().Overlap(t.Span()) == 0 })
	m := c.Best(t, near)
	m.Code, m.Category = string(rune(code)), c.opt.category(t, near)
	return m
}

type relation struct {
	ref              *model.Transcript
	class            Class
	shared, distance int
}

// compare puts the closer first. Past class and shared bases, it only keeps the choice independent of order.
func (a relation) compare(b relation) int {
	if c := cmp.Or(int(b.class-a.class), b.shared-a.shared, a.distance-b.distance); c != 0 {
		return c
	}
	return strings.Compare(a.ref.ID, b.ref.ID)
}

// Best gives t's closest match among near, whose spans all overlap its own.
func (c *Classifier) Best(t *model.Transcript, near []*model.Transcript) Match {
	if len(near) == 0 {
		return Match{Class: Intergenic}
	}
	span, relations := t.Span(), make([]relation, 0, 32)
	for _, ref := range near {
		class, shared := c.opt.relate(t, ref)
		s := ref.Span()
		relations = append(relations, relation{ref, class, shared, abs(span.Start-s.Start) + abs(span.End-s.End)})
	}
	best := slices.MinFunc(relations, relation.compare)
	if best.class < Fusion {
		if left, right, ok := c.opt.fused(relations, near); ok {
			return match(t, Fusion, left, right)
		}
	}
	return match(t, best.class, best)
}

// mostOf is the share of a transcript's length that, for a fusion, counts as all of it.
const mostOf = 0.9

// fused looks for two distinct genes that are both matched in earnest.
func (o Options) fused(relations []relation, near []*model.Transcript) (left, right relation, ok bool) {
	relations = slices.DeleteFunc(relations, func(r relation) bool {
		return !r.class.isIsoform() && float64(r.shared) <= mostOf*float64(r.ref.Len())
	})
	if !slices.ContainsFunc(relations, func(r relation) bool { return r.ref.GeneID != relations[0].ref.GeneID }) {
		return left, right, false
	}
	slices.SortFunc(relations, relation.compare)
	if link := relations[0].ref; o.geneless && !slices.ContainsFunc(relations, func(r relation) bool { return !links(link, r.ref) }) {
		return left, right, false // as in most genes, and found without trying every pair
	}
	var genes []relation // the closest transcript of each
	for _, r := range relations {
		if slices.ContainsFunc(genes, func(g relation) bool { return g.ref.GeneID == r.ref.GeneID }) {
			continue
		}
		for _, g := range genes {
			if g.ref.Strand*r.ref.Strand >= 0 && !o.oneGene(g.ref, r.ref, near) {
				if g.ref.Compare(r.ref) > 0 {
					return r, g, true
				}
				return g, r, true
			}
		}
		genes = append(genes, r)
	}
	return left, right, false
}

// oneGene reports whether two transcripts are of one gene, whatever their gene IDs say.
func (o Options) oneGene(a, b *model.Transcript, near []*model.Transcript) bool {
	if o.geneless {
		return slices.ContainsFunc(near, func(link *model.Transcript) bool {
			return links(link, a) && model.SharedBases(link.Exons, b.Exons) > 0
		})
	}
	return float64(model.SharedBases(a.Exons, b.Exons)) >= mostOf*float64(min(a.Len(), b.Len()))
}

func links(a, b *model.Transcript) bool {
	return a.Strand*b.Strand >= 0 && model.SharedBases(a.Exons, b.Exons) > 0
}

func match(t *model.Transcript, class Class, relations ...relation) Match {
	m, known := Match{Class: class}, relations[0].ref.Span()
	for _, r := range relations {
		m.Refs, m.RefLen, m.Shared = append(m.Refs, r.ref), m.RefLen+r.ref.Len(), m.Shared+r.shared
		known.End = max(known.End, r.ref.Span().End)
	}
	m.Shared = min(m.Shared, t.Len())
	m.Diff5, m.Diff3 = t.Span().Start-known.Start, t.Span().End-known.End
	if cmp.Or(t.Strand, m.Refs[0].Strand) == model.Minus {
		m.Diff5, m.Diff3 = m.Diff3, m.Diff5
	}
	return m
}
