package report

import (
	"context"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// A readLog keeps where reads lie, on disk, until the genes to draw are known.
type readLog struct {
	dir     string
	file    *disk.Spool[[]byte]
	pending []byte
}

const logBytes = 256 << 10

func (l *readLog) add(contig string, reads *model.Reads) error {
	b, last := l.pending, 0
	put := func(n int) { b = binary.AppendVarint(b, int64(n)) }
	put(len(contig))
	b = append(b, contig...)
	sizeAt := len(b)
	b = append(b, 0, 0, 0, 0)
	put(reads.Len())
	for r := range reads.All() {
		put(r.Len())
		put(int(r.Strand()))
		put(int(r.Marks()))
		put(int(r.Weight()))
		for i := range r.Len() {
			block := r.Block(i)
			put(block.Start - last)
			put(block.Len())
			last = block.Start
		}
	}
	binary.LittleEndian.PutUint32(b[sizeAt:], uint32(len(b)-sizeAt))
	l.pending = b
	if len(b) < logBytes {
		return nil
	}
	if l.file == nil {
		l.file = disk.NewSpool[[]byte](l.dir)
	}
	l.pending = b[:0]
	return l.file.Add(b)
}

// genesAtOnce bounds the memory of tracks, which take over 2 KB each.
const genesAtOnce = 4096

// draw gives each gene its coverage and peaks, from the reads of its own strand and those with none.
func (l *readLog) draw(ctx context.Context, genes []*gene) (*bodyProfile, error) {
	profile := new(bodyProfile)
	byContig := slices.SortedStableFunc(slices.Values(genes), func(a, b *gene) int { return strings.Compare(a.Contig, b.Contig) })
	for some := range slices.Chunk(byContig, genesAtOnce) {
		if err := l.drawSome(ctx, some, profile); err != nil {
			return nil, err
		}
	}
	return profile, nil
}

// drawSome goes once through the log, for genes that are sorted by contig.
func (l *readLog) drawSome(ctx context.Context, genes []*gene, profile *bodyProfile) error {
	for _, g := range genes {
		g.track = g.layOut()
	}
	index := model.IndexOf(len(genes), func(i int) (string, model.Span) { return genes[i].Contig, genes[i].track.span() })
	var blocks []model.Span
	var near []int
	replay := func(b []byte) error {
		get := func() int {
			n, size := binary.Varint(b)
			b = b[size:]
			return int(n)
		}
		for len(b) > 0 {
			size, last := get(), 0
			contig := string(b[:size])
			b = b[size:]
			if contig < genes[0].Contig || contig > genes[len(genes)-1].Contig {
				b = b[binary.LittleEndian.Uint32(b):]
				continue
			}
			b = b[4:]
			for range get() {
				n, strand, marks, weight := get(), int8(get()), model.Marks(get()), float32(model.Weight(get()).Float())
				for blocks = blocks[:0]; len(blocks) < n; {
					last += get()
					blocks = append(blocks, model.Span{Start: last, End: last + get()})
				}
				near = index.Overlapping(near[:0], contig, model.Span{Start: blocks[0].Start, End: blocks[n-1].End})
				for _, i := range near {
					if g := genes[i]; g.Strand*strand >= 0 {
						g.track.add(blocks, strand, marks, weight)
					}
				}
			}
		}
		return ctx.Err()
	}
	if l.file != nil {
		if err := l.file.Each(replay); err != nil {
			return err
		}
	}
	err := replay(l.pending)
	for _, g := range genes {
		g.finish(profile)
	}
	return err
}

func (t *track) add(blocks []model.Span, strand int8, marks model.Marks, weight float32) {
	if marks&model.EndOnly == 0 {
		for _, b := range blocks {
			t.cover(b, weight)
		}
	}
	start, end := blocks[0].Start, blocks[len(blocks)-1].End-1
	if strand < 0 {
		start, end = end, start
	}
	if marks&model.StartLabel != 0 {
		t.label(startPeak, start, weight)
	}
	if marks&model.CapLabel != 0 {
		t.label(capPeak, start, weight)
	}
	if marks&model.EndLabel != 0 {
		t.label(endPeak, end, weight)
	}
}

func (l *readLog) close() {
	if l.file != nil {
		l.file.Close()
	}
}
