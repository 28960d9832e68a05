package quant

import (
	"hash/maphash"

	"github.com/endflow/endflow/algo/model"
)

// What became of a read is known only when its group closes, and reads are folded long before. So each read
// gets a ticket, made of what the count knows it by, and the count gives verdicts on tickets. Reads with
// a UMI go as their molecule does, and that as its class does.
const (
	readsTicket = iota
	moleculeTicket
)

// leastShare is too little of a read to mention.
const leastShare = 1e-6

var ticketSeed = maphash.MakeSeed()

func newTicket(g *Group, kind int, source int32, umi uint32, class string) model.Ticket {
	type key struct {
		kind   int
		source int32
		umi    uint32
		class  string
	}
	return model.Ticket{uint64(g.first), maphash.Comparable(ticketSeed, key{kind, source, umi, class})}
}

// Verdict gives r's fate if that depends on no other read, and otherwise its ticket. It counts nothing, so reads may come in any order.
func (c *Counter) Verdict(contig string, r model.Read) model.Verdict {
	g, fate := c.judge(c.index.Groups(contig), r)
	switch fate {
	case 0:
		c.unnumbered.encode(c.entries)
		c.unnumbered.mark(c.opt.Ambiguous && c.matcher.mayBeIntronic(g))
		return model.Verdict{Share: 1, As: newTicket(g, readsTicket, int32(r.Source()), c.umiOf(r), string(c.unnumbered.key))}
	case model.FateUnmatched:
		return model.Verdict{Share: 1, Fate: fate, Transcript: g.nearest(r)}
	}
	return model.Verdict{Share: 1, Fate: fate, Transcript: -1}
}

// nearest is the transcript whose span holds most of r's bases, on r's strand if any does.
func (g *Group) nearest(r model.Read) int {
	transcript, most := -1, 0
	for i := g.firstReaching(r.Span().Start); i < len(g.Components) && g.Components[i].span.Start < r.Span().End; i++ {
		c := &g.Components[i]
		n := basesIn(r, c.span)
		if n > 0 && c.strand*r.Strand() >= 0 {
			n += r.Bases()
		}
		if n > most {
			transcript, most = c.Gene, n
		}
	}
	return transcript
}

func (u *collapser) explains() bool { return u.Explain != nil && u.feature == model.TranscriptFeature }

func (u *collapser) ticket(kind int, umi uint32, class int32) model.Ticket {
	return newTicket(u.tally.group, kind, u.source, umi, u.tally.classes.Key(class))
}

// explain gives the verdict on a molecule that was counted as part of whole.
func (u *collapser) explain(m, whole molecule) {
	if u.explains() {
		counted := 1 / max(1, whole.reads.Float())
		u.Explain(u.ticket(moleculeTicket, m.umi, m.index), model.Verdict{Share: counted, As: u.ticket(readsTicket, 0, whole.index)})
	}
}

// explainClasses gives the verdicts on the bins that were just solved.
func (c *Counter) explainClasses(t *tally, bins []bin) {
	for i, b := range bins {
		ticket := newTicket(t.group, readsTicket, b.source, 0, t.classes.Key(b.index))
		for component, share := range c.solver.shares(i) {
			from := &t.group.Components[component]
			v := model.Verdict{Share: share, Fate: model.FateAssigned, Transcript: from.Gene}
			if from.Transcript == Background {
				v.Fate = model.FateIntronic
			}
			if share >= leastShare {
				c.Explain(ticket, v)
			}
		}
	}
}
