package bgzf

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/endflow/endflow/formats/bgzf/internal/crc"
	"github.com/endflow/endflow/formats/bgzf/internal/inflate"
)

// A Piece is a stretch of a stream, not yet inflated. The zero value is empty.
type Piece struct {
	plain  []byte // comes before the blocks
	blocks []byte
	offset int64 // of the first block in the file
	size   int   // once inflated

	file   io.ReaderAt // holds the blocks, if they were only skimmed
	unread int         // their size
}

// Size is the bytes that the piece retains, or will have to read.
func (p *Piece) Size() int { return cap(p.plain) + cap(p.blocks) + p.unread }

// Reset empties the piece and keeps its buffers.
func (p *Piece) Reset() { *p = Piece{plain: p.plain[:0], blocks: p.blocks[:0]} }

// inflaters are shared, so that their number follows the workers and not the open files.
var inflaters = sync.Pool{New: func() any { return new(inflater) }}

type inflater struct {
	inflate.Decoder
	fetched []byte
}

// AppendTo inflates the piece, checks it and appends it to dst. It may use all of dst's capacity,
// and grows dst unless about 66 KB are free from where the last block starts.
// Different pieces may be inflated at the same time.
func (p *Piece) AppendTo(dst []byte) ([]byte, error) {
	if len(p.blocks)+p.unread == 0 {
		return append(dst, p.plain...), nil
	}
	f := inflaters.Get().(*inflater)
	defer inflaters.Put(f)
	blocks := p.blocks
	if p.unread > 0 {
		var err error
		f.fetched, err = p.fetch(f.fetched)
		if err != nil {
			return dst, err
		}
		blocks = f.fetched
	}
	last := int(le.Uint32(blocks[len(blocks)-4:]))
	dst = append(slices.Grow(dst, p.size-last+inflate.Room), p.plain...)
	for at := 0; at < len(blocks); {
		var ends, sizes [inflate.Lanes]int
		lanes := 0
		for next, filled := at, len(dst); lanes < len(ends) && next < len(blocks); lanes++ {
			header, size := blockSizes(blocks[next:])
			block := blocks[next : next+size]
			ends[lanes], sizes[lanes] = next+size, int(le.Uint32(block[size-4:]))
			f.Load(lanes, dst[filled:filled+sizes[lanes]], block[header:size-trailerBytes])
			next, filled = next+size, filled+sizes[lanes]
		}
		f.Run()
		for lane, end := range ends[:lanes] {
			data, err := dst[len(dst):len(dst)+sizes[lane]], f.Result(lane)
			if err == nil && crc.Sum(data) != le.Uint32(blocks[end-trailerBytes:]) {
				err = errors.New("wrong checksum")
			}
			if err != nil {
				return dst, damaged(p.offset+int64(at), err)
			}
			dst, at = dst[:len(dst)+len(data)], end
		}
	}
	return dst, nil
}
