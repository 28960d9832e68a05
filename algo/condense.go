package algo

import (
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// DefaultCondenseOptions gives the settings with which Bookend condenses: little is bridged, and little is dropped.
func DefaultCondenseOptions() Options {
	opt := DefaultOptions(Bookend)
	opt.MaxGap, opt.MinLength, opt.MinCoverage = 0, 20, 1
	opt.Bookend.EndCluster, opt.Bookend.CapFilter = 50, 0.1
	return opt
}

// Condense is the bookend method's partial assembly of one sample's locus, which it takes over.
// It gives every path, whole or not, as an Assembled read, sorted by start. The Result
// has only the account of what was left out. opt must pass Check.
func Condense(l *model.Locus, opt Options, lib model.Library) ([]model.Draft, Result) {
	var log method.Log
	drafts := newBookend(opt, lib).Condense(l, &log)
	return drafts, Result{DroppedReads: log.Reads, DroppedModels: log.Models, Warnings: log.Warnings}
}
