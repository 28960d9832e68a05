package complete

import (
	"encoding/binary"
	"math/bits"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A packed sequence has 32 bases to a machine word, the first highest, so that all 32 are searched at once.
// One blank word comes before them, and two after.
type packed []uint64

const (
	wordBases = 32
	lowBits   = 0x5555555555555555 // one for each base
)

// pack overwrites p with the bases of some letters, as the RNA of a strand reads.
func (p packed) pack(letters []byte, strand model.Strand) packed {
	n := len(letters)
	words := (n + wordBases - 1) / wordBases
	p = spare.Resize(p, words+3)
	p[0], p[words+1], p[words+2] = 0, 0, 0
	var last [wordBases]byte // the word that the letters do not fill
	for i := range words {
		from := i * wordBases
		if strand == model.Minus {
			from = n - from - wordBases
		}
		block := &last
		if from >= 0 && from+wordBases <= n {
			block = (*[wordBases]byte)(letters[from:])
		} else {
			copy(block[max(0, -from):], letters[max(0, from):])
		}
		var w uint64
		if strand == model.Minus {
			for at := wordBases - 8; at >= 0; at -= 8 {
				w = w<<16 | packEight(binary.LittleEndian.Uint64(block[at:]))
			}
			w = ^w
		} else {
			for at := 0; at < wordBases; at += 8 {
				w = w<<16 | packEight(binary.BigEndian.Uint64(block[at:]))
			}
		}
		p[i+1] = w
	}
	return p
}

// packBases packs bases that are numbers already.
func packBases(bases []byte) packed {
	p := make(packed, (len(bases)+wordBases-1)/wordBases+3)
	for x, b := range bases {
		p[x/wordBases+1] |= uint64(b) << (62 - x%wordBases*2)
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

// lastIn is before for the highest place, given that for the word's first place and for the next word's.
func (s placeSet) lastIn(first, next uint64) uint64 {
	after := uint(bits.TrailingZeros64(uint64(s))) & 62
	return first<<(62-after) | next>>2>>after
}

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
