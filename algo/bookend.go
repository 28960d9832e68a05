package algo

import (
	"errors"

	"github.com/endflow/endflow/algo/internal/bookend"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// BookendOptions tune the bookend method.
type BookendOptions struct {
	MaxIntron   int // the longest intron
	EndCluster  int // the longest distance between two labels of one start or end
	MinOverhang int // the fewest bases past a border that count

	MinUnstrandedCoverage float64 // the lowest mean depth of an unspliced transcript without a strand
	MinStart, MinEnd      float64 // the fewest labelled reads at each end

	MinProportion    float64 // the least share of its neighbours that a junction, end or isoform needs
	IntronFilter     float64 // the least share of the coverage that a retained intron needs
	TruncationFilter float64 // the least share that a transcript needs beside longer ones that contain it
	CapBonus         float64 // how many plain start labels a capped one is worth
	CapFilter        float64 // the least share of capped labels in a start that lies within a gene

	// Models that lack a start or an end are kept only if the library has no labels, unless one of these is set.
	AllowIncomplete, RequireComplete bool

	UseSources   bool // favour paths whose parts come from the same samples, and fill SourceCoverage
	IgnoreLabels bool // assemble as if no read had a label
	RequireCap   bool // apply CapFilter to every start
}

func init() {
	methods[Bookend] = recipe{
		defaults: func(o *Options) {
			o.MaxGap, o.MinLength, o.MinCoverage = 50, 100, 2
			o.Bookend = BookendOptions{
				MaxIntron: 100_000, EndCluster: 100, MinOverhang: 3, MinUnstrandedCoverage: 20,
				MinProportion: 0.01, IntronFilter: 0.15, TruncationFilter: 0.5, CapBonus: 5, CapFilter: 0.02,
			}
		},
		check: func(o Options) error { return o.Bookend.check() },
		build: func(o Options, lib model.Library) method.Method { return newBookend(o, lib) },
	}
}

func (b BookendOptions) check() error {
	share := func(x float64) bool { return x >= 0 && x <= 1 }
	switch {
	case b.MaxIntron < 0 || b.EndCluster < 0 || b.MinOverhang < 0 || !(b.MinUnstrandedCoverage >= 0 && b.MinStart >= 0 && b.MinEnd >= 0):
		return errors.New("the longest intron, end cluster distance, overhang, unstranded coverage and label counts must be 0 or more")
	case !share(b.MinProportion) || !share(b.IntronFilter) || !share(b.TruncationFilter) || !share(b.CapFilter):
		return errors.New("the least proportion and the intron, truncation and cap filters are shares: give numbers from 0 to 1")
	case !(b.CapBonus >= 1):
		return errors.New("the cap bonus multiplies capped labels: give 1 or more")
	case b.RequireComplete && (b.AllowIncomplete || b.IgnoreLabels):
		return errors.New("complete models cannot be required while incomplete ones are allowed or labels ignored: choose one")
	}
	return nil
}

func newBookend(o Options, lib model.Library) *bookend.Method {
	b := o.Bookend
	return &bookend.Method{
		Options: bookend.Options(b), Library: lib,
		MaxGap: o.MaxGap, MinIntron: o.MinIntron, MinLength: o.MinLength, MinCoverage: o.MinCoverage,
		Incomplete: b.AllowIncomplete || b.IgnoreLabels || !b.RequireComplete && !lib.Labelled(),
	}
}
