package report

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/endflow/endflow/pipeline/internal/evaluate"
)

// Evaluation describes how one assembly or more compare with a reference.
func Evaluation(results []evaluate.Result) Run {
	first := results[0]
	run := Run{Panels: evaluationPanels(results)}
	for _, r := range results[:min(len(results), namesShown)] {
		whose := ""
		if len(results) > 1 {
			whose = ", " + shortName(r, results)
		}
		for _, l := range r.Named() {
			if l.Name == "chain" || l.Name == "transcript" || r.Levels == nil {
				run.Tiles = append(run.Tiles, Tile{Value: Percent(l.F1 / 100), Label: l.Name + " F1" + whose})
			}
		}
	}
	if len(results) > 1 {
		run.Subject = fmt.Sprintf("The other headline figures, the advice, the genes and the charts of transcripts are those of the first assembly, %s.", shortName(first, results))
	}
	// Sound assemblies of expressed genes, against a full annotation, are well clear of these limits.
	if l := first.Levels; l != nil && l.Chain.Correct > 0 {
		if l.Intron.Sensitivity < 50 && l.Intron.Precision > 50 {
			run.Advice = append(run.Advice, Advice{
				Problem: fmt.Sprintf("%.0f%% of the reference's introns are missed.", 100-l.Intron.Sensitivity),
				Remedy:  "Many of its genes may be silent in this sample; -R counts only those that the assembly touches.",
			})
		}
		if l.Chain.Precision < 25 {
			run.Advice = append(run.Advice, Advice{
				Problem: fmt.Sprintf("Only %.0f%% of the spliced transcripts have a known intron chain.", l.Chain.Precision),
				Remedy:  "The classes below show whether the rest are fragments or new isoforms, and the curve whether a stricter --min-confidence would help.",
			})
		}
		if 2*l.Transcript.Correct < l.Chain.Correct {
			run.Advice = append(run.Advice, Advice{
				Problem: "Most transcripts with the right introns have an end far from the reference's.",
				Remedy:  "Either may be wrong: --start-peaks and --end-peaks check them against CAGE and poly(A) data. Reads with end labels place ends best.",
			})
		}
	} else if l != nil && l.Chain.Assembled > 0 {
		run.Advice = []Advice{{Problem: "No intron chain matches the reference.", Remedy: "Check that both are on the same build of the genome, and that the transcripts have strands."}}
	}
	return run
}

// shortName leaves out an assembly's folder, unless only that tells it from another.
func shortName(r evaluate.Result, all []evaluate.Result) string {
	name := filepath.Base(r.Assembly)
	if slices.ContainsFunc(all, func(o evaluate.Result) bool { return o.Assembly != r.Assembly && filepath.Base(o.Assembly) == name }) {
		return r.Assembly
	}
	return name
}

func evaluationPanels(results []evaluate.Result) []Panel {
	head := []string{"assembly"}
	for _, l := range results[0].Named() {
		head = append(head, l.Name)
	}
	var levels, scores, curves, peaks, kmers [][]string
	var lines []Series
	percent := func(p float64) string { return Percent(p / 100) }
	for i, r := range results {
		name := shortName(r, results)
		row, f1 := []string{name}, []string{name}
		for _, l := range r.Named() {
			row = append(row, fmt.Sprintf("%.1f / %.1f", l.Sensitivity, l.Precision))
			f1 = append(f1, fmt.Sprintf("%.1f", l.F1))
		}
		if len(row) > 1 {
			levels, scores = append(levels, row), append(scores, f1)
		}
		if c := r.Curve; c != nil {
			line := Series{Name: name, Colour: i, Dot: true}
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
	return []Panel{
		Table("Sensitivity / precision, %", "Sensitivity is the share of the reference that was found, and precision the share of the assembly that is right.", head, levels),
		Table("F1, %", "The harmonic mean of sensitivity and precision.", head, scores),
		Lines("Precision against sensitivity", "Intron chains, as weaker transcripts are let in. The dot is the whole assembly.", "sensitivity, %", "precision, %", lines),
		Table("On an equal footing", "Each assembly is cut on confidence or coverage until it is that precise.", []string{"assembly", "area under curve", matched}, curves),
		Table("Distance to peaks", "", []string{"assembly", "near a peak", "median, nt"}, peaks),
		Table("K-mers", "Recall is weighted by expression. The score takes off the assembly's size over that of the reads.", []string{"assembly", "recall", "compression score"}, kmers),
	}
}
