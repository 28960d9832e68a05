package measure

import (
	"bytes"
	"cmp"
	"container/heap"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// An Alignment joins assembled sequence A to reference sequence B, by index.
type Alignment struct {
	A, B     int
	Reverse  bool            // the first base of a segment in B faces its last in A
	Segments []model.Segment // in the order of B
}

// sequences are the two sides of a set of alignments.
type sequences struct {
	// SizeA and SizeB count the bases of each sequence that are not N.
	SizeA, SizeB []int
	// A and B are the bases, in upper case. They are nil when aligned bases are identical by construction.
	A, B [][]byte
}

// RefEval is REF-EVAL's alignment-based figures.
type RefEval struct {
	Contig     Level `json:"contig"`
	Nucleotide Level `json:"nucleotide"`
}

// measure gives the contig and nucleotide figures. It takes the alignments over.
func (s sequences) measure(alignments []Alignment, lim Measures) RefEval {
	alignments = slices.DeleteFunc(alignments, func(a Alignment) bool { return a.Reverse && lim.StrandSpecific })
	edges := make([][]int, len(s.SizeA))
	for _, a := range alignments {
		y, z := float64(s.SizeA[a.A]), float64(s.SizeB[a.B])
		inA, inB := a.inserted()
		if float64(s.identical(a))/max(y, z) >= lim.MinIdentity && max(float64(inA)/y, float64(inB)/z) <= lim.MaxIndel {
			edges[a.A] = append(edges[a.A], a.B)
		}
	}
	contigs := maximumMatching(edges, len(s.SizeB))
	bases := s.subtract(alignments, lim.MinSegment)
	return RefEval{
		Contig:     newLevel(contigs, len(s.SizeB), contigs, len(s.SizeA)),
		Nucleotide: newLevel(bases, sum(s.SizeB), bases, sum(s.SizeA)),
	}
}

func (a Alignment) length() (n int) {
	for _, s := range a.Segments {
		n += s.Len
	}
	return n
}

// inserted counts the bases of each sequence that lie between the segments.
func (a Alignment) inserted() (inA, inB int) {
	first, last, n := a.Segments[0], a.Segments[len(a.Segments)-1], a.length()
	return max(first.A+first.Len, last.A+last.Len) - min(first.A, last.A) - n, last.B + last.Len - first.B - n
}

var complement = [256]byte{'A': 'T', 'C': 'G', 'G': 'C', 'T': 'A'}

func (s sequences) identical(a Alignment) (n int) {
	if s.A == nil {
		return a.length()
	}
	for _, g := range a.Segments {
		x := s.A[a.A][g.A : g.A+g.Len]
		for i, base := range s.B[a.B][g.B : g.B+g.Len] {
			facing := x[i]
			if a.Reverse {
				facing = complement[x[g.Len-1-i]]
			}
			if facing == base && base != 'N' {
				n++
			}
		}
	}
	return n
}

// slice is the part of g from offset from to offset to along B.
func slice(g model.Segment, from, to int, reverse bool) model.Segment {
	if reverse {
		return model.Segment{A: g.A + g.Len - to, B: g.B + from, Len: to - from}
	}
	return model.Segment{A: g.A + from, B: g.B + from, Len: to - from}
}

// without cuts from the segments what lies in the taken spans of A, or else of B.
func (a Alignment) without(taken []model.Span, ofA bool) []model.Segment {
	segments := a.Segments
	for _, t := range taken {
		offsets := func(g model.Segment) (from, to int) {
			switch {
			case !ofA:
				return t.Start - g.B, t.End - g.B
			case a.Reverse:
				return g.A + g.Len - t.End, g.A + g.Len - t.Start
			}
			return t.Start - g.A, t.End - g.A
		}
		for i := 0; i < len(segments); i++ {
			g := segments[i]
			from, to := offsets(g)
			if to <= 0 || from >= g.Len {
				continue
			}
			left := make([]model.Segment, 0, 2)
			if from > 0 {
				left = append(left, slice(g, 0, from, a.Reverse))
			}
			if to < g.Len {
				left = append(left, slice(g, to, g.Len, a.Reverse))
			}
			segments = slices.Replace(segments, i, i+1, left...)
			i += len(left) - 1
		}
	}
	return segments
}

// subtract takes the alignment with the most identical bases, cuts what it covers from
// all others, and so on, and counts the identical bases taken. Cutting only lowers a
// priority, so it can wait until an alignment reaches the top.
func (s sequences) subtract(alignments []Alignment, shortest int) (identical int) {
	queue := make(priorities, len(alignments))
	for i, a := range alignments {
		queue[i] = priority{i, s.identical(a), s.SizeA[a.A] + s.SizeB[a.B]}
	}
	heap.Init(&queue)
	takenA, takenB := make([][]model.Span, len(s.SizeA)), make([][]model.Span, len(s.SizeB))
	for len(queue) > 0 {
		top := &queue[0]
		a := &alignments[top.alignment]
		a.Segments = a.without(takenA[a.A], true)
		a.Segments = a.without(takenB[a.B], false)
		n := s.identical(*a)
		if a.length() < shortest {
			n = 0
		}
		if n > 0 && n < top.identical {
			top.identical = n
			heap.Fix(&queue, 0)
			continue
		}
		heap.Pop(&queue)
		if n == 0 {
			continue
		}
		identical += n
		for _, g := range a.Segments {
			takenA[a.A] = append(takenA[a.A], model.Span{Start: g.A, End: g.A + g.Len})
			takenB[a.B] = append(takenB[a.B], model.Span{Start: g.B, End: g.B + g.Len})
		}
	}
	return identical
}

// A priority ranks an alignment. Ties go to the shorter sequences, which it fits more
// closely: a transcript then pairs with its twin, and not with one that contains it.
type priority struct{ alignment, identical, sizes int }

type priorities []priority

func (q priorities) Len() int      { return len(q) }
func (q priorities) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q priorities) Less(i, j int) bool {
	return cmp.Or(q[j].identical-q[i].identical, q[i].sizes-q[j].sizes, q[i].alignment-q[j].alignment) < 0
}
func (q *priorities) Push(x any) { *q = append(*q, x.(priority)) }
func (q *priorities) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// OnGenome gives the REF-EVAL figures of transcripts on one genome,
// where two bases align if they are the same base of the genome.
func (m Measures) OnGenome(assembly, reference []model.Transcript) (total RefEval) {
	sizes := func(transcripts []*model.Transcript) (sizes []int) {
		for _, t := range transcripts {
			sizes = append(sizes, t.Len())
		}
		return sizes
	}
	for _, c := range byContig(assembly, reference) {
		var alignments []Alignment
		for i, j := range c.neighbours() {
			a, r := c.assembly[i], c.reference[j]
			if m.StrandSpecific && opposite(a, r) {
				continue
			}
			if segments := sharedSegments(a.Exons, r.Exons); len(segments) > 0 {
				alignments = append(alignments, Alignment{A: i, B: j, Segments: segments})
			}
		}
		part := sequences{SizeA: sizes(c.assembly), SizeB: sizes(c.reference)}.measure(alignments, m)
		total = RefEval{total.Contig.plus(part.Contig), total.Nucleotide.plus(part.Nucleotide)}
	}
	return total
}

// sharedSegments aligns two lists of exons, in offsets from their left ends.
func sharedSegments(a, b []model.Span) (segments []model.Segment) {
	for atA, atB := 0, 0; len(a) > 0 && len(b) > 0; {
		if n := a[0].Overlap(b[0]); n > 0 {
			start := max(a[0].Start, b[0].Start)
			g := model.Segment{A: atA + start - a[0].Start, B: atB + start - b[0].Start, Len: n}
			if k := len(segments) - 1; k >= 0 && segments[k].A+segments[k].Len == g.A && segments[k].B+segments[k].Len == g.B {
				segments[k].Len += n
			} else {
				segments = append(segments, g)
			}
		}
		if a[0].End < b[0].End {
			atA, a = atA+a[0].Len(), a[1:]
		} else {
			atB, b = atB+b[0].Len(), b[1:]
		}
	}
	return segments
}

// OnSequences gives the REF-EVAL figures of sequences in upper case. It takes the alignments over. If stretches is not nil,
// the reference was cut from those parts of the sequences that the alignments name.
func (m Measures) OnSequences(assembly, reference [][]byte, alignments []Alignment, stretches [][]model.Span) RefEval {
	sizes := func(set [][]byte) (sizes []int) {
		for _, b := range set {
			sizes = append(sizes, len(b)-bytes.Count(b, []byte("N")))
		}
		return sizes
	}
	if stretches != nil {
		alignments = project(alignments, stretches)
	}
	return sequences{sizes(assembly), sizes(reference), assembly, reference}.measure(alignments, m)
}

// project turns alignments to the reference into alignments to the stretches s of its sequences.
func project(alignments []Alignment, s [][]model.Span) (projected []Alignment) {
	first := make([]int, len(s)+1)
	for i := range s {
		first[i+1] = first[i] + len(s[i])
	}
	for _, a := range alignments {
		for j, stretch := range s[a.B] {
			p := Alignment{A: a.A, B: first[a.B] + j, Reverse: a.Reverse}
			for _, g := range a.Segments {
				if from, to := max(0, stretch.Start-g.B), min(g.Len, stretch.End-g.B); from < to {
					part := slice(g, from, to, a.Reverse)
					part.B -= stretch.Start
					p.Segments = append(p.Segments, part)
				}
			}
			if len(p.Segments) > 0 {
				projected = append(projected, p)
			}
		}
	}
	return projected
}

func sum(values []int) (n int) {
	for _, v := range values {
		n += v
	}
	return n
}
