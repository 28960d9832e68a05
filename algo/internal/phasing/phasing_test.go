package phasing

import (
	"fmt"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestPhasingPaths(t *testing.T) {
	// Vertex 2 may be skipped. Vertices 4 and 5 touch.
	vertices := []model.Span{{Start: 0, End: 10}, {Start: 20, End: 30}, {Start: 40, End: 50}, {Start: 60, End: 70}, {Start: 80, End: 90}, {Start: 90, End: 99}}
	next := [][]int32{{1}, {2, 3}, {3}, {4}, {5}, nil}
	for _, c := range []struct {
		name    string
		borders []int // of the blocks; a start is negative after an intron
		want    string
	}{
		{"two vertices say nothing", []int{5, 10, -20, 25}, "[]"},
		{"a read", []int{5, 10, -20, 30, -60, 65}, "[{[0 1 3] 1}]"},
		{"touching vertices", []int{65, 70, -80, 95}, "[{[3 4 5] 1}]"},
		{"mates in one vertex", []int{5, 10, -20, 22, 28, 30, -40, 45}, "[{[0 1 2] 1}]"},
		{"one path joins the mates", []int{42, 48, 92, 98}, "[{[2 3 4 5] 1}]"},
		{"two paths do not", []int{5, 10, -20, 25, 65, 70, -80, 95}, "[{[3 4 5] 1}]"},
		{"no such edge", []int{5, 10, -40, 50, -60, 70, -80, 85}, "[{[2 3 4] 1}]"},
	} {
		var reads model.Reads
		var d model.Draft
		for i := 0; i < len(c.borders); i += 2 {
			start := c.borders[i]
			d.Blocks = append(d.Blocks, model.Block{Span: model.Span{Start: max(start, -start), End: c.borders[i+1]}, Spliced: start < 0})
		}
		reads.Add(&d)
		if got := fmt.Sprint(Paths([]Walk{{Trace(nil, vertices, reads.At(0)), 1}}, next)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}
