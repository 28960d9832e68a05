package bookend

import (
	"sort"

	"github.com/endflow/endflow/algo/model"
)

// infer writes the row of an outline, with what the locus implies about its gaps and
// its strand. It gives the reason if such reads must be dropped.
func (p *problem) infer(o *outline, r *row) (reason string) {
	r.reset(int(o.stretches[0].first), int(o.stretches[len(o.stretches)-1].last))
	r.strand, r.closed = o.strand, o.closed
	for i, s := range o.stretches {
		if i > 0 {
			from, to := int(o.stretches[i-1].last)+1, int(s.first)-1
			if s.spliced {
				r.exclude(from, to)
			} else if from <= to && !p.bridge(r, from, to) {
				*r = r.part(r.lo, from-1)
				break
			}
		}
		r.include(int(s.first), int(s.last))
	}

	var banned [2]bool
	var plus, n float64
	for f := range r.members() {
		banned[0], banned[1] = banned[0] || p.frags[f].banned[0], banned[1] || p.frags[f].banned[1]
		plus, n = plus+p.frags[f].plusShare, n+1
	}
	foreign := [2]bool{plus < p.MinProportion*n, n-plus < p.MinProportion*n}
	usable := func(s model.Strand) bool { return r.strand != -s && !banned[of(s)] && !foreign[of(s)] }
	switch onPlus, onMinus := usable(model.Plus), usable(model.Minus); {
	case onPlus && onMinus:
	case onPlus:
		r.strand = model.Plus
	case onMinus:
		r.strand = model.Minus
	case r.strand != model.Unstranded && foreign[of(r.strand)]:
		return againstStrand
	default:
		return inBannedFrag
	}
	return ""
}

// bridge fills in what is certain of the frags between two mates. It fails if junctions of both strands lie there.
func (p *problem) bridge(r *row, from, to int) bool {
	gap := p.fragSpan(from, to)
	var introns []model.Span
	strand, tangled, end := r.strand, false, gap.Start
	at := sort.Search(len(p.junctions), func(i int) bool { return p.junctions[i].Start >= gap.Start })
	for ; at < len(p.junctions) && p.junctions[at].Start < gap.End; at++ {
		j := &p.junctions[at]
		if j.End > gap.End || j.Strand()*r.strand < 0 {
			continue
		}
		if j.Strand()*strand < 0 {
			return false
		}
		if j.Strand() != model.Unstranded {
			strand = j.Strand()
		}
		introns, tangled, end = append(introns, j.Span), tangled || j.Start < end, max(end, j.End)
	}
	if tangled {
		introns = []model.Span{{Start: introns[0].Start, End: end}}
	}
	for _, intron := range introns {
		first, last := p.fragAt(intron.Start), p.fragAt(intron.End-1)
		p.fill(r, from, first-1)
		from = last + 1
		if !tangled && p.bannedOn(strand, first, last) {
			r.exclude(first, last)
			r.strand = strand
		}
	}
	p.fill(r, from, to)
	return true
}

func (p *problem) fill(r *row, from, to int) {
	if !p.keepGaps || !p.bannedOn(r.strand, from, to) {
		r.include(from, to)
	}
}

// bannedOn reports whether no transcript of a strand, or of either, can hold all the frags from first to last.
func (p *problem) bannedOn(s model.Strand, first, last int) bool {
	if s == model.Unstranded {
		return p.bannedOn(model.Plus, first, last) && p.bannedOn(model.Minus, first, last)
	}
	for _, f := range p.frags[first : last+1] {
		if f.banned[of(s)] {
			return true
		}
	}
	return false
}
