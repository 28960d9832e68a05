package label

import "sync"

// usualWords is the room in a batch of hits, which may run somewhat past batchWords.
const usualWords = batchWords * 5 / 4

// A very deep gene fills batch after batch far beyond the usual. A link would not keep such buffers, so these pools do.
var usualBuffers, largeBuffers sync.Pool // of *[]uint32

func poolFor(words int) *sync.Pool {
	if words > usualWords {
		return &largeBuffers
	}
	return &usualBuffers
}

// recycle takes a buffer over.
func recycle(words []uint32) {
	if cap(words) >= usualWords {
		poolFor(cap(words)).Put(&words)
	}
}

// roomFor makes room for n more words. Nothing may point into words afterwards.
func roomFor(words []uint32, n int) []uint32 {
	if len(words)+n <= cap(words) {
		return words
	}
	return moveToLarger(words, len(words)+n)
}

func moveToLarger(words []uint32, size int) (larger []uint32) {
	if spare, ok := poolFor(size).Get().(*[]uint32); ok && cap(*spare) >= size {
		larger = (*spare)[:0]
	} else {
		larger = make([]uint32, 0, max(usualWords, 2*len(words), size))
	}
	larger = append(larger, words...)
	recycle(words)
	return larger
}
