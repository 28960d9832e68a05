package label

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
)

// heldWords is the most that the look-ahead holds in memory, 4 MB. The rest waits on disk.
const heldWords = 1 << 20

// A hold keeps batches of notes until they can be replayed, in order.
type hold struct {
	dir     string
	batches [][]uint32
	words   int
	file    *os.File
	spilled []int // the words of each batch in the file
	buf     []byte
}

// add gives its own copy of the words if it has one in memory.
func (h *hold) add(words []uint32) ([]uint32, error) {
	if h.words += len(words); h.words > heldWords {
		return nil, h.spill(words)
	}
	h.batches = append(h.batches, slices.Clone(words))
	return h.batches[len(h.batches)-1], nil
}

func (h *hold) spill(words []uint32) error {
	if h.file == nil {
		f, err := os.CreateTemp(h.dir, "endflow-lookahead-*")
		if err != nil {
			return holdError(err)
		}
		h.file = f
		os.Remove(f.Name()) // it lasts while it is open, so no exit can leave it behind
	}
	h.buf = slices.Grow(h.buf[:0], 4*len(words))[:4*len(words)]
	for i, w := range words {
		binary.LittleEndian.PutUint32(h.buf[4*i:], w)
	}
	h.spilled = append(h.spilled, len(words))
	if _, err := h.file.Write(h.buf); err != nil {
		return holdError(err)
	}
	return nil
}

func (h *hold) replay(fn func(words []uint32) error) error {
	for i, words := range h.batches {
		if err := fn(words); err != nil {
			return err
		}
		h.batches[i] = nil
	}
	var words []uint32
	var at int64
	for _, n := range h.spilled {
		h.buf, words = h.buf[:4*n], slices.Grow(words[:0], n)[:n]
		if _, err := io.ReadFull(io.NewSectionReader(h.file, at, int64(len(h.buf))), h.buf); err != nil {
			return holdError(err)
		}
		at += int64(len(h.buf))
		for i := range words {
			words[i] = binary.LittleEndian.Uint32(h.buf[4*i:])
		}
		if err := fn(words); err != nil {
			return err
		}
	}
	return nil
}

func (h *hold) close() {
	if h.file != nil {
		h.file.Close()
	}
}

func holdError(err error) error {
	return fmt.Errorf("holding reads while the library type is detected: %w (choose another folder with --tmp)", err)
}
