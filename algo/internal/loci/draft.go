package loci

import (
	"sync/atomic"

	"github.com/endflow/endflow/algo/model"
)

// A lender holds a tile's reads until every draft has copied its own out.
type lender struct {
	reads model.Reads
	loans atomic.Int32
}

// lend takes reads over. The caller has the first loan.
func lend(reads *model.Reads) *lender {
	l := &lender{reads: *reads}
	*reads = model.Reads{}
	l.loans.Store(1)
	return l
}

func (l *lender) release() {
	if l.loans.Add(-1) == 0 {
		l.reads.Release()
	}
}

// A Draft is a locus whose reads still lie in their tiles.
type Draft struct {
	contig   string
	span     model.Span
	loans    []loan
	reads    int
	enlarged bool // its first loan is a buffer of its own, with room for more
	settled  int  // twice its size when it was last tightened, so that long reads are not copied again and again
}

type loan struct {
	*lender
	from, to int
}

// draftOf takes reads over.
func draftOf(contig string, span model.Span, reads *model.Reads) Draft {
	d, src := Draft{contig: contig, span: span}, lend(reads)
	if src.reads.Len() > 0 {
		d.add(src, 0, src.reads.Len())
	}
	src.release()
	return d
}

func (d *Draft) add(src *lender, from, to int) {
	d.reads += to - from
	if n := len(d.loans); n > 0 && d.loans[n-1].lender == src {
		d.loans[n-1].to = to
		return
	}
	src.loans.Add(1)
	d.loans = append(d.loans, loan{src, from, to})
}

// Size is the draft's share of the bytes of its tiles.
func (d *Draft) Size() (n int) {
	for _, l := range d.loans {
		n += l.reads.Size() * (l.to - l.from) / l.reads.Len()
	}
	return n
}

// tighten lets go of tiles that keep far more room than their reads now take, as after folding many copies.
func (d *Draft) tighten() {
	const spareBytes, mostBytesPerRead = 2 << 20, 256
	if len(d.loans) > 1 && d.Size() > spareBytes+d.settled+mostBytesPerRead*d.reads {
		l := d.Locus()
		*d = draftOf(l.Contig, l.Span, &l.Reads)
		d.settled = 2 * d.Size()
	}
}

// enlarge moves the reads to one buffer, with room for most in all. Later ones join them there, so that the largest loci are never held twice.
func (d *Draft) enlarge(most int) {
	if len(d.loans) > 1 {
		l := d.locus(max(most, d.reads))
		*d = draftOf(l.Contig, l.Span, &l.Reads)
		d.enlarged = true
	}
}

// Locus copies the reads out, and leaves d empty. Many drafts may do so at once.
func (d *Draft) Locus() *model.Locus { return d.locus(d.reads) }

// locus is Locus with room for so many reads.
func (d *Draft) locus(room int) *model.Locus {
	l := &model.Locus{Contig: d.contig, Span: d.span}
	if first := d.loans[0]; d.enlarged || len(d.loans) == 1 && d.reads == first.reads.Len() && first.loans.Load() == 1 { // no need to copy it
		l.Reads, d.loans = first.reads, d.loans[1:]
	} else if len(d.loans) > 1 {
		l.Reads.Grow(room, room*5/2)
	}
	for _, loan := range d.loans {
		l.Reads.AppendRange(&loan.reads, loan.from, loan.to)
		loan.release()
	}
	*d = Draft{}
	return l
}
