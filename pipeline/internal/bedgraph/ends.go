package bedgraph

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A Selection picks labels and says where they are drawn.
type Selection struct {
	Label   model.Marks // StartLabel, CapLabel or EndLabel
	Without model.Marks
	Strand  model.Strand // model.Unstranded for both
	Offset  int          // bases downstream
}

// ends sweeps over the selected labels, each at the RNA's first or last base.
type ends struct {
	sweep
	Selection
	endContig func()
}

func (e *ends) Add(l *model.Locus) {
	if l.Contig != e.contig {
		e.Close()
	}
	e.contig = l.Contig
	e.advance(l.Span.Start - max(e.Offset, -e.Offset))
	for r := range l.Reads.All() {
		if !r.Has(e.Label) || r.Has(e.Without) || r.Strand()*e.Strand < 0 {
			continue
		}
		pos, weight := r.Span().Start, r.StartWeight()
		if e.Label == model.EndLabel {
			weight = r.EndWeight()
		}
		if (e.Label == model.EndLabel) == (r.Strand() == model.Plus) {
			pos = r.Span().End - 1
		}
		e.add(pos+e.Offset*int(r.Strand()), r.Strand(), weight)
	}
}

func (e *ends) Close() {
	e.advance(math.MaxInt)
	e.endContig()
}

// Ends writes the weight of labels at each base. With both strands, the minus strand's is subtracted.
func Ends(out *bufio.Writer, sel Selection) Track {
	e := &ends{Selection: sel, endContig: func() {}}
	e.visit = func(pos int, sum byStrand) {
		value := sum.of(model.Plus) - sum.of(model.Minus)
		if sel.Strand == model.Minus {
			value = -value
		}
		if value != 0 {
			row := appendRow(out.AvailableBuffer(), e.contig, model.Span{Start: pos, End: pos + 1})
			_, _ = out.Write(append(appendWeight(row, value), '\n'))
		}
	}
	return e
}

type cluster struct {
	model.Span
	strand       model.Strand
	peak         int
	weight, most model.Weight
}

type clusters struct {
	ends
	out     *bufio.Writer
	gap     int
	least   model.Weight
	pending []cluster // in order of start
	written int
}

// Clusters writes, as BED8, each run of one strand's labels with no more than gap bases
// between neighbours. The score is its weight, and the thick part its highest base.
func Clusters(out *bufio.Writer, sel Selection, gap int, least model.Weight) Track {
	c := &clusters{ends: ends{Selection: sel}, out: out, gap: gap, least: least}
	c.visit, c.endContig = c.step, func() { c.release(math.MaxInt) }
	return c
}

func (c *clusters) step(pos int, sum byStrand) {
	c.release(pos)
	for _, strand := range [...]model.Strand{model.Plus, model.Minus} {
		w := sum.of(strand)
		if w == 0 {
			continue
		}
		at := slices.IndexFunc(c.pending, func(k cluster) bool { return k.strand == strand && pos <= k.End+c.gap })
		if at < 0 {
			at, c.pending = len(c.pending), append(c.pending, cluster{Span: model.Span{Start: pos}, strand: strand})
		}
		k := &c.pending[at]
		k.End, k.weight = pos+1, k.weight+w
		outerIsRight := (c.Label == model.EndLabel) == (strand == model.Plus)
		if order := cmp.Compare(w, k.most); order > 0 || order == 0 && outerIsRight {
			k.peak, k.most = pos, w
		}
	}
}

// release writes the leading clusters that a label at pos cannot join.
func (c *clusters) release(pos int) {
	for ; len(c.pending) > 0 && c.pending[0].End+c.gap < pos; c.pending = c.pending[1:] {
		k := c.pending[0]
		if k.weight < c.least {
			continue
		}
		c.written++
		kind := "start"
		if c.Label == model.EndLabel {
			kind = "end"
		}
		row := fmt.Appendf(appendRow(c.out.AvailableBuffer(), c.contig, k.Span), "%s.%d\t", kind, c.written)
		_, _ = c.out.Write(fmt.Appendf(appendWeight(row, k.weight), "\t%v\t%d\t%d\n", k.strand, k.peak, k.peak+1))
	}
}
