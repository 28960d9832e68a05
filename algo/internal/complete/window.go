package complete

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A window is a seed and its flanks, as its RNA would read, with the seed's introns cut out.
type window struct {
	strand model.Strand
	pieces []model.Span // of the genome, left to right
	joins  []int        // where each piece but the first begins, 5' to 3'
	length int

	bases  []byte
	words  []uint16  // the eight bases before each place
	frames []score   // the summed odds of the codons in one frame, up to the one that ends at each place
	depth  []float32 // of each base; below 0 where it may be the other strand's
	exonic []score   // how much likelier the depth up to each place is in an exon than outside one
	nearby []int32   // covered bases up to each place
	marks  []mark    // what can happen at each place

	level     float64 // the depth expected in an exon
	junctions []readIntron
}

// A readIntron is one that reads cross, by its places in the window.
type readIntron struct {
	donor, acceptor int
	reads           float64
}

// A mark is a set of things that can happen just before a base.
type mark uint8

const (
	markStop mark = 1 << iota
	markStart
	markDonor
	markAcceptor
	markReadDonor
	markReadAcceptor
	markJoin
	markGrid
)

// motifMarks go by the three bases before a place and the two after it.
var motifMarks = func() (marks [1024]mark) {
	for w := range marks {
		for m, is := range map[mark]bool{markStop: isStop(w >> 4), markStart: w>>4 == wordATG, markDonor: w&15 == wordGT, markAcceptor: w>>4&15 == wordAG} {
			if is {
				marks[w] |= m
			}
		}
	}
	return marks
}()

// margin is the room at a window's edges that the signals need.
const margin = 32

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// open lays the window over a seed, with so many bases to its left and right.
func (w *window) open(seed *model.Transcript, left, right int, l *Locus, near neighbourhood, m *geneModel) {
	w.strand, w.pieces = seed.Strand, append(w.pieces[:0], seed.Exons...)
	w.pieces[0].Start -= left + margin
	w.pieces[len(w.pieces)-1].End += right + margin
	w.bases = splicedBases(w.bases, l.Sequence, w.strand, w.pieces...)
	w.length, w.joins = len(w.bases), w.joins[:0]
	at := 0
	for _, piece := range w.pieces[:len(w.pieces)-1] {
		at += piece.Len()
		w.joins = append(w.joins, w.turned(at))
	}
	slices.Sort(w.joins)
	w.scan(m)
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

// scan reads the sequence once, for the codons of all three frames and the places of all motifs.
func (w *window) scan(m *geneModel) {
	n := w.length
	w.words, w.frames, w.marks = sized(w.words, n+1), sized(w.frames, n+1), sized(w.marks, n+3)
	words, codons, marks, odds := w.words[1:][:n], w.frames[1:][:n], w.marks[:n], m.codons
	var last uint16
	var this, next, third score
	for i, b := range w.bases {
		last = last<<2 | uint16(b)
		this, next, third = next, third, this+score(odds[last%codonWords])
		words[i], codons[i] = last, third
		if i > 0 {
			marks[i-1] = motifMarks[last&1023]
		}
	}
	for x := margin; x < n; x += endGrid {
		marks[x] |= markGrid
	}
	for _, join := range w.joins {
		for x := max(0, join-shortestExon); x < min(n, join+shortestExon); x++ {
			marks[x] &^= markDonor | markAcceptor
		}
	}
	for _, join := range w.joins {
		marks[join] |= markJoin
	}
}

// cover works out what the depth says for and against each base being in an exon.
func (w *window) cover(seed *model.Transcript, near neighbourhood) {
	w.depth = sized(w.depth, w.length)
	clear(w.depth)
	offset := 0
	for _, piece := range w.pieces {
		near.eachRun(piece, w.strand, func(s model.Span, depth float64) {
			from, to := w.place(s, piece, offset)
			fill(w.depth[from:to], float32(depth))
		})
		w.doubtAntisense(seed, near, piece, offset)
		offset += piece.Len()
	}
	w.level = max(faintestLevel, near.meanDepth(w.strand, math.Inf(1), seed.Exons...))
	background := near.meanDepth(w.strand, w.level/2, introns(seed.Exons)...)
	background = min(w.level*deepestBackground, max(background, w.level*faintestBackground))

	// The log of the ratio of two negative binomials is a straight line in the depth.
	const k, perBase = depthShape, float64(nat) / depthStretch
	slope := float32(perBase * math.Log(w.level/(w.level+k)*(background+k)/background))
	bare := float32(perBase * k * math.Log((k+background)/(k+w.level)))
	ceiling := float32(w.level * deepestExon)
	w.exonic, w.nearby = sized(w.exonic, w.length+1), sized(w.nearby, w.length+1)
	exonic, nearby := w.exonic[1:][:len(w.depth)], w.nearby[1:][:len(w.depth)]
	var sum, step int64 // in 256ths
	var covered, isCovered int32
	last := float32(math.NaN())
	for i, depth := range w.depth {
		if depth != last {
			last, step, isCovered = depth, 0, 1
			if depth >= 0 {
				step = int64(256 * (float32(slope*min(depth, ceiling)) + bare))
			}
			if depth == 0 {
				isCovered = 0
			}
		}
		sum, covered = sum+step, covered+isCovered
		exonic[i], nearby[i] = score(sum>>8), covered
	}
}

func fill[T any](s []T, v T) {
	for i := range s {
		s[i] = v
	}
}

// doubtAntisense marks the exons of genes on the other strand, where unstranded reads say nothing of this one.
func (w *window) doubtAntisense(seed *model.Transcript, near neighbourhood, piece model.Span, offset int) {
	for _, l := range near.within(piece) {
		if l.Stranded {
			return
		}
		for i := range l.seeds {
			other := &l.seeds[i]
			if other.Strand != -seed.Strand || !other.leads {
				continue
			}
			for _, exon := range other.Exons {
				if exon.Overlap(piece) > 0 {
					from, to := w.place(model.Span{Start: max(exon.Start, piece.Start), End: min(exon.End, piece.End)}, piece, offset)
					fill(w.depth[from:to], -1)
				}
			}
		}
	}
}

// findJunctions lists the other introns that reads cross within a piece.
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
				if donor < margin || acceptor >= w.length-margin || w.words[acceptor]&15 != wordAG || w.bases[donor] != baseG || w.bases[donor+1]&1 == 0 {
					continue // GT-AG and GC-AG will do
				}
				w.junctions = append(w.junctions, readIntron{donor, acceptor, j.Weight.Float()})
				w.marks[donor] |= markReadDonor
				w.marks[acceptor] |= markReadAcceptor
			}
		}
		offset += piece.Len()
	}
	slices.SortFunc(w.junctions, func(a, b readIntron) int {
		return (model.Span{Start: a.acceptor, End: a.donor}).Compare(model.Span{Start: b.acceptor, End: b.donor})
	})
}

// codingTo sums the odds of a frame's codons up to place x. Frame f has codons that end at f, f+3 and so on.
func (w *window) codingTo(x, f int) score { return w.frames[x-(x+3-f)%3] }

// anyRead reports whether a read lies between two places.
func (w *window) anyRead(from, to int) bool {
	return w.nearby[min(to, w.length)] > w.nearby[max(from, 0)]
}

// unread is what it costs that no read is spliced at a site. intronward is 1 at a donor and -1 at an acceptor.
func (w *window) unread(x, intronward int) score {
	crossing := min(w.depth[x-overhang], w.depth[x+overhang-1])
	inside := w.depth[min(w.length-1, max(0, x-intronward*insideExon))]
	expected := junctionYield * max(w.level, float64(inside))
	edge := 0.0 // for reads that stop here
	if last := w.depth[x-intronward-max(0, intronward)]; last > 0 && crossing < last && crossing >= 0 {
		edge = edgeGain * float64(1-crossing/last)
	}
	return nats(edge+guessGain) - nats(junctionShape/2*math.Log1p(expected/junctionShape)+crossingPrice*min(mostCrossing, max(0, float64(crossing))))
}
