package algo

import (
	"slices"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/complete"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// A Result is a locus's transcripts, with an account of what was left out.
// On its way to a Completer it shows only what the reads gave, and the account comes afterwards.
type Result struct {
	Transcripts   []model.Transcript
	DroppedReads  map[string]model.Weight // by reason
	DroppedModels map[string]int          // by filter
	Warnings      []string
	Features      []byte         // lines of the feature table, if AutoOptions.Features asks for it
	Unmodelled    map[string]int // covered places that got no model, by reason

	locus *complete.Locus
}

// Size is roughly the bytes retained.
func (r Result) Size() int {
	const resultBytes, transcriptBytes, exonBytes = 128, 400, 16
	n := resultBytes + len(r.Features)
	if r.locus != nil {
		n += r.locus.Size()
	}
	for i := range r.Transcripts {
		t := &r.Transcripts[i]
		n += transcriptBytes + exonBytes*(len(t.Exons)+len(t.SourceCoverage))
	}
	return n
}

// rules are the last filters, which judge each finished model alone.
type rules struct {
	minEndSources int
	noPartial     bool
}

func (o Options) rules() rules { return rules{o.MinEndSources, o.Method == Auto && o.Auto.NoPartial} }

// against names the filter that removes t, if any does.
func (r rules) against(t *model.Transcript) string {
	if min(t.Start.Sources, t.End.Sources) < r.minEndSources {
		return "min-end-sources"
	}
	if _, partial := t.Attribute(choose.PartialKey); partial && r.noPartial {
		return "no-partial"
	}
	return ""
}

func (r rules) result(transcripts []model.Transcript, log *method.Log) Result {
	var lost method.Log // one blank for each gene that the filters empty
	transcripts = slices.DeleteFunc(transcripts, func(t model.Transcript) bool {
		filter := r.against(&t)
		if filter == "" {
			return false
		}
		log.DropModels(filter, 1)
		lost.Modelled([]model.Transcript{t})
		lost.NoModel(t.Span(), filter)
		return true
	})
	lost.Modelled(transcripts)
	result := Result{Transcripts: transcripts, DroppedReads: log.Reads, DroppedModels: log.Models, Warnings: log.Warnings, Features: log.Features}
	for _, blank := range append(log.Blanks, lost.Blanks...) {
		if result.Unmodelled == nil {
			result.Unmodelled = map[string]int{}
		}
		result.Unmodelled[blank.Reason]++
	}
	return result
}
