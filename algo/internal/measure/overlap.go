package measure

import (
	"cmp"
	"iter"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A contig is the part of an assembly and of a reference on one sequence, each sorted by start.
type contig struct{ assembly, reference []*model.Transcript }

// split groups both sides by a key, in the order that they have.
func (c contig) split(key func(*model.Transcript) string) map[string]contig {
	groups := map[string]contig{}
	for _, t := range c.assembly {
		k := key(t)
		groups[k] = contig{append(groups[k].assembly, t), groups[k].reference}
	}
	for _, t := range c.reference {
		k := key(t)
		groups[k] = contig{groups[k].assembly, append(groups[k].reference, t)}
	}
	return groups
}

// byContig may be walked in any order, since all that is measured is summed in whole numbers.
func byContig(assembly, reference []model.Transcript) map[string]contig {
	return contig{bySpan(assembly), bySpan(reference)}.split(func(t *model.Transcript) string { return t.Contig })
}

func bySpan(transcripts []model.Transcript) (sorted []*model.Transcript) {
	for i := range transcripts {
		sorted = append(sorted, &transcripts[i])
	}
	slices.SortStableFunc(sorted, func(a, b *model.Transcript) int { return a.Span().Compare(b.Span()) })
	return sorted
}

// neighbours yields the indices of each assembled and reference transcript whose spans overlap.
func (c contig) neighbours() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		var open []int
		next := 0
		for i, a := range c.assembly {
			span := a.Span()
			for ; next < len(c.reference) && c.reference[next].Exons[0].Start < span.End; next++ {
				open = append(open, next)
			}
			open = slices.DeleteFunc(open, func(j int) bool { return c.reference[j].Span().End <= span.Start })
			for _, j := range open {
				if c.reference[j].Exons[0].Start < span.End && !yield(i, j) {
					return
				}
			}
		}
	}
}

func opposite(a, b *model.Transcript) bool { return a.Strand*b.Strand < 0 }

// Restrict drops the reference transcripts that no assembled one overlaps (gffcompare's -R),
// the assembled ones that overlap no reference transcript (-Q), or both.
// To overlap is to share an exonic base, and not lie on opposite strands.
func (Measures) Restrict(assembly, reference []model.Transcript, ofAssembly, ofReference bool) (_, _ []model.Transcript) {
	if !ofAssembly && !ofReference {
		return assembly, reference
	}
	touched := map[*model.Transcript]bool{}
	for _, c := range byContig(assembly, reference) {
		for i, j := range c.neighbours() {
			if a, r := c.assembly[i], c.reference[j]; !opposite(a, r) && model.SharedBases(a.Exons, r.Exons) > 0 {
				touched[a], touched[r] = true, true
			}
		}
	}
	keep := func(all []model.Transcript, restrict bool) (kept []model.Transcript) {
		for i := range all {
			if !restrict || touched[&all[i]] {
				kept = append(kept, all[i])
			}
		}
		return kept
	}
	return keep(assembly, ofAssembly), keep(reference, ofReference)
}

// strands splits c by strand. An assembled transcript goes with the reference transcript that
// it overlaps most if either of them has no strand, unless it overlaps one that agrees with it.
func (c contig) strands() (parts [3]contig) {
	strand, most := make([]model.Strand, len(c.assembly)), make([]int, len(c.assembly))
	for i, a := range c.assembly {
		strand[i] = a.Strand
	}
	agreed := make([]bool, len(c.assembly))
	for i, j := range c.neighbours() {
		a, r := c.assembly[i], c.reference[j]
		if agreed[i] || opposite(a, r) {
			continue
		}
		n := model.SharedBases(a.Exons, r.Exons)
		agreed[i] = n > 0 && a.Strand == r.Strand
		if agreed[i] || n > 0 && cmp.Or(n-most[i], int(r.Strand-strand[i])) > 0 {
			strand[i], most[i] = r.Strand, n
		}
	}
	for i, a := range c.assembly {
		parts[strand[i]+1].assembly = append(parts[strand[i]+1].assembly, a)
	}
	for _, r := range c.reference {
		parts[r.Strand+1].reference = append(parts[r.Strand+1].reference, r)
	}
	return parts
}
