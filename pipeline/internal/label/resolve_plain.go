package label

import (
	"math"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// resolvePlain makes the draft of a short read without labels, or of a pair whose mates
// cannot conflict. It reports false, and counts nothing, for any other. It is a short cut
// to what resolve would give, as observePlain is for observe.
func (r *Resolver) resolvePlain(a, b note) bool {
	first := a.head()
	last, flags := first, noteFlags(first[atFlags])
	if b != nil {
		last = b.head()
		flags |= noteFlags(last[atFlags])
	}
	p, edges := &r.run.profiles[first[atInput]][0], edge(first[atLeft]|first[atRight]|last[atLeft]|last[atRight])
	if flags&(ready|lengthy|halved|namedStart|namedEnd) != 0 || edges.has(oligo|tail) || first[atBlocks]+last[atBlocks] > p.plainBlocks {
		return false
	}
	// The mates must agree on the strand, and the one that is read forwards come first.
	if flags&(toldPlus|toldMinus) == toldPlus|toldMinus || b != nil && (first[atFlags]/uint32(reversed)^first[atFlags]/uint32(second))&1 != 0 {
		return false
	}
	d := &r.draft
	if first[atBlocks]+last[atBlocks] == 2 {
		if !r.placeUnspliced(a, b) {
			return false
		}
	} else if untold(first) || untold(last) || !r.placeSpliced(a, b) {
		return false
	}
	if d.Marks = model.Multimapped * model.Marks(flags/multiple&1); b != nil {
		d.Marks |= model.Paired
		r.tally.pairs++
	}
	d.Flanks, d.Source, d.UMI = d.Flanks[:0], int(first[atSource]), max(first[atUMI], last[atUMI])
	d.Weight, d.Strand = model.Weight(min(first[atWeight], last[atWeight])), p.sense*a.strand()
	if told := flags.told(); told != model.Unstranded {
		d.Strand = told
	}
	return true
}

// plainBlocks is the most blocks that two mates may have between them for resolvePlain.
func (r *Run) plainBlocks(p *profile) uint32 {
	switch {
	case p.all != 0 || p.umiStarts || p.long || p.role != decode.Bodies || r.CanonicalOnly || r.MaxShift != 0:
		return 0
	case r.Protocol != Detect:
		return 2
	}
	return math.MaxUint32
}

func untold(h *[noteHead]uint32) bool {
	return h[atBlocks] > 1 && noteFlags(h[atFlags])&(toldPlus|toldMinus) == 0
}

// placeUnspliced gives the draft the blocks of one or two mates that have one each.
func (r *Resolver) placeUnspliced(a, b note) bool {
	if b == nil {
		b = a
	}
	left, right := model.Span{Start: int(a[noteHead]), End: int(a[noteHead+1])}, model.Span{Start: int(b[noteHead]), End: int(b[noteHead+1])}
	blocks, end := 1, max(left.End, right.End)
	if right.Start > left.End {
		blocks, end = 2, left.End
	}
	r.draft.Blocks = append(r.draft.Blocks[:0], model.Block{Span: model.Span{Start: left.Start, End: end}}, model.Block{Span: right})[:blocks]
	return right.Start >= left.Start
}

// placeSpliced does so for more blocks, if the second mate begins in or after the first one's last.
func (r *Resolver) placeSpliced(a, b note) bool {
	d := &r.draft
	if d.Blocks = a.appendBlocks(d.Blocks[:0]); b == nil {
		return true
	}
	left, from, to := &d.Blocks[len(d.Blocks)-1], int(b[noteHead]), int(b[noteHead+1])
	later := b[noteHead : noteHead+2*b.blocks()]
	if from < left.Start || from <= left.End && left.End > to && len(later) > 2 {
		return false
	} else if from <= left.End {
		left.End, later = max(left.End, to), later[2:]
	}
	d.Blocks = appendBlocks(d.Blocks, later)
	return true
}
