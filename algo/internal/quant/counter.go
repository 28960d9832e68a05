package quant

import (
	"cmp"
	"math"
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
	Ambiguous  bool // keep apart the reads that may be intronic
}

// A Counter counts sorted reads, for each source apart. It holds only the groups that reads can still reach.
type Counter struct {
	// Explain, if not nil, is given the verdicts on the tickets of all that is counted.
	Explain func(model.Ticket, model.Verdict)
	// Collect, if not nil, is given the evidence on transcripts, which is then not fitted.
	Collect func(Evidence)
	// Pool, if not nil, has the priors to fit by.
	Pool *Pool

	index   *Index
	opt     Options
	matcher *Matcher
	fates   []model.Fates

	contig string
	groups []*Group
	open   []*tally // from left to right
	spare  []*tally

	entries    []em.Entry
	bins       []bin
	data       []byte
	named      []bool
	solver     solver
	collapser  collapser
	unnumbered Classes                          // for Verdict
	solved     func(g *Group, counts []float64) // if not nil, is shown the reads of each component
}

// A tally is the reads of one group.
type tally struct {
	group     *Group
	classes   Classes
	weights   map[binKey]model.Weight // of reads with no UMI, and of molecules
	molecules map[binKey]model.Weight // of the latter alone, if evidence is collected

	// Reads with a UMI wait in piles.
	piles     []*pile
	pileOf    []*pile // by component
	sitePiles map[binKey]*pile
	nextEnd   int // no pile ends before it
}

// A binKey is the reads of one source in one class, or with a label at one site.
type binKey struct {
	source  int32
	index   int32 // of the class or site
	feature model.Feature
}

type bin struct {
	binKey
	weight model.Weight
}

// NewCounter makes a Counter for one library.
func NewCounter(index *Index, lengths *Lengths, opt Options) *Counter {
	return &Counter{index: index, opt: opt, matcher: NewMatcher(lengths, opt.MinAnchor), solver: solver{lengths: lengths}}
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

func (c *Counter) umiOf(r model.Read) uint32 {
	if c.opt.IgnoreUMIs {
		return 0
	}
	return r.UMI()
}

// judge gives r's group, if it has one, and its fate. That is 0 if something could have made r, as c.entries then say, ready to make a class.
func (c *Counter) judge(groups []*Group, r model.Read) (*Group, model.Fate) {
	if c.opt.OnlyUMIs && c.umiOf(r) == 0 {
		return nil, model.FateNoUMI
	}
	home := Home(groups, r)
	if home < 0 {
		return nil, model.FateIntergenic
	}
	g := groups[home]
	c.entries = c.matcher.Match(c.entries[:0], g, r)
	switch {
	case len(c.entries) > 0:
		for i, e := range c.entries {
			c.entries[i].P *= float32(c.solver.lengths.room(g.Components[e.Component].length))
		}
		return g, 0
	case g.touches(r):
		return g, model.FateUnmatched
	}
	return g, model.FateIntergenic
}

func (c *Counter) add(r model.Read) {
	g, fate := c.judge(c.groups, r)
	switch fates := c.fatesOf(r.Source()); fate {
	case model.FateNoUMI:
		fates.NoUMI += r.Weight()
	case model.FateUnmatched:
		fates.Unmatched += r.Weight()
	case model.FateIntergenic:
		fates.Intergenic += r.Weight()
	}
	if g == nil {
		return
	}
	t := c.tallyOf(g)
	if t.nextEnd <= r.Span().Start {
		c.closePiles(t, r.Span().Start)
	}
	if fate == 0 {
		class := t.classes.findMarked(c.entries, c.opt.Ambiguous && c.matcher.mayBeIntronic(g))
		if umi := c.umiOf(r); umi != 0 {
			t.genePile(c.entries).add(umiBin{int32(r.Source()), umi, class, r.Weight()})
		} else {
			t.weights[binKey{source: int32(r.Source()), index: class}] += r.Weight()
		}
	}
	if r.Has(model.StartLabel) {
		c.addLabel(t, r, model.StartFeature, g.starts, r.Strand() == model.Plus, r.StartWeight())
	}
	if r.Has(model.EndLabel) {
		c.addLabel(t, r, model.EndFeature, g.ends, r.Strand() == model.Minus, r.EndWeight())
	}
}

// addLabel counts the label on r's left or right end, if a site holds it.
func (c *Counter) addLabel(t *tally, r model.Read, feature model.Feature, sites siteList, left bool, w model.Weight) {
	switch site, umi := sites.find(terminal(r.Span(), left), r.Strand()), c.umiOf(r); {
	case site < 0 || w <= 0:
	case umi != 0:
		t.sitePile(feature, site, sites.sites[site-sites.first].Span.End).add(umiBin{int32(r.Source()), umi, int32(site), w})
	default:
		t.weights[binKey{int32(r.Source()), int32(site), feature}] += w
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
		t = &tally{weights: map[binKey]model.Weight{}, molecules: map[binKey]model.Weight{}, sitePiles: map[binKey]*pile{}}
	}
	t.group, c.open = g, slices.Insert(c.open, at, t)
	return t
}

// reusableBins is the most that a tally may have held and be used again: clearing a map takes as long as it was large.
const reusableBins = 256

func (c *Counter) closeFirst(dst []model.Count) []model.Count {
	t := c.open[0]
	c.open = slices.Delete(c.open, 0, 1)
	c.closePiles(t, math.MaxInt)
	c.bins = c.bins[:0]
	for key, w := range t.weights {
		c.bins = append(c.bins, bin{key, w})
	}
	slices.SortFunc(c.bins, t.compare)
	for bins := c.bins; len(bins) > 0; {
		n := run(bins, func(b bin) bool { return b.source == bins[0].source && b.feature == bins[0].feature })
		switch {
		case bins[0].feature != model.TranscriptFeature:
			dst = appendSites(dst, bins[:n])
		case c.Collect != nil:
			c.collect(t, bins[:n])
		default:
			dst = c.solver.solve(dst, c.Pool, t, bins[:n], c.fatesOf(int(bins[0].source)))
			if c.Explain != nil {
				c.explainClasses(t, bins[:n])
			}
			if c.solved != nil {
				c.solved(t.group, c.solver.counts)
			}
		}
		bins = bins[n:]
	}
	if len(c.bins) <= reusableBins {
		clear(t.weights)
		clear(t.molecules)
		clear(t.sitePiles)
		t.pileOf = t.pileOf[:0]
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

func appendSites(dst []model.Count, bins []bin) []model.Count {
	for _, b := range bins {
		dst = append(dst, model.Count{Source: int(b.source), Feature: b.feature, Index: int(b.index), Weight: b.weight})
	}
	return dst
}
