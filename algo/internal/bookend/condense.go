package bookend

import (
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// Condense assembles a locus as far as its reads go, and gives every path as a read
// for a later assembly, sorted by start. No path is judged (15-19), and gaps stay gaps.
// Reads from a library of ends give one short read for each cluster.
func (m Method) Condense(l *model.Locus, log *method.Log) (drafts []model.Draft) {
	m.Incomplete, m.keepGaps = true, true
	if l.Reads.Len() == 1 && !l.Reads.At(0).Has(model.EndOnly) {
		drafts = make([]model.Draft, 1)
		l.Reads.At(0).CopyTo(&drafts[0])
		return drafts
	}
	for _, p := range m.chunk(l, log) {
		endsOnly := !slices.ContainsFunc(p.members, func(i int32) bool { return !p.reads.At(int(i)).Has(model.EndOnly) })
		p.Cluster()
		if endsOnly {
			drafts = append(drafts, p.clusterDrafts()...)
			continue
		}
		p.Matrix()
		p.Reduce()
		p.Greedy()
		for _, path := range p.finalPaths() {
			if t := p.transcript(path); p.substantial(&t) {
				drafts = append(drafts, p.pathDraft(path, &t))
			}
		}
	}
	slices.SortStableFunc(drafts, func(a, b model.Draft) int { return a.Blocks[0].Start - b.Blocks[0].Start })
	return drafts
}

func weight(reads float64) model.Weight { return model.Weight(math.Round(reads * float64(model.One))) }

func (p *problem) pathDraft(path *node, t *model.Transcript) model.Draft {
	d := model.Draft{Strand: t.Strand, Marks: model.Assembled, Weight: weight(t.Coverage)}
	previous := -1
	for first, last := range path.exons() {
		spliced := previous >= 0
		for f := previous + 1; f < first && spliced; f++ {
			spliced = path.excludes(f)
		}
		d.Blocks, previous = append(d.Blocks, model.Block{Span: t.Exons[len(d.Blocks)], Spliced: spliced}), last
	}
	p.labelDraft(&d, t.Start, t.End)
	return d
}

func (p *problem) labelDraft(d *model.Draft, start, end model.Terminus) {
	d.StartWeight = weight(start.Reads)
	if d.StartWeight > 0 {
		d.Marks |= model.StartLabel
		if start.Capped > 0 && start.Capped >= p.CapFilter*start.Reads {
			d.Marks |= model.CapLabel
		}
	}
	d.EndWeight = weight(end.Reads)
	if d.EndWeight > 0 {
		d.Marks |= model.EndLabel
	}
}

func (p *problem) clusterDrafts() (drafts []model.Draft) {
	for _, bySide := range p.clusters {
		for _, c := range slices.Concat(bySide[:]...) {
			if c.reads < p.MinCoverage {
				p.log.DropModels(lowCoverage, 1)
				continue
			}
			span := inward(c.peak, c.side, tagLength)
			span.Start = max(p.span.Start, span.Start)
			d := model.Draft{Blocks: []model.Block{{Span: span}}, Strand: c.strand, Marks: model.Assembled, Weight: weight(c.reads)}
			if c.side.FivePrime(c.strand) {
				p.labelDraft(&d, c.terminus(1), model.Terminus{})
			} else {
				p.labelDraft(&d, model.Terminus{}, c.terminus(1))
			}
			drafts = append(drafts, d)
		}
	}
	return drafts
}
