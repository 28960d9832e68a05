package convert

import (
	"slices"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestRenameAvoidsTakenIDs(t *testing.T) {
	all := []model.Transcript{{ID: "a"}, {ID: "a-dup1"}, {ID: "a"}, {ID: "a"}}
	if n := Rename(all); n != 2 || all[0].ID != "a" || all[2].ID != "a-dup2" || all[3].ID != "a-dup3" {
		t.Errorf("%d renamed: %v", n, all)
	}
}

func TestTrimAndExtend(t *testing.T) {
	tr := model.Transcript{Exons: []model.Span{{Start: 0, End: 10}, {Start: 20, End: 30}, {Start: 40, End: 50}}, CDS: model.Span{Start: 25, End: 44}}
	if !TrimToCDS(&tr) || !slices.Equal(tr.Exons, []model.Span{{Start: 25, End: 30}, {Start: 40, End: 44}}) {
		t.Errorf("the coding part is %v", tr.Exons)
	}
	tr.End.Cluster = model.Span{Start: 42, End: 48}
	Extend(&tr, ClusterSpan(&tr), 30)
	if tr.Span() != (model.Span{Start: 0, End: 78}) {
		t.Errorf("extended to %v", tr.Span())
	}
	tr.CDS = model.Span{}
	if TrimToCDS(&tr) {
		t.Error("a CDS was found where there is none")
	}
}

func TestEndsAreWrittenOncePerGene(t *testing.T) {
	start := model.Terminus{Reads: 2, Cluster: model.Span{Start: 95, End: 105}}
	all := []model.Transcript{
		{Contig: "c", GeneID: "g", Strand: model.Minus, Exons: []model.Span{{Start: 10, End: 100}}, Start: start},
		{Contig: "c", GeneID: "g", Strand: model.Minus, Exons: []model.Span{{Start: 30, End: 101}}, Start: start},
		{Contig: "c", GeneID: "h", Exons: []model.Span{{Start: 200, End: 300}}},
	}
	var out strings.Builder
	rows, unstranded, err := WriteEnds(&out, all, EndTypes["ALL"], 0)
	if want := "c\t10\t11\tg.E1\t0\t-\nc\t30\t31\tg.E2\t0\t-\nc\t95\t105\tg.S1\t4\t-\n"; out.String() != want || rows != 3 || unstranded != 1 || err != nil {
		t.Errorf("%d rows, %d unstranded, %v:\n%s", rows, unstranded, err, &out)
	}
}
