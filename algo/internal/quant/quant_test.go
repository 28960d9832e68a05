package quant

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func transcript(id, gene string, strand model.Strand, bounds ...int) model.Transcript {
	t := model.Transcript{Contig: "c", ID: id, GeneID: gene, Strand: strand}
	for i := 0; i < len(bounds); i += 2 {
		t.Exons = append(t.Exons, model.Span{Start: bounds[i], End: bounds[i+1]})
	}
	return t
}

// read makes n copies of a read whose gaps are all introns.
func read(n int, marks model.Marks, strand model.Strand, bounds ...int) model.Draft {
	d := model.Draft{Weight: model.Weight(n) * model.One, Marks: marks, Strand: strand}
	for i := 0; i < len(bounds); i += 2 {
		d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: bounds[i], End: bounds[i+1]}, Spliced: i > 0})
	}
	return d
}

func pair(n int, bounds ...int) model.Draft {
	d := read(n, model.Paired, 0, bounds...)
	d.Blocks[1].Spliced = false
	return d
}

func with(d model.Draft, source int, umi uint32) model.Draft {
	d.Source, d.UMI = source, umi
	return d
}

// skipping is a gene whose second isoform skips the middle exon, and an intronless gene far off.
var skipping = []model.Transcript{
	transcript("long", "g", model.Plus, 1000, 1500, 2000, 2400, 3000, 3500),
	transcript("short", "g", model.Plus, 1000, 1500, 3000, 3500),
	transcript("alone", "h", model.Minus, 9000, 9500),
}

var pairs = model.Library{Short: true, Paired: true, ReadLength: 50, FragmentMean: 200, FragmentSD: 30}

func count(transcripts []model.Transcript, opt Options, drafts ...model.Draft) ([]model.Count, *Counter) {
	slices.SortStableFunc(drafts, func(a, b model.Draft) int { return a.Blocks[0].Start - b.Blocks[0].Start })
	var reads model.Reads
	for i := range drafts {
		reads.Add(&drafts[i])
	}
	opt.MinAnchor = 3
	lib := pairs
	if !slices.ContainsFunc(drafts, func(d model.Draft) bool { return d.Marks&model.Paired != 0 }) {
		lib = model.Library{Short: true, ReadLength: 50}
	}
	c := NewCounter(indexOf(transcripts, 50), NewLengths(lib), opt)
	return c.Flush(c.Add(nil, "c", &reads)), c
}

func valuesOf(counts []model.Count, feature model.Feature, source, n int) []float64 {
	values := make([]float64, n)
	for _, c := range counts {
		if c.Feature == feature && c.Source == source {
			values[c.Index] += c.Weight.Float()
		}
	}
	return values
}

func near(got, want []float64, within float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= within })
}

func TestOneKindOfRead(t *testing.T) {
	const ten = 10 * model.One
	for name, test := range map[string]struct {
		read  model.Draft
		want  []float64
		fates model.Fates
	}{
		"a junction picks its isoform":      {read(10, 0, 1, 1450, 1500, 3000, 3050), []float64{0, 10, 0}, model.Fates{Assigned: ten}},
		"a short overhang is forgiven":      {read(10, 0, 0, 2350, 2405), []float64{10, 0, 0}, model.Fates{Assigned: ten}},
		"a long one is unspliced RNA":       {read(10, 0, 0, 2350, 2430), []float64{0, 0, 0}, model.Fates{Intronic: ten}},
		"a one-base anchor is ignored":      {read(10, 0, 1, 1700, 1701, 2100, 2199), []float64{10, 0, 0}, model.Fates{Assigned: ten}},
		"an unknown junction fits nothing":  {read(10, 0, 1, 1400, 1450, 3000, 3050), []float64{0, 0, 0}, model.Fates{Unmatched: ten}},
		"nor does antisense":                {read(10, 0, 1, 9100, 9200), []float64{0, 0, 0}, model.Fates{Unmatched: ten}},
		"between genes":                     {read(10, 0, 0, 6000, 6100), []float64{0, 0, 0}, model.Fates{Intergenic: ten}},
		"just past a gene":                  {read(10, 0, 0, 3510, 3600), []float64{0, 0, 0}, model.Fates{Intergenic: ten}},
		"over the annotated end":            {read(10, 0, 0, 9450, 9550), []float64{0, 0, 10}, model.Fates{Assigned: ten}},
		"fragment length picks the isoform": {pair(10, 1400, 1450, 3050, 3100), []float64{0, 10, 0}, model.Fates{Assigned: ten}},
		"long reads' splice sites wobble": {
			read(10, model.Long, 1, 1002, 1504, 1993, 2400, 3011, 3498), []float64{10, 0, 0}, model.Fates{Assigned: ten},
		},
		"a long read in an intron": {read(10, model.Long, 1, 2300, 2950), []float64{0, 0, 0}, model.Fates{Intronic: ten}},
	} {
		t.Run(name, func(t *testing.T) {
			counts, c := count(skipping, Options{}, test.read)
			if got := valuesOf(counts, model.TranscriptFeature, 0, 3); !near(got, test.want, 0) || c.Fates(0) != test.fates {
				t.Errorf("counts %v, fates %+v", got, c.Fates(0))
			}
		})
	}
}

// sample draws n single reads of 50 bases evenly from a transcript.
func sample(rng *rand.Rand, t model.Transcript, n int) (drafts []model.Draft) {
	for range n {
		from, passed := rng.IntN(t.Len()-49), 0
		var bounds []int
		for _, e := range t.Exons {
			if lo, hi := max(from-passed, 0), min(from+50-passed, e.Len()); lo < hi {
				bounds = append(bounds, e.Start+lo, e.Start+hi)
			}
			passed += e.Len()
		}
		drafts = append(drafts, read(1, 0, 0, bounds...))
	}
	return drafts
}

func TestMixtureIsRecovered(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	drafts := slices.Concat(sample(rng, skipping[0], 6000), sample(rng, skipping[1], 2000),
		sample(rng, transcript("", "", 1, 1000, 3500), 2000))
	counts, c := count(skipping, Options{}, drafts...)
	if got := valuesOf(counts, model.TranscriptFeature, 0, 3); !near(got, []float64{6000, 2000, 0}, 400) {
		t.Errorf("counts %v", got)
	}
	if f := c.Fates(0); f.Total() != 10000*model.One || math.Abs(f.Intronic.Float()-2000) > 300 {
		t.Errorf("fates %+v", f)
	}
	rng.Shuffle(len(drafts), func(i, j int) { drafts[i], drafts[j] = drafts[j], drafts[i] })
	if again, _ := count(skipping, Options{}, drafts...); !slices.Equal(again, counts) {
		t.Errorf("the order of ties changed %v to %v", counts, again)
	}
}

func TestLabelsSeparateNestedIsoformsAndFillSites(t *testing.T) {
	nested := []model.Transcript{
		transcript("far", "g", model.Minus, 1000, 1500, 2000, 2400),
		transcript("near", "g", model.Minus, 1000, 1500, 2000, 2200),
	}
	counts, c := count(nested, Options{},
		read(5, model.StartLabel, -1, 2150, 2201), read(3, model.EndLabel, -1, 990, 1040), read(1, model.EndLabel, -1, 1200, 1250))
	if got := valuesOf(counts, model.TranscriptFeature, 0, 2); !near(got, []float64{0, 9}, 0) {
		t.Errorf("counts %v", got)
	}
	if got := valuesOf(counts, model.StartFeature, 0, 2); !near(got, []float64{5, 0}, 0) || c.index.Starts[0].Transcript != 1 {
		t.Errorf("starts %v at %v", got, c.index.Starts)
	}
	if got := valuesOf(counts, model.EndFeature, 0, 1); !near(got, []float64{3}, 0) || len(c.index.Ends) != 1 {
		t.Errorf("ends %v at %v", got, c.index.Ends)
	}
}

func TestCloseSitesShareTheBasesBetweenThem(t *testing.T) {
	x := indexOf([]model.Transcript{
		transcript("a", "g", 1, 20, 900), transcript("b", "g", 1, 60, 900), transcript("c", "g", 1, 101, 900),
	}, 50)
	want := []model.Site{
		{Contig: "c", Span: model.Span{Start: 0, End: 81}, Strand: 1},
		{Contig: "c", Span: model.Span{Start: 81, End: 152}, Strand: 1, Transcript: 2},
	}
	if !slices.Equal(x.Starts, want) {
		t.Errorf("got %v", x.Starts)
	}
}

func TestUMIs(t *testing.T) {
	drafts := []model.Draft{
		with(read(1, 0, 1, 1100, 1150), 0, 7), // either isoform, until its other read decides
		with(read(5, 0, 1, 2100, 2150), 0, 7),
		with(read(3, 0, -1, 9100, 9150), 0, 7), // the same UMI in another gene
		with(read(2, 0, 1, 2100, 2150), 1, 7),  // and in another cell
		read(5, 0, -1, 9200, 9250),
	}
	for _, test := range []struct {
		opt   Options
		want  []float64
		fates model.Fates
	}{
		{Options{}, []float64{1, 0, 6}, model.Fates{Assigned: 7 * model.One, Duplicate: 7 * model.One}},
		{Options{OnlyUMIs: true}, []float64{1, 0, 1}, model.Fates{Assigned: 2 * model.One, Duplicate: 7 * model.One, NoUMI: 5 * model.One}},
		{Options{IgnoreUMIs: true}, []float64{6, 0, 8}, model.Fates{Assigned: 14 * model.One}},
	} {
		counts, c := count(skipping, test.opt, drafts...)
		if got := valuesOf(counts, model.TranscriptFeature, 0, 3); !near(got, test.want, 0) || c.Fates(0) != test.fates {
			t.Errorf("%+v: counts %v, fates %+v", test.opt, got, c.Fates(0))
		}
		if c.Fates(1).Assigned == 0 {
			t.Errorf("%+v: the second cell lost its molecule", test.opt)
		}
	}
}

func TestRandomReadsAreAllAccountedFor(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	bounds := func(step int) (b []int) {
		at := rng.IntN(5000)
		for range 2 + 2*rng.IntN(4) {
			at += 1 + rng.IntN(step)
			b = append(b, at)
		}
		return b
	}
	for range 200 {
		var transcripts []model.Transcript
		for range 1 + rng.IntN(6) {
			transcripts = append(transcripts, transcript("t", "g", model.Strand(rng.IntN(3)-1), bounds(300)...))
		}
		var drafts []model.Draft
		var total, assigned [2]model.Weight
		for range 100 {
			d := with(read(1, model.Marks(rng.IntN(128)), model.Strand(rng.IntN(3)-1), bounds(1+rng.IntN(200))...), rng.IntN(2), rng.Uint32N(3))
			d.Weight, d.Blocks[len(d.Blocks)-1].Spliced = 1+model.Weight(rng.IntN(30000)), rng.IntN(2) == 0
			drafts, total[d.Source] = append(drafts, d), total[d.Source]+d.Weight
		}
		counts, c := count(transcripts, Options{}, drafts...)
		for _, n := range counts {
			if n.Weight <= 0 {
				t.Fatalf("count %+v", n)
			}
			if n.Feature == model.TranscriptFeature {
				assigned[n.Source] += n.Weight
			}
		}
		for source := range 2 {
			if f := c.Fates(source); f.Total() != total[source] || f.Assigned != assigned[source] || f.Intronic < 0 {
				t.Fatalf("fates %+v of %d reads, %d in counts", f, total[source], assigned[source])
			}
		}
	}
}

func indexOf(transcripts []model.Transcript, siteRadius int) *Index {
	return NewIndex(model.NewAnnotation(transcripts), siteRadius)
}
