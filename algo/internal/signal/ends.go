package signal

import (
	"cmp"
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

// Ends gives the weight of labels at each base. With both strands, the minus strand's is subtracted.
func Ends(emit func(model.TrackRow), sel Selection) Track {
	e := &ends{Selection: sel, endContig: func() {}}
	e.visit = func(pos int, sum byStrand) {
		value := sum.of(model.Plus) - sum.of(model.Minus)
		if sel.Strand == model.Minus {
			value = -value
		}
		if value != 0 {
			emit(model.TrackRow{Contig: e.contig, Span: model.Span{Start: pos, End: pos + 1}, Value: value})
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
	emit    func(model.TrackRow)
	gap     int
	least   model.Weight
	pending []cluster // in order of start
}

// Clusters gives each run of one strand's labels with no more than gap bases
// between neighbours.
func Clusters(emit func(model.TrackRow), sel Selection, gap int, least model.Weight) Track {
	c := &clusters{ends: ends{Selection: sel}, emit: emit, gap: gap, least: least}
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

// release emits the leading clusters that a label at pos cannot join.
func (c *clusters) release(pos int) {
	for ; len(c.pending) > 0 && c.pending[0].End+c.gap < pos; c.pending = c.pending[1:] {
		if k := c.pending[0]; k.weight >= c.least {
			c.emit(model.TrackRow{Contig: c.contig, Span: k.Span, Value: k.weight, Strand: k.strand, Peak: k.peak})
		}
	}
}
