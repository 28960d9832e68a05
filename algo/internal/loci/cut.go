package loci

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	// weakLink is the most weight across a point where splitting harms less than thinning.
	weakLink = 2 * model.One
	// fewestPerKind is the thinnest sample that is still better than a split.
	fewestPerKind = 4
)

// A Cutter joins finished tiles into loci, and cuts between them.
type Cutter struct {
	Limits Limits
	Done   func(*model.Locus) // takes each locus over
	Warn   func(string)

	open *model.Locus
	cost int
}

// Add takes the next tile.
func (c *Cutter) Add(t *Tile) {
	if t.Warning != "" {
		c.Warn(t.Warning)
	}
	if c.open != nil && c.open.Contig != t.Contig {
		c.Close()
	}
	from := 0 // the first read not yet copied
	flush := func(to int) {
		if from < to {
			c.open.Reads.AppendRange(&t.Reads, from, to)
		}
		from = to
	}
	closeAt := func(to int) {
		flush(to)
		c.Close()
	}
	for i := range t.Reads.Len() {
		r := t.Reads.At(i)
		span := r.Span()
		if c.open != nil && span.Start > c.open.Span.End+c.Limits.Gap {
			closeAt(i)
		}
		for c.open != nil && (c.cost >= c.Limits.MaxShapes || span.Start-c.open.Span.Start > c.Limits.MaxSpan) {
			flush(i)
			c.relieve(span.Start)
		}
		if c.open == nil {
			c.open = &model.Locus{Contig: t.Contig, Span: span}
		}
		c.open.Span.End = max(c.open.Span.End, span.End)
		c.cost += cost(r)
	}
	if c.open != nil && t.End > c.open.Span.End+c.Limits.Gap {
		closeAt(t.Reads.Len())
	}
	flush(t.Reads.Len())
}

// Close ends the open locus.
func (c *Cutter) Close() {
	if c.open == nil {
		return
	}
	c.Done(c.open)
	c.open, c.cost = nil, 0
}

// relieve splits or thins the open locus, which has reached a cap. The next read starts at next.
func (c *Cutter) relieve(next int) {
	l := c.open
	at, across := weakestPoint(&l.Reads, next)
	if !c.Limits.Lossless && across > weakLink && next-l.Span.Start <= c.Limits.MaxSpan && c.thin() {
		return
	}
	var left, right model.Reads
	left.AppendRange(&l.Reads, 0, at)
	right.AppendRange(&l.Reads, at, l.Reads.Len())
	if right.Len() > 0 {
		next = right.At(0).Span().Start
	}
	if !c.Limits.Lossless {
		c.Warn(fmt.Sprintf("%s is too large for one locus: split at %d, where %.0f reads cross (raise --max-shapes or --max-span to keep it whole)",
			place(l.Contig, l.Span), next+1, across.Float()))
	}
	l.Span, l.Reads = spanOf(&left), left
	contig := l.Contig
	c.Close()
	if right.Len() > 0 {
		c.open, c.cost = &model.Locus{Contig: contig, Span: spanOf(&right), Reads: right}, totalCost(&right)
	}
}

// thin halves the open locus, unless too little of each kind of read would be left.
func (c *Cutter) thin() bool {
	reads := &c.open.Reads
	s := sketchOf(reads, c.Limits.MaxShapes/2)
	if s.perKind < fewestPerKind {
		return false
	}
	reads.Keep(s.admit)
	s.reweigh(reads)
	c.cost = totalCost(reads)
	c.Warn(thinned(c.open.Contig, reads))
	return true
}

// weakestPoint finds the read whose start the least weight crosses, and that
// weight. The index is rs.Len() for the read that comes next. The first quarter
// is passed over, so that each split makes headway.
func weakestPoint(rs *model.Reads, next int) (at int, least model.Weight) {
	type stop struct {
		end    int
		weight model.Weight
	}
	stops := make([]stop, 0, rs.Len())
	for r := range rs.All() {
		stops = append(stops, stop{r.Span().End, r.Weight()})
	}
	slices.SortFunc(stops, func(a, b stop) int { return cmp.Compare(a.end, b.end) })
	var across model.Weight
	for i := 1; i <= rs.Len(); i++ {
		across += rs.At(i - 1).Weight()
		start := next
		if i < rs.Len() {
			start = rs.At(i).Span().Start
		}
		for ; len(stops) > 0 && stops[0].end <= start; stops = stops[1:] {
			across -= stops[0].weight
		}
		if i > rs.Len()/4 && (at == 0 || across <= least) {
			at, least = i, across
		}
	}
	return at, least
}
