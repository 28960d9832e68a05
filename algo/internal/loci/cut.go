package loci

import (
	"fmt"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

const (
	// weakLink is the most weight across a point where splitting harms less than thinning.
	weakLink = 2 * model.One
	// fewestPerKind is the thinnest sample that is still better than a split.
	fewestPerKind = 4
)

// A Cutter joins finished tiles into drafts of loci, and cuts between them.
type Cutter struct {
	Limits Limits
	Done   func(Draft) // takes each over
	Warn   func(string)

	open    Draft // empty between loci
	cost    int
	thinned thinnedPlaces
}

// Add takes over the reads of the next tile.
func (c *Cutter) Add(t *Tile) {
	if t.thinned && t.Reads.Len() > 0 {
		c.thinned.add(t.Contig, model.Span{Start: t.islands[0].span.Start, End: t.islands[len(t.islands)-1].span.End})
	}
	if c.open.contig != t.Contig {
		c.cut()
	}
	src := lend(&t.Reads)
	defer src.release()
	for _, is := range t.islands {
		c.reach(t.Contig, is.span)
		if c.cost+is.cost <= c.Limits.MaxShapes && is.lastStart-c.open.span.Start <= c.Limits.MaxSpan {
			c.open.span.End, c.cost = max(c.open.span.End, is.span.End), c.cost+is.cost
			c.open.add(src, is.from, is.to)
			continue
		}
		for i := is.from; i < is.to; i++ {
			c.addRead(t.Contig, src, i)
		}
	}
	if c.endsBefore(t.End) {
		c.cut()
	}
	if c.open.enlarged || c.cost > c.Limits.MaxShapes/2 {
		c.open.enlarge(c.open.reads * c.Limits.MaxShapes / c.cost)
	} else {
		c.open.tighten()
	}
}

// endsBefore reports whether no read from pos on can join the open locus.
func (c *Cutter) endsBefore(pos int) bool {
	return pos > c.open.span.End+c.Limits.Gap && (c.Limits.Reach == nil || pos >= c.Limits.Reach(c.open.contig, c.open.span.End))
}

// reach readies the open locus for reads that cover span: it ends the last one if a gap lies between.
func (c *Cutter) reach(contig string, span model.Span) {
	if c.endsBefore(span.Start) {
		c.cut()
	}
	if c.open.reads == 0 {
		c.open.contig, c.open.span = contig, span
	}
}

// addRead is the careful way, for an island that brings the locus to a cap.
func (c *Cutter) addRead(contig string, src *lender, i int) {
	r := src.reads.At(i)
	span := r.Span()
	c.reach(contig, span)
	for c.open.reads > 0 && (c.cost >= c.Limits.MaxShapes || span.Start-c.open.span.Start > c.Limits.MaxSpan) {
		c.relieve(span.Start)
	}
	if c.open.reads == 0 {
		c.open.contig, c.open.span = contig, span
	}
	c.open.span.End, c.cost = max(c.open.span.End, span.End), c.cost+cost(r)
	c.open.add(src, i, i+1)
}

// cut ends the open locus, if there is one.
func (c *Cutter) cut() {
	if c.open.reads > 0 {
		c.Done(c.open)
	}
	c.open, c.cost = Draft{}, 0
}

// Close ends the last locus, and tells in one line where reads were thinned.
func (c *Cutter) Close() {
	c.cut()
	if c.thinned.count > 0 {
		c.Warn(c.thinned.String())
	}
}

// relieve splits or thins the open locus, which has reached a cap. The next read starts at next.
func (c *Cutter) relieve(next int) {
	l := c.open.Locus()
	at, across := weakestPoint(&l.Reads, next)
	if !c.Limits.Lossless && across > weakLink && next-l.Span.Start <= c.Limits.MaxSpan && c.thin(l) {
		return
	}
	var right model.Reads
	right.AppendRange(&l.Reads, at, l.Reads.Len())
	left, seen := l.Reads, 0
	left.Keep(func(model.Read) bool { seen++; return seen <= at })
	if right.Len() > 0 {
		next = right.At(0).Span().Start
	}
	if !c.Limits.Lossless && (across > 0 || c.Limits.Reach == nil) { // a locus held open may have gaps to split at
		c.Warn(fmt.Sprintf("%s is too large for one locus: split at %d, where %.0f reads cross (raise --max-shapes or --max-span to keep it whole)",
			place(l.Contig, l.Span), next+1, across.Float()))
	}
	c.Done(draftOf(l.Contig, spanOf(&left), &left))
	c.cost = totalCost(&right)
	c.open = draftOf(l.Contig, spanOf(&right), &right)
}

// thin halves l and makes it the open locus, unless too little of each kind of read would be left.
func (c *Cutter) thin(l *model.Locus) bool {
	counted, s := takeCensus(&l.Reads), newSample()
	defer counted.release()
	s.shrink(counted, c.Limits.MaxShapes/2)
	if s.perKind < fewestPerKind {
		return false
	}
	s.keep(counted, &l.Reads)
	s.reweigh(&l.Reads)
	c.thinned.add(l.Contig, spanOf(&l.Reads))
	c.cost = totalCost(&l.Reads)
	c.open = draftOf(l.Contig, l.Span, &l.Reads)
	c.open.enlarged = true
	return true
}

// thinnedPlaces counts where reads were thinned, and names the first few. Neighbours are one place.
type thinnedPlaces struct {
	named  []string
	count  int
	contig string // of the last
	span   model.Span
}

const namedPlaces = 5

func (p *thinnedPlaces) add(contig string, span model.Span) {
	if p.count > 0 && contig == p.contig && span.Start>>tileBits <= p.span.End>>tileBits+1 {
		p.span = model.Span{Start: min(p.span.Start, span.Start), End: max(p.span.End, span.End)}
	} else {
		p.contig, p.span, p.count = contig, span, p.count+1
	}
	if p.count <= namedPlaces {
		p.named = append(p.named[:p.count-1], place(p.contig, p.span))
	}
}

func (p *thinnedPlaces) String() string {
	places := strings.Join(p.named, ", ")
	if p.count > namedPlaces {
		places += fmt.Sprintf(" and %d more", p.count-namedPlaces)
	}
	verb := "have"
	if p.count == 1 {
		verb = "has"
	}
	return fmt.Sprintf("%s %s too many distinct reads: a sample carries their weight (raise --max-shapes to keep more)", places, verb)
}

// weakestPoint finds the read whose start the least weight crosses, and that
// weight. The index is rs.Len() for the read that comes next. The first quarter
// is passed over, so that each split makes headway.
func weakestPoint(rs *model.Reads, next int) (at int, least model.Weight) {
	stops := make([]uint64, rs.Len()) // a read's end above its index
	for i := range stops {
		stops[i] = uint64(rs.At(i).Span().End)<<32 | uint64(i)
	}
	slices.Sort(stops)
	var across model.Weight
	for i := 1; i <= rs.Len(); i++ {
		across += rs.At(i - 1).Weight()
		start := next
		if i < rs.Len() {
			start = rs.At(i).Span().Start
		}
		for ; len(stops) > 0 && int(stops[0]>>32) <= start; stops = stops[1:] {
			across -= rs.At(int(uint32(stops[0]))).Weight()
		}
		if i > rs.Len()/4 && (at == 0 || across <= least) {
			at, least = i, across
		}
	}
	return at, least
}
