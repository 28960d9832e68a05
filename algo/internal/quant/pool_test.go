package quant

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// pooled fits the cells of drafts together, and gives a Counter's counts by the same priors too.
func pooled(opt Options, alone bool, drafts ...model.Draft) (counts []CellCount, sets []ReadSet, followed []model.Count) {
	slices.SortStableFunc(drafts, func(a, b model.Draft) int { return a.Blocks[0].Start - b.Blocks[0].Start })
	var reads model.Reads
	for i := range drafts {
		reads.Add(&drafts[i])
	}
	_, plain := count(skipping, opt)
	index, lengths := plain.index, plain.solver.lengths
	var loci [][]Evidence
	c := NewCounter(index, lengths, plain.opt)
	c.Collect = func(e Evidence) {
		if len(loci) == 0 || loci[len(loci)-1][0].Locus != e.Locus {
			loci = append(loci, nil)
		}
		e.Data = slices.Clone(e.Data)
		loci[len(loci)-1] = append(loci[len(loci)-1], e)
	}
	c.Flush(c.Add(nil, "c", &reads))
	pool, fitter := NewPool(index, alone), new(Fitter)
	for _, evidence := range loci {
		counts, sets = fitter.Fit(pool, evidence, counts, sets)
	}
	plain.Pool = pool
	return counts, sets, plain.Flush(plain.Add(nil, "c", &reads))
}

// cellReads draws n reads of 50 bases, each from the short isoform with that chance.
func cellReads(rng *rand.Rand, source, n int, short float64) (drafts []model.Draft) {
	for range n {
		t := &skipping[0]
		if rng.Float64() < short {
			t = &skipping[1]
		}
		var bounds []int
		from := rng.IntN(t.Len() - 50)
		for _, e := range t.Exons {
			if lo, hi := max(from, 0), min(from+50, e.Len()); lo < hi {
				bounds = append(bounds, e.Start+lo, e.Start+hi)
			}
			from -= e.Len()
		}
		drafts = append(drafts, with(read(1, 0, 0, bounds...), source, 0))
	}
	return drafts
}

// usage is the short isoform's share of the reads of the cells from one source up to another.
func usage(counts []CellCount, from, to int) float64 {
	var short, all float64
	for _, n := range counts {
		if from <= n.Source && n.Source < to && !n.Intronic {
			all += n.Reads.Float()
			short += float64(n.Transcript) * n.Reads.Float()
		}
	}
	return short / all
}

func TestUsageDoesNotFollowDepth(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var drafts []model.Draft
	for cell := range 640 { // 40 deep cells, and 600 of three reads
		drafts = append(drafts, cellReads(rng, cell, []int{200, 3}[min(cell/40, 1)], 0.2)...)
	}
	together, _, _ := pooled(Options{}, false, drafts...)
	alone, _, _ := pooled(Options{}, true, drafts...)
	if deep, shallow := usage(together, 0, 40), usage(together, 40, 640); math.Abs(deep-0.2) > 0.03 || math.Abs(shallow-deep) > 0.03 {
		t.Errorf("deep cells have %.2f, and shallow ones %.2f", deep, shallow)
	}
	if shallow := usage(alone, 40, 640); shallow < 0.4 {
		t.Errorf("alone, shallow cells have %.2f: there is no drift to mend", shallow)
	}
}

func TestPoolingKeepsRealDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, odd := range map[string]int{"half the cells": 24, "one cell": 1} {
		var drafts []model.Draft
		for cell := range 48 {
			drafts = append(drafts, cellReads(rng, cell, 300, []float64{0.9, 0.1}[min(cell/odd, 1)])...)
		}
		counts, _, _ := pooled(Options{}, false, drafts...)
		if a, b := usage(counts, 0, odd), usage(counts, odd, 48); a < 0.75 || b > 0.16 {
			t.Errorf("%s: usage of 0.9 and 0.1 came out as %.2f and %.2f", name, a, b)
		}
	}
}

func TestPoolConservesReadsAndACounterCanFollowIt(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 5))
		var drafts []model.Draft
		cells := 1 + rng.IntN(6)
		want := make([]model.Weight, cells)
		for cell := range cells {
			drafts = append(drafts, cellReads(rng, cell, rng.IntN(40), rng.Float64())...)
			drafts = append(drafts, with(read(1+rng.IntN(3), 0, 0, 1600, 1650), cell, 0), with(read(2, 0, 0, 9100, 9150), cell, 0))
		}
		for _, d := range drafts {
			want[d.Source] += d.Weight
		}
		counts, _, followed := pooled(Options{}, seed%4 == 0, drafts...)
		var assigned []model.Count
		for _, n := range counts {
			want[n.Source] -= n.Reads
			if !n.Intronic {
				assigned = append(assigned, model.Count{Source: n.Source, Index: n.Transcript, Weight: n.Reads})
			}
		}
		if slices.Max(want) != 0 || slices.Min(want) != 0 || !slices.Equal(assigned, followed) {
			t.Fatalf("seed %d: %v left over\npool    %v\ncounter %v", seed, want, assigned, followed)
		}
	}
}

func TestPartsOfACellsCounts(t *testing.T) {
	counts, sets, _ := pooled(Options{Ambiguous: true}, false,
		with(read(3, 0, 0, 1100, 1150), 0, 1),                                                    // one molecule in an exon that both have
		with(read(1, 0, 0, 1470, 1500, 3000, 3020), 0, 2),                                        // across the short one's intron
		with(read(1, 0, 0, 2100, 2150), 0, 3),                                                    // in an exon that the short one skips
		with(read(1, 0, 0, 2100, 2150), 0, 4), with(read(1, 0, 0, 2370, 2400, 3000, 3020), 0, 4), // the same, but also seen spliced
		with(read(1, 0, 0, 1100, 1150), 0, 5), with(read(1, 0, 0, 1700, 1750), 0, 5), // in an exon, but also in an intron
		with(read(4, 0, 0, 1470, 1500, 2000, 2020), 0, 0), // no UMI
	)
	var all CellCount
	unique := map[int]float64{}
	for _, n := range counts {
		all.Reads, all.UMIs, all.Unspliced, all.Ambiguous = all.Reads+n.Reads, all.UMIs+n.UMIs, all.Unspliced+n.Unspliced, all.Ambiguous+n.Ambiguous
		unique[n.Transcript] += n.Unique.Float()
	}
	got := []float64{all.Reads.Float(), all.UMIs.Float(), all.Unspliced.Float(), all.Ambiguous.Float(), unique[0], unique[1]}
	if !near(got, []float64{9, 5, 1, 1, 6, 1}, 0.05) {
		t.Errorf("reads, UMIs, unspliced, ambiguous and unique: %v", got)
	}
	bySet := map[int]float64{} // by the sum of the members' places, from 1
	for _, s := range sets {
		bySet[len(s.Transcripts)+s.Transcripts[len(s.Transcripts)-1]] += s.Reads[0].Float()
	}
	if len(sets) != 3 || !near([]float64{bySet[1], bySet[2], bySet[3]}, []float64{6, 1, 1}, 0.05) {
		t.Errorf("sets %+v", sets)
	}
}

func TestAMoleculeInAnExonCountsHoweverManyLieInIntrons(t *testing.T) {
	var drafts []model.Draft
	for umi := range uint32(60) {
		at := []int{1100, 1700, 2600}[umi%3]
		drafts = append(drafts, with(read(1, 0, 0, at, at+50), 0, umi+1))
	}
	if _, c := count(skipping, Options{}, drafts...); c.Fates(0).Assigned != 20*model.One {
		t.Errorf("%+v", c.Fates(0))
	}
}
