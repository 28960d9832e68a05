package report

import (
	"bytes"
	"cmp"
	"compress/gzip"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
	//go:embed plate.js
	plateJS string
	//go:embed genes.js
	genesJS string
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
	p := &page{Command: opt.Command, Inputs: some(names), Subject: run.Subject, Tiles: run.Tiles, Style: template.CSS(pageCSS), Script: template.JS(genesJS + plateJS)}
	tile := func(n float64, label string) { p.Tiles = append(p.Tiles, Tile{Count(n), label}) }
	if len(run.Cells) > 0 {
		p.Plate = newPlateMap(run.Cells)
		p.Tiles = append(p.Tiles, Tile{fmt.Sprintf("%s of %s", Count(float64(len(run.Cells)-len(p.Plate.failed))), Count(float64(len(run.Cells)))), "cells look sound"})
		tile(p.Plate.medianGenes, "genes in the median cell")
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
	p.Advice, p.Notices = advise(run, s, body, p.Plate), notices(run)
	empty := func(p Panel) bool { return len(p.Bars)+len(p.Columns)+len(p.Rows) == 0 && p.Chart == nil }
	p.Lead = slices.DeleteFunc(slices.Clone(run.Panels), empty)
	p.Panels = slices.DeleteFunc(slices.Concat(
		[]Panel{Bars("Where the reads went", "", run.Reads), recordPanel(run), labelPanel(run)}, body.panels(), s.panels(),
		[]Panel{Bars("Models dropped", "Candidates that each filter removed.", run.Models), timePanel(run)}), empty)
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
	p.Bars = bars(run.Labels, Count, false)
	for i := range p.Bars {
		p.Bars[i].Share = Percent(run.Labels[i].Count / all)
	}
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
		for _, by := range []model.Evidence{model.ByCap, model.ByLabel, model.ByReads, model.ByGuide, model.ByCoverage} {
			if n := counts[string(by)]; n > 0 {
				evidence = append(evidence, Share{[]string{"start", "end"}[i] + " by " + string(by), float64(n)})
			}
		}
	}
	ends := Panel{Title: "Evidence for transcript ends", Note: "Caps and labels place an end exactly; coverage only roughly.", Bars: bars(evidence, Count, false)}
	for i := range ends.Bars {
		ends.Bars[i].Share = Percent(evidence[i].Count / float64(s.transcripts))
	}
	return []Panel{
		Bars("Classes against the reference", "A full match has the same introns, and both ends within 100 nt.", classes),
		Bars("Structural categories", "As SQANTI3 has them: by splice junctions, wherever the ends lie.", categories),
		Histogram("Transcript lengths", "In kilobases, after splicing.", lengths),
		Histogram("Exons per transcript", "", exons),
		Histogram("Confidence", "The chance that a transcript's introns are right. --min-confidence cuts on it.", confidence),
		ends,
	}
}

// maxGeneBytes leaves room for the rest of a page of under 10 MB.
const maxGeneBytes = 8_500_000

// A geneList is the gene view's data, as base64 of gzipped JSON, and what it leaves out.
type geneList struct {
	Data template.HTMLAttr
	Note string
}

// packGenes packs as many of the genes as fit in limit bytes, out of all that there were.
func packGenes(genes []*gene, all, limit int) (geneList, error) {
	if len(genes) == 0 {
		return geneList{}, nil
	}
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	lines, n := json.NewEncoder(z), 0
	lines.SetEscapeHTML(false)
	const unflushed = 128 << 10 // more than gzip holds back
	for ; n < len(genes) && (n == 0 || base64.StdEncoding.EncodedLen(packed.Len()+unflushed) < limit); n++ {
		if err := lines.Encode(genes[n]); err != nil {
			return geneList{}, err
		}
	}
	note := fmt.Sprintf("All %s genes are here", Count(float64(all)))
	if n < all {
		note = fmt.Sprintf("To keep the page small, only the %s best-supported of %s genes are here", Count(float64(n)), Count(float64(all)))
	}
	note += fmt.Sprintf(", each with at most %d isoforms, its coverage in about %d bins, and its %d highest peaks of each kind.", maxIsoforms, exonBins, maxPeaks)
	err := z.Close()
	return geneList{template.HTMLAttr(`data-genes="` + base64.StdEncoding.EncodeToString(packed.Bytes()) + `"`), note}, err
}
