package label

import (
	"fmt"
	"io"
	"slices"
	"unsafe"

	"github.com/endflow/endflow/pipeline/internal/disk"
)

// heldWords is the most that the look-ahead holds in memory, 4 MB. The rest waits on disk.
const heldWords = 1 << 20

// A hold keeps batches of hits until they can be replayed, in order.
type hold struct {
	batches  [][]uint32
	words    int
	file     disk.Temp
	spilled  []int    // the words of each batch in the file
	squeezed []uint32 // the batch in hand
}

// add gives its own copy of the words if it has one in memory.
func (h *hold) add(words []uint32) ([]uint32, error) {
	h.words += len(words)
	if h.words <= heldWords {
		h.batches = append(h.batches, slices.Clone(words))
		return h.batches[len(h.batches)-1], nil
	}
	h.squeezed = squeeze(h.squeezed[:0], words)
	h.spilled = append(h.spilled, len(h.squeezed))
	_, err := h.file.Write(bytesOf(h.squeezed))
	return nil, err
}

func (h *hold) replay(fn func(words []uint32) error) error {
	for i, words := range h.batches {
		if err := fn(words); err != nil {
			return err
		}
		h.batches[i] = nil
	}
	var words []uint32
	spill := h.file.Since(0)
	for _, n := range h.spilled {
		h.squeezed = slices.Grow(h.squeezed[:0], n)[:n]
		if _, err := io.ReadFull(spill, bytesOf(h.squeezed)); err != nil {
			return fmt.Errorf("reading back the look-ahead: %w; choose another folder with --tmp", err)
		}
		words = unsqueeze(words[:0], h.squeezed)
		if err := fn(words); err != nil {
			return err
		}
	}
	return nil
}

// bytesOf shares the words' memory. Their byte order does not matter, since only this process reads the file.
func bytesOf(words []uint32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 4*len(words))
}
