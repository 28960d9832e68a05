package bookend

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/splice"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// Chunk drops the reads with rare junctions and cuts what is left where coverage stops (1).
func (m *Method) Chunk(l *model.Locus, log *method.Log) []method.Problem {
	var problems []method.Problem
	for _, p := range m.chunk(l, log) {
		problems = append(problems, p)
	}
	return problems
}

func (m *Method) chunk(l *model.Locus, log *method.Log) []*problem {
	splice.Correct(l, m.Library)
	whole := &problem{Method: m, log: log, contig: l.Contig, span: l.Span, guides: l.Guides, reads: &l.Reads}
	whole.members = make([]int32, l.Reads.Len())
	for i := range whole.members {
		whole.members[i] = int32(i)
	}
	if whole.hopeless() {
		return nil
	}
	whole.junctions = junction.Tally(&l.Reads)
	known := junction.Known(l.Guides)
	rivals := rivalWeights(whole.junctions)
	whole.dropJunctions(func(i int, j *junction.Junction) bool {
		_, guided := known[j.Span]
		return !guided && (j.Len() < m.MinIntron || j.Len() > m.MaxIntron || j.Weight.Float() < m.MinProportion*rivals[i].Float())
	})
	whole.depth = measure(l.Span, whole.reads, whole.members)
	if whole.dropJunctions(func(_ int, j *junction.Junction) bool {
		_, guided := known[j.Span]
		return !guided && j.Weight.Float() < m.MinProportion*whole.depth.mean(j.Strand(), j.Span)
	}) {
		whole.depth = measure(l.Span, whole.reads, whole.members)
	}
	return slices.DeleteFunc(whole.cut(), (*problem).hopeless)
}

// hopeless reports whether no complete model can come of p, and if so counts its reads as dropped.
func (p *problem) hopeless() bool {
	if p.Incomplete || len(p.guides) > 0 {
		return len(p.members) == 0
	}
	const both = model.StartLabel | model.EndLabel
	var seen [3]model.Marks
	var total model.Weight
	for _, i := range p.members {
		r := p.reads.At(int(i))
		total += r.Weight()
		marks := &seen[r.Strand()+1]
		*marks |= r.Marks()
		if *marks&both == both {
			return false
		}
	}
	p.log.DropReads(noEnds, total)
	return true
}

// rivalWeights gives for each junction the most that the junctions of its strand weigh
// together at any of its bases. That takes in those that share its donor or acceptor.
func rivalWeights(table junction.Table) []model.Weight {
	sites := make([]int, 0, len(table))
	for _, j := range table {
		sites = append(sites, j.Start)
	}
	sites = slices.Compact(sites) // the sum rises only where a junction starts
	within := func(j *junction.Junction) (int, int) {
		return sort.SearchInts(sites, j.Start), sort.SearchInts(sites, j.End)
	}
	rivals := make([]model.Weight, len(table))
	sum := make([]model.Weight, len(sites)+1)
	for _, s := range strands {
		clear(sum)
		for i := range table {
			if j := &table[i]; j.Strand() != -s {
				from, to := within(j)
				sum[from] += j.Weight
				sum[to] -= j.Weight
			}
		}
		for i := range sites {
			sum[i+1] += sum[i]
		}
		for i := range table {
			if j := &table[i]; j.Strand() != -s {
				from, to := within(j)
				rivals[i] = max(rivals[i], slices.Max(sum[from:to]))
			}
		}
	}
	return rivals
}

// dropJunctions removes the bad junctions with their reads, and reports whether there were any.
func (p *problem) dropJunctions(bad func(int, *junction.Junction) bool) bool {
	var kept, dropped junction.Table
	var starts [16]uint64 // a sieve on the dropped junctions' starts, which spares most reads a search
	for i, j := range p.junctions {
		if bad(i, &p.junctions[i]) {
			dropped = append(dropped, j)
			starts[j.Start>>6&15] |= 1 << (j.Start & 63)
		} else {
			kept = append(kept, j)
		}
	}
	if len(dropped) == 0 {
		return false
	}
	var lost model.Weight
	p.members = slices.DeleteFunc(p.members, func(i int32) bool {
		r := p.reads.At(int(i))
		uses := false
		for b := 1; b < r.Len() && !uses; b++ {
			at := r.Block(b - 1).End
			uses = starts[at>>6&15]>>(at&63)&1 != 0 && r.Block(b).Spliced && dropped.Find(gapBefore(r, b)) >= 0
		}
		if uses {
			lost += r.Weight()
			for b := 1; b < r.Len(); b++ {
				if at := kept.Find(gapBefore(r, b)); at >= 0 && r.Block(b).Spliced {
					kept[at].Shapes--
				}
			}
		}
		return uses
	})
	p.log.DropReads(rareJunction, lost)
	p.junctions = slices.DeleteFunc(kept, func(j junction.Junction) bool { return j.Shapes == 0 })
	return true
}

func gapBefore(r model.Read, b int) model.Span {
	return model.Span{Start: r.Block(b - 1).End, End: r.Block(b).Start}
}

// cut splits p at the long uncovered runs that no junction spans. The gap between mates is no coverage.
func (p *problem) cut() []*problem {
	spans := p.depth.covered(p.span)
	for _, j := range p.junctions {
		spans = append(spans, j.Span)
	}
	for _, i := range p.members {
		if r := p.reads.At(int(i)); p.keepGaps && r.Len() > 1 {
			spans = append(spans, r.Span())
		}
	}
	var pieces []*problem
	var lost model.Weight
	members, junctions := p.members, p.junctions
	var islands []model.Span
	for _, s := range model.Union(spans) {
		islands = track.AddIsland(islands, s, p.MaxGap)
	}
	for _, span := range islands {
		piece := *p
		piece.span, piece.members = span, members[:0]
		for ; len(members) > 0; members = members[1:] {
			r := p.reads.At(int(members[0]))
			if at := r.Span(); at.Start >= span.End {
				break
			} else if at.End > span.End {
				lost += r.Weight()
			} else {
				piece.members = append(piece.members, members[0])
			}
		}
		n := sort.Search(len(junctions), func(i int) bool { return junctions[i].Start >= span.End })
		piece.junctions, junctions = junctions[:n], junctions[n:]
		piece.shared = (p.reads.Size() + p.depth.size()) / len(p.members) * len(piece.members)
		pieces = append(pieces, &piece)
	}
	p.log.DropReads(acrossGap, lost)
	return pieces
}
