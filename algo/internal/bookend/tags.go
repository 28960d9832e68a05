package bookend

import (
	"slices"
	"sort"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// A tag is the labels of one kind at one position.
type tag struct {
	pos           int // the edge of the reads: their first base on the left, one past their last on the right
	reads, capped float64
	score         float64
	sources       []int32
}

// A cluster is a run of tags that stand for one start or end.
type cluster struct {
	strand        model.Strand
	side          side
	tags          []tag // none if only a guide ends here
	from, to      int   // the first and last tag
	peak          int
	reads, capped float64
	score         float64
	reach         [2]int // the first and last position from which a stray label can join it
	frag          int    // the frag that a transcript ending here has outermost
	used          float64
}

func newCluster(s model.Strand, d side, tags []tag) *cluster {
	c := &cluster{strand: s, side: d, tags: tags, from: tags[0].pos, to: tags[len(tags)-1].pos}
	best := -1.0
	for _, t := range tags {
		c.reads, c.capped, c.score = c.reads+t.reads, c.capped+t.capped, c.score+t.score
		if t.score > best || t.score == best && d == right {
			best, c.peak = t.score, t.pos
		}
	}
	return c
}

// outer is the border that the cluster gives to the frags.
func (c *cluster) outer() int { return c.side.Of(model.Span{Start: c.from, End: c.to}) }

// inner is the edge of the cluster that faces the transcript.
func (c *cluster) inner() int { return c.from + c.to - c.outer() }

// span is the bases at which the labelled reads end.
func (c *cluster) span() model.Span {
	return model.Span{Start: c.side.BaseInside(c.from), End: c.side.BaseInside(c.to) + 1}
}

// label gives the weight of r's label on side d, if it has one.
func (m *Method) label(r model.Read, d side) model.Weight {
	switch {
	case m.IgnoreLabels || r.Strand() == model.Unstranded:
		return 0
	case d.FivePrime(r.Strand()):
		return r.StartWeight()
	}
	return r.EndWeight()
}

// collectTags gives the tags of each strand and side, left to right.
func (p *problem) collectTags() (tags [2][2][]tag) {
	type sighting struct {
		pos    int32
		source int32
		weight model.Weight
		capped bool
	}
	var seen [2][2][]sighting
	for _, i := range p.members {
		r := p.reads.At(int(i))
		if !r.Has(model.StartLabel | model.EndLabel) {
			continue
		}
		for _, d := range sides {
			if w := p.label(r, d); w > 0 {
				list := &seen[of(r.Strand())][d]
				capped := d.FivePrime(r.Strand()) && r.Has(model.CapLabel)
				*list = append(*list, sighting{int32(d.Of(r.Span())), int32(r.Source()), w, capped})
			}
		}
	}
	for s := range seen {
		slices.SortFunc(seen[s][right], func(a, b sighting) int { return int(a.pos - b.pos) })
		for d, list := range seen[s] {
			for len(list) > 0 {
				t := tag{pos: int(list[0].pos)}
				var reads, capped model.Weight
				for ; len(list) > 0 && int(list[0].pos) == t.pos; list = list[1:] {
					reads += list[0].weight
					if list[0].capped {
						capped += list[0].weight
					}
					if p.manySources() {
						t.sources = append(t.sources, list[0].source)
					}
				}
				t.reads, t.capped = reads.Float(), capped.Float()
				tags[s][d] = append(tags[s][d], t)
			}
		}
	}
	return tags
}

const (
	// positionShare scales the least proportion for one position, as a true end is spread over many.
	positionShare = 0.1
	// rivalEnds caps the score that a cluster competes with, in multiples of the best
	// one. Otherwise no end of a long chain of genes would reach its share.
	rivalEnds = 10
)

// clusterTags groups the tags of one strand and side (2). No cluster crosses one of
// the sorted walls; sites are the strand's splice sites.
func (p *problem) clusterTags(s model.Strand, d side, tags []tag, sites, walls []int) []*cluster {
	tags = slices.DeleteFunc(tags, func(t tag) bool {
		i := sort.SearchInts(sites, t.pos-p.MinOverhang)
		return i < len(sites) && sites[i] <= t.pos+p.MinOverhang
	})
	if len(tags) == 0 {
		return nil
	}
	var total, best float64
	for i := range tags {
		t := &tags[i]
		count := t.reads + (p.CapBonus-1)*t.capped
		t.score = count * count / max(t.reads, p.depth.mean(s, inward(t.pos, d, 1)))
		total, best = total+t.score, max(best, t.score)
	}
	floor := positionShare * p.MinProportion * min(total, rivalEnds*best/positionShare)
	furthest := method.Outermost(tags, d).pos
	tags = slices.DeleteFunc(tags, func(t tag) bool { return t.score < floor && t.pos != furthest })

	var clusters []*cluster
	best = 0
	for from, i := 0, 1; i <= len(tags); i++ {
		if i == len(tags) || tags[i].pos-tags[i-1].pos > p.EndCluster ||
			sort.SearchInts(walls, tags[i].pos) != sort.SearchInts(walls, tags[i-1].pos) {
			c := newCluster(s, d, tags[from:i])
			clusters, from, best = append(clusters, c), i, max(best, c.score)
		}
	}
	return slices.DeleteFunc(clusters, func(c *cluster) bool {
		least := p.MinEnd
		if d.FivePrime(s) {
			least = p.MinStart
		}
		weak := c.score < p.MinProportion*min(total, rivalEnds*best) || d.FivePrime(s) && p.decayed(c, sites)
		uncapped := p.RequireCap && d.FivePrime(s) && c.capped < p.CapFilter*c.reads
		return c.reads < least || uncapped || weak && !p.guided(c)
	})
}

// decayed reports whether a start cluster looks like the broken ends of RNAs that
// began further up: it has few caps, and coverage leads to it from a splice site.
func (p *problem) decayed(c *cluster, sites []int) bool {
	i := nextTowards(c.side, sites, c.peak)
	if i < 0 || i == len(sites) || c.capped >= p.CapFilter*c.reads {
		return false
	}
	upstream := model.Span{Start: min(sites[i], c.inner()), End: max(sites[i], c.inner())}
	return p.depth.mean(c.strand, upstream) >= p.IntronFilter*p.depth.mean(c.strand, inward(c.inner(), c.side, 1))
}

// resolveOverlap splits the overlapping left and right clusters of a strand whose
// peaks are in the wrong order, so that no transcript can end before it starts (3).
func resolveOverlap(lefts, rights []*cluster) (_, _ []*cluster) {
	split := func(list []*cluster, i, at int) []*cluster {
		c := list[i]
		n := sort.Search(len(c.tags), func(t int) bool { return c.tags[t].pos >= at })
		if n == 0 || n == len(c.tags) {
			return list
		}
		return slices.Replace(list, i, i+1, newCluster(c.strand, c.side, c.tags[:n]), newCluster(c.strand, c.side, c.tags[n:]))
	}
	for l := 0; l < len(lefts); l++ {
		for r := 0; r < len(rights) && rights[r].from <= lefts[l].to; r++ {
			if a, b := lefts[l], rights[r]; a.from <= b.to && a.peak >= b.peak {
				lefts, rights = split(lefts, l, b.peak), split(rights, r, a.peak+1)
			}
		}
	}
	return lefts, rights
}

// terminus is the evidence of c for a transcript that has the given part of its coverage.
func (c *cluster) terminus(share float64) model.Terminus {
	if len(c.tags) == 0 {
		return model.Terminus{Evidence: model.ByGuide}
	}
	var sources []int32
	for _, t := range c.tags {
		sources = append(sources, t.sources...)
	}
	end := model.Terminus{
		Evidence: model.ByLabel, Reads: share * c.reads, Capped: share * c.capped, Cluster: c.span(), Sources: max(1, distinct(sources)),
	}
	if c.capped > 0 {
		end.Evidence = model.ByCap
	}
	return end
}

func distinct(sources []int32) int {
	slices.Sort(sources)
	return len(slices.Compact(sources))
}
