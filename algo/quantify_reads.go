package algo

import (
	"github.com/endflow/endflow/algo/internal/quant"
	"github.com/endflow/endflow/algo/model"
)

// CorrectSplicing moves the splice sites of long reads to annotated ones that their bases fit better, and puts back
// the small exons that an aligner skipped. Each read is judged alone and keeps its place. Without bases it does nothing.
func (q *Quantifier) CorrectSplicing(contig string, bases model.Sequence, lib model.Library, reads *model.Reads) {
	q.index.Correct(contig, bases, lib, reads)
}

// SmallCassettes counts the alternative exons so small that long reads may need CorrectSplicing to show them.
func (q *Quantifier) SmallCassettes() int { return q.index.SmallCassettes() }

// Explain has the Counter say what became of the reads that it is given from now on. A ticket may get several verdicts.
func (c *Counter) Explain(tell func(model.Ticket, model.Verdict)) { c.counter.Explain = tell }

// Verdict gives a read's fate, or else the ticket under which any Counter of this library and annotation explains it. It counts nothing.
func (c *Counter) Verdict(contig string, r model.Read) model.Verdict {
	return c.counter.Verdict(contig, r)
}

// A Place stands for what a multi-mapped read could be from at one of its places.
type Place = quant.Place

// A Sharer shares multi-mapped reads among their places by EM. Call its methods in the order that they stand here.
type Sharer struct{ sharer *quant.Sharer }

// NewSharer starts on a library.
func (q *Quantifier) NewSharer(lib model.Library) *Sharer {
	return &Sharer{quant.NewSharer(q.index, quant.NewLengths(lib), q.opt)}
}

// Count takes all the reads, sorted as for a Counter.
func (s *Sharer) Count(contig string, reads *model.Reads) { s.sharer.Count(contig, reads) }

// Place notes each place of each multi-mapped read, in any order. It may run beside Count.
func (s *Sharer) Place(contig string, r model.Read) Place { return s.sharer.Place(contig, r) }

// Link takes the places of one read, and the weights that they have.
func (s *Sharer) Link(places []Place, weights []model.Weight) { s.sharer.Link(places, weights) }

// Fit weighs the transcripts, once every read is linked.
func (s *Sharer) Fit() { s.sharer.Fit() }

// Share overwrites the weights of one read's places. Their sum stays.
func (s *Sharer) Share(places []Place, weights []model.Weight) { s.sharer.Share(places, weights) }
