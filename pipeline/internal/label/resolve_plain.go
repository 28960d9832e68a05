package label

import (
	"math"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// resolvePlain makes the draft of a short read without labels, or of a pair whose mates
// cannot conflict. It reports false, and counts nothing, for any other. It is a short cut
// to what resolve would give, as observePlain is for observe.
func (r *Resolver) resolvePlain(a, b hit) bool {
	first := a.head()
	last, flags := first, hitFlags(first[atFlags])
	if b != nil {
		last = b.head()
		flags |= hitFlags(last[atFlags])
	}
	p, edges := &r.run.profiles[first[atInput]][0], edge(first[atLeft]|first[atRight]|last[atLeft]|last[atRight])
	if flags&(ready|longRead|clustered|halved|namedStart|namedEnd) != 0 || edges.has(tso|tail) || first[atBlocks]+last[atBlocks] > p.plainBlocks {
		return false
	}
	if flags&multiple != 0 && p.primaryOnly {
		return false
	}
	// The mates must agree on the strand, and the one that is read forwards come first.
	if flags&(givenPlus|givenMinus) == givenPlus|givenMinus || b != nil && (first[atFlags]/uint32(reversed)^first[atFlags]/uint32(second))&1 != 0 {
		return false
	}
	d := &r.draft
	if first[atBlocks]+last[atBlocks] == 2 {
		if !r.placeUnspliced(a, b) {
			return false
		}
	} else if lacksStrand(first) || lacksStrand(last) || !r.placeSpliced(a, b) {
		return false
	}
	d.Marks = model.Multimapped * model.Marks(flags/multiple&1)
	if b != nil {
		d.Marks |= model.Paired
		r.tally.pairs++
	}
	d.Flanks, d.Source, d.UMI = d.Flanks[:0], int(first[atSource]), max(first[atUMI], last[atUMI])
	d.Weight, d.Strand = model.Weight(min(first[atWeight], last[atWeight])), p.sense*a.strand()
	if given := flags.givenStrand(); given != model.Unstranded {
		d.Strand = given
	}
	return true
}

// plainBlocks is the most blocks that two mates may have between them for resolvePlain.
func (r *Run) plainBlocks(p *profile) uint32 {
	switch {
	case p.all != 0 || p.umiStarts || p.long || p.role != decode.Bodies || r.CanonicalOnly || r.MaxShift != 0,
		p.tags.reversed || p.tags.ignored || p.tags.copiedTS:
		return 0
	case r.Protocol != Detect || p.tags.checked:
		return 2
	}
	return math.MaxUint32
}

func lacksStrand(head *[hitHead]uint32) bool {
	return head[atBlocks] > 1 && hitFlags(head[atFlags])&(givenPlus|givenMinus) == 0
}

// placeUnspliced gives the draft the blocks of one or two mates that have one each.
func (r *Resolver) placeUnspliced(a, b hit) bool {
	if b == nil {
		b = a
	}
	left, right := model.Span{Start: int(a[hitHead]), End: int(a[hitHead+1])}, model.Span{Start: int(b[hitHead]), End: int(b[hitHead+1])}
	blocks, end := 1, max(left.End, right.End)
	if right.Start > left.End {
		blocks, end = 2, left.End
	}
	r.draft.Blocks = append(r.draft.Blocks[:0], model.Block{Span: model.Span{Start: left.Start, End: end}}, model.Block{Span: right})[:blocks]
	return right.Start >= left.Start
}

// placeSpliced does so for more blocks, if the second mate begins in or after the first one's last.
func (r *Resolver) placeSpliced(a, b hit) bool {
	d := &r.draft
	d.Blocks = a.appendBlocks(d.Blocks[:0])
	if b == nil {
		return true
	}
	left, from, to := &d.Blocks[len(d.Blocks)-1], int(b[hitHead]), int(b[hitHead+1])
	later := b[hitHead : hitHead+2*b.blocks()]
	if from < left.Start || from <= left.End && left.End > to && len(later) > 2 {
		return false
	} else if from <= left.End {
		left.End, later = max(left.End, to), later[2:]
	}
	d.Blocks = appendBlocks(d.Blocks, later)
	return true
}
