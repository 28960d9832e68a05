package algo

import (
	"errors"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/scallop"
	"github.com/endflow/endflow/algo/model"
)

// ScallopOptions tune the scallop method.
type ScallopOptions struct {
	LengthPerExon         int     // what each exon adds to MinLength
	MinSingleExonCoverage float64 // the lowest mean depth of an unspliced transcript
}

func init() {
	methods[Scallop] = recipe{
		defaults: func(o *Options) {
			o.MaxGap, o.MinLength, o.MinCoverage = 20, 200, 1
			o.Scallop = ScallopOptions{LengthPerExon: 50, MinSingleExonCoverage: 20}
		},
		check: func(o Options) error {
			if o.Scallop.LengthPerExon < 0 || !(o.Scallop.MinSingleExonCoverage >= 0) {
				return errors.New("the length per exon and the lowest single-exon coverage must be 0 or more")
			}
			return nil
		},
		build: func(o Options, lib model.Library) method.Method {
			return &scallop.Method{
				Library: lib, MaxGap: o.MaxGap, MinIntron: o.MinIntron, MinLength: o.MinLength, MinCoverage: o.MinCoverage,
				LengthPerExon: o.Scallop.LengthPerExon, MinSingleExonCoverage: o.Scallop.MinSingleExonCoverage,
			}
		},
	}
}
