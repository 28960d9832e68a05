package auto

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// totals sum a problem's gene-body reads.
type totals struct {
	short, shortBases float64
	long, longBases   float64
	multimapped       float64
	plus, minus       float64
}

// fragment is the mean number of bases that a short read or pair covers.
func (t *totals) fragment() float64 {
	if t.short == 0 {
		return 0
	}
	return t.shortBases / t.short
}

// readLength is the mean number of bases that any read or pair covers.
func (t *totals) readLength() float64 { return (t.shortBases + t.longBases) / (t.short + t.long) }

// stranded reports whether nearly all the reads show their strand.
func (t *totals) stranded() bool { return t.plus+t.minus >= strandedShare*(t.short+t.long) }

// A strandView is a problem as a transcript of one strand sees it.
type strandView struct {
	strand  model.Strand
	depth   track.Track // of the reads that are not of the other strand
	sites   []site
	peaks   [2][]terminus // on each side, until Cluster is done
	valleys []model.Span
}

// A site is a splice site.
type site struct {
	pos    int
	closes side // the side of an exon that it ends
	weight float64
}

// survey sums the reads, and finds the strands that have something to assemble.
func (cov *coverage) survey() {
	t, builder := &cov.totals, track.NewBuilder(cov.span())
	var byStrand [3]float64
	for i := range cov.reads.Len() {
		r := cov.reads.At(i)
		if r.Has(model.StartLabel | model.EndLabel | model.StartMasked | model.EndMasked | model.Long) {
			cov.endReads = append(cov.endReads, int32(i))
		}
		if r.Has(model.EndOnly) {
			continue
		}
		w, bases := r.Weight().Float(), float64(builder.AddRead(r))
		if r.Has(model.Long | model.Assembled) {
			t.long, t.longBases = t.long+w, t.longBases+w*bases
		} else {
			t.short, t.shortBases = t.short+w, t.shortBases+w*bases
		}
		if r.Has(model.Multimapped) {
			t.multimapped += w
		}
		byStrand[r.Strand()-model.Minus] += w
	}
	t.minus, t.plus = byStrand[0], byStrand[model.Plus-model.Minus]
	cov.depth = builder.Track()
	for _, strand := range []model.Strand{model.Minus, model.Plus} {
		sense, antisense := t.plus, t.minus
		if strand == model.Minus {
			sense, antisense = antisense, sense
		}
		spliced := slices.ContainsFunc(cov.junctions, func(j intron) bool { return j.strand == strand })
		if spliced || sense > antisenseLeak*antisense || sense >= fewestUnspliced && cov.standsAlone(strand) {
			cov.strands = append(cov.strands, strandView{strand: strand, depth: cov.depth})
		}
	}
	switch len(cov.strands) {
	case 0:
		cov.strands = []strandView{{strand: model.Unstranded, depth: cov.depth}}
	case 2:
		for i := range cov.strands {
			cov.strands[i].depth = cov.strandDepth(cov.strands[i].strand)
		}
	}
	for i := range cov.strands {
		view := &cov.strands[i]
		view.sites = cov.sitesOn(view.strand)
		view.findValleys(cov.span())
		view.peaks = [2][]terminus{cov.peaks(view, left), cov.peaks(view, right)}
	}
}

// standsAlone reports whether a strand with few reads has a pile of them that a deep gene on the other cannot have leaked.
func (cov *coverage) standsAlone(strand model.Strand) bool {
	if !cov.totals.stranded() {
		return false
	}
	depth := cov.strandDepth(strand)
	defer depth.Release()
	for _, island := range depth.Islands(cov.span(), cov.MaxGap) {
		alone := 0.0
		for run, own := range depth.Runs(island) {
			if own > shadowShare*cov.depth.Mean(run) {
				alone += own * float64(run.Len())
			}
		}
		if alone >= fewestUnspliced*cov.totals.readLength() {
			return true
		}
	}
	return false
}

func (v *strandView) findValleys(s model.Span) {
	highest := v.depth.Highest(s)
	for run, depth := range v.depth.RunsUpTo(s, model.Weight(valleyFloor*highest*float64(model.One))+1) {
		if depth == 0 || depth > valleyFloor*v.depth.At(run.End+valleyShoulder) {
			continue
		}
		// The other shoulder is the runs that begin in this one's block of bases, or in the block before.
		behind := model.Span{Start: max(s.Start, (run.Start/valleyShoulder-1)*valleyShoulder), End: run.Start}
		if behind.Start > s.Start {
			behind.Start = v.depth.NextStep(behind.Start)
		}
		if depth > valleyFloor*v.depth.Highest(behind) {
			continue
		}
		if site := v.nextSite(run.Start-valleyShoulder, right, true, 0); site.weight > 0 && site.pos <= run.End+valleyShoulder {
			continue
		}
		v.valleys = track.AddIsland(v.valleys, run, smallHole)
	}
}

func (rs *readSet) strandDepth(strand model.Strand) track.Track {
	builder := track.NewBuilder(rs.span())
	for r := range rs.reads.All() {
		if agree(r.Strand(), strand) && !r.Has(model.EndOnly) {
			builder.AddRead(r)
		}
	}
	return builder.Track()
}

// sitesOn lists a strand's splice sites by position; for Unstranded, those of both.
func (rs *readSet) sitesOn(strand model.Strand) []site {
	sites := make([]site, 0, 2*len(rs.junctions))
	for _, j := range rs.junctions {
		if agree(j.strand, strand) {
			sites = append(sites, site{j.Start, right, j.Weight.Float()}, site{j.End, left, j.Weight.Float()})
		}
	}
	slices.SortStableFunc(sites, func(a, b site) int { return cmp.Or(a.pos-b.pos, cmp.Compare(b.closes, a.closes)) })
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
func (cov *coverage) view(strand model.Strand) *strandView {
	if len(cov.strands) == 2 && strand == model.Plus {
		return &cov.strands[1]
	}
	return &cov.strands[0]
}

// siteAfter is the place of the first site beyond pos.
func siteAfter(sites []site, pos int) int {
	return sort.Search(len(sites), func(i int) bool { return sites[i].pos > pos })
}

func (c *locus) warn(pos int, what string) {
	c.log.Warnings = append(c.log.Warnings, fmt.Sprintf("%s:%d: %s", c.contig, pos+1, what))
}
