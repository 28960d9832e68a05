package genes

import (
	"fmt"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestWhatJoinsTwoModelsInOneGene(t *testing.T) {
	sure := func(coverage float64, edges ...int) model.Transcript {
		m := transcript(model.Plus, coverage, edges...)
		m.Confidence = 0.9
		return m
	}
	first := sure(100, 0, 200, 500, 1000)
	second := func(coverage float64) model.Transcript { return sure(coverage, 2000, 2300, 2500, 3000) }
	across := func(coverage float64) model.Transcript {
		return sure(coverage, 0, 200, 500, 600, 2100, 2300, 2500, 3000)
	}
	for name, c := range map[string]struct {
		models []model.Transcript
		want   string // each gene's coverages
	}{
		"weak read-through":           {[]model.Transcript{first, across(10), second(90)}, "[[100] [10 90]]"},
		"two weak ones":               {[]model.Transcript{first, across(10), across(4), second(90)}, "[[100] [10 4 90]]"},
		"into a thin gene":            {[]model.Transcript{first, across(20), second(10)}, "[[100] [20 10]]"},
		"a main isoform":              {[]model.Transcript{first, across(80), second(90)}, "[[100 80 90]]"},
		"a faint piece of an isoform": {[]model.Transcript{first, across(40), second(2)}, "[[100 40 2]]"},
		"overlapping tips":            {[]model.Transcript{first, sure(50, 950, 2000)}, "[[100] [50]]"},
		"most of an exon":             {[]model.Transcript{first, sure(50, 600, 1100)}, "[[100 50]]"},
	} {
		var got [][]float64
		for _, gene := range genesOf(c.models) {
			var coverages []float64
			for _, m := range gene {
				coverages = append(coverages, m.Coverage)
			}
			got = append(got, coverages)
		}
		if fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v, want %s", name, got, c.want)
		}
	}
}

func TestAGuideFromTwoLociIsWrittenOnce(t *testing.T) {
	part := known(transcript(model.Plus, 2, 0, 100, 900, 1000), "G", "T")
	part.Confidence = 0.5
	checkNames(t, "G/T", []model.Transcript{part}, []model.Transcript{part, part}, []model.Transcript{part})
}
