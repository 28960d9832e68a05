package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

const wide, narrow = 1280, 390

// TestInBrowser shares one browser among its parts, as starting it takes longest.
func TestInBrowser(t *testing.T) {
	b := openBrowser(t)
	for name, part := range map[string]func(*browser){
		"search": searching, "gene": geneView, "plate": plateView, "many cells": manyCells, "keyboard": byKeyboard,
		"back": goingBack, "narrow": narrowWindow, "score": scorePage, "usage": switchesPage,
	} {
		t.Run(name, func(t *testing.T) {
			b.t, b.errors, b.requests = t, nil, nil
			part(b)
			b.expect("elements made of users' text", b.count("img"), 0)
			if len(b.errors)+len(b.requests) > 0 {
				t.Errorf("console: %q\nrequests: %q", b.errors, b.requests)
			}
		})
	}
}

func searching(b *browser) {
	b.open(samplePage(b.t), wide)
	b.expect("matches", b.text("#matches"), "150 genes")
	b.click("#list .more")
	b.expect("genes listed", b.count("#list button"), 150)

	b.fill("#search", "GENE12")
	b.expect("genes found", b.count("#list button"), 11)
	b.expect("the exact match", b.text("#list .chosen b"), "gene12")
	b.click("#list button:nth-child(3)")
	b.shows("#gene h3", b.text("#list button:nth-child(3) b"))
	b.shows("#hint", "chr1:1490301")
	for query, want := range map[string]string{"chr1:1490301": "gene149", "chr1:50,500": "gene5", "1:50500-50600": "gene5", "partial": hostile, "guessed": hostile} {
		b.fill("#search", query)
		b.expect(query, b.text("#list b"), want)
	}
	b.fill("#search", "no such gene")
	b.expect("no match", b.text("#gene"), "No gene here matches.")
	b.fill("#search", "cell42")
	b.shows("#gene", "the cell cell42")
	b.shows("#cell h3", "cell42")
}

func geneView(b *browser) {
	b.open(samplePage(b.t), wide)
	b.fill("#search", "</script>")
	b.expect("the hostile name", b.text("#list b"), hostile)
	b.expect("isoforms", b.count("#gene .isoform.model"), 2)
	b.expect("known isoforms", b.count("#gene .isoform.known"), 1)
	b.expect("peaks", b.count("#gene .peak"), 3)
	b.expect("coverage", b.count("#gene path.depth"), 1)
	b.expect("guessed introns", b.count("#gene .isoform .guessed"), 1)
	b.expect("the open end is the right one", b.eval(`document.querySelector(".isoform .open-end").parentNode.x.baseVal.valueInSpecifiedUnits > 90`), true)
	b.shows("#gene", "6 reads", "5 reads", "partial: end missing, 1 guessed intron")
	b.expect("the axis ends", b.text("#gene .axis svg > svg:last-child"), "5,600")
	const exonWidth = `document.querySelector("#gene .model rect").width.baseVal.value`
	before := b.eval(exonWidth).(float64)
	b.click("#to-scale")
	b.expect("exons shrink when introns are to scale", b.eval(exonWidth).(float64) < before/2, true)
	b.shows("#gene .axis", "2,850")
}

func plateView(b *browser) {
	b.open(samplePage(b.t), wide)
	b.expect("wells", b.count("#plates .well"), 96)
	b.expect("failed wells", b.count("#plates .failed"), 3)
	b.shows("#cells", "cell3", "cell9", "mitochondrial")
	b.shows("#scale", "3,092 or more", "2 cells above it, up to 3,094")
	b.click("#plates .well:last-child")
	b.shows("#cell", hostile, "reads\tnot measured")
	b.fill("#cell-search", "CELL7")
	b.expect("cells found", b.text("#cell-matches"), "11 cells")
	b.expect("the well marked", b.text("#plates .chosen title"), "cell7\ngenes: 3,007")
}

func manyCells(b *browser) {
	r := New(Options{})
	defer r.Close()
	var run Run
	for i := range maxWells + 100 {
		run.Cells = append(run.Cells, Cell{Name: fmt.Sprint("cell", i), Reads: float64(i), Failed: "nearly empty"})
	}
	var page strings.Builder
	if err := r.Write(b.t.Context(), &page, run); err != nil {
		b.t.Fatal(err)
	}
	b.open(page.String(), wide)
	b.shows("#advice", "most of them")
	b.await(`document.getElementById("cell-matches").textContent === "1,636 failed cells"`)
	b.fill("#cell-search", "cell1600")
	b.shows("#cell", "not on the map", "1,600\t818")
}

func byKeyboard(b *browser) {
	b.open(samplePage(b.t), wide)
	b.tabTo("#cells button")
	b.press("ArrowDown")
	b.shows("#cell h3", "cell9")
	b.tabTo(".well")
	b.press("ArrowRight", "ArrowDown")
	b.shows("#cell h3", "cell18", "c03")
	b.tabTo("#list button")
	b.press("ArrowDown")
	b.shows("#gene h3", "gene148")
	b.press("End", "Enter")
	b.shows("#gene h3", "gene49")
	b.tabTo(".isoform summary")
	b.press("Enter")
	b.shows("#gene .isoform", "700 nt", "490,301–490,600", "495,001–495,400")
}

func goingBack(b *browser) {
	b.open(samplePage(b.t), wide)
	b.tabTo("#measure")
	b.press("ArrowDown")
	b.click("#to-scale")
	const view = `[byId("measure").value, document.querySelector(".well title").textContent, byId("to-scale").checked, byId("gene").innerText].join()`
	before := b.eval(view)
	b.expect("the measure chosen", b.text(".well title"), "cell0\nreads: 100,000")
	b.open("<title>elsewhere</title>", wide)
	b.back()
	b.expect("the view after Back", b.eval(view), before)
}

func narrowWindow(b *browser) {
	// Text in a scaled picture is as high as its font times the scale.
	const smallestText = `Math.min(...[...document.querySelectorAll("text, b, span, td")].filter((e) => e.checkVisibility() && e.textContent).map(
		(e) => parseFloat(getComputedStyle(e).fontSize) * (e.getScreenCTM ? Math.hypot(e.getScreenCTM().a, e.getScreenCTM().b) : 1)))`
	for _, page := range []string{samplePage(b.t), usagePage(b.t)} {
		b.open(page, narrow)
		b.fill("#search", "</script>")
		b.click("#gene .isoform summary")
		b.expect("the page scrolls sideways", b.eval("document.documentElement.scrollWidth > innerWidth"), false)
		if size := b.eval(smallestText).(float64); size < 10 {
			b.t.Errorf("some text is %.1f px high", size)
		}
		b.expect("tracks fill the window", b.eval(`document.querySelector(".isoform svg").clientWidth > 300`), true)
	}
}

func scorePage(b *browser) {
	r := New(Options{Command: "score"})
	defer r.Close()
	transcripts := []model.Transcript{isoformAt("unread", 0, 0, 1), isoformAt("read", 9000, 0, 1)}
	transcripts[0].Coverage = 1000 // as from a BED file's score
	s := &algo.Score{Fragments: 30}
	s.Transcripts = slices.Grow(s.Transcripts, 2)[:2]
	s.Transcripts[0].Impact, s.Transcripts[1].Impact, s.Transcripts[1].Count = -50, 900, 30
	var page strings.Builder
	if err := r.WriteScore(b.t.Context(), &page, transcripts, s, nil); err != nil {
		b.t.Fatal(err)
	}
	b.open(page.String(), wide)
	b.expect("the first gene", b.text("#list b"), "read")
	b.shows("#hint", "“negative”")
	b.fill("#search", "negative")
	b.shows("#gene .harmful", "unread", "0 reads", "impact -50")
}

func usagePage(t *testing.T) string {
	result := &algo.UsageResult{
		Shares: [][]float64{{0.2, 0.8}, {0.7, 0.3}, nil}, Units: []int{4, 5, 1}, Reads: []float64{90, 80, 2}, FeatureP: []float64{1e-7, math.NaN()}, P: 1e-7, FDR: 2e-7,
	}
	u := &Usage{Folder: hostile, By: hostile, Groups: []Group{{Name: "early"}, {Name: hostile}, {Name: "late"}}, Tested: 2, P: []float64{1e-7, 1}}
	for _, name := range []string{hostile, "undrawn"} {
		u.Genes = append(u.Genes, Switch{ID: name, Name: name, Kinds: []Features{
			{Kind: "isoform", IDs: []string{name + "-1", name + "-2"}, Result: result},
			{Kind: "start", IDs: []string{"s1", "s2"}, Spans: []model.Span{{Start: 250, End: 350}, {Start: 450, End: 550}}, Labels: [][]float64{{1, 3}, {0, 2}, {0, 0}}},
			{Kind: "end"},
		}})
	}
	u.Genes[0].Transcripts = []model.Transcript{isoformAt(hostile, 0, 1, 1), isoformAt(hostile, 200, 2, 1)}
	var page strings.Builder
	if err := WriteUsage(&page, u); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func switchesPage(b *browser) {
	b.open(usagePage(b.t), wide)
	b.shows("#list", "50 points, FDR 2e-7")
	b.expect("rows of peaks", b.count("#gene .group"), 3)
	b.expect("peaks", b.count("#gene .peak"), 3)
	b.expect("the height of a quarter", b.eval(`document.querySelector("#gene .peak").height.baseVal.value`), 11.0)
	b.shows("#gene .isoform.lead", hostile+"-1", "20.0%", "70.0%", "too few reads")
	b.fill("#search", "undrawn-2")
	b.shows("#gene", "undrawn-1", "80.0%")
}
