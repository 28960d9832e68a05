package algo_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

func settleTilings(t *testing.T, stranded bool, reads ...tiling) []model.Transcript {
	t.Helper()
	opt := algo.DefaultOptions(algo.JGEM)
	candidates, census := assembleTilings(t, opt, stranded, reads...), algo.NewCensus(opt)
	census.Observe(candidates)
	census.Fit()
	return census.Settle(candidates).Transcripts
}

func TestJGEM(t *testing.T) {
	const gene, exons = "+ 100-400 600-800 1000-1300", "first + 100-400, internal + 600-800, last + 1000-1300"
	for _, c := range []struct {
		name     string
		stranded bool
		reads    []tiling
		want     string
	}{
		{"three exons", false, []tiling{{rna: gene, depth: 9}}, exons},
		{"the minus strand", false, []tiling{{rna: "- 100-400 600-800", depth: 9}}, "last - 100-400, first - 600-800"},
		{"another donor", false, []tiling{{rna: gene, depth: 9}, {rna: "+ 100-400 600-700 1000-1300", depth: 9}}, exons + ", internal + 600-700"},
		{
			"a candidate with a hole is two edge exons", false,
			[]tiling{{rna: "+ 100-400 600-800", depth: 9}, {rna: "+ 1000-1200 1400-1600", depth: 9}},
			"first + 100-400, last + 600-800, first + 1000-1200, last + 1400-1600",
		},
		{"a junction takes its neighbour's strand", false, []tiling{{rna: "+ 100-400 600-800", depth: 9}, {rna: ". 600-800 1000-1300", depth: 9}}, exons},
		{"no strand at all", false, []tiling{{rna: ". 100-400 600-800", depth: 9}}, "edge . 100-400, edge . 600-800"},
		{"an edge crosses a short gap", false, []tiling{{rna: gene, depth: 9}, {rna: "+ 1340-1500", depth: 4}}, strings.Replace(exons, "1300", "1500", 1)},
		{"but not to a sudden drop", false, []tiling{{rna: gene, depth: 30}, {rna: "+ 1340-1500", depth: 1}}, exons},
		{"a retained intron", false, []tiling{{rna: gene, depth: 9}, {rna: "+ 600-1300", depth: 2}}, exons + ", retained_intron + 600-1300"},
		{"single exons", false, []tiling{{rna: "+ 100-600", depth: 9}, {rna: "+ 1000-1500", depth: 1}, {rna: "+ 2000-2150", depth: 30}}, "single . 100-600"},
		{"a single exon joins an edge", false, []tiling{{rna: gene, depth: 9}, {rna: "+ 1400-1900", depth: 9}}, strings.Replace(exons, "1300", "1900", 1)},
		{"or makes one", false, []tiling{{rna: "+ 100-400 600-800 3000-3300", depth: 9}, {rna: "+ 600-1400", depth: 9}}, "first + 100-400, internal + 600-800, last + 600-1400, last + 3000-3300"},
		{"antisense", true, []tiling{{rna: gene, depth: 9}, {rna: "- 200-900", depth: 9}}, exons + ", single - 200-900"},
		{"merging completes an internal exon", false, []tiling{{rna: "+ 100-400 600-720", depth: 9}, {rna: "+ 680-800 1000-1300", depth: 9, source: 1}}, exons},
		{
			"merging keeps both samples' ends", false,
			[]tiling{{rna: "+ 100-400 600-1200", depth: 9}, {rna: "+ 100-400 600-800", depth: 9, source: 1}},
			"first + 100-400, last + 600-800, last + 600-1200",
		},
		{"merging drops a shadow", false, []tiling{{rna: gene, depth: 9}, {rna: "+ 1000-1300", depth: 20, source: 1}, {rna: "+ 2000-2500", depth: 20, source: 1}}, exons + ", single . 2000-2500"},
		{"merging drops scraps", false, []tiling{{rna: "+ 100-140 200000-200040", depth: 9}, {rna: "+ 100-140 200000-200040", depth: 9, source: 1}}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			var got []string
			for _, part := range settleTilings(t, c.stranded, c.reads...) {
				if kind, _ := part.Attribute("part"); kind != "junction" {
					got = append(got, kind+" "+spell(part))
				}
			}
			expectLines(t, strings.Split(strings.Join(got, ", "), ", "), strings.Split(c.want, ", "))
		})
	}
}

func TestJGEMCoverage(t *testing.T) {
	parts := settleTilings(t, false, tiling{rna: "+ 0-2000 3000-4000 6000-8000", depth: 20}, tiling{rna: "+ 0-2000 3000-5000 6000-8000", depth: 5})
	want := map[string]float64{
		"+ 0-2000": 25, "+ 3000-4000": 20, "+ 3000-5000": 5, "+ 6000-8000": 25,
		// A junction shows its deepest exons, and four reads in five cross it by a base or more.
		"+ 0-2000 3000-4000": 20, "+ 3000-4000 6000-8000": 16, "+ 3000-5000 6000-8000": 4,
	}
	if len(parts) != len(want) {
		t.Fatal(parts)
	}
	for _, part := range parts {
		text, _ := part.Attribute("gene_cov")
		gene, _ := strconv.ParseFloat(text, 64)
		if !(math.Abs(part.Coverage/want[spell(part)]-1) < 0.02) || math.Abs(gene-(20*5000+5*6000)/6000.0) > 0.3 {
			t.Errorf("%s has coverage %.2f in a gene of %.2f", spell(part), part.Coverage, gene)
		}
	}
}
