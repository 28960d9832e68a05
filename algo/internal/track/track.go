// Package track holds depth along a locus as a step function, so that a long
// empty intron costs nothing.
package track

import (
	"iter"
	"math"
	"math/bits"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A step is a stretch of equal depth. All the bases before a place in it sum to depth*place + offset.
type step struct{ depth, offset model.Weight }

// A Track is a depth for every position: 0 outside what was added. The zero value is empty.
type Track struct{ *stairs }

type stairs struct {
	starts []int32
	steps  []step

	origin int
	index  []int32 // for each page of bases, the rank of the last one up to it that has steps
	ranks  []rank  // the first stands for none
}

// A rank lets the steps up to any base of a page be counted at once.
type rank struct {
	starts        uint64
	base, earlier int32
}

// find gives the step that holds pos, or -1 before the first.
func (t Track) find(pos int) int {
	if t.stairs == nil || pos < t.origin {
		return -1
	}
	r := &t.ranks[t.index[min((pos-t.origin)>>pageBits, len(t.index)-1)]]
	return int(r.earlier) + bits.OnesCount64(r.starts<<(max(0, pageSize-1-pos+int(r.base))&(pageSize-1))) - 1
}

// At is the depth at pos, in reads.
func (t Track) At(pos int) float64 {
	if i := t.find(pos); i >= 0 {
		return t.steps[i].depth.Float()
	}
	return 0
}

func (t Track) before(pos int) model.Weight {
	i := t.find(pos)
	if i < 0 {
		return 0
	}
	return t.steps[i].depth*model.Weight(pos) + t.steps[i].offset
}

// Sum is the number of read bases in s.
func (t Track) Sum(s model.Span) float64 { return (t.before(s.End) - t.before(s.Start)).Float() }

// Mean is the average depth over s, or 0 if s is empty.
func (t Track) Mean(s model.Span) float64 {
	if s.Len() <= 0 {
		return 0
	}
	return t.Sum(s) / float64(s.Len())
}

// Runs tiles s with stretches of equal depth, empty ones included.
func (t Track) Runs(s model.Span) iter.Seq2[model.Span, float64] { return t.RunsUpTo(s, math.MaxInt64) }

// RunsUpTo yields those of the Runs of s whose depth is at most limit.
func (t Track) RunsUpTo(s model.Span, limit model.Weight) iter.Seq2[model.Span, float64] {
	return func(yield func(model.Span, float64) bool) {
		first, last := t.find(s.Start), t.find(s.End-1)
		for i := first; i <= last && s.Len() > 0; i++ {
			var depth model.Weight
			if i >= 0 {
				depth = t.steps[i].depth
			}
			if depth > limit {
				continue
			}
			run := s
			if i > first {
				run.Start = int(t.starts[i])
			}
			if i < last {
				run.End = int(t.starts[i+1])
			}
			if !yield(run, depth.Float()) {
				return
			}
		}
	}
}

// Highest is the greatest depth in s.
func (t Track) Highest(s model.Span) float64 {
	var highest model.Weight
	if last := t.find(s.End - 1); last >= 0 && s.Len() > 0 {
		for _, step := range t.steps[max(0, t.find(s.Start)) : last+1] {
			highest = max(highest, step.depth)
		}
	}
	return highest.Float()
}

// NextStep is the first place from pos on where the depth changes. There must be one.
func (t Track) NextStep(pos int) int { return int(t.starts[t.find(pos-1)+1]) }

// LongestHole is the length of the longest stretch of s with no depth.
func (t Track) LongestHole(s model.Span) (longest int) {
	if t.stairs == nil {
		return max(0, s.Len())
	}
	end, first := s.End, t.find(s.Start)
	for i := t.find(s.End - 1); i > first; i-- {
		if t.steps[i].depth == 0 {
			longest = max(longest, end-int(t.starts[i]))
		}
		end = int(t.starts[i])
	}
	if first < 0 || t.steps[first].depth == 0 {
		return max(longest, end-s.Start)
	}
	return longest
}

// Islands gives the covered stretches of s, joined across gaps of up to maxGap bases.
func (t Track) Islands(s model.Span, maxGap int) []model.Span { return t.AppendIslands(nil, s, maxGap) }

// AppendIslands adds the Islands of s to those that lie before it.
func (t Track) AppendIslands(islands []model.Span, s model.Span, maxGap int) []model.Span {
	if t.stairs == nil || s.Len() <= 0 {
		return islands
	}
	starts, steps := t.starts[:t.find(s.End-1)+1], t.steps
	steps = steps[:len(starts)]
	for i := max(0, t.find(s.Start)); i < len(starts); i++ {
		if steps[i].depth <= 0 {
			continue
		}
		island := model.Span{Start: max(s.Start, int(starts[i])), End: s.End}
		for i < len(steps) && steps[i].depth > 0 {
			i++
		}
		if i < len(starts) {
			island.End = int(starts[i])
		}
		islands = AddIsland(islands, island, maxGap)
	}
	return islands
}

// AddIsland appends s, or joins it to the last island if that ends at most maxGap bases before it.
func AddIsland(islands []model.Span, s model.Span, maxGap int) []model.Span {
	if n := len(islands); n > 0 && s.Start-islands[n-1].End <= maxGap {
		islands[n-1].End = s.End
		return islands
	}
	return append(islands, s)
}

var (
	spareStarts = spare.NewFlat[int32]()
	spareSteps  = spare.NewFlat[step]()
	spareRanks  = spare.NewFlat[rank]()
)

// Release lets a later track reuse t's memory. Neither t nor a copy of it may be used again.
func (t Track) Release() {
	if t.stairs == nil {
		return
	}
	spareStarts.Put(t.starts)
	spareSteps.Put(t.steps)
	spareStarts.Put(t.index)
	spareRanks.Put(t.ranks)
}

// Size is the bytes that t retains.
func (t Track) Size() int {
	if t.stairs == nil {
		return 0
	}
	return 20*cap(t.starts) + 4*cap(t.index) + 16*cap(t.ranks)
}
