package complete

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A window is a seed and its flanks, as its RNA would read, with the seed's introns cut out.
type window struct {
	strand model.Strand
	pieces []model.Span // of the genome, left to right
	joins  []int        // where each piece but the first begins, 5' to 3'
	length int

	letters  []byte
	gapped   bool // some are unknown
	sequence packed
	depthTrack
	junctions []readIntron // in order of acceptor
}

// A readIntron is one that reads cross, by its places in the window.
type readIntron struct {
	donor, acceptor int
	reads           float64
}

// margin is the room at a window's edges that the signals need.
const margin = wordBases

// open lays the window over a seed, with so many bases to its left and right.
func (w *window) open(seed *model.Transcript, left, right int, genome model.Sequence, near neighbourhood) {
	w.strand, w.pieces = seed.Strand, append(w.pieces[:0], seed.Exons...)
	w.pieces[0].Start -= left + 2*margin
	w.pieces[len(w.pieces)-1].End += right + 2*margin
	w.letters, w.joins = w.letters[:0], w.joins[:0]
	for i, piece := range w.pieces {
		if i > 0 {
			w.joins = append(w.joins, len(w.letters))
		}
		w.letters = genome.Bases(w.letters, piece)
	}
	w.length, w.sequence = len(w.letters), w.sequence.pack(w.letters, w.strand)
	w.gapped = bytes.IndexByte(w.letters, unknown) >= 0
	for i, join := range w.joins {
		w.joins[i] = w.turned(join)
	}
	slices.Sort(w.joins)
	w.cover(seed, near)
	w.findJunctions(near)
}

// turned converts between a place counted from the left and one counted from the 5' end.
func (w *window) turned(x int) int {
	if w.strand == model.Minus {
		return w.length - x
	}
	return x
}

// place gives the part of the window for a span within one piece, which begins at offset from the left.
func (w *window) place(s, piece model.Span, offset int) (from, to int) {
	a, b := w.turned(offset+s.Start-piece.Start), w.turned(offset+s.End-piece.Start)
	return min(a, b), max(a, b)
}

// position gives the place on the genome of one that is not a join.
func (w *window) position(x int) int {
	x = w.turned(x)
	for _, piece := range w.pieces[:len(w.pieces)-1] {
		if x < piece.Len() {
			return piece.Start + x
		}
		x -= piece.Len()
	}
	return w.pieces[len(w.pieces)-1].Start + x
}

// findJunctions lists the other GT-AG and GC-AG introns that reads cross within a piece.
func (w *window) findJunctions(near neighbourhood) {
	w.junctions = w.junctions[:0]
	offset := 0
	for _, piece := range w.pieces {
		for _, l := range near.within(piece) {
			for i := range l.Junctions {
				j := &l.Junctions[i]
				if j.Start >= piece.End {
					break
				}
				if j.Start <= piece.Start || j.End >= piece.End || j.Len() < shortestIntron {
					continue
				}
				donor, acceptor := w.place(j.Span, piece, offset)
				if opens := w.sequence.before(donor+2) & 15; (opens == wordGT || opens == wordGC) && w.sequence.before(acceptor)&15 == wordAG {
					w.junctions = append(w.junctions, readIntron{donor, acceptor, j.Weight.Float()})
				}
			}
		}
		offset += piece.Len()
	}
	slices.SortFunc(w.junctions, func(a, b readIntron) int { return cmp.Or(a.acceptor-b.acceptor, a.donor-b.donor) })
}
