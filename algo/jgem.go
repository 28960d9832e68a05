package algo

import (
	"errors"

	"github.com/endflow/endflow/algo/internal/jgem"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// JGEMOptions tune the jgem method. For it, MinLength applies to single exons and MinCoverage to genes.
type JGEMOptions struct {
	MinSingleExonCoverage float64 // the lowest mean depth of a single exon; 0 fits it to each sample
}

func init() {
	methods[JGEM] = recipe{
		defaults: func(o *Options) { o.MaxGap, o.MinLength = 50, 200 },
		check: func(o Options) error {
			if !(o.JGEM.MinSingleExonCoverage >= 0) {
				return errors.New("the lowest single-exon coverage must be 0 or more")
			}
			return nil
		},
		build: func(o Options, lib model.Library) method.Method { return newJGEM(o, lib) },
	}
}

func newJGEM(o Options, lib model.Library) *jgem.Method {
	return &jgem.Method{
		Library: lib, MaxGap: o.MaxGap, MinIntron: o.MinIntron, MinLength: o.MinLength, MinCoverage: o.MinCoverage,
		MinSingleExonCoverage: o.JGEM.MinSingleExonCoverage,
	}
}

// A Census finishes the jgem method, whose threshold for single exons depends on the whole
// sample. That method's results hold only candidates: Observe them all, Fit, then Settle each.
type Census struct{ census jgem.Census }

// NewCensus makes a Census for results made with these options.
func NewCensus(opt Options) *Census {
	return &Census{jgem.Census{Method: *newJGEM(opt, model.Library{})}}
}

// Observe counts the candidates of one locus.
func (c *Census) Observe(r Result) { c.census.Observe(r.Transcripts) }

// Fit sets the thresholds, and describes them in a line.
func (c *Census) Fit() string { return c.census.Fit() }

// Settle replaces an observed result's candidates, merging samples if there are several. Each
// exon becomes a transcript, as does each junction with an exon either side. It takes r over.
func (c *Census) Settle(r Result) Result {
	log := method.Log{Models: r.DroppedModels}
	r.Transcripts = c.census.Settle(r.Transcripts, &log)
	r.DroppedModels = log.Models
	return r
}
