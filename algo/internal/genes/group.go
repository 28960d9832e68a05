package genes

import (
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/internal/sets"
	"github.com/endflow/endflow/algo/model"
)

// A model that overlaps two others which are apart is read-through or an error, and no reason to call them one gene, if it has
// under weakBridge of the stronger one's support. The weaker must have faintGene of its own, or is only a piece of it.
const weakBridge, faintGene = 0.5, 0.25

// genesOf splits transcripts into the sets that exons on one strand connect, in order of their first members.
func genesOf(ts []model.Transcript) (genes [][]*model.Transcript) {
	overlaps := overlapsOf(ts)
	var bridges []int
	apart := make([]bool, len(ts)) // the bridges that have no gene yet
	for i := range ts {
		if isBridge(ts, overlaps, i) {
			bridges, apart[i] = append(bridges, i), true
		}
	}
	linked := sets.New(len(ts))
	for i, others := range overlaps {
		for _, k := range others {
			if !apart[i] && !apart[k] {
				linked.JoinLowest(i, k)
			}
		}
	}
	// Each bridge goes with the model that it has most in common with. The strongest go first, so that each finds one.
	slices.SortStableFunc(bridges, func(i, k int) int { return cmp.Compare(support(&ts[k]), support(&ts[i])) })
	for _, i := range bridges {
		placed := slices.DeleteFunc(overlaps[i], func(k int) bool { return apart[k] })
		shared := func(k int) int { return model.SharedBases(ts[i].Exons, ts[k].Exons) }
		linked.JoinLowest(i, slices.MaxFunc(placed, func(a, b int) int { return shared(a) - shared(b) }))
		apart[i] = false
	}
	for _, members := range linked.Groups() {
		gene := make([]*model.Transcript, len(members))
		for k, i := range members {
			gene[k] = &ts[i]
		}
		genes = append(genes, gene)
	}
	return genes
}

// support is 0 for a method that gives no confidence, so that its genes are as its paper has them.
func support(t *model.Transcript) float64 { return t.Coverage * t.Confidence }

// isBridge reports whether ts[i] is a weak model that overlaps two others which do not overlap each other.
func isBridge(ts []model.Transcript, overlaps [][]int, i int) bool {
	own := support(&ts[i])
	for _, strong := range overlaps[i] {
		if own < weakBridge*support(&ts[strong]) && slices.ContainsFunc(overlaps[i], func(other int) bool {
			_, together := slices.BinarySearch(overlaps[strong], other)
			return other != strong && !together && support(&ts[other]) >= faintGene*own
		}) {
			return true
		}
	}
	return false
}

// An exon knows its place in its transcript.
type exon struct {
	model.Span
	of          *model.Transcript
	owner       int
	first, last bool // from the left
}

// overlapsOf lists for each transcript, in order, the others that share exonic bases with it on its strand.
func overlapsOf(ts []model.Transcript) [][]int {
	overlaps := make([][]int, len(ts))
	if len(ts) == 1 {
		return overlaps
	}
	total := 0
	for i := range ts {
		total += len(ts[i].Exons)
	}
	exons := make([]exon, 0, total)
	for i := range ts {
		for k, e := range ts[i].Exons {
			exons = append(exons, exon{e, &ts[i], i, k == 0, k == len(ts[i].Exons)-1})
		}
	}
	slices.SortFunc(exons, func(a, b exon) int { return cmp.Or(int(a.of.Strand-b.of.Strand), a.Start-b.Start) })
	var open []exon
	for _, e := range exons {
		open = slices.DeleteFunc(open, func(o exon) bool { return o.of.Strand != e.of.Strand || o.End <= e.Start })
		for _, o := range open {
			if at, found := slices.BinarySearch(overlaps[e.owner], o.owner); !found && !tandem(o, e) {
				overlaps[e.owner] = slices.Insert(overlaps[e.owner], at, o.owner)
				at, _ = slices.BinarySearch(overlaps[o.owner], e.owner)
				overlaps[o.owner] = slices.Insert(overlaps[o.owner], at, e.owner)
			}
		}
		open = append(open, e)
	}
	return overlaps
}

// tandem reports whether two exons overlap only as the end of one gene does the start of the next.
// That takes labels at both ends or, from the default method, an overlap that is the lesser part of each.
func tandem(a, b exon) bool {
	if !a.last || !b.first || a.Start >= b.Start || a.End >= b.End {
		return false
	}
	closes, opens := a.of.End, b.of.Start
	if a.of.Strand == model.Minus {
		closes, opens = a.of.Start, b.of.End
	}
	labelled := closes.Reads > 0 && opens.Reads > 0
	if labelled && !a.first && !b.last {
		return true
	}
	room := min(a.Len(), b.Len())
	if labelled {
		room = min(a.of.Len(), b.of.Len())
	}
	return a.of.Confidence > 0 && 2*a.Overlap(b.Span) < room
}
