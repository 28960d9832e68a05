package bookend

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/model"
)

// A word is 64 columns of a row. A frag is included, excluded or unknown.
type word struct{ in, out uint64 }

func (w word) known() uint64 { return w.in | w.out }

// A row says which frags a read or path includes and excludes. It keeps only the
// words from its first member to its last; an end excludes all that lies beyond it.
type row struct {
	words  []word // words[0] holds column lo
	lo, hi int    // the first and last member
	strand model.Strand
	closed [2]bool // by side: it has a start or an end there
}

// reset makes r know nothing of the frags from lo to hi.
func (r *row) reset(lo, hi int) {
	n := hi>>6 - lo>>6 + 1
	*r = row{words: spare.Resize(r.words, n), lo: lo, hi: hi}
	clear(r.words)
}

func (r *row) clone() row {
	c := *r
	c.words = slices.Clone(r.words)
	return c
}

// word gives columns 64w onwards.
func (r *row) word(w int) word {
	w -= r.lo >> 6
	if uint(w) < uint(len(r.words)) {
		return r.words[w]
	}
	return word{}
}

func (r *row) includes(f int) bool { return r.word(f>>6).in>>(f&63)&1 != 0 }
func (r *row) excludes(f int) bool { return r.word(f>>6).out>>(f&63)&1 != 0 }

func (r *row) include(first, last int) {
	for f := first; f <= last; f++ {
		r.words[f>>6-r.lo>>6].in |= 1 << (f & 63)
	}
}

func (r *row) exclude(first, last int) {
	for f := first; f <= last; f++ {
		r.words[f>>6-r.lo>>6].out |= 1 << (f & 63)
	}
}

// tip is the outermost member on a side.
func (r *row) tip(d side) int {
	if d == left {
		return r.lo
	}
	return r.hi
}

// members yields the included frags from left to right.
func (r *row) members() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, w := range r.words {
			for set := w.in; set != 0; set &= set - 1 {
				if !yield((r.lo>>6+i)<<6 + bits.TrailingZeros64(set)) {
					return
				}
			}
		}
	}
}

// count gives the numbers of included and of excluded frags from lo to hi.
func (r *row) count() (in, out int) {
	for _, w := range r.words {
		in, out = in+bits.OnesCount64(w.in), out+bits.OnesCount64(w.out)
	}
	return in, out
}

func (r *row) gapless() bool {
	in, out := r.count()
	return in+out == r.hi-r.lo+1
}

// complete reports whether r is a whole transcript.
func (r *row) complete() bool { return r.closed[left] && r.closed[right] && r.gapless() }

// information is how many columns r knows among n frags and the four kinds of end.
func (r *row) information(n int) int {
	in, out := r.count()
	known := in + out
	if r.strand != model.Unstranded {
		known += 2
	}
	if r.closed[left] {
		known += r.lo + 1
	}
	if r.closed[right] {
		known += n - r.hi
	}
	return known
}

// conflicts reports whether no transcript can hold both r and b (5).
func (r *row) conflicts(b *row) bool {
	if r.strand*b.strand < 0 ||
		r.closed[left] && b.lo < r.lo || b.closed[left] && r.lo < b.lo ||
		r.closed[right] && b.hi > r.hi || b.closed[right] && r.hi > b.hi {
		return true
	}
	for w := max(r.lo, b.lo) >> 6; w <= min(r.hi, b.hi)>>6; w++ {
		if x, y := r.words[w-r.lo>>6], b.words[w-b.lo>>6]; x.in&y.out|x.out&y.in != 0 {
			return true
		}
	}
	return false
}

// within reports whether b knows all that r does (5).
func (r *row) within(b *row) bool {
	if r.lo < b.lo || r.hi > b.hi || r.strand != model.Unstranded && r.strand != b.strand ||
		r.closed[left] && (!b.closed[left] || r.lo != b.lo) || r.closed[right] && (!b.closed[right] || r.hi != b.hi) {
		return false
	}
	for i, x := range r.words {
		if y := b.words[r.lo>>6-b.lo>>6+i]; x.in&^y.in|x.out&^y.out != 0 {
			return false
		}
	}
	return true
}

// shared is the number of frags that both r and b include.
func (r *row) shared(b *row) (n int) {
	for w := max(r.lo, b.lo) >> 6; w <= min(r.hi, b.hi)>>6; w++ {
		n += bits.OnesCount64(r.words[w-r.lo>>6].in & b.words[w-b.lo>>6].in)
	}
	return n
}

// leadsTo reports whether b, which does not conflict with r, overlaps it and carries
// on to the right from some place where r knows no more (5).
func (r *row) leadsTo(b *row) bool {
	if r.shared(b) == 0 {
		return false
	}
	if r.hi == b.hi && b.closed[right] && !r.closed[right] {
		return true
	}
	for w := max(r.lo, b.lo) >> 6; w <= min(r.hi, b.hi)>>6; w++ {
		x, y := r.word(w).known(), b.word(w).known()
		xNext, yNext := x>>1|r.word(w+1).known()<<63, y>>1|b.word(w+1).known()<<63
		if x&^xNext&y&yNext != 0 {
			return true
		}
	}
	return false
}

// unite makes r all that a and b know. Neither may be r.
func (r *row) unite(a, b *row) {
	r.reset(min(a.lo, b.lo), max(a.hi, b.hi))
	for i := range r.words {
		x, y := a.word(r.lo>>6+i), b.word(r.lo>>6+i)
		r.words[i] = word{x.in | y.in, x.out | y.out}
	}
	r.strand = a.strand
	if r.strand == model.Unstranded {
		r.strand = b.strand
	}
	r.closed = [2]bool{a.closed[left] || b.closed[left], a.closed[right] || b.closed[right]}
}

// part is what r knows from member lo to member hi.
func (r *row) part(lo, hi int) (p row) {
	p.reset(lo, hi)
	for i := range p.words {
		p.words[i] = r.word(lo>>6 + i)
	}
	first, last := &p.words[0], &p.words[len(p.words)-1]
	from, to := ^uint64(0)<<(lo&63), ^uint64(0)>>(63-hi&63)
	first.in, first.out = first.in&from, first.out&from
	last.in, last.out = last.in&to, last.out&to
	p.strand, p.closed = r.strand, [2]bool{r.closed[left] && lo == r.lo, r.closed[right] && hi == r.hi}
	return p
}

// exons yields the first and last frag of each run of members.
func (r *row) exons() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		first := -1
		for f := range r.members() {
			if first < 0 {
				first = f
			}
			if !r.includes(f + 1) {
				if !yield(first, f) {
					return
				}
				first = -1
			}
		}
	}
}

func (r *row) equal(b *row) bool { return r.within(b) && b.within(r) }
