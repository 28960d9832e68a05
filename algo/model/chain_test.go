package model

import "testing"

func TestChains(t *testing.T) {
	a := Transcript{Exons: []Span{{0, 10}, {20, 30}}}
	longer := Transcript{Exons: []Span{{5, 10}, {20, 90}}}
	shifted := Transcript{Exons: []Span{{0, 10}, {22, 30}}}
	if !SameIntrons(a.Exons, longer.Exons) || a.ChainKey() != longer.ChainKey() {
		t.Error("the ends changed the chain")
	}
	if CompareIntrons(a.Exons, shifted.Exons) >= 0 || a.ChainKey() == shifted.ChainKey() || SameIntrons(a.Exons, a.Exons[:1]) {
		t.Error("other introns did not change the chain")
	}
	if n := SharedBases(longer.Exons, shifted.Exons); n != 13 {
		t.Errorf("%d bases are shared, want 13", n)
	}
}

func TestMotifs(t *testing.T) {
	for bases, strand := range map[string]Strand{"GTAG": Plus, "GCAG": Plus, "ATAC": Plus, "CTAC": Minus, "CTGC": Minus, "GTAT": Minus, "GAAG": Unstranded} {
		if m := MotifOf([]byte(bases)); m.Strand() != strand || m.Major() != (bases == "GTAG" || bases == "CTAC") {
			t.Errorf("%s is motif %d", bases, m)
		}
	}
}
