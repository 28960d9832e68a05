package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/evaluate"
)

const hostile = `</script><img src=x onerror="alert(1)">&'`

func isoformAt(gene string, at int, count float64, strand model.Strand) model.Transcript {
	return model.Transcript{
		Contig: "chr1", Strand: strand, ID: fmt.Sprint(gene, "-", count), GeneID: gene, Count: count, Confidence: 0.9,
		Exons: []model.Span{{Start: at + 300, End: at + 600}, {Start: at + 5000, End: at + 5400}},
	}
}

func read(reads *model.Reads, strand model.Strand, marks model.Marks, weight model.Weight, start, end int) {
	reads.Add(&model.Draft{Blocks: []model.Block{{Span: model.Span{Start: start, End: end}}}, Strand: strand, Marks: marks, Weight: weight * model.One})
}

func plate() (cells []Cell) {
	for i := range 96 {
		cells = append(cells, Cell{Name: fmt.Sprint("cell", i), Well: fmt.Sprintf("%c%02d", 'a'+i%8, 1+i/8), Reads: 1e5 + 1e3*float64(i), Genes: 3000 + i, Assigned: 0.8})
	}
	cells[3].Reads, cells[9].Mitochondrial, cells[95].Name, cells[95].Error = 200, 0.6, hostile, hostile
	cells[3].Failed, cells[9].Failed = "only 3 reads", "60% of reads are mitochondrial, as in a burst cell"
	return cells
}

func samplePage(t *testing.T) string {
	r := New(Options{Command: "batch", Inputs: []string{hostile}, TempDir: t.TempDir(), Reference: model.NewAnnotation([]model.Transcript{isoformAt(hostile, 0, 0, 1)})})
	defer r.Close()
	doubtful := isoformAt(hostile, 0, 5, 1)
	doubtful.Attributes = []model.Attribute{{Key: "partial", Value: "end"}, {Key: "guessed_introns", Value: "1"}}
	r.AddTranscripts([]model.Transcript{doubtful, isoformAt(hostile, 0, 6, 1)})
	for i := 1; i < 150; i++ {
		r.AddTranscripts([]model.Transcript{isoformAt(fmt.Sprint("gene", i), 10000*i, float64(i), 1)})
	}
	var reads model.Reads
	read(&reads, 1, model.StartLabel|model.CapLabel, 4, 300, 400)
	read(&reads, 1, model.EndLabel, 2, 5300, 5400)
	var page strings.Builder
	if err := r.AddReads("chr1", &reads); err != nil {
		t.Fatal(err)
	}
	run := Run{Reads: []Share{{"assigned", 80}, {hostile, 20}}, Cells: plate(), Warnings: []string{hostile}, Unmodelled: []Share{{"too few reads", 7}}}
	if err := r.Write(t.Context(), &page, run); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestPage(t *testing.T) {
	page := samplePage(t)
	for _, want := range []string{
		"3 of 96 cells look failed: cell3, cell9, &lt;/script&gt;", "Classes against the reference", "Confidence", "All 150 genes",
		"Covered loci with no model", "too few reads", "partial: end missing", "with a guessed intron",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if strings.Contains(page, "<img") || page != samplePage(t) {
		t.Error("the page holds users' markup, or differs between runs")
	}
}

func TestEveryAssemblyHasItsF1(t *testing.T) {
	var results []evaluate.Result
	for i, name := range []string{"a/x.gtf", "b/x.gtf"} {
		results = append(results, evaluate.Result{Assembly: name, Levels: &algo.Levels{Chain: algo.Level{F1: 40 + float64(i)}}})
	}
	run := Evaluation(results)
	if !slices.Contains(run.Tiles, Tile{"41.0%", "chain F1, b/x.gtf"}) || run.Panels[1].Rows[1][4] != "41.0" {
		t.Errorf("got %v and %v", run.Tiles, run.Panels[1])
	}
}

func TestCoverageAndPeaks(t *testing.T) {
	r := New(Options{TempDir: t.TempDir()})
	defer r.Close()
	r.AddTranscripts([]model.Transcript{isoformAt("g", 0, 1, model.Minus)})
	var reads model.Reads
	read(&reads, model.Minus, model.StartLabel, 3, 5000, 5400)
	read(&reads, model.Unstranded, 0, 1, 0, 5400)
	read(&reads, model.Plus, model.StartLabel, 50, 300, 600)
	read(&reads, model.Minus, model.EndLabel|model.EndOnly, 7, 300, 320)
	const copies = 10_000 // enough to reach the disk
	for range copies {
		if err := r.AddReads("chr1", &reads); err != nil {
			t.Fatal(err)
		}
	}
	g := r.genes.best()[0]
	body, err := r.reads.draw(t.Context(), []*gene{g})
	if err != nil || r.reads.file == nil {
		t.Fatal(err, r.reads.file)
	}
	bins := g.layOut().bins()
	for i, bin := range bins {
		want := map[bool]float64{true: copies}[bin.End <= 5400] + map[bool]float64{true: 3 * copies}[bin.Start >= 5000 && bin.End <= 5400]
		if got := g.MostDepth * math.Pow(float64(g.Coverage[i]-'?')/depthLevels, 2); math.Abs(got-want) > 0.04*want {
			t.Fatalf("depth in %v is %g, want %g", bin, got, want)
		}
	}
	if p := g.Peaks; len(p) != 2 || bins[int(p[0][1])].End != 5400 || p[0][2] != 3*copies || p[1][0] != endPeak || bins[int(p[1][1])].Start != 300 {
		t.Errorf("peaks: %v", p)
	}
	if body.labels[startPeak][0] != 1 || body.labels[endPeak][bodySteps-1] != 1 || body.coverage[0] < 3*body.coverage[bodySteps-1] {
		t.Errorf("profile: %v", body)
	}
}

func TestOnlyTheBestGenesAreKept(t *testing.T) {
	c := newCatalogue(nil)
	c.limit = 3000
	rng := rand.New(rand.NewPCG(1, 1))
	for _, i := range rng.Perm(10_000) {
		tr := isoformAt(fmt.Sprint("gene", i), 0, float64(i), 1)
		for range 8 {
			tr.GeneName += fmt.Sprint(rng.Uint64())
		}
		if c.add([]model.Transcript{tr}, nil); len(c.kept) > 2*c.limit {
			t.Fatalf("%d genes in memory", len(c.kept))
		}
	}
	genes := c.best()
	if len(genes) != 3000 || genes[0].ID != "gene9999" || genes[2999].ID != "gene7000" || c.transcripts != 10_000 {
		t.Errorf("kept %d genes, from %s", len(genes), genes[0].ID)
	}
	const limit = 300_000
	if list, err := packGenes(genes, c.genes, limit); err != nil || len(list.Data) > limit || !strings.Contains(list.Note, "best-supported of 10,000 genes") {
		t.Errorf("%d bytes, %q, %v", len(list.Data), list.Note, err)
	}
}

func TestWells(t *testing.T) {
	for names, want := range map[string][]int{
		"p1_B03 p1_H12 p2_B03": {1*100 + 2, 7*100 + 11, 10000 + 1*100 + 2},
		"A1 P24":               {0, 15*100 + 23},
		"E6.5_c21 E6.5_c22":    {0, 1}, // an embryonic day, not a well
		"E6.5_c1 E7.5_c2":      {0, 1},
		"A1 other":             {0, 1},
	} {
		var cells []Cell
		for name := range strings.FieldsSeq(names) {
			cells = append(cells, Cell{Name: name})
		}
		var got []int
		for _, w := range newPlateMap(cells).Wells {
			got = append(got, 10000*w.Plate+100*w.Row+w.Column)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", names, got, want)
		}
	}
}

func TestAdvice(t *testing.T) {
	sound := summary{transcripts: 100, oriented: 100, spliced: 80}
	var leaning, inside bodyProfile
	for i := range bodySteps {
		leaning.coverage[i], inside.labels[endPeak][i] = float64(10*i), 5
	}
	for want, got := range map[string][]Advice{
		"":                    advise(Run{Reads: []Share{{"used", 9}, {"lost", 1}}}, &sound, new(bodyProfile), newPlateMap(plate()[10:90])),
		"no transcripts":      advise(Run{}, new(summary), new(bodyProfile), nil),
		"“unmapped”, at 80":   advise(Run{Records: []Share{{"used", 1}, {"other", 1}, {"unmapped", 8}}}, &sound, new(bodyProfile), nil),
		"One gene has 50":     advise(Run{Reads: []Share{{"used", 10}}}, &summary{transcripts: 100, genes: 50, mostReads: 5}, new(bodyProfile), nil),
		"90.0% of the transc": advise(Run{}, &summary{transcripts: 100, oriented: 10, spliced: 10}, new(bodyProfile), nil),
		"to the 3′ end":       advise(Run{}, &sound, &leaning, nil),
		"end labels lie":      advise(Run{}, &sound, &inside, nil),
	} {
		if want == "" && len(got) > 0 || want != "" && (len(got) != 1 || !strings.Contains(got[0].Problem, want)) {
			t.Errorf("got %v, want %q", got, want)
		}
	}
	got := notices(Run{Library: &model.Library{Short: true, StartRate: 0.1}, Warnings: make([]string, 10)})
	if len(got) != 8 || !strings.Contains(got[0], "too few end labels") || !strings.Contains(got[7], "4 more") {
		t.Errorf("notices: %q", got)
	}
}
