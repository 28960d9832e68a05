package simulate_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/biogo/hts/bam"

	"github.com/endflow/endflow/bench/simulate"
)

func sequence(t *testing.T, lib simulate.Library) string {
	t.Helper()
	var out strings.Builder
	if err := simulate.NewWorld(simulate.RandomGenes(30, 1), 1, 1).Sequence(&out, lib); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryProtocolIsRepeatable(t *testing.T) {
	for _, protocol := range []string{"smartseq", "smartseq3", "bulk", "cage", "threeprime", "isoseq", "ont"} {
		lib := simulate.Library{Protocol: protocol, Fragments: 200}
		first, again := sequence(t, lib), sequence(t, lib)
		lib.Sample = 2
		if first != again || first == sequence(t, lib) || strings.Count(first, "\n") < 200 {
			t.Errorf("%s does not follow its seed", protocol)
		}
	}
}

func TestCopiesOfAMoleculeShareItsUMI(t *testing.T) {
	umis, reads := map[string]bool{}, 0
	for line := range strings.Lines(sequence(t, simulate.Library{Protocol: "smartseq3", Fragments: 5000, Molecules: 20})) {
		if _, umi, ok := strings.Cut(line, "UB:Z:"); ok {
			umis[umi] = true
			reads++
		}
	}
	if len(umis) < 5 || len(umis) > 20 || reads < 200 {
		t.Errorf("%d UMIs on %d reads", len(umis), reads)
	}
}

func TestBAMIsSorted(t *testing.T) {
	in, err := bam.NewReader(bytes.NewBufferString(sequence(t, simulate.Library{Format: "bam", Fragments: 500})), 1)
	if err != nil {
		t.Fatal(err)
	}
	defer in.Close()
	n, last := 0, 0
	for r, err := in.Read(); err == nil; r, err = in.Read() {
		place := r.Ref.ID()<<32 + r.Pos
		if place < last {
			t.Fatalf("%s is out of order", r.Name)
		}
		n, last = n+1, place
	}
	if n != 1000 {
		t.Errorf("%d records", n)
	}
}
