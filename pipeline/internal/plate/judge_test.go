package plate

import (
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

func TestJudge(t *testing.T) {
	type kind struct {
		copies, reads, mitochondrial, spikeIn model.Weight // the last two in hundredths of the reads
		want                                  string
	}
	for name, kinds := range map[string][]kind{
		"a sound plate":        {{30, 2000, 5, 1, ""}, {30, 6000, 9, 3, ""}, {30, 15000, 3, 1, ""}},
		"a bulk control":       {{90, 2000, 5, 0, ""}, {2, 900000, 5, 0, ""}},
		"most nearly empty":    {{4, 90000, 5, 0, ""}, {92, 300, 5, 0, "300 reads, where a typical sound cell has 90000"}},
		"all nearly empty":     {{12, 12, 0, 0, "only 12 reads"}, {1, 0, 0, 0, "0 reads"}},
		"all burst":            {{12, 5000, 70, 0, "70% of reads are mitochondrial"}},
		"most burst":           {{5, 5000, 4, 0, ""}, {7, 5000, 40, 0, "40% of reads are mitochondrial"}},
		"heart muscle":         {{12, 5000, 35, 0, ""}},
		"empty wells":          {{2, 5000, 0, 2, ""}, {10, 3000, 0, 90, "spike-ins"}},
		"spike-ins on purpose": {{3, 5000, 0, 100, ""}},
		"one sample":           {{1, 5000, 0, 0, ""}},
	} {
		var cells []Cell
		var want []string
		for _, k := range kinds {
			for range k.copies {
				c := Cell{Found: Found{Genes: 100}}
				c.Figures.Fates.Assigned = k.reads * model.One
				c.Figures.Mitochondrial, c.Figures.SpikeIn = k.reads*k.mitochondrial*model.One/100, k.reads*k.spikeIn*model.One/100
				cells, want = append(cells, c), append(want, k.want)
			}
		}
		Judge(cells)
		for i, c := range cells {
			if !strings.Contains(c.Failed, want[i]) || want[i] == "" && c.Failed != "" {
				t.Errorf("%s: cell %d has %q, not %q", name, i, c.Failed, want[i])
				break
			}
		}
	}
}
