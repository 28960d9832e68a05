package report

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed common.js
	commonJS string
	//go:embed browse.js
	browseJS string
	//go:embed draw.js
	drawJS string
	//go:embed genes.js
	genesJS string
	//go:embed plate.js
	plateJS string
	//go:embed usage.js
	usageJS string
)

// page is what the template shows.
type page struct {
	Command, Inputs, Subject string
	Tiles                    []Tile
	Advice                   []Advice
	Notices                  []string
	Plate                    *plateMap
	Lead, Panels             []Panel // above the gene view, and below
	Genes                    geneList
	Groups                   []string // that usage compares

	Style  template.CSS
	Script template.JS
}

func (p *page) write(w io.Writer) error {
	t, err := template.New("page").Parse(pageHTML)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

func newPage(opt Options, run Run, s *summary, body *bodyProfile) *page {
	var names []string
	for _, path := range opt.Inputs {
		names = append(names, filepath.Base(path))
	}
	p := &page{Command: opt.Command, Inputs: some(names), Subject: run.Subject, Tiles: run.Tiles, Style: template.CSS(pageCSS), Script: template.JS(commonJS + browseJS + drawJS + plateJS + genesJS)}
	tile := func(n float64, label string) { p.Tiles = append(p.Tiles, Tile{Count(n), label}) }
	if run.Completion != "" {
		p.Subject += " " + strings.ToUpper(run.Completion[:1]) + run.Completion[1:] + "."
	}
	if len(run.Cells) > 0 {
		p.Plate = newPlateMap(run.Cells)
		p.Tiles = append(p.Tiles, Tile{fmt.Sprintf("%s of %s", Count(float64(len(run.Cells)-len(p.Plate.failed))), Count(float64(len(run.Cells)))), "cells look sound"})
		tile(float64(p.Plate.Median.Genes), "genes in the median cell")
	}
	if all := total(run.Reads); all > 0 {
		tile(all, "reads or pairs")
		p.Tiles = append(p.Tiles, Tile{Percent(run.Reads[0].Count / all), run.Reads[0].Name})
	}
	tile(float64(s.transcripts), "transcripts")
	if s.genes != s.transcripts || s.oriented > 0 {
		tile(float64(s.genes), "genes")
	}
	if s.transcripts > 0 {
		tile(float64(s.bases)/float64(s.transcripts), "nt long on average")
	}
	if n := total(run.Unmodelled); n > 0 && p.Plate == nil { // a plate has tiles enough, and keeps the panel
		tile(n, "covered loci with no model")
	}
	p.Advice, p.Notices = advise(run, s, body, p.Plate), notices(run)
	p.Lead = slices.DeleteFunc(slices.Clone(run.Panels), Panel.empty)
	p.Panels = slices.DeleteFunc(slices.Concat(
		[]Panel{Bars("Where the reads went", "", run.Reads), recordPanel(run), labelPanel(run)}, body.panels(), s.panels(),
		[]Panel{
			Bars("Covered loci with no model", "Stretches with reads where no transcript was written, and why.", run.Unmodelled),
			Bars("Models dropped", "Candidates that each filter removed.", run.Models), timePanel(run),
		}), Panel.empty)
	return p
}

func recordPanel(run Run) Panel {
	if len(run.Records) < 2 {
		return Panel{}
	}
	return Bars("Alignment records", "Each mate and each further alignment is a record.", run.Records)
}

// chanceLabels is the share of reads whose clipped bases look like a label by accident.
const chanceLabels = 0.0002

func labelPanel(run Run) Panel {
	all := cmp.Or(run.Labelled, total(run.Reads))
	if total(run.Labels) < chanceLabels*all || all == 0 {
		return Panel{}
	}
	p := Panel{Title: "End labels", Note: "Reads that show where an RNA starts or ends, as a share of all. Any that look like artifacts are masked."}
	p.Bars = barsAmong(run.Labels, all)
	return p
}

func timePanel(run Run) Panel {
	var busy []Share
	for _, s := range run.Stages {
		busy = append(busy, Share{s.Name, s.Busy.Seconds()})
	}
	seconds := func(s float64) string { return fmt.Sprintf("%.2f s", s) }
	return Panel{Title: "Time per stage", Note: "Busy time, summed over threads.", Bars: bars(busy, seconds, true)}
}

func (b *bodyProfile) panels() []Panel {
	series := func(name string, colour int, values []float64, scale float64) Series {
		s, all := Series{Name: name, Colour: colour}, sum(values)
		for i := 0; i < len(values) && all > 0; i++ {
			s.X, s.Y = append(s.X, (float64(i)+0.5)*100/bodySteps), append(s.Y, scale*values[i]/all)
		}
		return s
	}
	const along = "5′ to 3′, % of the main isoform"
	return []Panel{
		Lines("Ends along the gene body", "Starts belong at the left and ends at the right.", along, "% of labels", []Series{
			series("starts", 0, b.labels[startPeak][:], 100), series("caps", 2, b.labels[capPeak][:], 100), series("ends", 1, b.labels[endPeak][:], 100),
		}),
		Lines("Coverage along the gene body", "Intact RNA gives a plateau.", along, "depth over the gene's mean", []Series{series("", 7, b.coverage[:], bodySteps)}),
	}
}

func (s *summary) panels() []Panel {
	var lengths, exons, confidence, classes, evidence []Share
	for i, n := range s.lengths {
		name := "<0.3"
		if i > 0 {
			name = strconv.FormatFloat(float64(lengthEdges[i-1])/1000, 'g', -1, 64) + "–"
		}
		lengths = append(lengths, Share{name, n})
	}
	for i, n := range s.exons {
		exons = append(exons, Share{strconv.Itoa(i + 1), n})
	}
	exons[len(exons)-1].Name += "+"
	if s.oriented+s.spliced == 0 {
		exons = nil
	}
	for i, n := range s.confidence {
		confidence = append(confidence, Share{fmt.Sprintf("%.1f–", float64(i)/10), n})
	}
	for class, n := range slices.Backward(s.classes[:]) {
		classes = append(classes, Share{algo.Class(class).String(), n})
	}
	var categories []Share
	for _, name := range algo.Categories() {
		categories = append(categories, Share{name, s.categories[name]})
	}
	for i, counts := range []map[string]int{s.starts, s.ends} {
		for _, by := range []model.Evidence{model.ByCap, model.ByLabel, model.ByReads, model.ByGuide, model.ByGenome, model.ByCoverage} {
			if n := counts[string(by)]; n > 0 {
				evidence = append(evidence, Share{[]string{"start", "end"}[i] + " by " + string(by), float64(n)})
			}
		}
	}
	return []Panel{
		Bars("Classes against the reference", "A full match has the same introns, and both ends within 100 nt.", classes),
		Bars("Structural categories", "As SQANTI3 has them: by splice junctions, wherever the ends lie.", categories),
		Histogram("Transcript lengths", "In kilobases, after splicing.", lengths),
		Histogram("Exons per transcript", "", exons),
		Histogram("Confidence", "The chance that a transcript's introns are right. --min-confidence cuts on it.", confidence),
		{Title: "Evidence for transcript ends", Note: "Caps and labels place an end exactly; coverage only roughly.", Bars: barsAmong(evidence, float64(s.transcripts))},
		s.doubtPanel(),
	}
}

func (s *summary) doubtPanel() Panel {
	var counts []Share
	for _, c := range []Share{
		{"partial: start missing", s.partial["start"]}, {"partial: end missing", s.partial["end"]},
		{"partial: both missing", s.partial["both"]}, {"with a guessed intron", s.guessed},
	} {
		if c.Count > 0 {
			counts = append(counts, c)
		}
	}
	return Panel{
		Title: "Partial and completed models", Bars: barsAmong(counts, float64(s.transcripts)),
		Note: "A partial model is probably incomplete. A guessed intron comes from the genome's sequence, and no read crosses it.",
	}
}
