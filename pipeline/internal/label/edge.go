package label

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"strings"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// A side is the left or right of an alignment.
type side int

const leftSide, rightSide side = 0, 1

// An edge is what the bases at one side of an alignment show: flags, then the
// kit of any oligo, the length of the clip, then how many aligned bases really belong to an oligo or tail.
type edge uint32

const (
	tso     edge = 1 << iota // the template-switching oligo
	tail                     // poly(A)
	weak                     // with too few bases to be sure
	remote                   // with unaligned bases between, so it gives a strand but no position
	capG                     // a G beyond the RNA's first base, were this a start
	outerG                   // unclipped, and the outermost base would be such a G
	poorInG                  // the clip is like a tail and adapter called as RNA, not like more transcript

	kitShift, clipShift, overrunShift = 12, 16, 24
	kitMask                           = 1<<(clipShift-kitShift) - 1
	longClip                          = 255 // or longer, or hard
)

func (e edge) has(f edge) bool { return e&f != 0 }
func (e edge) kit() int        { return int(e >> kitShift & kitMask) }
func (e edge) clip() int       { return int(uint8(e >> clipShift)) }
func (e edge) overrun() int    { return int(e >> overrunShift) }

func oligoOf(kit int) edge { return tso | edge(kit)<<kitShift }

// sure reports an oligo or tail that needs no support from the rest of the library.
func (e edge) sure() bool { return e.has(tso|tail) && !e.has(weak) }

const (
	maxCapBases = 4 // the reverse transcriptase adds one G, and seldom a few
	// A terminal block no longer than this may be an oligo or tail that found a match across a false intron.
	shortFalseExon, longFalseExon = 24, 60
	// How far to look into the alignment, and into the clips of short and long reads.
	insideBases, shortClipBases, longClipBases = 24, 24, 96
)

// A window is a read's bases around one edge, as read outwards: those on the left
// are reverse-complemented. So a tail is always AAA..., and an oligo CCC....
type window struct {
	bases []byte
	edge  int // where the clip begins
	buf   [insideBases + longClipBases]byte
	tip   int // where the oligo that exact found begins

	scanner oligo.Scanner
}

// outward is the i'th base beyond the given offset in the read; a negative i is inside.
func outward(r *bam.Record, s side, offset, i int) byte {
	if s == leftSide {
		return oligo.Complement[r.Base(offset-1-i)]
	}
	return r.Base(offset + i)
}

func (w *window) load(r *bam.Record, s side, offset, inside, outside int) {
	w.edge = inside
	if s == rightSide {
		w.bases = r.AppendBases(w.buf[:0], offset-inside, offset+outside)
		return
	}
	var forward [len(w.buf) + 8]byte // with a word to spare before the bases
	n := len(r.AppendBases(forward[8:8], offset-outside, offset+inside))
	for at := 0; at < n; at += 8 {
		binary.LittleEndian.PutUint64(w.buf[at:], complements(binary.BigEndian.Uint64(forward[n-at:])))
	}
	w.bases = w.buf[:n]
}

// complements pairs eight capital letters at once. In ASCII, C and G have the second bit and differ by 4, while A and T
// differ by 21. No other letter of BAM's becomes a base.
func complements(letters uint64) uint64 {
	const ones = 0x0101010101010101
	return letters ^ (21 * ones) ^ ((letters >> 1 & ones) * (21 ^ 4))
}

// edge reads one side of the record in hand. It drops a terminal block that is no exon.
func (o *Observer) edge(r *bam.Record, s side, long bool) edge {
	outer, inner, offset, innerOffset := 0, 1, o.offsets[0], o.offsets[1]
	if last := len(o.blocks) - 1; s == rightSide {
		outer, inner, offset, innerOffset = last, last-1, o.offsets[last+1], o.offsets[last]
	}
	size := o.blocks[outer].Len()
	if len(o.blocks) == 1 || o.run.Verbatim {
		return o.edgeAt(r, s, offset, size, long)
	}
	unanchored := size < minAnchor && !o.mateBeyond(r, s)
	clean := o.trimmed && (offset == 0 || offset == o.length) // trimming left nothing here to find
	if unanchored || !clean && (size <= shortFalseExon || long && size <= longFalseExon) {
		e := o.edgeAt(r, s, innerOffset, o.blocks[inner].Len(), long)
		if e.sure() && !e.has(remote) || unanchored {
			o.dropBlock(s)
			return e
		}
	}
	return o.edgeAt(r, s, offset, size, long)
}

// mateBeyond reports whether the record's mate vouches for its outermost intron on one side, by lying past it.
func (o *Observer) mateBeyond(r *bam.Record, s side) bool {
	if f := r.Flags(); !f.Has(bam.Paired) || f.Has(bam.MateUnmapped) || r.MateContig() != r.Contig() {
		return false
	}
	if s == leftSide {
		return r.MateStart() < o.blocks[0].Start
	}
	return r.MateStart() >= o.blocks[len(o.blocks)-1].Start
}

// edgeAt reads the edge at an offset in the read, whose block has the given size.
func (o *Observer) edgeAt(r *bam.Record, s side, offset, size int, long bool) edge {
	clip, inside := offset, o.length-offset
	if s == rightSide {
		clip, inside = inside, clip
	}
	switch {
	case o.length == 0 && o.trimmed && !o.hard[s]:
		return 0 // no bases to doubt the label in the name by
	case o.hard[s] || o.length == 0:
		return longClip << clipShift
	case clip == 0 && o.mayStart && inside > 0:
		return outermostG(r, s, offset)
	case clip == 0:
		return 0
	}
	w, e := &o.window, edge(min(clip, longClip))<<clipShift
	inside = min(inside, size-1, insideBases)
	if long && clip >= noisyTail {
		w.load(r, s, offset, inside, min(clip, longClipBases))
		return e | w.noisy()
	}
	if !mayHoldLabel(r, s, offset, clip, inside) {
		return e
	}
	w.load(r, s, offset, inside, min(clip, shortClipBases))
	if found := w.exact(); found != 0 {
		if found.has(tso) && oligo.Kits[found.kit()].HasUMI() {
			o.readUMI(r, s, offset, clip, &oligo.Kits[found.kit()])
		}
		return e | found
	}
	if allCap(w.bases[w.edge:]) {
		e |= capG
	}
	return e
}

// readUMI takes the UMI from the oligo just found, if the clip holds all of it. It reads as trimming would name it.
func (o *Observer) readUMI(r *bam.Record, s side, offset, clip int, kit *oligo.Kit) {
	farthest := o.window.tip - o.window.edge + len(kit.Start) - 1
	first, last := strings.IndexByte(kit.Start, 'N'), strings.LastIndexByte(kit.Start, 'N')
	if farthest-first >= clip {
		return
	}
	o.clippedUMI = o.clippedUMI[:0]
	for i := first; i <= last; i++ {
		o.clippedUMI = append(o.clippedUMI, cmp.Or(oligo.Complement[outward(r, s, offset, farthest-i)], 'N'))
	}
}

// outermostG is the edge of a read that may be a start, and is aligned to its last base.
func outermostG(r *bam.Record, s side, offset int) edge {
	if outward(r, s, offset, -1) == 'C' {
		return outerG
	}
	return 0
}

// mayHoldLabel spares most clips a closer look. Beside the edge, a cap, a tail and an
// oligo that was run into by up to five bases show one of a few pairs of bases.
func mayHoldLabel(r *bam.Record, s side, offset, clip, inside int) bool {
	first := outward(r, s, offset, 0)
	if first == 'C' || clip < 2 {
		return first == 'C'
	}
	if outward(r, s, offset, 1) == 'A' && (first == 'A' || clip > 2 && outward(r, s, offset, 2) == 'A') {
		return true
	}
	for i := 3; i <= min(inside, maxOverrun); i += 3 { // any CCC ending inside covers one of these
		if outward(r, s, offset, -i) == 'C' && (outward(r, s, offset, 1-i) == 'C' || i < inside && outward(r, s, offset, -i-1) == 'C') {
			return true
		}
	}
	return false
}

func allCap(bases []byte) bool {
	return len(bases) > 0 && len(bases) <= maxCapBases && len(bytes.TrimLeft(bases, "C")) == 0
}

// found describes an oligo or tail that begins at an index of the window.
func (w *window) found(what edge, at int) edge {
	if at < w.edge {
		return what | edge(w.edge-at)<<overrunShift
	}
	if what.has(tso) && allCap(w.bases[w.edge:at]) {
		what |= capG
	}
	return what
}
