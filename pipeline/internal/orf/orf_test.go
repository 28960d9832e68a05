package orf

import "testing"

func TestLongest(t *testing.T) {
	for _, c := range []struct{ rna, whole, partial string }{
		{"ATGGCCtggTGA", "MAW", "MAW"},
		{"ATGAAATAGCATGCCCATGNNNTAA", "MPMX", "EIACPXX"},
		{"ATGTTTGGG", "", "MFG"},
		{"A", "", ""},
	} {
		for partial, want := range map[bool]string{false: c.whole, true: c.partial} {
			s := Longest([]byte(c.rna), partial)
			if got := string(Translate(nil, []byte(c.rna[s.Start:s.End]))); got != want {
				t.Errorf("%s, partial %v: got %s, want %s", c.rna, partial, got, want)
			}
		}
	}
}
