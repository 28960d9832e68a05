package loci

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// read has an intron between each two of the blocks whose borders are given.
func read(borders ...int) model.Draft {
	d := model.Draft{Weight: model.One, Strand: model.Plus}
	for i := 0; i < len(borders); i += 2 {
		d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: borders[i], End: borders[i+1]}, Spliced: i > 0})
	}
	return d
}

func filed(reads *model.Reads, frontier int) *Filed {
	f := new(Filed)
	f.File("c", reads, frontier)
	return f
}

type outcome struct {
	loci     []*model.Locus
	warnings []string
	held     int // the most reads that waited at once
}

// run feeds the reads roughly in order, in batches of the given size.
func run(t *testing.T, lim Limits, drafts []model.Draft, batch int, seed uint64) (o outcome) {
	t.Helper()
	const disorder = 300
	rng := rand.New(rand.NewPCG(seed, 0))
	type arrival struct {
		at    int
		draft *model.Draft
	}
	var arrivals []arrival
	for i := range drafts {
		arrivals = append(arrivals, arrival{drafts[i].Blocks[0].Start + rng.IntN(disorder), &drafts[i]})
	}
	slices.SortFunc(arrivals, func(a, b arrival) int { return a.at - b.at })
	c := Cutter{Limits: lim, Done: func(d Draft) { o.loci = append(o.loci, d.Locus()) }, Warn: func(w string) { o.warnings = append(o.warnings, w) }}
	g := Gatherer{Limits: lim, Out: new(Tile)}
	g.Emit = func() error {
		var sorted Tile
		g.Out.Finish(lim, &sorted)
		c.Add(&sorted)
		g.Out.Reset()
		return nil
	}
	for part := range slices.Chunk(arrivals, batch) {
		var rs model.Reads
		for _, a := range part {
			rs.Add(a.draft)
		}
		if err := g.Add(filed(&rs, part[len(part)-1].at-disorder)); err != nil {
			t.Fatal(err)
		}
		held := c.open.reads
		for _, tile := range g.open {
			held += tile.cost
		}
		o.held = max(o.held, held)
	}
	if err := g.Close(); err != nil {
		t.Fatal(err)
	}
	c.Close()
	return o
}

func (o outcome) String() string {
	var b strings.Builder
	var d model.Draft
	for _, l := range o.loci {
		fmt.Fprintln(&b, l.Span)
		for r := range l.Reads.All() {
			r.CopyTo(&d)
			fmt.Fprintln(&b, d)
		}
	}
	return b.String() + strings.Join(o.warnings, "\n")
}

// evidence sums the weight of all reads, of each intron and of each start label.
func evidence(loci ...*model.Locus) map[string]model.Weight {
	sums := map[string]model.Weight{}
	for _, l := range loci {
		for r := range l.Reads.All() {
			sums["all"] += r.Weight()
			if r.Has(model.StartLabel) {
				sums[fmt.Sprint("start ", r.Span().Start)] += r.Weight()
			}
			for i := 1; i < r.Len(); i++ {
				sums[fmt.Sprint(r.Block(i-1).End, r.Block(i).Start)] += r.Weight()
			}
		}
	}
	return sums
}

func locusOf(drafts []model.Draft) *model.Locus {
	l := new(model.Locus)
	for i := range drafts {
		l.Reads.Add(&drafts[i])
	}
	return l
}

// deepGene has unspliced reads of many shapes, a common and a rare intron, and start labels.
func deepGene(at, reads int) (drafts []model.Draft) {
	rng := rand.New(rand.NewPCG(uint64(at), 7))
	for range reads {
		start := at + rng.IntN(900)
		d := read(start, start+100+rng.IntN(300))
		switch u := rng.IntN(1000); {
		case u < 1:
			d = read(start, at+1000, at+1500, at+1510+rng.IntN(90))
		case u < 100:
			d = read(start, at+1000, at+1400, at+1410+rng.IntN(90))
		case u < 150:
			d = read(at+rng.IntN(3), at+100+rng.IntN(300))
			d.Marks = model.StartLabel
		}
		drafts = append(drafts, d)
	}
	return drafts
}

func TestLociAreCutAtGaps(t *testing.T) {
	const tile = 1 << tileBits
	drafts := []model.Draft{
		read(10, 100), read(10, 100), read(150, 200), // a gap of exactly the limit
		read(251, 300, 3*tile, 3*tile+10), read(tile, tile+5), // inside an intron
		read(4*tile-10, 4*tile-1), read(4*tile+20, 4*tile+90), // either side of a tile's end
	}
	o := run(t, Limits{Gap: 50, MaxShapes: 100, MaxSpan: 1e6}, drafts, 2, 1)
	var got []string
	for _, l := range o.loci {
		got = append(got, fmt.Sprint(l.Span, l.Reads.Len()))
	}
	if want := []string{"{10 200} 2", "{251 196618} 2", "{262134 262234} 2"}; !slices.Equal(got, want) || o.warnings != nil {
		t.Errorf("got %q and warnings %q, want %q", got, o.warnings, want)
	}
}

func TestThinningKeepsEvidenceAndIgnoresOrder(t *testing.T) {
	// One gene is too deep for its tile. Seven more, chained by strong introns, are too many for a locus.
	drafts := deepGene(0, 20_000)
	for i := 1; i <= 7; i++ {
		link := read(i<<tileBits-1<<tileBits, i<<tileBits-1<<tileBits+50, i<<tileBits+900, i<<tileBits+950)
		link.Weight = 30 * model.One
		drafts = append(append(drafts, link), deepGene(i<<tileBits, 1000)...)
	}
	lim := Limits{MaxShapes: 5000, MaxSpan: 1e6}
	o := run(t, lim, drafts, 500, 1)
	if len(o.loci) != 1 || o.loci[0].Reads.Len() > lim.MaxShapes || o.held > 3*lim.MaxShapes || len(o.warnings) != 1 || !strings.HasPrefix(o.warnings[0], "c:1-") {
		t.Fatalf("%d loci, the first of %d shapes; %d held; warnings %q", len(o.loci), o.loci[0].Reads.Len(), o.held, o.warnings)
	}
	if got, want := evidence(o.loci...), evidence(locusOf(drafts)); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	for seed, batch := range []int{7, 100_000} {
		if run(t, lim, drafts, batch, uint64(seed+2)).String() != o.String() {
			t.Errorf("batches of %d give another result", batch)
		}
	}
}

func TestReadsThatAreAllDifferentAreSampledFairly(t *testing.T) {
	var drafts []model.Draft
	for i := range 20_000 {
		drafts = append(drafts, read(0, 100+i%200, 1000+i/200, 2000))
	}
	lim := Limits{MaxShapes: 10_000, MaxSpan: 1e6}
	o := run(t, lim, drafts, 1000, 1)
	if total := evidence(o.loci...)["all"].Float(); math.Abs(total/20_000-1) > 0.1 || o.loci[0].Reads.Len() > lim.tileShapes() {
		t.Errorf("%d shapes weigh %v", o.loci[0].Reads.Len(), total)
	}
	if run(t, lim, drafts, 33, 2).String() != o.String() {
		t.Error("the sample depends on the order of the reads")
	}
}

func TestMemoryFollowsShapesNotDepth(t *testing.T) {
	var drafts []model.Draft
	for i := range 100_000 {
		drafts = append(drafts, read(i%100, i%100+50))
	}
	o := run(t, Limits{MaxShapes: 1000, MaxSpan: 1e6}, drafts, 100, 1)
	if o.held > 1500 || o.warnings != nil || o.loci[0].Reads.Len() != 100 || evidence(o.loci...)["all"] != 100_000*model.One {
		t.Errorf("%d held, %d shapes, warnings %q", o.held, o.loci[0].Reads.Len(), o.warnings)
	}
}

func TestChainedGenesAreSplitAtTheirLinks(t *testing.T) {
	const apart = 20_000
	var drafts []model.Draft
	for gene := range 60 {
		at := gene * apart
		for i := range 40 {
			drafts = append(drafts, read(at+10*i, at+10*i+100))
		}
		drafts = append(drafts, read(at+385, at+490, at+apart, at+apart+50))
	}
	for _, lim := range []Limits{{MaxShapes: 1000, MaxSpan: 1e7}, {MaxShapes: 1e5, MaxSpan: 200_000}} {
		o := run(t, lim, drafts, 50, 1)
		if len(o.loci) < 3 || len(o.warnings) != len(o.loci)-1 || !maps.Equal(evidence(o.loci...), evidence(locusOf(drafts))) {
			t.Errorf("%+v: %d loci, warnings %q", lim, len(o.loci), o.warnings)
		}
		for _, l := range o.loci {
			if l.Span.Start%apart != 0 {
				t.Errorf("%+v: a gene was cut at %d", lim, l.Span.Start)
			}
		}
	}
}

func TestLosslessPiecesHoldEverythingInOrder(t *testing.T) {
	var drafts []model.Draft
	for at := 0; at < 40_000; at += 1000 {
		drafts = append(drafts, deepGene(at, 500)...)
	}
	lim := Limits{MaxShapes: 2000, MaxSpan: 1e6, Lossless: true}
	o := run(t, lim, drafts, 100, 1)
	var want, got model.Reads
	want.Fold(&locusOf(drafts).Reads)
	for _, l := range o.loci {
		got.AppendRange(&l.Reads, 0, l.Reads.Len())
	}
	if got.Len() != want.Len() || o.held > 2*lim.MaxShapes || o.warnings != nil {
		t.Fatalf("%d of %d shapes, %d held, warnings %q", got.Len(), want.Len(), o.held, o.warnings)
	}
	for i := range want.Len() {
		if got.At(i).Compare(want.At(i)) != 0 || got.At(i).Weight() != want.At(i).Weight() {
			t.Fatalf("read %d differs", i)
		}
	}
	if run(t, lim, drafts, 3000, 2).String() != o.String() {
		t.Error("the pieces depend on the batches")
	}
}

func TestReadBehindTheFrontierIsAnError(t *testing.T) {
	g := Gatherer{Limits: Limits{MaxShapes: 10}, Out: new(Tile), Emit: func() error { return nil }}
	rs := &locusOf([]model.Draft{read(5, 50)}).Reads
	if g.Add(filed(rs, 100)) != nil || g.Add(filed(rs, 100)) == nil {
		t.Error("only the second batch is late")
	}
}

func TestCopiesOfAUMICountOnce(t *testing.T) {
	drafts := []model.Draft{read(0, 90), read(0, 120), read(0, 150), read(0, 90), read(0, 95), read(5, 90)}
	for i, umi := range []uint32{7, 7, 7, 7, 8, 0} {
		drafts[i].UMI, drafts[i].Weight = umi, 2*model.One
	}
	drafts[3].Source = 1
	rs := &locusOf(drafts).Reads
	copies := CountMolecules(rs)
	var got []float64
	for r := range rs.All() {
		got = append(got, r.Weight().Float())
	}
	if want := []float64{0.3333, 0.3333, 0.3334, 1, 1, 2}; !slices.Equal(got, want) || copies != 7*model.One {
		t.Errorf("got %v and %v copies, want %v and 7", got, copies.Float(), want)
	}
}

func TestThinnedPlacesShareOneWarning(t *testing.T) {
	var drafts []model.Draft
	for gene := range 7 {
		drafts = append(drafts, deepGene(gene*10<<tileBits, 1500)...)
	}
	o := run(t, Limits{MaxShapes: 5000, MaxSpan: 1e6}, drafts, 500, 1)
	if len(o.warnings) != 1 || strings.Count(o.warnings[0], "c:") != namedPlaces || !strings.Contains(o.warnings[0], "and 2 more have") {
		t.Errorf("warnings %q", o.warnings)
	}
}

func TestNthLowestAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for size := 1; size < 200; size++ {
		hashes, n := make([]uint64, size), 1+rng.IntN(size)
		for i := range hashes {
			hashes[i] = rng.Uint64()>>rng.IntN(40)<<8 | uint64(i)
		}
		if want := slices.Sorted(slices.Values(hashes))[n-1]; nthLowest(hashes, n) != want {
			t.Fatalf("number %d of %d is wrong", n, size)
		}
	}
}

// A long locus of much-copied reads must not keep the room that its tiles needed before folding.
func TestAnOpenLocusLetsGoOfRoomyTiles(t *testing.T) {
	lim := Limits{MaxShapes: 200_000, MaxSpan: 1e7}
	c := Cutter{Limits: lim, Done: func(Draft) { t.Error("the locus was cut") }}
	for i := range 30 {
		var sorted Tile
		at := i << tileBits
		reads := locusOf(slices.Repeat([]model.Draft{read(at, at+50, at+70_000, at+70_050)}, 10_000)).Reads
		tile := &filed(&reads, 0).shares[0]
		tile.Contig = "c"
		tile.Finish(lim, &sorted)
		c.Add(&sorted)
	}
	if size := c.open.Size(); size > 3<<20 || evidence(c.open.Locus())["all"] != 300_000*model.One {
		t.Errorf("%d bytes are held", size)
	}
}
