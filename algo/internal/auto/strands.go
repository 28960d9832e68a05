package auto

import (
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// antisenseLeak is the share of stranded reads that a stranded protocol may put on the wrong strand.
const antisenseLeak = 0.03

// totals sum a problem's gene-body reads.
type totals struct {
	short, shortBases float64
	long, longBases   float64
	multimapped       float64
	stranded          [2]float64 // minus, plus
}

// fragment is the mean number of bases that a short read or pair covers.
func (t *totals) fragment() float64 {
	if t.short == 0 {
		return 0
	}
	return t.shortBases / t.short
}

// A strandView is a problem as a transcript of one strand sees it.
type strandView struct {
	strand  model.Strand
	depth   track.Track // of the reads that are not of the other strand
	sites   []site
	valleys []model.Span
}

// A site is a splice site.
type site struct {
	pos    int
	closes side // the side of an exon that it ends
	weight float64
}

// survey sums the reads, and finds the strands that have something to assemble.
func (p *problem) survey() {
	t, builder := &p.totals, track.NewBuilder(p.span())
	for i := range p.reads.Len() {
		r := p.reads.At(i)
		if r.Has(model.StartLabel | model.EndLabel | model.StartMasked | model.EndMasked | model.Long) {
			p.stoppers = append(p.stoppers, int32(i))
		}
		if r.Has(model.EndOnly) {
			continue
		}
		builder.AddRead(r)
		w := r.Weight().Float()
		if r.Has(model.Long | model.Assembled) {
			t.long, t.longBases = t.long+w, t.longBases+w*float64(r.Bases())
		} else {
			t.short, t.shortBases = t.short+w, t.shortBases+w*float64(r.Bases())
		}
		if r.Has(model.Multimapped) {
			t.multimapped += w
		}
		if r.Strand() != model.Unstranded {
			t.stranded[(r.Strand()+1)/2] += w
		}
	}
	p.depth = builder.Track()
	for i, strand := range []model.Strand{model.Minus, model.Plus} {
		spliced := slices.ContainsFunc(p.junctions, func(j intron) bool { return j.strand == strand })
		if spliced || t.stranded[i] > antisenseLeak*t.stranded[1-i] {
			p.strands = append(p.strands, strandView{strand: strand, depth: p.depth})
		}
	}
	switch len(p.strands) {
	case 0:
		p.strands = []strandView{{strand: model.Unstranded, depth: p.depth}}
	case 2:
		for i := range p.strands {
			p.strands[i].depth = p.strandDepth(p.strands[i].strand)
		}
	}
	for i := range p.strands {
		view := &p.strands[i]
		view.sites = p.sitesOn(view.strand)
		view.findValleys(p.span())
	}
}

// valleyFloor is the share of the depth on either side below which coverage has in effect run out.
const valleyFloor = 0.05

func (v *strandView) findValleys(s model.Span) {
	const shoulder = 150  // depth recovers within about a fragment
	var recent [2]float64 // the greatest depth in this block of bases, and in the one before
	block := 0
	for run, depth := range v.depth.Runs(s) {
		if b := run.Start / shoulder; b != block {
			recent, block = [2]float64{0, recent[0] * float64(max(0, block+2-b))}, b
		}
		recent[0] = max(recent[0], depth)
		if depth == 0 || depth > valleyFloor*max(recent[0], recent[1]) || depth > valleyFloor*v.depth.At(run.End+shoulder) {
			continue
		}
		if site := v.nextSite(run.Start-shoulder, right, true, 0); site.weight > 0 && site.pos <= run.End+shoulder {
			continue
		}
		if n := len(v.valleys); n > 0 && run.Start-v.valleys[n-1].End <= smallHole {
			v.valleys[n-1].End = run.End
		} else {
			v.valleys = append(v.valleys, run)
		}
	}
}

func (p *problem) strandDepth(strand model.Strand) track.Track {
	builder := track.NewBuilder(p.span())
	for r := range p.reads.All() {
		if agree(r.Strand(), strand) && !r.Has(model.EndOnly) {
			builder.AddRead(r)
		}
	}
	return builder.Track()
}

// sitesOn lists a strand's splice sites by position; for Unstranded, those of both.
func (p *problem) sitesOn(strand model.Strand) []site {
	sites := make([]site, 0, 2*len(p.junctions))
	for _, j := range p.junctions {
		if agree(j.strand, strand) {
			sites = append(sites, site{j.Start, right, j.Weight.Float()}, site{j.End, left, j.Weight.Float()})
		}
	}
	slices.SortStableFunc(sites, func(a, b site) int { return 2*(a.pos-b.pos) + int(b.closes-a.closes) })
	n := 0
	for _, s := range sites {
		if n > 0 && sites[n-1].pos == s.pos && sites[n-1].closes == s.closes {
			sites[n-1].weight += s.weight
		} else {
			sites[n], n = s, n+1
		}
	}
	return sites[:n]
}

// view is the problem as a strand sees it.
func (p *problem) view(strand model.Strand) *strandView {
	if len(p.strands) == 2 && strand == model.Plus {
		return &p.strands[1]
	}
	return &p.strands[0]
}

// siteAfter is the place of the first site beyond pos.
func siteAfter(sites []site, pos int) int {
	lo, hi := 0, len(sites)
	for lo < hi {
		if mid := (lo + hi) / 2; sites[mid].pos <= pos {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

func (c *context) warn(pos int, what string) {
	c.log.Warnings = append(c.log.Warnings, fmt.Sprintf("%s:%d: %s", c.contig, pos+1, what))
}
