package algo

import (
	"errors"
	"fmt"

	"github.com/endflow/endflow/algo/internal/auto"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// AutoOptions tune the default method.
type AutoOptions struct {
	// MinConfidence is the lowest confidence reported: the dial between sensitivity and precision.
	// Below 0, as by default, it is 0.4, or 0.15 for short reads without labels at both ends.
	MinConfidence float64
	// Model is a refitted confidence model, as bench/cmd/fit writes it; nil for the built-in one.
	Model []byte
	// Features fills Result.Features with what the confidence model sees, for refitting it.
	Features bool
}

func init() {
	methods[Auto] = recipe{
		defaults: func(o *Options) {
			o.MaxGap = 200    // thin genes have holes this long; the likelihood decides whether to bridge one
			o.MinLength = 150 // about one fragment: shorter piles are not transcripts that these reads can show
			o.Auto.MinConfidence = -1
		},
		check: func(o Options) error {
			if !(o.Auto.MinConfidence <= 1) {
				return errors.New("the lowest confidence must be from 0 to 1")
			}
			_, err := o.Auto.model()
			return err
		},
		build: func(o Options, lib model.Library) method.Method {
			fitted, _ := o.Auto.model() // checked already
			return &auto.Method{
				Library: lib, Model: fitted, MaxGap: o.MaxGap, MinIntron: o.MinIntron, MinLength: o.MinLength,
				MinCoverage: o.MinCoverage, MinConfidence: o.Auto.minConfidence(lib), Features: o.Auto.Features,
			}
		},
	}
}

// minConfidence follows the rule that F1 is highest when models are kept down to a confidence
// of about half of it. Labels and long reads allow a higher F1 than plain short reads do.
func (o AutoOptions) minConfidence(lib model.Library) float64 {
	switch {
	case o.MinConfidence >= 0:
		return o.MinConfidence
	case lib.Long || lib.Labelled():
		return 0.4
	}
	return 0.15
}

func (o AutoOptions) model() (*auto.Model, error) {
	if o.Model == nil {
		return auto.BuiltIn()
	}
	m, err := auto.ParseModel(o.Model)
	if err != nil {
		return nil, fmt.Errorf("the confidence model cannot be used (%w): fit it again with this version", err)
	}
	return m, nil
}
