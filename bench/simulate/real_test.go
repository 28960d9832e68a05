package simulate_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/fasta"
)

// written sequences a world, and reads back its genome and the transcripts that gave reads.
func written(t *testing.T, w *simulate.World) (*fasta.Genome, []model.Transcript) {
	t.Helper()
	var reads, bases, truth strings.Builder
	path := filepath.Join(t.TempDir(), "genome.fa")
	check(t, w.Sequence(&reads, simulate.Library{Protocol: "cage", Fragments: 5000}), w.WriteGenome(&bases), w.WriteTruth(&truth))
	check(t, os.WriteFile(path, []byte(bases.String()), 0o666))
	genome, err := fasta.Open(t.Context(), path, "")
	check(t, err)
	t.Cleanup(func() { check(t, genome.Close()) })
	transcripts, err := annotation.Read(strings.NewReader(truth.String()), "truth.bed", annotation.ReaderOptions{})
	check(t, err)
	return genome, transcripts
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestAFewIntronsHaveMinorMotifs(t *testing.T) {
	genome, truth := written(t, simulate.NewWorld(simulate.RandomGenes(700, 1), 1, 1))
	counts, all := map[string]int{}, 0
	for _, tr := range truth {
		for i := range len(tr.Exons) - 1 {
			ends := model.IntronEnds(nil, genome.Sequence(tr.Contig), tr.Intron(i))
			if tr.Strand == model.Minus {
				fasta.ReverseComplement(ends)
			}
			counts[string(ends)]++
			all++
		}
	}
	if len(counts) > 4 || counts["GCAG"] <= counts["ATAC"] || counts["ATAC"] == 0 || counts["GTAG"] < all*97/100 {
		t.Errorf("the motifs are %v", counts)
	}
}

func TestGenesStayWhereTheyLieOnAGivenGenome(t *testing.T) {
	genome, known := written(t, simulate.NewWorld(simulate.RandomGenes(30, 1), 1, 1))
	chains := map[string]bool{}
	for _, tr := range known {
		chains[tr.ChainKey()] = true
	}
	stray := model.Transcript{Contig: "elsewhere", Strand: model.Plus, Exons: []model.Span{{Start: 9000, End: 9900}}}
	w, leftOut, err := simulate.NewWorldOn(genome, append(known, stray), 2)
	check(t, err)
	again, truth := written(t, w)
	if leftOut != 1 || len(truth) < len(known)/3 {
		t.Errorf("%d left out, and %d of %d expressed", leftOut, len(truth), len(known))
	}
	for _, tr := range truth {
		if !chains[tr.ChainKey()] || string(again.Sequence(tr.Contig).Bases(nil, tr.Span())) != string(genome.Sequence(tr.Contig).Bases(nil, tr.Span())) {
			t.Errorf("%s has moved or changed", tr.ID)
		}
	}
	if _, _, err := simulate.NewWorldOn(genome, []model.Transcript{stray}, 2); err == nil {
		t.Error("an annotation of another genome is accepted")
	}
}

func TestHISAT2AlignsTheReads(t *testing.T) {
	if _, err := exec.LookPath("hisat2"); err != nil {
		t.Skip(err)
	}
	w, indexes := simulate.NewWorld(simulate.RandomGenes(4, 1), 1, 1), t.TempDir()
	for single, want := range map[bool]int{true: 200, false: 400} {
		var sam strings.Builder
		check(t, w.Align(&sam, simulate.Library{Protocol: "bulk", Fragments: 200, Single: single}, indexes))
		if n := strings.Count(sam.String(), "NH:i:1"); n < want*9/10 || n > want*11/10 || !strings.Contains(sam.String(), "XS:A:") {
			t.Errorf("%d reads are aligned, want about %d with some spliced", n, want)
		}
	}
}
