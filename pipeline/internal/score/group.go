package score

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/disk"
)

// A hit is one record, weighed against a contig.
type hit struct {
	name                                  uint64
	contig, start, end, mateStart, length int32 // contig is -1 if the read is unaligned
	noise, gain, rough                    float32
	flags                                 bam.Flags
}

const hitBytes = 44

type hits struct {
	hits    []hit
	skipped int64
}

func (h *hits) Size() int { return 48 * cap(h.hits) }
func (h *hits) Reset()    { *h = hits{hits: h.hits[:0]} }

func (h *hit) append(b []byte) []byte {
	b = binary.LittleEndian.AppendUint64(b, h.name)
	for _, word := range [...]uint32{
		uint32(h.contig), uint32(h.start), uint32(h.end), uint32(h.mateStart), uint32(h.length),
		math.Float32bits(h.noise), math.Float32bits(h.gain), math.Float32bits(h.rough), uint32(h.flags),
	} {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}

func parseHit(b []byte) hit {
	word := func(i int) uint32 { return binary.LittleEndian.Uint32(b[8+4*i:]) }
	return hit{
		binary.LittleEndian.Uint64(b), int32(word(0)), int32(word(1)), int32(word(2)), int32(word(3)), int32(word(4)),
		math.Float32frombits(word(5)), math.Float32frombits(word(6)), math.Float32frombits(word(7)), bam.Flags(word(8)),
	}
}

// Hits wait in 1,024 buckets of up to 32 KiB, so a billion of them need under 50 MiB at a time.
const buckets, bucketBytes = 1 << 10, 32 << 10

// A grouper brings the hits of each name together, whatever their order, by way of one temporary file.
type grouper struct {
	bucketBytes int
	open        [buckets][]byte
	spilled     [buckets][]extent
	file        disk.Temp
}

type extent struct {
	at   int64
	size int
}

func (g *grouper) add(hits []hit) error {
	for i := range hits {
		b := hits[i].name % buckets
		g.open[b] = hits[i].append(g.open[b])
		if len(g.open[b])+hitBytes <= g.bucketBytes {
			continue
		}
		g.spilled[b] = append(g.spilled[b], extent{g.file.Size(), len(g.open[b])})
		if _, err := g.file.Write(g.open[b]); err != nil {
			return err
		}
		g.open[b] = g.open[b][:0]
	}
	return nil
}

// each shows visit the hits of one name at a time, sorted by contig and position.
func (g *grouper) each(ctx context.Context, visit func([]hit) error) error {
	var all []hit
	var data []byte
	parse := func(b []byte) {
		for ; len(b) > 0; b = b[hitBytes:] {
			all = append(all, parseHit(b))
		}
	}
	for b := range buckets {
		if err := ctx.Err(); err != nil {
			return err
		}
		all = all[:0]
		for _, e := range g.spilled[b] {
			data = slices.Grow(data[:0], e.size)[:e.size]
			if _, err := g.file.Since(0).ReadAt(data, e.at); err != nil {
				return err
			}
			parse(data)
		}
		parse(g.open[b])
		slices.SortFunc(all, func(a, b hit) int {
			if a.name != b.name {
				return cmp.Compare(a.name, b.name)
			}
			return cmp.Or(cmp.Compare(a.contig, b.contig), cmp.Compare(a.start, b.start), cmp.Compare(a.mateStart, b.mateStart),
				cmp.Compare(a.flags, b.flags), cmp.Compare(a.gain, b.gain))
		})
		for from, i := 0, 1; i <= len(all); i++ {
			if i == len(all) || all[i].name != all[from].name {
				if err := visit(all[from:i]); err != nil {
					return err
				}
				from = i
			}
		}
	}
	return nil
}
