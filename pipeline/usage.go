package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/report"
	"github.com/endflow/endflow/pipeline/internal/usage"
)

// UsageOptions say which cells Usage compares, and what else it writes. Give By, Groups or both.
type UsageOptions struct {
	By         string   // the column that holds each cell's group: of Groups, or else of the sample sheet
	Groups     Input    // a table of cells and their groups
	Compare    []string // only these groups, in this order
	Replicate  string   // a column; the cells of a group that share its value count as one replicate
	KeepFailed bool     // also use the cells that cells.tsv marks as failed

	// These outputs may be nil. Shares receives a row for every isoform and site of the tested genes, and Report an HTML page.
	Shares, Report io.Writer
	// Reference has the exons that the page draws, where the folder lacks them.
	Reference  Input
	Annotation AnnotationOptions

	TempDir string
	Warn    func(string)
}

// Check reports the first option that makes no sense.
func (o UsageOptions) Check() error {
	switch {
	case o.By == "" && !given(o.Groups):
		return errors.New("no groups: name a column of the sample sheet with --by, or a table of cells and groups with --groups")
	case len(o.Compare) == 1:
		return errors.New("--compare needs two groups or more, joined by commas")
	case given(o.Reference) && o.Report == nil:
		return errors.New("a reference only serves the page: add --report")
	}
	return nil
}

func given(in Input) bool { return in.Path != "" || in.Reader != nil }

// A UsageSummary counts the cells and the tests. Its maps of tests have the keys isoforms, start sites and poly(A) sites.
type UsageSummary struct {
	Groups     []string       `json:"groups"`
	Replicates []int          `json:"replicates"`     // of each group
	LeftOut    map[string]int `json:"cells_left_out"` // by reason
	// SharedReads fit several genes, and were left out.
	SharedReads float64        `json:"shared_reads"`
	Tested      map[string]int `json:"tested"`
	Switches    map[string]int `json:"switches"`      // tests with a false discovery rate under 0.05
	TooFewReads map[string]int `json:"too_few_reads"` // genes with several features that were not tested
	Warnings    []string       `json:"warnings"`
}

// Usage finds the genes whose isoforms, start sites or poly(A) sites are used differently
// between groups of the cells in dir, a folder of Batch or Matrices. It writes a row to w for each test.
func Usage(ctx context.Context, dir string, w io.Writer, opt UsageOptions) (sum UsageSummary, err error) {
	if err := opt.Check(); err != nil {
		return sum, err
	}
	question := usage.Question{By: opt.By, Replicate: opt.Replicate, KeepFailed: opt.KeepFailed, TableName: textName(opt.Groups)}
	if len(opt.Compare) > 0 {
		question.Compare = opt.Compare
	}
	if given(opt.Groups) {
		table, err := openText(ctx, opt.Groups)
		if err != nil {
			return sum, err
		}
		defer table.Close()
		question.Table = table
	}
	folder, err := usage.Open(ctx, dir)
	if err != nil {
		return sum, err
	}
	design, err := folder.Design(question)
	if err != nil {
		return sum, err
	}
	study, err := folder.Test(ctx, design, opt.TempDir)
	if err != nil {
		return sum, err
	}
	defer study.Close()
	if opt.Report != nil {
		err = writeUsagePage(ctx, folder, study, opt)
	}
	if opt.Shares != nil && err == nil {
		err = study.WriteShares(opt.Shares)
	}
	if err != nil {
		return sum, err
	}
	for _, warning := range study.Warnings {
		orSilent(opt.Warn)(warning)
	}
	return newUsageSummary(study), study.WriteTests(w)
}

func writeUsagePage(ctx context.Context, folder *usage.Folder, study *usage.Study, opt UsageOptions) error {
	source, wanted := opt.Reference, study.Shown()
	if !given(source) {
		source.Path = folder.Annotation()
	}
	if !given(source) {
		study.Warnings = append(study.Warnings, "the folder holds no exons, so the page draws no isoforms or peaks: give -r the annotation that was counted against")
		return study.WritePage(ctx, opt.Report, nil)
	}
	opt.Annotation.Attributes = !given(opt.Reference) // the assembler's, which mark partial models and guessed introns
	all, err := readInput(ctx, source, func(r io.Reader, name string) (*model.Annotation, error) {
		return annotation.ReadPacked(r, name, opt.Annotation)
	})
	if err != nil {
		return err
	}
	transcripts := map[string]model.Transcript{}
	for _, t := range all.All() {
		if wanted[t.ID] {
			transcripts[t.ID] = t
		}
	}
	switch {
	case len(transcripts) == 0 && len(wanted) > 0:
		return fmt.Errorf("%s has none of the transcripts that were tested: give -r the annotation that was counted against", textName(source))
	case len(transcripts) < len(wanted):
		study.Warnings = append(study.Warnings, fmt.Sprintf("%s lacks %d of the page's transcripts, which are not drawn", textName(source), len(wanted)-len(transcripts)))
	}
	return study.WritePage(ctx, opt.Report, transcripts)
}

func newUsageSummary(study *usage.Study) UsageSummary {
	s := UsageSummary{
		LeftOut: study.LeftOut, SharedReads: study.SharedReads, Warnings: append([]string{}, study.Warnings...),
		Tested: map[string]int{}, Switches: map[string]int{}, TooFewReads: map[string]int{},
	}
	for _, g := range study.Groups {
		s.Groups, s.Replicates = append(s.Groups, g.Name), append(s.Replicates, g.Units)
	}
	for _, c := range study.Counts {
		s.Tested[c.Name], s.Switches[c.Name], s.TooFewReads[c.Name] = c.Tested, c.Found, c.TooFew
	}
	return s
}

// String sums up in a few lines.
func (s UsageSummary) String() string {
	const named = 6
	var groups []string
	for i, name := range s.Groups[:min(len(s.Groups), named)] {
		groups = append(groups, fmt.Sprintf("%s (%d)", name, s.Replicates[i]))
	}
	if len(s.Groups) > named {
		groups = append(groups, fmt.Sprintf("%d more groups", len(s.Groups)-named))
	}
	var b strings.Builder
	fmt.Fprintf(&b, "compared %s%s", strings.Join(groups, ", "), itemise(s.LeftOut))
	for _, kind := range slices.Sorted(maps.Keys(s.Tested)) {
		fmt.Fprintf(&b, "\n  %-13s  %d of %s tested switch at a false discovery rate of %g; %d more had too few reads",
			kind, s.Switches[kind], numberOf(s.Tested[kind], "gene"), report.FoundBelow, s.TooFewReads[kind])
	}
	if s.SharedReads >= 1 {
		fmt.Fprintf(&b, "\n  %.0f reads that fit several genes were left out", s.SharedReads)
	}
	return b.String()
}
