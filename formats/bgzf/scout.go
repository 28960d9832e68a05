package bgzf

import (
	"bytes"
	"io"
	"slices"
	"sync"
	"sync/atomic"
)

// An edge is what skimming needs of a block.
type edge struct {
	offset                   int64
	size, inflated, nextSize int // nextSize is 0 unless a usual block follows
}

// readEdge reads the end of the block at offset, and the next one's header.
func readEdge(file io.ReaderAt, offset int64, size int, buf *[edgeBytes]byte) (_ edge, ok bool) {
	n, _ := file.ReadAt(buf[:], offset+int64(size)-4)
	inflated := int(le.Uint32(buf[:]))
	if n < 4 || inflated > maxDataBytes {
		return edge{}, false
	}
	return edge{offset, size, inflated, usualSize(buf[4:n])}, true
}

const edgeBytes = 4 + usualHeaderBytes

// A scout holds edges that were found ahead of the skimming.
type scout struct {
	file io.ReaderAt

	mu      sync.Mutex
	runs    [][]edge    // each in order, and never empty
	stopped atomic.Bool // set under mu, so that no run is added after it
}

// Scout finds the edges of the blocks that start between two offsets, so that Next need not. After Skim, many goroutines
// may call it, also while Next runs. It has to guess where the first block starts, but Next uses only the edges that it arrives at.
func (z *Reader) Scout(from, to int64) {
	s := z.scout
	if s == nil || s.stopped.Load() {
		return
	}
	var run []edge
	var buf [edgeBytes]byte
	for at, size := firstBlock(s.file, from); size > 0 && at < to; {
		e, ok := readEdge(s.file, at, size, &buf)
		if !ok {
			break
		}
		run, at, size = append(run, e), at+int64(size), e.nextSize
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(run) > 0 && !s.stopped.Load() {
		s.runs = append(s.runs, run)
	}
}

// stop ends the scouting, once no skimming is left to use its edges.
func (s *scout) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.runs = nil
	s.stopped.Store(true)
}

// firstBlock finds the first bytes from an offset on that look like a block's header. The size is 0 if none is near.
func firstBlock(file io.ReaderAt, from int64) (offset int64, size int) {
	buf := make([]byte, 4<<10)
	for at := from; at < from+maxDataBytes; at += int64(len(buf) - usualHeaderBytes) {
		n, _ := file.ReadAt(buf, at)
		if i := bytes.Index(buf[:n], []byte(usualMagic)); i >= 0 && usualSize(buf[i:n]) > 0 {
			return at + int64(i), usualSize(buf[i:n])
		}
	}
	return 0, 0
}

// edgesFrom gives the edges found from the block at offset on, if any. It forgets those before.
func (s *scout) edgesFrom(offset int64) []edge {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.runs = slices.DeleteFunc(s.runs, func(run []edge) bool { return run[len(run)-1].offset < offset })
	for _, run := range s.runs {
		if at := slices.IndexFunc(run, func(e edge) bool { return e.offset >= offset }); run[at].offset == offset {
			return run[at:]
		}
	}
	return nil
}
