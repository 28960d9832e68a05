package algo

import (
	"errors"
	"fmt"

	"github.com/endflow/endflow/algo/internal/auto"
	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/complete"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// AutoOptions tune the default method.
type AutoOptions struct {
	// MinConfidence is the lowest confidence reported: the dial between sensitivity and precision.
	// Below 0, as by default, it suits the library, and a gene with no model that sure still gets its best.
	MinConfidence float64
	// NoPartial leaves out the models that have the attribute "partial", since they are probably incomplete.
	NoPartial bool
	// ReadsOnly stops a Completer from guessing introns.
	ReadsOnly bool
	// Model is a refitted confidence model, as bench/cmd/fit writes it; nil for the built-in one.
	Model []byte
	// Features fills Result.Features with what the confidence model sees, for refitting it.
	Features bool
	// CDS makes a Completer find each transcript's coding sequence.
	CDS bool
	// Guided says that loci will come with guides, which changes what the default MinConfidence reports.
	Guided bool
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
				MinCoverage: o.MinCoverage, Policy: o.Auto.policy(usualCut(lib)), Features: o.Auto.Features,
				Guided: o.Auto.Guided,
			}
		},
	}
}

// A cut is the default lowest confidence, without guides and with them. It follows the rule that F1 is highest when models are kept down
// to a confidence of about half of it. Expressed guides are reported anyway, and among new models short reads allow a far lower F1.
type cut struct{ alone, guided float64 }

var (
	labelledCut  = cut{0.4, 0.4}    // labels and long reads allow a high F1
	completedCut = cut{0.25, 0.125} // so, less, does the genome's sequence
	plainCut     = cut{0.15, 0.045}
)

func usualCut(lib model.Library) cut {
	if lib.Long || lib.Labelled() {
		return labelledCut
	}
	return plainCut
}

func (o AutoOptions) policy(usual cut) choose.Policy {
	switch {
	case o.MinConfidence >= 0:
		return choose.Policy{Confidence: o.MinConfidence}
	case o.Guided:
		return choose.Policy{Confidence: usual.guided, EveryGene: true}
	}
	return choose.Policy{Confidence: usual.alone, EveryGene: true}
}

func (o AutoOptions) model() (*auto.Model, error) {
	if o.Model == nil {
		return auto.BuiltIn()
	}
	m, err := auto.ParseModel(o.Model)
	if err == nil {
		_, err = complete.Ranker(o.Model)
	}
	if err != nil {
		return nil, fmt.Errorf("the confidence model cannot be used (%w): fit it again with this version", err)
	}
	return m, nil
}
