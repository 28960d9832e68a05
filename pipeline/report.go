package pipeline

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"sort"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
	"github.com/endflow/endflow/pipeline/internal/evaluate"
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
		if reference, err = readReference(ctx, Input{Path: path}, a.opt.Annotation); err != nil {
			return nil, err
		}
		if err := fasta.CheckNames("the alignment header", a.contigs, path, annotation.Contigs(reference)); err != nil {
			return nil, err
		}
	}
	page := report.New(report.Options{Command: "assemble", Inputs: inputNames(inputs), TempDir: a.opt.TempDir, Reference: reference})
	next := a.opt.Encode.OnTranscripts
	a.opt.Encode.OnTranscripts = func(transcripts []model.Transcript) error {
		if page.AddTranscripts(transcripts); next != nil {
			return next(transcripts)
		}
		return nil
	}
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
	run := report.Run{
		Subject: fmt.Sprintf("Method %s. Library: %s.", s.Method, s.Description), Library: &s.Library, Stages: s.Stages, Warnings: s.Warnings,
		Records: append([]report.Share{{Name: "used", Count: float64(s.Records)}}, report.Shares(s.DroppedRecords)...),
		Models:  report.Shares(s.DroppedModels), Labelled: float64(s.Labels.Reads),
	}
	for _, dropped := range run.Records[1:] {
		run.Records[0].Count -= dropped.Count
	}
	fates, left := maps.Clone(s.DroppedReads), s.ReadsInLoci-s.AssignedReads
	for _, dropped := range report.Shares(fates) {
		left -= dropped.Count
	}
	if left >= 1 {
		fates["in no transcript"] += left
	}
	run.Reads = append([]report.Share{{Name: "in transcripts", Count: s.AssignedReads}}, report.Shares(fates)...)
	if l := s.Labels; l.Starts+l.Ends+l.StartsMasked+l.EndsMasked > 0 {
		run.Labels = []report.Share{
			{Name: "starts", Count: float64(l.Starts)}, {Name: "of which capped", Count: float64(l.Caps)}, {Name: "ends", Count: float64(l.Ends)},
			{Name: "starts masked", Count: float64(l.StartsMasked)}, {Name: "ends masked", Count: float64(l.EndsMasked)},
		}
	}
	return run
}

// harmfulShare of transcripts with a negative impact is more than weakly expressed genes explain.
const harmfulShare = 0.25

func writeScorePage(ctx context.Context, w io.Writer, page *report.Report, a *evaluate.Assembly, s *algo.Score, sum ScoreSummary, warnings []string) error {
	edges := []float64{-1e3, 0, 1e3, 1e4, 1e5}
	classes := make([]report.Share, len(edges)+1)
	for i, name := range []string{"below −1,000", "−1,000 to 0", "0 to 1,000", "1,000 to 10,000", "10,000 to 100,000", "more"} {
		classes[i].Name = name
	}
	models, impacts := slices.Clone(a.Models()), make([]float64, len(s.Transcripts))
	for i, t := range s.Transcripts {
		models[i].Count, impacts[i] = t.Count, t.Impact
		classes[sort.SearchFloat64s(edges, math.Nextafter(t.Impact, math.Inf(1)))].Count++
	}
	page.AddScored(models, impacts)
	run := report.Run{
		Tiles:    []report.Tile{{Value: report.Count(s.Total), Label: "score; higher is better"}},
		Reads:    []report.Share{{Name: "explained by a transcript", Count: float64(s.Fragments) - s.Noise}, {Name: "noise", Count: s.Noise}},
		Warnings: warnings,
		Panels: []report.Panel{
			report.Table("Terms of the score", "Natural logarithms. Compare scores only between assemblies of the same reads.", []string{"term", "value"}, [][]string{
				{"likelihood of the reads", report.Count(s.Likelihood)},
				{"coverage correction", report.Count(-s.Correction)},
				{"prior on lengths", report.Count(s.LengthPrior)},
				{"prior on sequences", report.Count(s.SequencePrior)},
				{"BIC penalty", report.Count(s.BIC)},
				{"score", report.Count(s.Total)},
			}),
			report.Bars("Impact of transcripts", "Below 0, a transcript costs more than its reads repay.", classes),
		},
	}
	if share := float64(sum.NegativeImpact) / float64(max(sum.Transcripts, 1)); share > harmfulShare {
		run.Advice = []report.Advice{{
			Problem: report.Percent(share) + " of the transcripts have too few reads to pay for themselves.",
			Remedy:  "Search the genes for “negative” to see them. --trim writes the assembly without them.",
		}}
	}
	return page.Write(ctx, w, run)
}

// An evaluationPage is the report of Evaluate. A nil one does nothing.
type evaluationPage struct {
	*report.Report
	w io.Writer
}

func newEvaluationPage(reference *evaluate.Assembly, assemblies []Input, opt EvaluateOptions) *evaluationPage {
	if opt.Report == nil {
		return nil
	}
	names := append(inputNames(assemblies), "against "+filepath.Base(reference.File))
	return &evaluationPage{report.New(report.Options{Command: "evaluate", Inputs: names, TempDir: opt.TempDir, Reference: reference.Transcripts}), opt.Report}
}

func (p *evaluationPage) close() {
	if p != nil {
		p.Close()
	}
}

func (p *evaluationPage) watch() func(string, *model.Reads) error {
	if p == nil {
		return nil
	}
	return p.AddReads
}

// show makes a the assembly whose transcripts the page describes.
func (p *evaluationPage) show(a *evaluate.Assembly) {
	if p != nil {
		p.AddTranscripts(a.Models())
	}
}

func (p *evaluationPage) write(ctx context.Context, results []evaluate.Result) error {
	if p == nil || len(results) == 0 {
		return nil
	}
	first := results[0]
	run := report.Run{Panels: evaluationPanels(results)}
	for _, l := range first.Named() {
		if l.Name == "chain" || l.Name == "transcript" || first.Levels == nil {
			run.Tiles = append(run.Tiles, report.Tile{Value: report.Percent(l.F1 / 100), Label: l.Name + " F1"})
		}
	}
	if len(results) > 1 {
		run.Subject = fmt.Sprintf("The headline figures, the genes and the charts of transcripts are those of the first assembly, %s.", filepath.Base(first.Assembly))
	}
	// Sound assemblies of expressed genes, against a full annotation, are well clear of these limits.
	if l := first.Levels; l != nil && l.Chain.Correct > 0 {
		if l.Intron.Sensitivity < 50 && l.Intron.Precision > 50 {
			run.Advice = append(run.Advice, report.Advice{
				Problem: fmt.Sprintf("%.0f%% of the reference's introns are missed.", 100-l.Intron.Sensitivity),
				Remedy:  "Many of its genes may be silent in this sample; -R counts only those that the assembly touches.",
			})
		}
		if l.Chain.Precision < 25 {
			run.Advice = append(run.Advice, report.Advice{
				Problem: fmt.Sprintf("Only %.0f%% of the spliced transcripts have a known intron chain.", l.Chain.Precision),
				Remedy:  "The classes below show whether the rest are fragments or new isoforms, and the curve whether a stricter --min-confidence would help.",
			})
		}
		if 2*l.Transcript.Correct < l.Chain.Correct {
			run.Advice = append(run.Advice, report.Advice{
				Problem: "Most transcripts with the right introns have an end far from the reference's.",
				Remedy:  "Either may be wrong: --start-peaks and --end-peaks check them against CAGE and poly(A) data. Reads with end labels place ends best.",
			})
		}
	} else if l != nil && l.Chain.Assembled > 0 {
		run.Advice = []report.Advice{{Problem: "No intron chain matches the reference.", Remedy: "Check that both are on the same build of the genome, and that the transcripts have strands."}}
	}
	return p.Write(ctx, p.w, run)
}

func evaluationPanels(results []evaluate.Result) []report.Panel {
	head := []string{"assembly"}
	for _, l := range results[0].Named() {
		head = append(head, l.Name)
	}
	var levels, curves, peaks, kmers [][]string
	var lines []report.Series
	percent := func(p float64) string { return report.Percent(p / 100) }
	for i, r := range results {
		name := filepath.Base(r.Assembly)
		if slices.ContainsFunc(results, func(o evaluate.Result) bool { return o.Assembly != r.Assembly && filepath.Base(o.Assembly) == name }) {
			name = r.Assembly
		}
		row := []string{name}
		for _, l := range r.Named() {
			row = append(row, fmt.Sprintf("%.1f / %.1f", l.Sensitivity, l.Precision))
		}
		if len(row) > 1 {
			levels = append(levels, row)
		}
		if c := r.Curve; c != nil {
			line := report.Series{Name: name, Colour: i, Dot: true}
			for _, p := range c.Points {
				line.X, line.Y = append(line.X, p.Sensitivity), append(line.Y, p.Precision)
			}
			lines, curves = append(lines, line), append(curves, []string{name, fmt.Sprintf("%.1f", c.Area), percent(c.AtPrecision.Sensitivity)})
		}
		for i, d := range []*evaluate.Distances{r.Starts, r.Ends} {
			if d != nil {
				peaks = append(peaks, []string{name + []string{", starts", ", ends"}[i], percent(d.Share), d.MedianText()})
			}
		}
		if k := r.Kmers; k != nil {
			kmers = append(kmers, []string{name, fmt.Sprintf("%.4f", k.Recall), "NA"})
			if k.Score != nil {
				kmers[i][2] = fmt.Sprintf("%.4f", *k.Score)
			}
		}
	}
	matched := ""
	if c := results[0].Curve; c != nil {
		matched = "sensitivity at " + percent(c.MatchedPrecision) + " precision"
	}
	return []report.Panel{
		report.Table("Sensitivity / precision, %", "Sensitivity is the share of the reference that was found, and precision the share of the assembly that is right.", head, levels),
		report.Lines("Precision against sensitivity", "Intron chains, as weaker transcripts are let in. The dot is the whole assembly.", "sensitivity, %", "precision, %", lines),
		report.Table("On an equal footing", "Each assembly is cut on confidence or coverage until it is that precise.", []string{"assembly", "area under curve", matched}, curves),
		report.Table("Distance to peaks", "", []string{"assembly", "near a peak", "median, nt"}, peaks),
		report.Table("K-mers", "Recall is weighted by expression. The score takes off the assembly's size over that of the reads.", []string{"assembly", "recall", "compression score"}, kmers),
	}
}
