package label

import (
	"cmp"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
)

// resolvePlain makes the draft of a short read without labels, or of a pair whose mates
// cannot conflict. It reports false, and counts nothing, for any other. It is a short cut
// to what resolve would give, as observePlain is for observe.
func (r *Resolver) resolvePlain(a, b note) bool {
	first, last := a.head(), a.head()
	if b != nil {
		last = b.head()
	}
	flags, edges := noteFlags(first[atFlags]|last[atFlags]), edge(first[atLeft]|first[atRight]|last[atLeft]|last[atRight])
	if flags&(ready|lengthy|halved|namedStart|namedEnd) != 0 || edges.has(oligo|tail) || flags&(toldPlus|toldMinus) == toldPlus|toldMinus {
		return false
	}
	p, run := &r.run.profiles[first[atInput]][0], r.run
	if p.all != 0 || p.umiStarts || p.long || p.role != decode.Bodies || run.CanonicalOnly || run.MaxShift != 0 || run.Protocol != Detect && first[atBlocks]+last[atBlocks] > 2 {
		return false
	}
	untold := func(h *[noteHead]uint32) bool {
		return h[atBlocks] > 1 && noteFlags(h[atFlags])&(toldPlus|toldMinus) == 0
	}
	if untold(first) || untold(last) {
		return false
	}

	d := &r.draft
	d.Blocks, d.Marks = a.appendBlocks(d.Blocks[:0]), 0
	if b != nil {
		left, from, to := &d.Blocks[len(d.Blocks)-1], int(b[noteHead]), int(b[noteHead+1])
		// The second mate begins in or after the first one's last block, and the one that is read forwards comes first.
		if from < left.Start || a.has(reversed) != a.has(second) {
			return false
		}
		n := len(d.Blocks)
		if from > left.End {
			d.Blocks = b.appendBlocks(d.Blocks)
		} else if left.End <= to || b.blocks() == 1 {
			left.End = max(left.End, to)
			d.Blocks = b.appendBlocks(d.Blocks)
			d.Blocks = d.Blocks[:n+copy(d.Blocks[n:], d.Blocks[n+1:])]
		} else {
			return false
		}
		d.Marks = model.Paired
		r.tally.pairs++
	}
	if flags&multiple != 0 {
		d.Marks |= model.Multimapped
	}
	d.Flanks, d.Source, d.UMI = d.Flanks[:0], int(first[atSource]), max(first[atUMI], last[atUMI])
	d.Weight, d.Strand = model.Weight(min(first[atWeight], last[atWeight])), cmp.Or(flags.told(), p.sense*a.strand())
	return true
}
