package bookend

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

func defaults() *Method {
	return &Method{
		MaxGap: 50, MinIntron: 20, MinLength: 100, MinCoverage: 2, Options: Options{
			MaxIntron: 100000, EndCluster: 100, MinOverhang: 3, MinUnstrandedCoverage: 20,
			MinProportion: 0.01, IntronFilter: 0.15, TruncationFilter: 0.5, CapBonus: 5, CapFilter: 0.02,
		},
	}
}

var blockPattern = regexp.MustCompile(`(\^?)(\d+)-(\d+)`)

// read parses "+ CE 100-200^300-400 500-600": a strand, labels, and blocks with ^ for an intron.
func read(weight float64, text string) model.Draft {
	d := model.Draft{Weight: model.Weight(weight * float64(model.One)), Strand: model.Strand(strings.IndexByte("-.+", text[0]) - 1)}
	for letter, marks := range map[string]model.Marks{"S": model.StartLabel, "C": model.StartLabel | model.CapLabel, "E": model.EndLabel} {
		if strings.Contains(text, letter) {
			d.Marks |= marks
		}
	}
	for _, m := range blockPattern.FindAllStringSubmatch(text, -1) {
		start, _ := strconv.Atoi(m[2])
		end, _ := strconv.Atoi(m[3])
		d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: start, End: end}, Spliced: m[1] != ""})
	}
	return d
}

// shatter tiles an RNA, written as a read, with 100-base reads to a depth of five times
// the weight. As in Smart-seq2, only labelled and spliced reads have a strand.
func shatter(weight float64, text string) (reads []model.Draft) {
	rna := read(weight, text)
	length := 0
	for _, b := range rna.Blocks {
		length += b.Len()
	}
	labels := [2]model.Marks{rna.Marks &^ model.EndLabel, rna.Marks & model.EndLabel}
	if rna.Strand == model.Minus {
		slices.Reverse(labels[:])
	}
	for from := 0; from+100 <= length; from += 20 {
		d, at := model.Draft{Weight: rna.Weight}, 0
		for _, b := range rna.Blocks {
			if lo, hi := max(from-at, 0), min(from+100-at, b.Len()); lo < hi {
				d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: b.Start + lo, End: b.Start + hi}, Spliced: len(d.Blocks) > 0})
			}
			at += b.Len()
		}
		if from == 0 {
			d.Marks |= labels[left]
		}
		if from+100 == length {
			d.Marks |= labels[right]
		}
		if d.Marks != 0 || len(d.Blocks) > 1 {
			d.Strand = rna.Strand
		}
		reads = append(reads, d)
	}
	return reads
}

func locus(groups ...[]model.Draft) *model.Locus {
	drafts := slices.Concat(groups...)
	slices.SortStableFunc(drafts, func(a, b model.Draft) int { return a.Blocks[0].Start - b.Blocks[0].Start })
	l := &model.Locus{Contig: "chr1", Span: drafts[0].Blocks[0].Span}
	for i := range drafts {
		l.Reads.Add(&drafts[i])
		l.Span.End = max(l.Span.End, l.Reads.At(i).Span().End)
	}
	return l
}

func one(weight float64, text string) []model.Draft { return []model.Draft{read(weight, text)} }

func assemble(m *Method, l *model.Locus) (transcripts []model.Transcript, log method.Log) {
	for _, p := range m.Chunk(l, &log) {
		p.Cluster()
		p.Matrix()
		p.Reduce()
		p.Greedy()
		transcripts = append(transcripts, p.Filter()...)
	}
	return transcripts, log
}

func expect(t *testing.T, transcripts []model.Transcript, want ...string) {
	t.Helper()
	var got []string
	for _, tr := range transcripts {
		var exons []string
		for _, e := range tr.Exons {
			exons = append(exons, fmt.Sprintf("%d-%d", e.Start, e.End))
		}
		got = append(got, tr.Strand.String()+" "+strings.Join(exons, "^"))
	}
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Fatalf("transcripts are %q, want %q", got, want)
	}
}

const (
	gene    = "1000-1300^2000-2200^3000-3400"
	skipped = "1000-1300^3000-3400"
)

func TestAssembly(t *testing.T) {
	type reads = [][]model.Draft
	for _, c := range []struct {
		name   string
		change func(*Method)
		reads  reads
		want   []string
		logged string // a reason or filter that must be counted
	}{
		{name: "one gene", reads: reads{shatter(2, "- CE "+gene)}, want: []string{"- " + gene}},
		{name: "a skipped exon", reads: reads{shatter(4, "+ CE "+gene), shatter(2, "+ CE "+skipped)}, want: []string{"+ " + gene, "+ " + skipped}},
		{name: "no end", reads: reads{shatter(2, "+ C "+gene)}, logged: noEnds},
		{name: "no end, allowed", change: func(m *Method) { m.Incomplete = true }, reads: reads{shatter(2, "+ C "+gene)}, want: []string{"+ " + gene}},
		{
			name: "labels ignored", change: func(m *Method) { m.Incomplete, m.IgnoreLabels = true, true },
			reads: reads{shatter(5, "+ CE 1000-2000")}, want: []string{"+ 1000-2000"},
		},
		{
			name: "a shallow pile without a strand", change: func(m *Method) { m.Incomplete = true },
			reads: reads{shatter(2, ". 1000-2000")}, logged: "low coverage without a strand",
		},
		{
			name:  "genes that overlap tail to tail",
			reads: reads{shatter(2, "+ CE "+gene), shatter(2, "- CE 3200-3800^4500-4900")}, want: []string{"+ " + gene, "- 3200-3800^4500-4900"},
		},
		{
			name:  "neighbours with one bridging read",
			reads: reads{shatter(4, "+ CE "+gene), shatter(4, "+ CE 3440-3800^4500-4900"), one(1, ". 3370-3470")},
			want:  []string{"+ " + gene, "+ 3440-3800^4500-4900"},
		},
		{
			name:  "a fusion",
			reads: reads{one(20, "+ CE 100-500^600-900"), one(20, "+ CE 1000-1300^1400-1800"), one(8, "+ CE 100-500^600-1300^1400-1800")},
			want:  []string{"+ 100-500^600-900", "+ 1000-1300^1400-1800"}, logged: "fusion",
		},
		{name: "a truncation", reads: reads{one(20, "+ CE "+gene), one(8, "+ CE 2100-2200^3000-3400")}, want: []string{"+ " + gene}, logged: "truncation"},
		{
			name:  "a strong inner start",
			reads: reads{one(8, "+ CE "+gene), one(20, "+ CE 2100-2200^3000-3400")}, want: []string{"+ " + gene, "+ 2100-2200^3000-3400"},
		},
		{name: "the same without caps is decay", reads: reads{one(8, "+ CE "+gene), one(20, "+ SE 2100-2200^3000-3400")}, want: []string{"+ " + gene}},
		{name: "caps required", change: func(m *Method) { m.RequireCap = true }, reads: reads{one(8, "+ SE "+gene)}},
		{name: "few starts", change: func(m *Method) { m.MinStart = 9 }, reads: reads{one(8, "+ CE "+gene)}},
		{name: "a faint intron", reads: reads{one(100, "+ CE "+skipped), one(10, "+ CE 1000-3400")}, want: []string{"+ " + skipped}, logged: inBannedFrag},
		{name: "a weak intron", reads: reads{one(100, "+ CE "+skipped), one(20, "+ CE 1000-3400")}, want: []string{"+ " + skipped}, logged: "retained intron"},
		{name: "a retained intron", reads: reads{one(100, "+ CE "+skipped), one(23, "+ CE 1000-3400")}, want: []string{"+ " + skipped, "+ 1000-3400"}},
		{name: "a rare junction", reads: reads{one(200, "+ CE "+gene), one(1, "+ CE "+skipped)}, want: []string{"+ " + gene}, logged: rareJunction},
		{name: "a minor isoform", reads: reads{one(300, "+ CE "+gene), one(3.04, "+ CE "+skipped)}, want: []string{"+ " + gene}, logged: "minor isoform"},
		{name: "a deletion", reads: reads{one(9, "+ CE 100-300^310-600"), one(9, "+ CE 100-600")}, want: []string{"+ 100-600"}, logged: rareJunction},
		{name: "a long intron", reads: reads{one(9, "+ CE 100-300^100301-100600")}, logged: rareJunction},
		{name: "a short gap", reads: reads{shatter(2, "+ C 1000-1400"), shatter(2, "+ E 1450-2050")}, want: []string{"+ 1000-2050"}},
		{name: "a long gap", reads: reads{shatter(2, "+ C 1000-1400"), shatter(2, "+ E 1451-2051")}},
		{
			name:  "mates either side of an intron",
			reads: reads{one(5, "+ C 1000-1200"), one(5, "+ E 3100-3400"), one(5, "+ 1200-1300^3000-3100"), one(50, ". 1100-1200 3100-3200")},
			want:  []string{"+ " + skipped},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := defaults()
			if c.change != nil {
				c.change(m)
			}
			transcripts, log := assemble(m, locus(c.reads...))
			expect(t, transcripts, c.want...)
			if c.logged != "" && log.Reads[c.logged] == 0 && log.Models[c.logged] == 0 {
				t.Errorf("nothing was dropped as %q: %+v", c.logged, log)
			}
		})
	}
}

func from(source int, drafts []model.Draft) []model.Draft {
	for i := range drafts {
		drafts[i].Source = source
	}
	return drafts
}

func TestEvidence(t *testing.T) {
	m := defaults()
	m.Library.Sources = 3
	got, _ := assemble(m, locus(one(6, "- CE "+gene), from(1, one(3, "- S 3000-3410")), from(2, one(1, ". 2000-2100"))))
	expect(t, got, "- "+gene)
	start := model.Terminus{Evidence: model.ByCap, Reads: 9, Capped: 6, Cluster: model.Span{Start: 3399, End: 3410}, Sources: 2}
	end := model.Terminus{Evidence: model.ByLabel, Reads: 6, Cluster: model.Span{Start: 1000, End: 1001}, Sources: 1}
	const coverage = (6*940 + 3*430 + 100) / 950.0 // each label counts as 20 bases
	if tr := got[0]; tr.Start != start || tr.End != end || tr.Count != 10 || tr.Sources != 3 || math.Abs(tr.Coverage-coverage) > 1e-9 {
		t.Errorf("got %+v", tr)
	}
}

// No read links the first choice of exon to the second, so only the cells can pair them.
func TestSourcesPairDistantExons(t *testing.T) {
	const (
		first  = "1000-1300^1500-1600^2000-2600^3000-3100^4000-4300"
		second = "1000-1300^1700-1800^2000-2600^3300-3400^4000-4300"
	)
	m := defaults()
	m.Library.Sources, m.UseSources = 2, true
	got, _ := assemble(m, locus(
		shatter(4, "+ C 1000-1300^1500-1600^2000-2400"), shatter(3, "+ E 2300-2600^3000-3100^4000-4300"),
		from(1, shatter(3, "+ C 1000-1300^1700-1800^2000-2400")), from(1, shatter(4, "+ E 2300-2600^3300-3400^4000-4300"))))
	expect(t, got, "+ "+first, "+ "+second)
	for _, tr := range got {
		if top := slices.MaxFunc(tr.SourceCoverage, func(a, b model.SourceShare) int { return int(a.Coverage - b.Coverage) }); top.Coverage < 0.7*tr.Coverage {
			t.Errorf("no cell has most of %v: %v", tr.Exons, tr.SourceCoverage)
		}
	}
}

func TestGuidesGiveEndsAndKeepJunctions(t *testing.T) {
	known := func(text string) (g model.Transcript) {
		d := read(1, text)
		for _, b := range d.Blocks {
			g.Strand, g.Exons = d.Strand, append(g.Exons, b.Span)
		}
		return g
	}
	l := locus(shatter(2, "+ C 1000-1300^2000-2200^3000-3380"))
	l.Guides = []model.Transcript{known("+ " + gene), known("+ " + skipped)}
	got, _ := assemble(defaults(), l)
	expect(t, got, "+ "+gene)
	if got[0].End.Evidence != model.ByGuide {
		t.Errorf("the end rests on %q", got[0].End.Evidence)
	}

	l = locus(one(9, "+ CE 100-300^310-600"))
	l.Guides = []model.Transcript{known("+ 100-300^310-600")}
	got, _ = assemble(defaults(), l)
	expect(t, got, "+ 100-300^310-600")
}

func TestOverlappingClustersAreSplit(t *testing.T) {
	starts := newCluster(model.Plus, left, []tag{{pos: 100, score: 1}, {pos: 180, score: 9}})
	ends := newCluster(model.Plus, right, []tag{{pos: 150, score: 9}, {pos: 230, score: 1}})
	lefts, rights := resolveOverlap([]*cluster{starts}, []*cluster{ends})
	var peaks []int
	for _, c := range slices.Concat(lefts, rights) {
		peaks = append(peaks, c.peak)
	}
	if !slices.Equal(peaks, []int{100, 180, 150, 230}) {
		t.Errorf("peaks are %v", peaks)
	}
}

func TestAChainOfGenesStaysApart(t *testing.T) {
	var reads []model.Draft
	for i := range 500 {
		at := 1000 * (i + 1)
		reads = append(reads, shatter(4, fmt.Sprintf("+ CE %d-%d^%d-%d", at, at+300, at+500, at+800))...)
		reads = append(reads, read(1, fmt.Sprintf("+ %d-%d^%d-%d", at+600, at+650, at+1100, at+1150)))
	}
	got, _ := assemble(defaults(), locus(reads))
	if n := len(slices.DeleteFunc(got, func(tr model.Transcript) bool { return tr.Span().Len() != 800 })); n != 500 {
		t.Errorf("%d genes of 500", n)
	}
}

func TestATangledLocusIsThinned(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	whole := "+ CE 0-100"
	for e := 1; e < 30; e++ {
		whole += fmt.Sprintf("^%d-%d", 300*e, 300*e+100)
	}
	reads := one(500, whole)
	for range 4000 {
		d := read(1, whole)
		d.Blocks = slices.DeleteFunc(d.Blocks, func(b model.Block) bool { return b.Start%(300*29) != 0 && random.IntN(3) == 0 })
		reads = append(reads, d)
	}
	got, log := assemble(defaults(), locus(reads))
	expect(t, got, strings.Replace(whole, "CE ", "", 1))
	if len(log.Warnings) != 1 || !strings.HasPrefix(log.Warnings[0], "chr1:1-8800 ") || log.Reads[thinned] == 0 {
		t.Errorf("log is %+v", log)
	}
}

// Any reads under any settings must give well-formed transcripts that hold no more than the reads.
func TestRandomLoci(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	made := 0
	for round := range 1500 {
		m := defaults()
		m.Incomplete, m.UseSources, m.Library.Sources = round%2 == 0, round%3 == 0, 3
		m.MinOverhang, m.MaxGap, m.MinCoverage, m.MinLength = random.IntN(5), random.IntN(60), 0, 0
		var reads []model.Draft
		var total float64
		grid := 1 + random.IntN(40)
		for range 1 + random.IntN(40) {
			d := model.Draft{Strand: model.Strand(random.IntN(3) - 1), Source: random.IntN(3), Weight: model.One / 2 * model.Weight(1+random.IntN(9))}
			if d.Strand != model.Unstranded {
				d.Marks = model.Marks(random.IntN(8))
			}
			for n, at := 1+random.IntN(3), grid*random.IntN(15); n > 0; n-- {
				b := model.Block{Span: model.Span{Start: at, End: at + grid*(1+random.IntN(6))}, Spliced: random.IntN(3) > 0}
				d.Blocks, at = append(d.Blocks, b), b.End+grid*(1+random.IntN(4))
			}
			reads, total = append(reads, d), total+d.Weight.Float()
		}
		got, _ := assemble(m, locus(reads))
		for _, tr := range got {
			made, total = made+1, total-tr.Count
			for i, e := range tr.Exons {
				if e.Len() < 1 || i > 0 && tr.Intron(i-1).Len() < m.MinIntron || !(tr.Coverage > 0) || total < -1e-6 {
					t.Fatalf("round %d gave %+v", round, tr)
				}
			}
		}
		for _, d := range m.Condense(locus(reads), new(method.Log)) {
			for i, b := range d.Blocks {
				if b.Len() < 1 || i > 0 && b.Start <= d.Blocks[i-1].End {
					t.Fatalf("round %d condensed to %+v", round, d)
				}
			}
		}
	}
	if made < 500 {
		t.Errorf("only %d transcripts were made", made)
	}
}

// Neither cell has the whole transcript.
func TestCondensedCellsAssembleTogether(t *testing.T) {
	condenser := defaults()
	condenser.MaxGap, condenser.MinCoverage = 0, 1
	cells := [][]model.Draft{
		condenser.Condense(locus(shatter(2, "+ C 1000-1300^2000-2200"), one(3, ". 2100-2200 3100-3200")), new(method.Log)),
		from(1, condenser.Condense(locus(shatter(2, "+ E 2100-2200^3000-3400")), new(method.Log))),
	}
	if d := cells[0]; len(d) != 1 || len(d[0].Blocks) != 3 || d[0].Blocks[2].Spliced ||
		d[0].Marks != model.Assembled|model.StartLabel|model.CapLabel || d[0].StartWeight != 2*model.One {
		t.Fatalf("the first cell is %+v", d)
	}
	m := defaults()
	m.Library.Sources, m.UseSources = 2, true
	got, _ := assemble(m, locus(cells...))
	expect(t, got, "+ "+gene)
}

func TestALibraryOfEndsCondensesToItsClusters(t *testing.T) {
	reads := slices.Concat(one(5, "+ C 1000-1030"), one(2, "+ S 1004-1034"))
	for i := range reads {
		reads[i].Marks |= model.EndOnly
	}
	got := defaults().Condense(locus(reads), new(method.Log))
	if len(got) != 1 || got[0].Blocks[0].Span != (model.Span{Start: 1000, End: 1020}) || got[0].StartWeight != 7*model.One {
		t.Errorf("got %+v", got)
	}
}
