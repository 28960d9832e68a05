package complete

import (
	"encoding/binary"
	"math/bits"

	"github.com/endflow/endflow/algo/model"
)

// A packed sequence has 32 bases to a machine word, the first highest, so that all 32 are searched at once.
// One blank word comes before them, and one after.
type packed []uint64

const (
	wordBases = 32
	lowBits   = 0x5555555555555555 // one for each base
)

// pack overwrites p with the bases of some letters, as the RNA of a strand reads.
func (p packed) pack(letters []byte, strand model.Strand) packed {
	n := len(letters)
	words := (n + wordBases - 1) / wordBases
	p = sized(p, words+2)
	p[0], p[words+1] = 0, 0
	for i := range words {
		var block [wordBases]byte
		var w uint64
		if strand == model.Minus {
			from := max(0, n-(i+1)*wordBases)
			copy(block[wordBases-(n-i*wordBases-from):], letters[from:])
			for at := wordBases - 8; at >= 0; at -= 8 {
				w = w<<16 | packEight(binary.LittleEndian.Uint64(block[at:]))
			}
			w = ^w
		} else {
			copy(block[:], letters[i*wordBases:])
			for at := 0; at < wordBases; at += 8 {
				w = w<<16 | packEight(binary.BigEndian.Uint64(block[at:]))
			}
		}
		p[i+1] = w
	}
	return p
}

// packEight numbers eight letters as baseNumber does, and closes them up.
func packEight(letters uint64) uint64 {
	w := (letters>>1 ^ letters>>2) & 0x0303030303030303
	w = (w | w>>6) & 0x000f000f000f000f
	w = (w | w>>12) & 0x000000ff000000ff
	return (w | w>>24) & 0xffff
}

// before gives the 32 bases before place x, the last one lowest.
func (p packed) before(x int) uint64 {
	i, shift := uint(x)/wordBases, uint(x)%wordBases*2
	return p[i]<<shift | p[i+1]>>1>>(63-shift)
}

// A placeSet flags some of the 32 places before the bases of a word.
type placeSet uint64

func placeBit(x int) placeSet { return 1 << (62 - uint(x)%wordBases*2) }

// first is the lowest place, counted within the word.
func (s placeSet) first() int { return bits.LeadingZeros64(uint64(s)) / 2 }

// are flags the bases of w that are b.
func are(w, b uint64) placeSet {
	differs := w ^ b*lowBits
	return placeSet(^(differs | differs>>1) & lowBits)
}

// motifs gives, for word i, the places before a GT, and those after an AG, an ATG and a stop codon.
func (p packed) motifs(i int) (donors, acceptors, starts, stops placeSet) {
	this := p[i+1]
	next, last, second, third := this<<2|p[i+2]>>62, this>>2|p[i]<<62, this>>4|p[i]<<60, this>>6|p[i]<<58
	lastA, lastG, secondA := are(last, baseA), are(last, baseG), are(second, baseA)
	donors, acceptors = are(this, baseG)&are(next, baseT), secondA&lastG
	starts = are(third, baseA) & are(second, baseT) & lastG
	stops = are(third, baseT) & (secondA&(lastA|lastG) | are(second, baseG)&lastA)
	return donors, acceptors, starts, stops
}
