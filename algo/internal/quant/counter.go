package quant

import (
	"cmp"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/internal/em"
	"github.com/endflow/endflow/algo/model"
)

// Options tune a Counter.
type Options struct {
	MinAnchor  int
	IgnoreUMIs bool // count every read
	OnlyUMIs   bool // leave out reads that have no UMI
}

// A Counter counts sorted reads, for each source apart. It holds only the groups that reads can still reach.
type Counter struct {
	index   *Index
	opt     Options
	matcher *Matcher
	fates   []model.Fates

	contig string
	groups []*Group
	open   []*tally // from left to right
	spare  []*tally

	entries []em.Entry
	bins    []bin
	solver  solver
}

// A tally is the reads of one group.
type tally struct {
	group   *Group
	classes Classes
	weights map[binKey]model.Weight
}

// A binKey is the reads of one source and UMI in one class, or with a label at one site.
type binKey struct {
	source  int32
	umi     uint32
	index   int32 // of the class or site
	feature model.Feature
}

type bin struct {
	binKey
	weight model.Weight
}

// NewCounter makes a Counter for one library.
func NewCounter(index *Index, lengths *Lengths, opt Options) *Counter {
	return &Counter{index: index, opt: opt, matcher: NewMatcher(lengths, opt.MinAnchor)}
}

// Fates says where a source's reads went. It is complete after Flush.
func (c *Counter) Fates(source int) model.Fates { return *c.fatesOf(source) }

func (c *Counter) fatesOf(source int) *model.Fates {
	for len(c.fates) <= source {
		c.fates = append(c.fates, model.Fates{})
	}
	return &c.fates[source]
}

// Add takes the next reads, and appends to dst the counts that no later read can change.
func (c *Counter) Add(dst []model.Count, contig string, reads *model.Reads) []model.Count {
	if contig != c.contig {
		dst = c.Flush(dst)
		c.contig, c.groups = contig, c.index.Groups(contig)
	}
	for i := range reads.Len() {
		r := reads.At(i)
		for len(c.open) > 0 && c.open[0].group.Span.End <= r.Span().Start {
			dst = c.closeFirst(dst)
		}
		c.add(r)
	}
	return dst
}

// Flush appends the remaining counts to dst.
func (c *Counter) Flush(dst []model.Count) []model.Count {
	for len(c.open) > 0 {
		dst = c.closeFirst(dst)
	}
	return dst
}

func (c *Counter) add(r model.Read) {
	fates := c.fatesOf(r.Source())
	key := binKey{source: int32(r.Source())}
	if !c.opt.IgnoreUMIs {
		key.umi = r.UMI()
	}
	if c.opt.OnlyUMIs && key.umi == 0 {
		fates.NoUMI += r.Weight()
		return
	}
	home := Home(c.groups, r)
	if home < 0 {
		fates.Intergenic += r.Weight()
		return
	}
	g := c.groups[home]
	t := c.tallyOf(g)
	c.entries = c.matcher.Match(c.entries[:0], g, r)
	switch {
	case len(c.entries) > 0:
		key.index, _ = t.classes.Find(c.entries)
		t.weights[key] += r.Weight()
	case g.touches(r):
		fates.Unmatched += r.Weight()
	default:
		fates.Intergenic += r.Weight()
	}
	if r.Has(model.StartLabel) {
		t.addLabel(key, model.StartFeature, g.starts.find(terminal(r.Span(), r.Strand() == model.Plus), r.Strand()), r.StartWeight())
	}
	if r.Has(model.EndLabel) {
		t.addLabel(key, model.EndFeature, g.ends.find(terminal(r.Span(), r.Strand() == model.Minus), r.Strand()), r.EndWeight())
	}
}

func (t *tally) addLabel(key binKey, feature model.Feature, site int, w model.Weight) {
	if site >= 0 && w > 0 {
		key.feature, key.index = feature, int32(site)
		t.weights[key] += w
	}
}

func (c *Counter) tallyOf(g *Group) *tally {
	at := 0
	for ; at < len(c.open) && c.open[at].group.Span.Start <= g.Span.Start; at++ {
		if c.open[at].group == g {
			return c.open[at]
		}
	}
	var t *tally
	if n := len(c.spare) - 1; n >= 0 {
		t, c.spare = c.spare[n], c.spare[:n]
	} else {
		t = &tally{weights: map[binKey]model.Weight{}}
	}
	t.group, c.open = g, slices.Insert(c.open, at, t)
	return t
}

// reusableBins is the most that a tally may have held and be used again: clearing a map takes as long as it was large.
const reusableBins = 256

func (c *Counter) closeFirst(dst []model.Count) []model.Count {
	t := c.open[0]
	c.open = slices.Delete(c.open, 0, 1)
	c.bins = c.bins[:0]
	for key, w := range t.weights {
		c.bins = append(c.bins, bin{key, w})
	}
	slices.SortFunc(c.bins, t.compare)
	for bins := c.bins; len(bins) > 0; {
		n := run(bins, func(b bin) bool { return b.source == bins[0].source && b.feature == bins[0].feature })
		if bins[0].feature == model.TranscriptFeature {
			dst = c.solver.solve(dst, t, bins[:n], c.fatesOf(int(bins[0].source)))
		} else {
			dst = appendSites(dst, bins[:n])
		}
		bins = bins[n:]
	}
	if len(c.bins) <= reusableBins {
		clear(t.weights)
		t.classes.Reset()
		c.spare = append(c.spare, t)
	}
	return dst
}

// compare orders bins by their content, so that sums of floats do not depend on the order of the reads.
func (t *tally) compare(a, b bin) int {
	if a.source != b.source || a.feature != b.feature {
		return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.feature, b.feature))
	}
	if a.feature != model.TranscriptFeature {
		return cmp.Compare(a.index, b.index)
	}
	if a.umi != b.umi {
		return cmp.Compare(a.umi, b.umi)
	}
	return strings.Compare(t.classes.Key(a.index), t.classes.Key(b.index))
}

// run is the number of leading bins that are alike.
func run(bins []bin, alike func(bin) bool) int {
	n := 1
	for n < len(bins) && alike(bins[n]) {
		n++
	}
	return n
}

// appendSites sums one source's labels by site. A UMI counts once.
func appendSites(dst []model.Count, bins []bin) []model.Count {
	for i, b := range bins {
		if i == 0 || b.index != bins[i-1].index {
			dst = append(dst, model.Count{Source: int(b.source), Feature: b.feature, Index: int(b.index)})
		}
		if b.umi != 0 {
			b.weight = min(b.weight, model.One)
		}
		dst[len(dst)-1].Weight += b.weight
	}
	return dst
}
