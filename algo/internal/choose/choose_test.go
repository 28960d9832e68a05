package choose

import (
	"testing"

	"github.com/endflow/endflow/algo/model"
)

// spliced has exons of 100 bases at each of some places, and sure introns.
func spliced(confidence float64, starts ...int) *Candidate {
	c := &Candidate{Strand: model.Plus, Confidence: confidence}
	for i, start := range starts {
		c.Exons = append(c.Exons, model.Span{Start: start, End: start + 100})
		if i > 0 {
			c.Worth = append(c.Worth, 0.95)
		}
	}
	return c
}

func mark(c *Candidate) string {
	switch attributes := c.Attributes(); {
	case !c.Chosen:
		return "dropped"
	case len(attributes) == 0:
		return "whole"
	default:
		return attributes[0].Value
	}
}

func TestChoose(t *testing.T) {
	with := func(c *Candidate, change func(*Candidate)) *Candidate { change(c); return c }
	lacksStart := func(c *Candidate) { c.LacksExons[0] = 0.8 }
	pile := func(c *Candidate) { c.Expressed, c.EndsAway = true, [2]float64{0.9, 0.9} }
	for name, test := range map[string]struct {
		everyGene  bool
		candidates []*Candidate
		want       []string
	}{
		"a thin gene gets its longest model": {true, []*Candidate{spliced(0.05, 0, 500), with(spliced(0.04, 0, 500, 1000), lacksStart)}, []string{"dropped", "start"}},
		"but not below an explicit cut":      {false, []*Candidate{with(spliced(0.04, 0, 500, 1000), lacksStart)}, []string{"dropped"}},
		"a doubtful model is not partial":    {true, []*Candidate{spliced(0.1, 0, 500)}, []string{"whole"}},
		"nor is a likely one":                {true, []*Candidate{with(spliced(0.6, 0, 500), lacksStart)}, []string{"whole"}},
		"one new intron earns no isoform":    {true, []*Candidate{spliced(0.9, 0, 500, 1000), spliced(0.1, 0, 1000)}, []string{"whole", "dropped"}},
		"several do":                         {true, []*Candidate{spliced(0.9, 0, 500), spliced(0.1, 0, 500, 1000, 1500)}, []string{"whole", "whole"}},
		"an expressed pile gets a model":     {true, []*Candidate{with(spliced(0.01, 0), pile), spliced(0.1, 5000)}, []string{"both", "dropped"}},
		"even if another touches it":         {true, []*Candidate{with(spliced(0.1, 590), pile), spliced(0.9, 0, 500)}, []string{"both", "whole"}},
		"unless it is another's exon":        {true, []*Candidate{with(spliced(0.1, 0), pile), spliced(0.02, 0, 500)}, []string{"dropped", "whole"}},
	} {
		Policy{Confidence: 0.15, EveryGene: test.everyGene}.Choose(test.candidates)
		for i, c := range test.candidates {
			if got := mark(c); got != test.want[i] {
				t.Errorf("%s: candidate %d is %s, want %s", name, i, got, test.want[i])
			}
		}
	}
}

func TestReadWorth(t *testing.T) {
	sure, lone, multimapped, minor := ReadWorth(500, 20, 20, 20, 20, false), ReadWorth(500, 1, 1, 1, 1, false), ReadWorth(500, 1, 0, 1, 1, false), ReadWorth(500, 2, 2, 20, 20, false)
	if !(sure > 0.95 && lone > 0.6 && lone < sure && multimapped < 0.4 && minor == 0) {
		t.Errorf("well read %v, one read %v, one multi-mapped read %v, minor %v", sure, lone, multimapped, minor)
	}
}
