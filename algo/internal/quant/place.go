package quant

import (
	"math"

	"github.com/endflow/endflow/algo/model"
)

// A placement is how many of a transcript's bases lie either side of a read. It is negative where the read runs past.
type placement struct{ left, right int }

// A walk compares a read with a transcript from left to right.
type walk struct {
	bounds    []int32
	k         int // how many bounds have been passed; odd inside an exon
	long      bool
	at        placement
	passed    int // the transcript's bases between the read's first and the present one
	shared    int // those that the read covers
	chance    float64
	conflicts bool // they differ by more than a misplaced splice site
}

// place lays the read on a transcript. It also gives the chance of the differences between them, 0 if they do not fit.
func (m *Matcher) place(c *Component) (placement, float64) {
	w := walk{bounds: c.bounds, long: m.read.Has(model.Long), chance: 1}
	first := m.blocks[0].Start
	for w.k < len(w.bounds) && int(w.bounds[w.k+1]) <= first {
		w.at.left += int(w.bounds[w.k+1] - w.bounds[w.k])
		w.k += 2
	}
	w.at.left += max(0, first-int(w.bounds[w.k]))
	before := w.at.left

	for i, b := range m.blocks {
		if i > 0 {
			w.gap(model.Span{Start: m.blocks[i-1].End, End: b.Start}, b.Spliced)
		}
		w.block(b.Span, !b.Spliced, i+1 == len(m.blocks) || !m.blocks[i+1].Spliced)
		if w.chance == 0 {
			return w.at, 0
		}
	}
	// A long read may differ in places, but must be mostly this transcript, or else have its introns.
	if w.shared == 0 || w.long && 2*w.shared < m.bases && (w.conflicts || m.junctions() == 0) {
		return w.at, 0
	}
	w.at.right += c.length - before - w.passed
	return w.at, w.chance
}

// advance moves to pos, and gives the place before end at which the transcript next changes.
func (w *walk) advance(pos, end int) int {
	for w.k < len(w.bounds) && int(w.bounds[w.k]) <= pos {
		w.k++
	}
	if w.k < len(w.bounds) {
		return min(end, int(w.bounds[w.k]))
	}
	return end
}

// beyond counts n bases if the walk is outside the transcript, and reports whether it is.
func (w *walk) beyond(n int) bool {
	switch w.k {
	case 0:
		w.at.left -= n
	case len(w.bounds):
		w.at.right -= n
	default:
		return false
	}
	return true
}

// block passes aligned bases. A free side is one that no splice site holds in place.
func (w *walk) block(b model.Span, freeLeft, freeRight bool) {
	overhang := shortOverhang
	if w.long {
		overhang = longOverhang
	}
	for pos := b.Start; pos < b.End; {
		stop := w.advance(pos, b.End)
		switch n := stop - pos; {
		case w.k%2 == 1:
			w.passed, w.shared = w.passed+n, w.shared+n
		case w.beyond(n):
		case n <= overhang && (freeLeft && pos == b.Start || freeRight && stop == b.End):
			w.chance *= overhangChance
		default:
			w.differ(n)
		}
		pos = stop
	}
}

// gap passes an intron of the read, or a stretch of which it says nothing.
func (w *walk) gap(g model.Span, spliced bool) {
	for pos := g.Start; pos < g.End; {
		stop := w.advance(pos, g.End)
		n := stop - pos
		if w.k%2 == 1 {
			w.passed += n
		}
		if !spliced {
			w.beyond(n)
		} else if w.k%2 == 1 || w.k == 0 || w.k == len(w.bounds) {
			w.differ(n)
		}
		pos = stop
	}
}

// differ charges for n bases in a row that only one of the read and the transcript has.
func (w *walk) differ(n int) {
	if !w.long {
		w.chance = 0
		return
	}
	w.conflicts = w.conflicts || n > longOverhang
	w.chance *= conflictChance + shiftChance*math.Exp(-float64(n)/shiftScale)
}
