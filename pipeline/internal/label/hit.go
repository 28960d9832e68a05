package label

import (
	"iter"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A hit is what one aligned record shows. Hits are flat words, so that the serial step
// can move, hold and spill them without looking inside. The words below are
// followed by two for each block. A long hit then has the indels of each block
// and, if flanked, four words for each gap; a ready one has three 64-bit weights.
type hit []uint32

const (
	atSize = iota
	atFlags
	atContig
	atStart // of the record, so in sorted order
	atMateStart
	atKey // two words, the same for both mates; the first is a hash of the name alone
	_
	atInput
	atSource
	atUMI
	atWeight // a ready hit has its marks here
	atLeft
	atRight
	atErrors // edit distance
	atBlocks // how many
	hitHead

	atReads = atMateStart // of a clustered hit, which has no mate
)

type hitFlags uint32

const (
	reversed        hitFlags = 1 << iota // read 1, or a single read, lies on the minus strand
	second                               // read 2
	paired                               // sequenced from both ends
	awaits                               // its mate lies near, facing it
	halved                               // its mate is counted apart
	multiple                             // placed elsewhere too
	givenPlus                            // the aligner gives the RNA's strand
	givenMinus                           //
	tagged                               // the name has a _TAG= field
	namedStart                           // which gives a start
	namedEnd                             // or an end
	longRead                             // searched for noisy adapters
	flanked                              // has the bases around its gaps
	secondaryRecord                      // another record of the read is the primary one
	bareTS                               // the strand is from a TS:A, and nothing says whose that is
	copiedTS                             // has a TS:A that dorado wrote
	clustered                            // the consensus of several reads
	ready                                // came with its labels
)

const splicedBit = 1 << 31

// typicalHit is the words of a short read's hit, on average.
const typicalHit = hitHead + 3

func (h hit) has(f hitFlags) bool { return hitFlags(h[atFlags])&f != 0 }
func (h hit) set(f hitFlags)      { h[atFlags] |= uint32(f) }
func (h hit) contig() int         { return int(h[atContig]) }
func (h hit) start() int          { return int(h[atStart]) }
func (h hit) mateStart() int      { return int(h[atMateStart]) }
func (h hit) key() uint64         { return h.wide(atKey) }
func (h hit) input() int          { return int(h[atInput]) }
func (h hit) blocks() int         { return int(h[atBlocks]) }
func (h hit) wide(at int) uint64  { return uint64(h[at]) | uint64(h[at+1])<<32 }
func (h hit) edges() [2]edge      { return [2]edge{edge(h[atLeft]), edge(h[atRight])} }

func (h hit) end() int { return int(h[hitHead+2*h.blocks()-1]) }

// class is 1 for a long read and 0 for a short one.
func (h hit) class() int { return int(hitFlags(h[atFlags]) / longRead & 1) }

// head spares the checks of bounds where many of its words are used.
func (h hit) head() *[hitHead]uint32 { return (*[hitHead]uint32)(h) }

// tail is the words after the blocks.
func (h hit) tail() hit { return h[hitHead+2*h.blocks():] }

// strand is that of read 1, or of a single read.
func (h hit) strand() model.Strand {
	return model.Plus - 2*model.Strand(hitFlags(h[atFlags])/reversed&1)
}

func (h hit) givenStrand() model.Strand { return hitFlags(h[atFlags]).givenStrand() }

func (f hitFlags) givenStrand() model.Strand {
	return model.Strand(f/givenPlus&1) - model.Strand(f/givenMinus&1)
}

func strandFlag(s model.Strand) hitFlags { return [3]hitFlags{givenMinus, 0, givenPlus}[s+1] }

func (h hit) appendBlocks(dst []model.Block) []model.Block {
	return appendBlocks(dst, h[hitHead:hitHead+2*h.blocks()])
}

func appendBlocks(dst []model.Block, words []uint32) []model.Block {
	for i := 1; i < len(words); i += 2 {
		dst = append(dst, model.Block{Span: model.Span{Start: int(words[i-1] &^ splicedBit), End: int(words[i])}, Spliced: words[i-1]&splicedBit != 0})
	}
	return dst
}

func (h hit) bases() (sum int) {
	for w := h[hitHead : hitHead+2*h.blocks()]; len(w) >= 2; w = w[2:] {
		sum += int(w[1] - w[0]&^splicedBit)
	}
	return sum
}

// Hits are a batch of hits.
type Hits struct {
	words []uint32

	// No hit of this contig in a later batch starts before frontier. Once joined, all the hits lie on it.
	contig, frontier int

	parcel    *parcel   // before joining: the same hits in another order, or nil
	stretches []stretch // after it: more hits, which follow those of words
}

// Size is the bytes retained.
func (hs *Hits) Size() int {
	words := cap(hs.words)
	if hs.parcel != nil {
		words += cap(hs.parcel.words)
	}
	for _, s := range hs.stretches {
		words += len(s.words)
	}
	return 4 * words
}

// all overwrites dst with every hit of a joined batch. They last until Reset.
func (hs *Hits) all(dst []stretch) []stretch {
	return append(append(dst[:0], stretch{words: hs.words}), hs.stretches...)
}

func wordsIn(parts []stretch) (n int) {
	for _, s := range parts {
		n += len(s.words)
	}
	return n
}

// Reset empties the batch, and keeps its buffer unless that is a large one.
func (hs *Hits) Reset() {
	if cap(hs.words) > usualWords {
		recycle(hs.words)
		hs.words = nil
	}
	stretch{from: hs.parcel}.giveBack()
	for _, s := range hs.stretches {
		s.giveBack()
	}
	clear(hs.stretches)
	*hs = Hits{words: hs.words[:0], stretches: hs.stretches[:0]}
}

func firstHit(words []uint32) hit { return words[:words[atSize]] }

func eachHit(words []uint32) iter.Seq[hit] {
	return func(yield func(hit) bool) {
		for len(words) > 0 && yield(firstHit(words)) {
			words = words[words[atSize]:]
		}
	}
}

// begin starts a hit with its blocks, and returns it for its head to be filled.
func (hs *Hits) begin(blocks []model.Block) hit {
	at, size := len(hs.words), hitHead+2*len(blocks)
	hs.words = slices.Grow(hs.words, size)[:at+size]
	h := hit(hs.words[at:])
	*h.head() = [hitHead]uint32{atSize: uint32(size), atBlocks: uint32(len(blocks))}
	for i, b := range blocks {
		start := uint32(b.Start)
		if b.Spliced && i > 0 {
			start |= splicedBit
		}
		h[hitHead+2*i], h[hitHead+2*i+1] = start, uint32(b.End)
	}
	return h
}

// extend adds words to the last hit, which began at the given offset.
func (hs *Hits) extend(at int, words ...uint32) {
	hs.words = append(hs.words, words...)
	hs.words[at+atSize] += uint32(len(words))
}

func (hs *Hits) extendWide(at int, v uint64) { hs.extend(at, uint32(v), uint32(v>>32)) }
