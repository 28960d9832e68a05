package complete

import (
	"math"
	"sort"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/spare"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

// Evidence is what completion needs to know of a locus's reads. It is far smaller than they are.
type Evidence struct {
	Contig       string
	ContigLength int
	Span         model.Span
	Sequence     model.Sequence
	Stranded     bool
	Plus, Minus  []run // the same, unless the library is stranded
	Junctions    junction.Table
}

// A run is a stretch of nearly even depth, above 0.
type run struct {
	Start, End int32
	Depth      float32
}

// Gather sums up a locus. Only a Completer that guesses needs its reads.
func (c *Completer) Gather(l *model.Locus, stranded bool) Evidence {
	e := Evidence{Contig: l.Contig, ContigLength: l.ContigLength, Span: l.Span, Sequence: l.Sequence, Stranded: stranded}
	if !c.Guessing() {
		return e
	}
	e.Junctions = junction.Tally(&l.Reads)
	if stranded {
		e.Plus, e.Minus = depthRuns(l, model.Plus), depthRuns(l, model.Minus)
	} else {
		e.Plus = depthRuns(l, model.Unstranded)
		e.Minus = e.Plus
	}
	return e
}

func depthRuns(l *model.Locus, strand model.Strand) []run {
	const usualRuns = 256
	var builder *track.Builder // most loci have reads on one strand only
	for r := range l.Reads.All() {
		if !r.Has(model.EndOnly) && r.Strand()*strand >= 0 {
			if builder == nil {
				builder = track.NewBuilder(l.Span)
			}
			builder.AddRead(r)
		}
	}
	if builder == nil {
		return nil
	}
	depth := builder.Pileup()
	defer depth.Release()
	found := spareRuns.Get(usualRuns)
	var open run
	for pos, weight := range depth.Steps(model.Span{Start: l.Span.Start, End: l.Span.End + 1}) {
		d := float32(weight.Float())
		if max(d, open.Depth) < evenDepth*min(d, open.Depth) {
			continue
		}
		if open.Depth > 0 {
			found = append(spareRuns.Grow(found, 1), run{open.Start, int32(pos), open.Depth})
		}
		open = run{Start: int32(pos), Depth: d}
	}
	defer spareRuns.Put(found)
	return append([]run(nil), found...)
}

var spareRuns spare.Pool[run]

// A neighbourhood is consecutive loci of one contig.
type neighbourhood []*Locus

// within gives the loci that overlap s.
func (n neighbourhood) within(s model.Span) neighbourhood {
	n = n[sort.Search(len(n), func(i int) bool { return n[i].Span.End > s.Start }):]
	return n[:sort.Search(len(n), func(i int) bool { return n[i].Span.Start >= s.End })]
}

// eachRun visits the covered parts of s.
func (n neighbourhood) eachRun(s model.Span, strand model.Strand, visit func(s model.Span, depth float64)) {
	for _, l := range n.within(s) {
		runs := l.Plus
		if strand == model.Minus {
			runs = l.Minus
		}
		for _, r := range runs[sort.Search(len(runs), func(i int) bool { return int(runs[i].End) > s.Start }):] {
			if int(r.Start) >= s.End {
				break
			}
			visit(model.Span{Start: max(s.Start, int(r.Start)), End: min(s.End, int(r.End))}, float64(r.Depth))
		}
	}
}

// meanDepth is the mean over some spans, where no base counts for more than ceiling.
func (n neighbourhood) meanDepth(strand model.Strand, ceiling float64, spans ...model.Span) float64 {
	sum, bases := 0.0, 0
	for _, s := range spans {
		bases += s.Len()
		n.eachRun(s, strand, func(s model.Span, depth float64) { sum += min(depth, ceiling) * float64(s.Len()) })
	}
	return sum / float64(max(1, bases))
}

func (n neighbourhood) depthAt(strand model.Strand, pos int) float64 {
	return n.meanDepth(strand, math.Inf(1), model.Span{Start: pos, End: pos + 1})
}

// junction finds the reads that cross an intron; nil if none does.
func (n neighbourhood) junction(intron model.Span) *junction.Junction {
	for _, l := range n.within(intron) {
		if at := l.Junctions.Find(intron); at >= 0 {
			return &l.Junctions[at]
		}
	}
	return nil
}

func introns(exons []model.Span) []model.Span {
	const usual = 32 // a fixed size lets the list stay on the caller's stack
	all := make([]model.Span, 0, usual)
	for i, exon := range exons[1:] {
		all = append(all, model.Span{Start: exons[i].End, End: exon.Start})
	}
	return all
}
