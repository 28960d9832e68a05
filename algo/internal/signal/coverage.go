package signal

import (
	"math"

	"github.com/endflow/endflow/algo/model"
)

type coverage struct {
	sweep
	emit   func(model.TrackRow)
	strand model.Strand
	infer  bool

	depth byStrand
	locus byStrand // the reads of the locus being written
	start int      // of the run at value
	value model.Weight
}

// Coverage gives the depth of one strand's reads, or of all for model.Unstranded. With infer,
// a strand also gets its share of the reads of no strand: as the stranded reads divide at that
// base, or else in the locus, or else a half.
func Coverage(emit func(model.TrackRow), strand model.Strand, infer bool) Track {
	c := &coverage{emit: emit, strand: strand, infer: infer}
	c.visit = c.step
	return c
}

func (c *coverage) Add(l *model.Locus) {
	if l.Contig != c.contig {
		c.Close()
	}
	c.advance(l.Span.Start)
	c.contig, c.locus = l.Contig, byStrand{}
	for r := range l.Reads.All() {
		c.locus[r.Strand()+1] += r.Weight()
		for i := range r.Len() {
			c.add(r.Block(i).Start, r.Strand(), r.Weight())
			c.add(r.Block(i).End, r.Strand(), -r.Weight())
		}
	}
}

func (c *coverage) Close() { c.advance(math.MaxInt) }

func (c *coverage) step(pos int, change byStrand) {
	for i, w := range change {
		c.depth[i] += w
	}
	value := c.level()
	if value == c.value {
		return
	}
	if c.value != 0 {
		c.emit(model.TrackRow{Contig: c.contig, Span: model.Span{Start: c.start, End: pos}, Value: c.value})
	}
	c.start, c.value = pos, value
}

func (c *coverage) level() model.Weight {
	if c.strand == model.Unstranded {
		return c.depth[0] + c.depth[1] + c.depth[2]
	}
	if !c.infer {
		return c.depth.of(c.strand)
	}
	share := 0.5
	for _, w := range [...]byStrand{c.locus, c.depth} {
		if stranded := w.of(model.Plus) + w.of(model.Minus); stranded > 0 {
			share = float64(w.of(c.strand)) / float64(stranded)
		}
	}
	return c.depth.of(c.strand) + model.Weight(math.Round(share*float64(c.depth.of(model.Unstranded))))
}
