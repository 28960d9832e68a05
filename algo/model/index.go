package model

import (
	"cmp"
	"iter"
	"slices"
	"strings"
)

// An Index finds the transcripts whose spans overlap a region. It is safe for concurrent use.
type Index struct{ contigs map[string][]interval }

// Intervals sorted by start form a balanced tree whose root is the middle one.
type interval struct {
	Span
	reach      int // the greatest end in the subtree
	transcript int
}

// IndexOf indexes any n things, given where each lies.
func IndexOf(n int, place func(i int) (contig string, s Span)) *Index {
	x := &Index{map[string][]interval{}}
	for i := range n {
		contig, s := place(i)
		x.contigs[contig] = append(x.contigs[contig], interval{Span: s, transcript: i})
	}
	for _, tree := range x.contigs {
		slices.SortFunc(tree, func(a, b interval) int { return cmp.Or(a.Compare(b.Span), a.transcript-b.transcript) })
		setReach(tree)
	}
	return x
}

func setReach(tree []interval) int {
	if len(tree) == 0 {
		return 0
	}
	mid := len(tree) / 2
	tree[mid].reach = max(tree[mid].End, setReach(tree[:mid]), setReach(tree[mid+1:]))
	return tree[mid].reach
}

// Overlapping appends to dst the positions, in the list that was indexed, of the
// transcripts on either strand whose spans share a base with s. They come in order of span.
func (x *Index) Overlapping(dst []int, contig string, s Span) []int {
	return slices.AppendSeq(dst, x.Each(contig, s))
}

// Each yields what Overlapping gives, for a caller that may stop early.
func (x *Index) Each(contig string, s Span) iter.Seq[int] {
	return func(yield func(int) bool) { search(x.contigs[contig], s, yield) }
}

func search(tree []interval, s Span, yield func(int) bool) (more bool) {
	for len(tree) > 0 {
		mid := len(tree) / 2
		root := &tree[mid]
		if root.reach <= s.Start {
			break
		}
		if !search(tree[:mid], s, yield) || root.Overlap(s) > 0 && !yield(root.transcript) {
			return false
		}
		if root.Start >= s.End {
			break
		}
		tree = tree[mid+1:]
	}
	return true
}

// SortTranscripts puts transcripts in the order of Compare.
func SortTranscripts(transcripts []Transcript) {
	// Transcripts are large, so their positions are sorted and each is then moved once.
	order := make([]int, len(transcripts))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(transcripts[a].Compare(&transcripts[b]), a-b) })
	for first := range order {
		held, i := transcripts[first], first
		for order[i] != first {
			from := order[i]
			transcripts[i], order[i] = transcripts[from], i
			i = from
		}
		transcripts[i], order[i] = held, i
	}
}

// compareNames compares text, in which a longer run of digits is the greater.
func compareNames(a, b string) int {
	digits := func(s string) (n int) {
		for n < len(s) && s[n] >= '0' && s[n] <= '9' {
			n++
		}
		return n
	}
	for ; a != "" && b != ""; a, b = a[1:], b[1:] {
		if m, n := digits(a), digits(b); m > 0 && n > 0 && m != n {
			return m - n
		}
		if a[0] != b[0] {
			return cmp.Compare(a[0], b[0])
		}
	}
	return len(a) - len(b)
}

// Compare orders transcripts by contig (chr2 before chr10), span, strand (plus first), exons and ID.
func (t *Transcript) Compare(u *Transcript) int {
	if t.Contig != u.Contig {
		return compareNames(t.Contig, u.Contig)
	}
	if c := cmp.Or(t.Span().Compare(u.Span()), int(u.Strand-t.Strand)); c != 0 {
		return c
	}
	return cmp.Or(slices.CompareFunc(t.Exons, u.Exons, Span.Compare), strings.Compare(t.ID, u.ID))
}
