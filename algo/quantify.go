package algo

import (
	"errors"
	"fmt"

	"github.com/endflow/endflow/algo/internal/quant"
	"github.com/endflow/endflow/algo/model"
)

// UMIMode says what molecular identifiers do to counts.
type UMIMode string

// The ways to treat UMIs.
const (
	CollapseUMIs UMIMode = "collapse" // reads of one UMI in one gene count once, and reads with none count each
	OnlyUMIs     UMIMode = "only"     // the same, but reads with none are left out
	IgnoreUMIs   UMIMode = "ignore"   // every read counts
)

// CountOptions tune counting. Start from DefaultCountOptions.
type CountOptions struct {
	UMIs       UMIMode
	SiteRadius int  // transcript ends this close are one site, which takes labels from as far around
	MinAnchor  int  // a read's first or last block is ignored if shorter
	Velocity   bool // tell ambiguous reads from spliced ones, for a Pool
}

// DefaultCountOptions gives the defaults. Most RNA ends lie within 50 bases of their
// peak, and one or two bases match beyond any intron by chance.
func DefaultCountOptions() CountOptions {
	return CountOptions{UMIs: CollapseUMIs, SiteRadius: 50, MinAnchor: 3}
}

// Check reports the first option that makes no sense.
func (o CountOptions) Check() error {
	if o.UMIs != CollapseUMIs && o.UMIs != OnlyUMIs && o.UMIs != IgnoreUMIs {
		return fmt.Errorf("unknown way to treat UMIs %q: choose collapse, only or ignore", o.UMIs)
	}
	if o.SiteRadius < 0 || o.MinAnchor < 0 {
		return errors.New("the radius of a site and the shortest anchor must be 0 or more")
	}
	return nil
}

// A Quantifier is an annotation made ready for counting. It is safe for concurrent use.
type Quantifier struct {
	index *quant.Index
	opt   quant.Options
}

// NewQuantifier checks the options and indexes transcripts.
func NewQuantifier(transcripts []model.Transcript, opt CountOptions) (*Quantifier, error) {
	return QuantifierOf(model.NewAnnotation(transcripts), opt)
}

// QuantifierOf is NewQuantifier for transcripts that are packed.
func QuantifierOf(transcripts *model.Annotation, opt CountOptions) (*Quantifier, error) {
	if err := opt.Check(); err != nil {
		return nil, err
	}
	return &Quantifier{
		quant.NewIndex(transcripts, opt.SiteRadius),
		quant.Options{MinAnchor: opt.MinAnchor, IgnoreUMIs: opt.UMIs == IgnoreUMIs, OnlyUMIs: opt.UMIs == OnlyUMIs, Ambiguous: opt.Velocity},
	}, nil
}

// Sites lists the start sites and the poly(A) sites. They are shared: do not change them.
func (q *Quantifier) Sites() (starts, ends []model.Site) { return q.index.Starts, q.index.Ends }

// SitesOf gives the places among Sites of the two ends of one of the transcripts, or -1 if it has no strand.
func (q *Quantifier) SitesOf(t *model.Transcript) (start, end int) { return q.index.SitesOf(t) }

// A Counter shares a library's reads among transcripts, for each source apart. Its memory
// follows the genes that the reads are passing through.
type Counter struct {
	counter *quant.Counter
	lengths *quant.Lengths
}

// NewCounter starts counting a library.
func (q *Quantifier) NewCounter(lib model.Library) *Counter {
	lengths := quant.NewLengths(lib)
	return &Counter{quant.NewCounter(q.index, lengths, q.opt), lengths}
}

// Add takes the next reads, and appends to dst the counts that are now final; none is 0.
// Each contig's reads must come together, sorted by start.
func (c *Counter) Add(dst []model.Count, contig string, reads *model.Reads) []model.Count {
	return c.counter.Add(dst, contig, reads)
}

// Flush appends the remaining counts to dst.
func (c *Counter) Flush(dst []model.Count) []model.Count { return c.counter.Flush(dst) }

// Fates says where a source's reads went, once Flush has been called.
func (c *Counter) Fates(source int) model.Fates { return c.counter.Fates(source) }

// EffectiveLength is the mean number of places at which one of the library's fragments can begin on a transcript,
// with what its two ends add by needing no break.
func (c *Counter) EffectiveLength(length int) float64 { return c.lengths.Yield(length) }
