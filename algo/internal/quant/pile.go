package quant

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// freshBins is how many bins a pile takes before it packs them: about 100 kB.
const freshBins = 4096

// A umiBin is the reads that one source and UMI have in one class, or at one site.
type umiBin struct {
	source int32
	umi    uint32
	index  int32
	weight model.Weight
}

func (a umiBin) compare(b umiBin) int {
	if a.source != b.source {
		return cmp.Compare(a.source, b.source)
	}
	return cmp.Or(cmp.Compare(a.umi, b.umi), cmp.Compare(a.index, b.index))
}

// A pile holds the reads with UMIs of one gene, or of genes that share such reads, or of one site, until
// no later read can add to it. It packs them in sorted runs, at about five bytes for a UMI.
type pile struct {
	feature    model.Feature
	end        int     // no read that starts here or later belongs to it
	components []int32 // that its reads fit

	fresh []umiBin
	runs  [][]byte
}

func (p *pile) add(b umiBin) {
	p.fresh = append(p.fresh, b)
	if len(p.fresh) >= freshBins {
		p.pack()
	}
}

// absorb takes over what q holds.
func (p *pile) absorb(q *pile) {
	p.end, p.components, p.runs = max(p.end, q.end), append(p.components, q.components...), append(p.runs, q.runs...)
	for _, b := range q.fresh {
		p.add(b)
	}
}

// pack makes a run of the fresh bins. Runs of like size merge, so each bin is rewritten only a few times.
func (p *pile) pack() {
	var w runWriter
	for _, b := range p.folded() {
		w.add(b)
	}
	p.fresh, p.runs = p.fresh[:0], append(p.runs, w.run)
	for n := len(p.runs); n > 1 && 2*len(p.runs[n-1]) > len(p.runs[n-2]); n-- {
		p.mergeLast()
	}
}

// folded sorts the fresh bins and sums equal ones.
func (p *pile) folded() []umiBin {
	slices.SortFunc(p.fresh, umiBin.compare)
	kept := p.fresh[:0]
	for _, b := range p.fresh {
		if n := len(kept) - 1; n >= 0 && kept[n].compare(b) == 0 {
			kept[n].weight += b.weight
		} else {
			kept = append(kept, b)
		}
	}
	p.fresh = kept
	return kept
}

func (p *pile) mergeLast() {
	n := len(p.runs) - 2
	w := runWriter{run: make([]byte, 0, len(p.runs[n])+len(p.runs[n+1]))}
	for b := range merged(p.runs[n:]) {
		w.add(b)
	}
	p.runs = slices.Replace(p.runs, n, n+2, w.run)
}

// all yields the distinct bins in order.
func (p *pile) all() iter.Seq[umiBin] {
	if len(p.runs) == 0 {
		return slices.Values(p.folded())
	}
	p.pack()
	return merged(p.runs)
}

// merged yields the bins of a few runs in order, summing equal ones.
func merged(runs [][]byte) iter.Seq[umiBin] {
	return func(yield func(umiBin) bool) {
		var readers []runReader
		for _, run := range runs {
			if r := (runReader{rest: run}); r.next() {
				readers = append(readers, r)
			}
		}
		for len(readers) > 0 {
			first := readers[0].bin
			for i := 1; i < len(readers); i++ {
				if readers[i].bin.compare(first) < 0 {
					first = readers[i].bin
				}
			}
			first.weight = 0
			for i := len(readers) - 1; i >= 0; i-- {
				if r := &readers[i]; r.bin.compare(first) == 0 {
					first.weight += r.bin.weight
					if !r.next() {
						readers = slices.Delete(readers, i, i+1)
					}
				}
			}
			if !yield(first) {
				return
			}
		}
	}
}

// A runWriter writes each bin as three numbers: the step from the last source and UMI, the index, and
// the weight, whose lowest bit says that it is not in whole reads.
type runWriter struct {
	run  []byte
	last uint64
}

func (w *runWriter) add(b umiBin) {
	key, weight := uint64(b.source)<<32|uint64(b.umi), uint64(b.weight/model.One)<<1
	if b.weight%model.One != 0 {
		weight = uint64(b.weight)<<1 | 1
	}
	w.run = binary.AppendUvarint(binary.AppendUvarint(binary.AppendUvarint(w.run, key-w.last), uint64(b.index)), weight)
	w.last = key
}

type runReader struct {
	rest []byte
	last uint64
	bin  umiBin
}

func (r *runReader) next() bool {
	if len(r.rest) == 0 {
		return false
	}
	r.last += r.number()
	index := r.number()
	weight := r.number()
	r.bin = umiBin{int32(r.last >> 32), uint32(r.last), int32(index), model.Weight(weight >> 1)}
	if weight&1 == 0 {
		r.bin.weight *= model.One
	}
	return true
}

func (r *runReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	r.rest = r.rest[size:]
	return n
}

// genePile gives the pile for a read with these entries. Piles that one read links become one.
func (t *tally) genePile(entries []em.Entry) *pile {
	if len(t.pileOf) == 0 {
		t.pileOf = append(t.pileOf, make([]*pile, len(t.group.Components))...)
	}
	var p *pile
	for _, e := range entries {
		switch other := t.pileOf[e.Component]; {
		case other == nil || other == p:
		case p == nil:
			p = other
		default:
			for _, component := range other.components {
				t.pileOf[component] = p
			}
			p.absorb(other)
			t.piles = slices.DeleteFunc(t.piles, func(q *pile) bool { return q == other })
		}
	}
	if p == nil {
		p = new(pile)
		t.piles = append(t.piles, p)
	}
	for _, e := range entries {
		if t.pileOf[e.Component] == nil {
			t.pileOf[e.Component], p.components = p, append(p.components, e.Component)
			p.end = max(p.end, t.group.Components[e.Component].span.End)
		}
	}
	t.nextEnd = min(t.nextEnd, p.end)
	return p
}

// sitePile gives the pile for the labels at a site, which lies before end.
func (t *tally) sitePile(feature model.Feature, site, end int) *pile {
	key := binKey{feature: feature, index: int32(site)}
	p := t.sitePiles[key]
	if p == nil {
		p = &pile{feature: feature, end: end}
		t.sitePiles[key], t.piles, t.nextEnd = p, append(t.piles, p), min(t.nextEnd, end)
	}
	return p
}
