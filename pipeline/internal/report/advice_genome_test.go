package report

import (
	"fmt"
	"strings"
	"testing"
)

func TestAdviceAsksForAGenomeOnlyWithoutOne(t *testing.T) {
	var inside bodyProfile
	inside.labels[startPeak][bodySteps/2], inside.labels[endPeak][bodySteps/2] = 1000, 1000
	strandless := &summary{transcripts: 100, spliced: 100, splicedUnstranded: 100}
	for hasGenome, want := range map[bool]int{false: 3, true: 0} {
		advice := advise(Run{hasGenome: hasGenome}, strandless, &inside, nil)
		if len(advice) != 3 || strings.Count(fmt.Sprint(advice), "--genome") != want {
			t.Errorf("with a genome %v: %q", hasGenome, advice)
		}
	}
}
