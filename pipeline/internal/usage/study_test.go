package usage

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
)

func regrouped(t *testing.T, s *byGene) map[int][]algo.UsageEvidence {
	t.Helper()
	got := map[int][]algo.UsageEvidence{}
	err := s.each(t.Context(), func(int) bool { return true }, func(gene int, evidence []algo.UsageEvidence) { got[gene] = evidence })
	if err != nil {
		t.Fatal(err)
	}
	return got
}

func TestEvidenceComesBackByGene(t *testing.T) {
	var s byGene
	s.temp.Dir = t.TempDir()
	defer s.temp.Close()
	rng, want := rand.New(rand.NewPCG(1, 1)), map[int][]algo.UsageEvidence{}
	for cell := range 3000 { // enough to reach the disk
		for _, gene := range []int{1, 2, 1 + buckets} {
			e := algo.UsageEvidence{Features: []int{7}, Shares: []float64{1}, Units: []int{cell}, Reads: []float64{float64(rng.IntN(99)) / 4}}
			if err := s.add(gene, &e); err != nil {
				t.Fatal(err)
			}
			if cell == 0 {
				want[gene] = []algo.UsageEvidence{{Features: e.Features, Shares: e.Shares}}
			}
			all := &want[gene][0]
			all.Units, all.Reads = append(all.Units, cell), append(all.Reads, e.Reads...)
		}
	}
	if s.temp.Size() == 0 || !reflect.DeepEqual(regrouped(t, &s), want) {
		t.Errorf("the evidence changed, with %d bytes on disk", s.temp.Size())
	}
}

func TestReadsOfTwoGenesAreLeftOutAndCounted(t *testing.T) {
	f := &Folder{cells: make([]string, 3), genes: make([]gene, 2)}
	f.genes[0].features[model.TranscriptFeature] = []string{"a1", "a2"}
	f.rows[model.TranscriptFeature] = []place{{0, 0}, {0, 1}, {1, 0}}
	s := &Study{Design: &Design{unitOf: []int{0, -1, 1}}, folder: f}
	const rows = "1,3\t0.6,0.4\t1,2,3\t10,20,30\n" + "1,2,3\t0.49,0.49,0.02\t2,3\t5,6\n"
	if err := s.gatherEvidence(strings.NewReader(rows), "evidence"); err != nil {
		t.Fatal(err)
	}
	want := map[int][]algo.UsageEvidence{0: {{Features: []int{0, 1}, Shares: []float64{0.5, 0.5}, Units: []int{1}, Reads: []float64{6}}}}
	if got := regrouped(t, &s.evidence[model.TranscriptFeature]); s.SharedReads != 40 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, and %g reads left out", got, s.SharedReads)
	}
}
