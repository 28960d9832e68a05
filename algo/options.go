package algo

import (
	"errors"
	"fmt"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// Method names a way to assemble.
type Method string

// The methods.
const (
	Auto    Method = "auto"    // endflow's own
	Bookend Method = "bookend" // Schon et al. 2022
	Scallop Method = "scallop" // Shao and Kingsford 2017
	JGEM    Method = "jgem"    // Sugino et al. 2019; exons and genes, not isoforms
)

// Options choose a method and tune it. Start from DefaultOptions: a zero is taken at its
// word, so Options{Method: Auto} turns the filters off and reports many times the transcripts.
type Options struct {
	Method      Method
	MaxGap      int     // the longest uncovered stretch inside an exon
	MinIntron   int     // the shortest intron
	MinLength   int     // the shortest transcript
	MinCoverage float64 // the lowest mean depth of a transcript
	// MinEndSources asks that both ends have labels in this many samples or cells; 0 turns it off.
	MinEndSources int

	// Only the chosen method's own options are read.
	Auto    AutoOptions
	Bookend BookendOptions
	Scallop ScallopOptions
	JGEM    JGEMOptions
}

// shortestIntron admits the smallest introns of worms and plants, and little that is really a deletion.
const shortestIntron = 20

// A recipe is what this package needs to know of a method.
type recipe struct {
	defaults func(*Options)
	check    func(Options) error
	build    func(Options, model.Library) method.Method
}

// methods is filled by each method's own file.
var methods = map[Method]recipe{}

// DefaultOptions gives m's defaults.
func DefaultOptions(m Method) Options {
	opt := Options{Method: m, MinIntron: shortestIntron}
	if r, known := methods[m]; known {
		r.defaults(&opt)
	}
	return opt
}

// Check reports the first option that makes no sense.
func (o Options) Check() error {
	r, known := methods[o.Method]
	if !known {
		return fmt.Errorf("unknown method %q: choose auto, bookend, scallop or jgem", o.Method)
	}
	if o.MaxGap < 0 || o.MinIntron < 0 || o.MinLength < 0 || o.MinEndSources < 0 || !(o.MinCoverage >= 0) {
		return errors.New("the longest gap and the lowest intron length, transcript length, coverage and number of sources must be 0 or more")
	}
	return r.check(o)
}
