package bookend

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// A stretch is a block of a read, in frags.
type stretch struct {
	first, last int32
	spliced     bool // from the stretch before
}

// An outline is a read in frags, before anything is inferred about it.
type outline struct {
	stretches []stretch
	strand    model.Strand
	closed    [2]bool
}

// A fate is where the reads of one outline go: to an element, or nowhere for a reason.
type fate struct {
	outline
	element *node
	reason  string
	lost    model.Weight
}

// A tabulator folds outlines into elements.
type tabulator struct {
	*problem
	fates    map[string]*fate
	distinct map[string]*node
	recent   [64]*fate // by a hash of the outline; neighbouring reads repeat a few
	key      []byte
	row      row
}

// Matrix gives each read a row, and sums the reads of each distinct row (4).
func (p *problem) Matrix() {
	t := tabulator{problem: p, fates: map[string]*fate{}, distinct: map[string]*node{}}
	var o outline
	cursor := 0
	for _, i := range p.members {
		r := p.reads.At(int(i))
		for start := r.Span().Start; p.borders[cursor+1] <= start; {
			cursor++
		}
		bases := p.trace(r, cursor, &o)
		f := t.fateOf(&o)
		if f.element == nil {
			f.lost += r.Weight()
			continue
		}
		total := r.Weight() * model.Weight(bases)
		for _, d := range sides {
			if o.closed[d] {
				total += tagLength * p.label(r, d)
			}
		}
		f.element.take(total.Float(), r.Weight().Float(), r.Source(), p.manySources())
	}
	for _, f := range t.fates {
		p.log.DropReads(f.reason, f.lost)
	}
	t.addGuideElements()
	for _, e := range p.elements {
		e.mix = e.mix.tidy()
	}
	p.reads, p.members, p.junctions, p.shared = nil, nil, nil, 0
	if !p.Incomplete {
		p.depth = nil
	}
}

func (n *node) take(bases, reads float64, source int, bySource bool) {
	n.bases, n.reads = n.bases+bases, n.reads+reads
	if !bySource {
		return
	}
	if len(n.mix) == cap(n.mix) { // tidying before growing keeps it within twice its sources
		n.mix = n.mix.tidy()
		n.mix = slices.Grow(n.mix, len(n.mix)+1)
	}
	n.mix = append(n.mix, portion{int32(source), bases})
}

// addGuideElements stands a bare label at each end that only a guide supports.
func (t *tabulator) addGuideElements() {
	for _, bySide := range t.clusters {
		for _, c := range slices.Concat(bySide[:]...) {
			if len(c.tags) > 0 {
				continue
			}
			o := outline{stretches: []stretch{{first: int32(c.frag), last: int32(c.frag)}}, strand: c.strand}
			o.closed[c.side] = true
			if e := t.fateOf(&o).element; e != nil && e.bases == 0 {
				e.bases = tagLength
			}
		}
	}
}

// trace writes the outline of r, which starts in frag f, and gives its aligned bases.
func (p *problem) trace(r model.Read, f int, o *outline) (bases int) {
	o.stretches, o.strand, o.closed = o.stretches[:0], r.Strand(), [2]bool{}
	n, borders := r.Len(), p.borders
	for i := range n {
		b := r.Block(i)
		bases += b.Len()
		for borders[f+1] <= b.Start {
			f++
		}
		first := f
		for borders[f+1] < b.End {
			f++
		}
		last := f
		// A few bases past a border may be there by chance.
		if first < last && !b.Spliced && borders[first+1]-b.Start < p.MinOverhang {
			first++
		}
		if first < last && b.End-borders[last] < p.MinOverhang && (i == n-1 || !r.Block(i+1).Spliced) {
			last--
		}
		o.stretches = append(o.stretches, stretch{int32(first), int32(last), b.Spliced})
	}
	if r.Has(model.StartLabel | model.EndLabel) {
		p.close(r, o)
	}
	if n > 1 && !o.closed[right] && r.Block(n-1).Len() < p.MinOverhang {
		o.stretches = o.stretches[:n-1]
	}
	if len(o.stretches) > 1 && !o.closed[left] && r.Block(0).Len() < p.MinOverhang {
		o.stretches = slices.Delete(o.stretches, 0, 1)
		o.stretches[0].spliced = false
	}
	return bases
}

// close stretches the outline to the clusters that accept r's labels.
func (p *problem) close(r model.Read, o *outline) {
	for _, d := range sides {
		if p.label(r, d) == 0 {
			continue
		}
		strays := !d.FivePrime(r.Strand()) || r.Has(model.CapLabel) // a plain start may be a broken RNA's
		c := nearest(p.clusters[of(r.Strand())][d], d.Of(r.Span()), strays)
		switch first, last := &o.stretches[0], &o.stretches[len(o.stretches)-1]; {
		case c == nil:
		case d == left && c.frag <= int(first.last):
			first.first, o.closed[d] = int32(c.frag), true
		case d == right && c.frag >= int(last.first):
			last.last, o.closed[d] = int32(c.frag), true
		}
	}
}

// nearest gives the cluster that holds pos or, if strays count, the one in reach with the nearest peak.
func nearest(clusters []*cluster, pos int, strays bool) (best *cluster) {
	i := sort.Search(len(clusters), func(i int) bool { return clusters[i].to >= pos })
	if i < len(clusters) && clusters[i].from <= pos {
		return clusters[i]
	}
	distance := func(c *cluster) int { return max(c.peak-pos, pos-c.peak) }
	for _, c := range clusters[max(0, i-1):min(i+1, len(clusters))] {
		if strays && c.reach[left] <= pos && pos <= c.reach[right] && (best == nil || distance(c) < distance(best)) {
			best = c
		}
	}
	return best
}

func flags(s model.Strand, closed [2]bool) byte {
	b := byte(s + 1)
	for d, c := range closed {
		if c {
			b |= 4 << d
		}
	}
	return b
}

func (t *tabulator) fateOf(o *outline) *fate {
	hash := uint32(flags(o.strand, o.closed))
	for _, s := range o.stretches {
		hash = (hash*31+uint32(s.first))*31 + uint32(s.last)
	}
	slot := &t.recent[hash*0x9e3779b1>>26]
	if f := *slot; f != nil && f.strand == o.strand && f.closed == o.closed && slices.Equal(f.stretches, o.stretches) {
		return f
	}
	t.key = append(t.key[:0], flags(o.strand, o.closed))
	for _, s := range o.stretches {
		last := uint64(s.last) << 1
		if s.spliced {
			last++
		}
		t.key = binary.AppendUvarint(binary.AppendUvarint(t.key, uint64(s.first)), last)
	}
	f := t.fates[string(t.key)]
	if f == nil {
		f = &fate{outline: outline{slices.Clone(o.stretches), o.strand, o.closed}}
		t.fates[string(t.key)] = f
		f.reason = t.infer(o, &t.row)
		if f.reason == "" {
			f.element = t.element(&t.row)
		}
	}
	*slot = f
	return f
}

// element gives the one node that has row r.
func (t *tabulator) element(r *row) *node {
	t.key = binary.AppendUvarint(append(t.key[:0], flags(r.strand, r.closed)), uint64(r.lo))
	for _, w := range r.words {
		t.key = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(t.key, w.in), w.out)
	}
	e := t.distinct[string(t.key)]
	if e == nil {
		e = &node{row: r.clone(), length: t.lengthOf(r)}
		t.distinct[string(t.key)], t.elements = e, append(t.elements, e)
	}
	return e
}

func (p *problem) lengthOf(r *row) float64 {
	n := 0
	for f := range r.members() {
		n += p.borders[f+1] - p.borders[f]
	}
	for _, closed := range r.closed {
		if closed {
			n += tagLength
		}
	}
	return float64(n)
}
