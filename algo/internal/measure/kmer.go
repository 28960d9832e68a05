package measure

import (
	"context"
	"math/bits"

	"github.com/endflow/endflow/algo/model"
)

// A Text is a set of sequences to take k-mers from.
type Text struct {
	Len   int
	Bases func(i int) []byte // of sequence i, in upper case
	// Placed, if Bases is nil, spells transcripts by where their bases lie, which needs no genome.
	// It differs from their bases only in that repeats are told apart.
	Placed []model.Transcript
}

// symbols appends sequence i to dst. A symbol's complement differs in the lowest bit, and 0 is unknown.
func (x Text) symbols(dst []uint64, i int) []uint64 {
	if x.Bases != nil {
		for _, b := range x.Bases(i) {
			dst = append(dst, baseSymbol[b])
		}
		return dst
	}
	t, contig, first := &x.Placed[i], uint64(1), len(dst)
	for _, c := range []byte(t.Contig) {
		contig = scramble(contig + uint64(c))
	}
	for _, e := range t.Exons {
		for p := e.Start; p < e.End; p++ {
			dst = append(dst, (contig+uint64(p))<<1)
		}
	}
	if t.Strand == model.Minus {
		for l, r := first, len(dst)-1; l <= r; l, r = l+1, r-1 {
			dst[l], dst[r] = dst[r]^1, dst[l]^1
		}
	}
	return dst
}

var baseSymbol = [256]uint64{'A': 2, 'T': 3, 'C': 4, 'G': 5}

func scramble(x uint64) uint64 {
	x = (x ^ x>>31) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

// A k-mer's hash is a polynomial in radix, modulo 2^64; radix times inverse is 1.
const radix, inverse = 0x9e3779b97f4a7c15, 0xf1de83e19937733d

// hashKmers appends a hash of each k-mer with no unknown symbol. Unless
// stranded, a k-mer and its reverse complement hash alike. No hash is 0.
func hashKmers(dst, symbols []uint64, k int, stranded bool) []uint64 {
	var forward, reverse, power uint64 = 0, 0, 1
	run := 0
	for i, s := range symbols {
		if s == 0 {
			forward, reverse, power, run = 0, 0, 1, 0
			continue
		}
		forward, reverse = forward*radix+scramble(s), reverse+scramble(s^1)*power
		run++
		if run <= k {
			power *= radix
		} else {
			old := symbols[i-k]
			forward, reverse = forward-scramble(old)*power, (reverse-scramble(old^1))*inverse
		}
		if run >= k {
			h := forward
			if !stranded {
				h = min(forward, reverse)
			}
			dst = append(dst, scramble(h)*radix|1)
		}
	}
	return dst
}

// kmersPerPass bounds the table of the assembly's k-mers at 512 MiB; a larger assembly takes several passes.
const kmersPerPass = 40 << 20

// KmerRecall is REF-EVAL's weighted k-mer recall: the share of the reference's k-mers that the
// assembly holds, when each reference sequence is as common as its weight.
func (m Measures) KmerRecall(ctx context.Context, assembly, reference Text, assemblyBases int, weights []float64, k int) (float64, error) {
	return kmerRecall(ctx, assembly, reference, assemblyBases, weights, k, m.StrandSpecific, assemblyBases/kmersPerPass+1)
}

func kmerRecall(ctx context.Context, assembly, reference Text, bases int, weights []float64, k int, stranded bool, passes int) (float64, error) {
	shift := 64 - bits.Len(uint(bases/passes*3/2+1024))
	table := make([]uint64, 1<<(64-shift))
	slot := func(h uint64) *uint64 {
		i := h >> shift
		for table[i] != 0 && table[i] != h {
			i = (i + 1) & uint64(len(table)-1)
		}
		return &table[i]
	}
	var symbols, hashes []uint64
	var held, all float64
	for pass := range uint32(passes) {
		each := func(t Text, i int, visit func(h uint64)) {
			symbols = t.symbols(symbols[:0], i)
			hashes = hashKmers(hashes[:0], symbols, k, stranded)
			for _, h := range hashes {
				if uint32(h>>1)%uint32(passes) == pass {
					visit(h)
				}
			}
		}
		clear(table)
		for i := 0; i < assembly.Len && ctx.Err() == nil; i++ {
			each(assembly, i, func(h uint64) { *slot(h) = h })
		}
		for i := 0; i < reference.Len && ctx.Err() == nil; i++ {
			if w := weights[i]; w > 0 {
				each(reference, i, func(h uint64) {
					all += w
					if *slot(h) != 0 {
						held += w
					}
				})
			}
		}
	}
	if all == 0 {
		return 0, ctx.Err()
	}
	return held / all, ctx.Err()
}
