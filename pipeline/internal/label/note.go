package label

import (
	"iter"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A note is what one record shows. Notes are flat words, so that the serial step
// can move, hold and spill them without looking inside. The words below are
// followed by two for each block. A lengthy note then has the indels of each block
// and, if flanked, four words for each gap; a ready one has three 64-bit weights.
type note []uint32

const (
	atSize = iota
	atFlags
	atContig
	atStart // of the record, so in sorted order
	atMateStart
	atKey // two words, the same for both mates
	_
	atInput
	atSource
	atUMI
	atWeight // a ready note has its marks here
	atLeft
	atRight
	atErrors // edit distance
	atBlocks // how many
	noteHead
)

type noteFlags uint32

const (
	reversed   noteFlags = 1 << iota // read 1, or a single read, lies on the minus strand
	second                           // read 2
	paired                           // sequenced from both ends
	awaits                           // its mate lies near, facing it
	halved                           // its mate is counted apart
	multiple                         // placed elsewhere too
	toldPlus                         // the aligner gives the RNA's strand
	toldMinus                        //
	tagged                           // the name has a _TAG= field
	namedStart                       // which gives a start
	namedEnd                         // or an end
	lengthy                          // searched for noisy adapters
	flanked                          // has the bases around its gaps
	ready                            // came with its labels
)

const splicedBit = 1 << 31

// typicalNote is the words of a short read's note, on average.
const typicalNote = noteHead + 3

func (n note) has(f noteFlags) bool { return noteFlags(n[atFlags])&f != 0 }
func (n note) set(f noteFlags)      { n[atFlags] |= uint32(f) }
func (n note) contig() int          { return int(n[atContig]) }
func (n note) start() int           { return int(n[atStart]) }
func (n note) mateStart() int       { return int(n[atMateStart]) }
func (n note) key() uint64          { return n.wide(atKey) }
func (n note) input() int           { return int(n[atInput]) }
func (n note) blocks() int          { return int(n[atBlocks]) }
func (n note) wide(at int) uint64   { return uint64(n[at]) | uint64(n[at+1])<<32 }
func (n note) edges() [2]edge       { return [2]edge{edge(n[atLeft]), edge(n[atRight])} }

// head spares the checks of bounds where many of its words are used.
func (n note) head() *[noteHead]uint32 { return (*[noteHead]uint32)(n) }

// tail is the words after the blocks.
func (n note) tail() note { return n[noteHead+2*n.blocks():] }

// strand is that of read 1, or of a single read.
func (n note) strand() model.Strand {
	return model.Plus - 2*model.Strand(noteFlags(n[atFlags])/reversed&1)
}

func (n note) told() model.Strand { return noteFlags(n[atFlags]).told() }

func (f noteFlags) told() model.Strand {
	return model.Strand(f/toldPlus&1) - model.Strand(f/toldMinus&1)
}

func toldFlag(s model.Strand) noteFlags { return [3]noteFlags{toldMinus, 0, toldPlus}[s+1] }

func (n note) appendBlocks(dst []model.Block) []model.Block {
	return appendBlocks(dst, n[noteHead:noteHead+2*n.blocks()])
}

func appendBlocks(dst []model.Block, words []uint32) []model.Block {
	for i := 1; i < len(words); i += 2 {
		dst = append(dst, model.Block{Span: model.Span{Start: int(words[i-1] &^ splicedBit), End: int(words[i])}, Spliced: words[i-1]&splicedBit != 0})
	}
	return dst
}

func (n note) bases() (sum int) {
	for w := n[noteHead : noteHead+2*n.blocks()]; len(w) >= 2; w = w[2:] {
		sum += int(w[1] - w[0]&^splicedBit)
	}
	return sum
}

// Notes are a batch of notes.
type Notes struct {
	words []uint32

	// No note of this contig in a later batch starts before frontier. Once joined, all the notes lie on it.
	contig, frontier int
}

// Size is the bytes retained.
func (ns *Notes) Size() int { return 4 * cap(ns.words) }

// Reset empties the batch, and keeps its buffer unless that is a large one.
func (ns *Notes) Reset() {
	if cap(ns.words) > usualWords {
		recycle(ns.words)
		ns.words = nil
	}
	*ns = Notes{words: ns.words[:0]}
}

func firstNote(words []uint32) note { return words[:words[atSize]] }

func eachNote(words []uint32) iter.Seq[note] {
	return func(yield func(note) bool) {
		for len(words) > 0 {
			n := firstNote(words)
			if words = words[len(n):]; !yield(n) {
				return
			}
		}
	}
}

// begin starts a note with its blocks, and returns it for its head to be filled.
func (ns *Notes) begin(blocks []model.Block) note {
	at, size := len(ns.words), noteHead+2*len(blocks)
	ns.words = slices.Grow(ns.words, size)[:at+size]
	n := note(ns.words[at:])
	*n.head() = [noteHead]uint32{atSize: uint32(size), atBlocks: uint32(len(blocks))}
	for i, b := range blocks {
		start := uint32(b.Start)
		if b.Spliced && i > 0 {
			start |= splicedBit
		}
		n[noteHead+2*i], n[noteHead+2*i+1] = start, uint32(b.End)
	}
	return n
}

// extend adds words to the last note, which began at the given offset.
func (ns *Notes) extend(at int, words ...uint32) {
	ns.words = append(ns.words, words...)
	ns.words[at+atSize] += uint32(len(words))
}

func (ns *Notes) extendWide(at int, v uint64) { ns.extend(at, uint32(v), uint32(v>>32)) }
