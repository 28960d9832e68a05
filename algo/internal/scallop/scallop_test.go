package scallop

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/endflow/endflow/algo/internal/decompose"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// read is n copies of a read whose blocks have these edges, with introns between them.
func read(n int, strand model.Strand, edges ...int) model.Draft {
	d := model.Draft{Weight: model.Weight(n) * model.One, Strand: strand}
	for i := 0; i < len(edges); i += 2 {
		d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: edges[i], End: edges[i+1]}, Spliced: i > 0})
	}
	return d
}

func assemble(m Method, drafts ...model.Draft) (models []string, reads float64, log method.Log) {
	var unfolded model.Reads
	for i := range drafts {
		unfolded.Add(&drafts[i])
	}
	l := &model.Locus{Contig: "c", Span: model.Span{End: 5000}}
	l.Reads.Fold(&unfolded)
	m.MinIntron = 20
	for _, p := range m.Chunk(l, &log) {
		p.Cluster()
		p.Matrix()
		p.Reduce()
		p.Greedy()
		for _, t := range p.Filter() {
			models, reads = append(models, fmt.Sprint(t.Strand, t.Exons)), reads+t.Count
		}
	}
	slices.Sort(models)
	return models, reads, log
}

func TestPhasedChoicesAreNotMixed(t *testing.T) {
	got, reads, _ := assemble(Method{},
		read(10, model.Plus, 0, 100, 500, 600, 700, 800), read(10, model.Plus, 200, 300, 500, 600, 900, 1000))
	want := []string{"+ [{0 100} {500 600} {700 800}]", "+ [{200 300} {500 600} {900 1000}]"}
	if !slices.Equal(got, want) || math.Abs(reads-20) > 1e-6 {
		t.Errorf("got %v with %v reads, want %v with 20", got, reads, want)
	}
}

func TestUntrustedJunctionsMakeNoModel(t *testing.T) {
	for name, odd := range map[string]model.Draft{
		"rare":         read(2, model.Plus, 0, 100, 550, 600),
		"barely held":  read(30, model.Plus, 0, 100, 598, 600),
		"a short gap":  read(30, model.Plus, 0, 50, 60, 100),
		"other strand": read(1, model.Minus, 0, 100, 500, 600),
	} {
		got, _, _ := assemble(Method{}, read(100, model.Plus, 0, 100, 500, 600), odd)
		if !slices.Equal(got, []string{"+ [{0 100} {500 600}]"}) {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestEachFilterCountsWhatItDrops(t *testing.T) {
	spliced, single := read(5, model.Plus, 0, 100, 500, 600), read(5, model.Plus, 0, 600)
	for _, c := range []struct {
		filter string
		method Method
		read   model.Draft
	}{
		{"length", Method{MinLength: 101, LengthPerExon: 50}, spliced},
		{"coverage", Method{MinCoverage: 6}, spliced},
		{"single-exon coverage", Method{MinSingleExonCoverage: 6}, single},
	} {
		if got, _, log := assemble(c.method, c.read); len(got) > 0 || log.Models[c.filter] != 1 {
			t.Errorf("%s: kept %v, and counted %v", c.filter, got, log.Models)
		}
	}
}

func TestPruneTellsUnsplicedRNAFromARetainedIntron(t *testing.T) {
	for intronDepth, wantEdges := range map[float64]int{3: 1, 30: 3} {
		g := graph{
			vertices: []model.Span{{Start: 0, End: 100}, {Start: 100, End: 300}, {Start: 300, End: 400}},
			depth:    []float64{40, intronDepth, 40},
			edges:    []decompose.Edge{{From: 0, To: 1, Weight: intronDepth}, {From: 0, To: 2, Weight: 10}, {From: 1, To: 2, Weight: intronDepth}},
		}
		g.prune()
		if len(g.edges) != wantEdges {
			t.Errorf("an intron of depth %v leaves the edges %v", intronDepth, g.edges)
		}
	}
}
