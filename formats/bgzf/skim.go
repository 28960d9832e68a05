package bgzf

import (
	"cmp"
	"errors"
	"io"
	"math"
	"slices"
)

// Nearly every writer opens a block with these bytes, but for a time, a level and a system in between, and then its size.
const usualMagic, usualExtra, usualHeaderBytes = "\x1f\x8b\x08\x04", "\x06\x00BC\x02\x00", 18

// Skim makes a blocked stream read only the edges of its blocks, from file, which must hold the same stream.
// Each Piece then reads its own blocks as it is inflated, so that copying them is no longer serial.
func (z *Reader) Skim(file io.ReaderAt) {
	if z.Blocked() {
		z.file, z.scout = file, &scout{file: file}
	}
}

// Offset is how many bytes of a blocked stream have been given out.
func (z *Reader) Offset() int64 { return z.offset }

// usualSize gives the size of the block that b opens, or 0 unless it has the usual header.
func usualSize(b []byte) int {
	if len(b) < usualHeaderBytes || string(b[:4]) != usualMagic || string(b[10:16]) != usualExtra {
		return 0
	}
	if size := int(le.Uint16(b[16:])) + 1; size >= usualHeaderBytes+trailerBytes {
		return size
	}
	return 0
}

// skim adds blocks to p without reading them, and reports whether it added any. If not, it has met
// the end of the file or something odd, and leaves the rest to plain reading, which knows what to say.
func (z *Reader) skim(p *Piece, size int) bool {
	var buf [edgeBytes]byte
	if z.nextSize == 0 {
		n, _ := z.file.ReadAt(buf[:], z.offset)
		z.nextSize = usualSize(buf[:n])
	}
	for z.nextSize > 0 && (p.unread == 0 || p.size < size && p.unread < size) {
		e, ok := z.nextEdge(&buf)
		if !ok {
			break
		}
		p.file, p.unread, p.size = z.file, p.unread+e.size, p.size+e.inflated
		z.offset, z.whole, z.nextSize = z.offset+int64(e.size), e.inflated == 0, e.nextSize
	}
	if p.unread == 0 {
		z.src.Reset(io.NewSectionReader(z.file, z.offset, math.MaxInt64-z.offset))
		z.file = nil
		z.scout.stop()
	}
	return p.unread > 0
}

func (z *Reader) nextEdge(buf *[edgeBytes]byte) (e edge, ok bool) {
	if len(z.scouted) == 0 || z.scouted[0].offset != z.offset {
		z.scouted = z.scout.edgesFrom(z.offset)
	}
	if len(z.scouted) == 0 {
		return readEdge(z.file, z.offset, z.nextSize, buf)
	}
	e, z.scouted = z.scouted[0], z.scouted[1:]
	return e, true
}

// fetch reads into buf the blocks that were skimmed, and checks that they are still the same.
func (p *Piece) fetch(buf []byte) ([]byte, error) {
	buf = slices.Grow(buf[:0], p.unread)[:p.unread]
	n, err := p.file.ReadAt(buf, p.offset)
	rest, inflated := buf[:n], len(p.plain)
	for size := usualSize(rest); size > 0 && size <= len(rest) && le.Uint32(rest[size-4:]) <= maxDataBytes; size = usualSize(rest) {
		rest, inflated = rest[size:], inflated+int(le.Uint32(rest[size-4:]))
	}
	if n < p.unread || len(rest) > 0 || inflated != p.size {
		return buf, damaged(p.offset, cmp.Or(err, errors.New("the file changed while it was read")))
	}
	return buf, nil
}
