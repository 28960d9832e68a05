package pipeline

import (
	"context"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/agree"
	"github.com/endflow/endflow/pipeline/internal/report"
)

func inputNames(inputs []Input) (names []string) {
	for _, in := range inputs {
		names = append(names, textName(in))
	}
	return names
}

// An assemblyPage is the report of Assemble.
type assemblyPage struct{ *report.Report }

// startPage makes the page, and has it shown the transcripts as they are written.
func (a *Assembly) startPage(ctx context.Context, inputs []Input) (_ *assemblyPage, err error) {
	reference := a.guides
	if path := a.opt.Reference; path != "" {
		reference, err = readReference(ctx, Input{Path: path}, a.opt.Annotation)
		if err != nil {
			return nil, err
		}
		if err := a.evidence.Against(agree.Known(path, reference)); err != nil {
			return nil, err
		}
	}
	page := report.New(report.Options{Command: "assemble", Inputs: inputNames(inputs), TempDir: a.opt.TempDir, Reference: reference})
	next := a.opt.Encode.OnTranscripts
	a.opt.Encode.OnTranscripts = func(transcripts []model.Transcript) error {
		shown := transcripts
		if a.opt.Encode.Extend { // the page is about what the reads showed
			shown = slices.DeleteFunc(slices.Clone(shown), func(t model.Transcript) bool { return t.Count == 0 && t.Coverage == 0 })
		}
		page.AddTranscripts(shown)
		if next != nil {
			return next(transcripts)
		}
		return nil
	}
	page.HasGenome = a.opt.Genome != ""
	return &assemblyPage{page}, nil
}

func (p *assemblyPage) watch(_ context.Context, in *Loci) error {
	for _, l := range in.Loci {
		if err := p.AddReads(l.Contig, &l.Reads); err != nil {
			return err
		}
	}
	return nil
}

// run is the summary as the report takes it.
func (s *Summary) run() report.Run {
	l := s.Labels
	return report.Run{
		Subject: fmt.Sprintf("Method %s. Library: %s.", s.Method, s.Description), Library: &s.Library, Stages: s.Stages, Warnings: s.Warnings,
		Records: report.RecordFates(s.Records, withOptions(s.DroppedRecords)), Reads: report.ReadFates(s.ReadsInLoci, s.AssignedReads, withOptions(s.DroppedReads)),
		Models: report.Shares(withOptions(s.DroppedModels)), Labelled: float64(l.Reads),
		Unmodelled: report.Shares(withOptions(s.UnmodelledLoci)), Completion: s.Completion,
		Labels: report.LabelShares(float64(l.Starts), float64(l.Caps), float64(l.Ends), float64(l.StartsMasked), float64(l.EndsMasked)),
	}
}
