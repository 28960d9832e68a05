package complete

import (
	"math"
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A depthTrack is a window's depth in steps, with what it says for and against each base being in an exon.
type depthTrack struct {
	level float64 // the depth expected in an exon
	steps []depthStep
	index []stepRank // one for each word
	last  int        // the place where the window ends

	runs, doubted []run // scratch space
}

// A stepRank lets the steps up to any base of a word be counted at once.
type stepRank struct {
	earlier int32
	starts  uint32 // the first base is the lowest bit
}

type depthStep struct {
	start   int32
	depth   float32 // below 0 where it may be the other strand's
	covered int32   // bases with reads before start
	slope   int32   // what each base adds to exonic
	exonic  int64   // in 256ths of a score: how much likelier the depth before start is in an exon than outside one
}

// cover lays out the depth along a window.
func (w *window) cover(seed *model.Transcript, near neighbourhood) {
	w.runs, w.doubted = w.runs[:0], w.doubted[:0]
	offset := 0
	for _, piece := range w.pieces {
		near.eachRun(piece, w.strand, func(s model.Span, depth float64) {
			from, to := w.place(s, piece, offset)
			w.runs = append(w.runs, run{int32(from), int32(to), float32(depth)})
		})
		w.doubtAntisense(near, piece, offset)
		offset += piece.Len()
	}
	if w.strand == model.Minus {
		slices.Reverse(w.runs)
	}
	slices.SortFunc(w.doubted, func(a, b run) int { return int(a.Start - b.Start) })
	w.level = max(faintestLevel, near.meanDepth(w.strand, math.Inf(1), seed.Exons...))
	background := near.meanDepth(w.strand, w.level/2, introns(seed.Exons)...)
	w.climb(w.length, min(w.level*deepestBackground, max(background, w.level*faintestBackground)))
}

// doubtAntisense notes the exons of genes on the other strand, where unstranded reads say nothing of this one.
func (w *window) doubtAntisense(near neighbourhood, piece model.Span, offset int) {
	for _, l := range near.within(piece) {
		for i := range l.seeds {
			other := &l.seeds[i]
			if l.Stranded || other.Strand != -w.strand || !other.leads {
				continue
			}
			for _, exon := range other.Exons {
				if exon.Overlap(piece) > 0 {
					from, to := w.place(model.Span{Start: max(exon.Start, piece.Start), End: min(exon.End, piece.End)}, piece, offset)
					w.doubted = append(w.doubted, run{int32(from), int32(to), -1})
				}
			}
		}
	}
}

// climb turns the runs into steps. The doubted ones lie over the others.
func (t *depthTrack) climb(length int, background float64) {
	// The log of the ratio of two negative binomials is a straight line in the depth.
	const k, perBase = depthShape, 256 * float64(nat) / depthStretch
	perRead := perBase * math.Log(t.level/(t.level+k)*(background+k)/background)
	bare := int32(perBase * k * math.Log((k+background)/(k+t.level)))

	t.steps, t.index, t.last = t.steps[:0], spare.Resize(t.index, length/wordBases+1), length
	clear(t.index)
	var at depthStep
	step := func(end int32, depth float32) {
		if end <= at.start {
			return
		}
		at.depth, at.slope = depth, 0
		if depth >= 0 {
			at.slope = bare + int32(perRead*min(float64(depth), t.level*deepestExon))
		}
		t.index[uint32(at.start)/wordBases].starts |= 1 << (uint32(at.start) % wordBases)
		t.steps = append(t.steps, at)
		at.exonic += int64(at.slope) * int64(end-at.start)
		if depth != 0 {
			at.covered += end - at.start
		}
		at.start = end
	}
	doubted := t.doubted
	upTo := func(end int32, depth float32) {
		for ; len(doubted) > 0 && doubted[0].Start < end; doubted = doubted[1:] {
			step(doubted[0].Start, depth)
			step(doubted[0].End, doubted[0].Depth)
		}
		step(end, depth)
	}
	for _, r := range t.runs {
		upTo(r.Start, 0)
		upTo(r.End, r.Depth)
	}
	upTo(int32(length+1), 0)
	earlier := 0
	for i := range t.index {
		t.index[i].earlier = int32(earlier)
		earlier += bits.OnesCount32(t.index[i].starts)
	}
}

// stepAt gives the step that holds base x, or the nearest.
func (t *depthTrack) stepAt(x int) *depthStep {
	place := uint(max(0, min(x, t.last)))
	r := t.index[place/wordBases]
	return &t.steps[int(r.earlier)+bits.OnesCount32(r.starts<<(wordBases-1-place%wordBases))-1]
}

func (t *depthTrack) exonicTo(x int) score {
	s := t.stepAt(x)
	return score((s.exonic + int64(s.slope)*int64(x-int(s.start))) >> 8)
}

// anyRead reports whether a read lies between two places.
func (t *depthTrack) anyRead(from, to int) bool {
	first, last := t.stepAt(from), t.stepAt(to)
	return last.depth != 0 || last.covered > first.covered
}

var bareGain = nats(guessGain)

// unread is what it costs that no read is spliced at a site. intronward is 1 at a donor and -1 at an acceptor.
func (t *depthTrack) unread(x, intronward int, usual score) score {
	if !t.anyRead(x-insideExon, x+insideExon) {
		return bareGain + usual
	}
	crossing := float64(min(t.stepAt(x-overhang).depth, t.stepAt(x+overhang-1).depth))
	gain := guessGain - crossingPrice*min(mostCrossing, max(0, crossing))
	if last := float64(t.stepAt(x - intronward - max(0, intronward)).depth); crossing >= 0 && crossing < last {
		gain += edgeGain * (1 - crossing/last)
	}
	if inside := float64(t.stepAt(x - intronward*insideExon).depth); inside > deepestExon*t.level {
		usual = noSplicedRead(inside) / 2
	}
	return nats(gain) + usual
}

// noSplicedRead is the chance that no read crosses an intron at this depth.
func noSplicedRead(depth float64) score {
	return -nats(junctionShape * math.Log1p(junctionYield*depth/junctionShape))
}
