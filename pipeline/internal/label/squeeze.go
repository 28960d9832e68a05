package label

import "slices"

// Most hits differ from the one before only in their flags, errors, key and places. Such a hit is squeezed into a
// word of flags and counts, a word of distances, its key, and its blocks but for the first start: about a third of its size.
// Any other is written whole, after a 0.
const (
	squeezedHead = 4
	flagBits     = 18 // up to ready
	errorBits    = 8
	blockBits    = 32 - flagBits - errorBits
	advanceBits  = 12 // from the last hit's start; the rest of the word is the distance to the mate, with its sign
)

// squeeze appends a batch of hits to dst.
func squeeze(dst, words []uint32) []uint32 {
	dst = slices.Grow(dst, len(words)+len(words)/hitHead)
	var usual [hitHead]uint32 // the last hit to be written whole
	var start uint32
	for len(words) > 0 {
		h := firstHit(words)
		words = words[len(h):]
		head := h.head()
		blocks, advance, toMate := head[atBlocks], head[atStart]-start, head[atMateStart]-head[atStart]
		start = head[atStart]
		differs := (head[atContig] ^ usual[atContig]) | (head[atInput] ^ usual[atInput]) | (head[atSource] ^ usual[atSource]) |
			(head[atWeight] ^ usual[atWeight]) | head[atUMI] | head[atLeft] | head[atRight] | (head[atSize] ^ (hitHead + 2*blocks))
		tooLarge := head[atFlags]>>flagBits | head[atErrors]>>errorBits | blocks>>blockBits | advance>>advanceBits
		if differs|tooLarge != 0 || h[hitHead] != head[atStart] || int32(toMate<<advanceBits)>>advanceBits != int32(toMate) {
			dst, usual = append(append(dst, 0), h...), *head
			continue
		}
		dst = append(dst, (blocks<<errorBits|head[atErrors])<<flagBits|head[atFlags], toMate<<advanceBits|advance, head[atKey], head[atKey+1], h[hitHead+1])
		if blocks > 1 {
			dst = append(dst, h[hitHead+2:]...)
		}
	}
	return dst
}

// unsqueeze appends to dst the hits of a batch that squeeze gave.
func unsqueeze(dst, squeezed []uint32) []uint32 {
	var usual [hitHead]uint32
	var start uint32
	for len(squeezed) > 0 {
		if squeezed[0] == 0 {
			h := firstHit(squeezed[1:])
			dst, squeezed, usual = append(dst, h...), squeezed[1+len(h):], *h.head()
			start, usual[atUMI], usual[atLeft], usual[atRight] = h[atStart], 0, 0, 0
			continue
		}
		s := (*[squeezedHead + 1]uint32)(squeezed)
		at, blocks := len(dst), s[0]>>(flagBits+errorBits)
		dst = slices.Grow(dst, hitHead+2)[:at+hitHead+2]
		h := (*[hitHead + 2]uint32)(dst[at:])
		*(*[hitHead]uint32)(h[:]) = usual
		start += s[1] % (1 << advanceBits)
		h[atSize], h[atBlocks], h[atFlags], h[atErrors] = hitHead+2*blocks, blocks, s[0]%(1<<flagBits), s[0]>>flagBits%(1<<errorBits)
		h[atStart], h[atMateStart], h[atKey], h[atKey+1] = start, start+uint32(int32(s[1])>>advanceBits), s[2], s[3]
		h[hitHead], h[hitHead+1] = start, s[squeezedHead]
		if blocks > 1 {
			dst = append(dst, squeezed[squeezedHead+1:squeezedHead+2*blocks-1]...)
		}
		squeezed = squeezed[squeezedHead+2*blocks-1:]
	}
	return dst
}
