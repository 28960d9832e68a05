package bookend

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// Filter removes the paths that look like artifacts, and makes transcripts of the rest (19).
func (p *problem) Filter() (transcripts []model.Transcript) {
	for _, g := range p.graphs {
		g.remove("incomplete", g.incomplete)
		g.remove("fusion", g.fused)
		g.remove("truncation", g.truncated)
		g.remove("retained intron", g.retainsIntron)
		g.remove("minor isoform", g.minor)
	}
	for _, path := range p.finalPaths() {
		t := p.transcript(path)
		switch {
		case !p.substantial(&t):
		case t.Strand == model.Unstranded && len(t.Exons) == 1 && t.Coverage < p.MinUnstrandedCoverage:
			p.log.DropModels("low coverage without a strand", 1)
		case t.Start.Reads < p.MinStart || t.End.Reads < p.MinEnd:
			p.log.DropModels("few labels", 1)
		default:
			transcripts = append(transcripts, t)
		}
	}
	return transcripts
}

const lowCoverage = "low coverage"

// substantial reports whether t is deep and long enough, and counts it as dropped if not.
func (p *problem) substantial(t *model.Transcript) bool {
	const rounding = 1e-9
	switch {
	case t.Coverage+rounding < p.MinCoverage:
		p.log.DropModels(lowCoverage, 1)
	case t.Len() < p.MinLength || t.Exons[0].Len() < 1 || t.Exons[len(t.Exons)-1].Len() < 1:
		p.log.DropModels("short", 1)
	default:
		return true
	}
	return false
}

// remove judges every path before it removes any, then shares the reads out again.
func (g *graph) remove(filter string, bad func(*node) bool) {
	n := 0
	for _, path := range g.paths {
		path.spent = bad(path)
		if path.spent {
			n++
		}
	}
	if n == 0 {
		return
	}
	g.log.DropModels(filter, n)
	spent := func(path *node) bool { return path.spent }
	g.paths = slices.DeleteFunc(g.paths, spent)
	for _, n := range g.nodes {
		n.paths = slices.DeleteFunc(n.paths, spent)
	}
	g.assignWeights()
}

func (g *graph) incomplete(path *node) bool {
	return !path.gapless() || !g.Incomplete && !path.complete()
}

// exceeds reports whether r has every member of b, and reaches further on some side.
func (r *row) exceeds(b *row) bool {
	if r.strand*b.strand < 0 || b.lo < r.lo || b.hi > r.hi || b.lo == r.lo && b.hi == r.hi {
		return false
	}
	in, _ := b.count()
	return r.shared(b) == in
}

// fused reports whether path joins two paths that lie apart and are no weaker (15).
func (g *graph) fused(path *node) bool {
	firstEnd, lastStart := path.hi, path.lo
	for _, other := range g.paths {
		if other.coverage() >= path.coverage() && path.exceeds(&other.row) {
			firstEnd, lastStart = min(firstEnd, other.hi), max(lastStart, other.lo)
		}
	}
	return firstEnd < lastStart
}

// outweighed reports whether path has less than a share of its coverage and that of its rivals.
func (g *graph) outweighed(path *node, share float64, rival func(*node) bool) bool {
	total := 0.0
	for _, other := range g.paths {
		if rival(other) {
			total += other.coverage()
		}
	}
	return total > 0 && path.coverage() < share*(path.coverage()+total)
}

// truncated reports whether path is a weak piece of longer ones (16).
func (g *graph) truncated(path *node) bool {
	return g.outweighed(path, g.TruncationFilter, func(other *node) bool { return other.exceeds(&path.row) })
}

// retainsIntron reports whether path is a weak, less spliced form of others (17). It counts among its own rivals.
func (g *graph) retainsIntron(path *node) bool {
	return g.outweighed(path, g.IntronFilter, func(other *node) bool {
		return other.lo == path.lo && other.hi == path.hi && other.strand == path.strand && other.hasIntronsOf(&path.row)
	})
}

func (r *row) hasIntronsOf(b *row) bool {
	for f := b.lo + 1; f < b.hi; f++ {
		if b.excludes(f) && (!r.excludes(f) || r.excludes(f-1) != b.excludes(f-1) || r.excludes(f+1) != b.excludes(f+1)) {
			return false
		}
	}
	return true
}

// minor reports whether path is a tiny part of those that share half of its frags, itself among them (18).
func (g *graph) minor(path *node) bool {
	own, _ := path.count()
	return g.outweighed(path, g.MinProportion, func(other *node) bool {
		theirs, _ := other.count()
		return 2*path.shared(&other.row) >= min(own, theirs)
	})
}
