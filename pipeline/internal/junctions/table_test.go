package junctions

import (
	"strings"
	"testing"

	"github.com/endflow/endflow/formats/bam"
)

func TestAlignmentsAndTablesAreSummed(t *testing.T) {
	sam, err := bam.NewReader(strings.NewReader(strings.ReplaceAll(`@SQ SN:b LN:9000
@SQ SN:a LN:9000
r1 0 a 91 60 10M100N20M2D5M100N3M * 0 0 * * XS:A:-
r2 0 a 71 60 30M100N25M * 0 0 * * NH:i:2 jM:B:c,21
r3 512 a 71 60 30M100N25M * 0 0 * *
r4 256 b 1 60 5M50N5M * 0 0 * *
`, " ", "\t")))
	if err != nil {
		t.Fatal(err)
	}
	var table Table
	extractor := table.Extract(sam.Header().Contigs)
	for range 4 {
		record, err := sam.Read()
		if err != nil {
			t.Fatal(err)
		}
		extractor.Add(&record)
	}
	if err := table.ReadTable(strings.NewReader("a 100 200 j 5 -\na 100 200 j 1 -\n"), "t"); err != nil {
		t.Fatal(err)
	}
	var got []byte
	for j := range table.All() {
		got = j.AppendSTAR(append(got, byte('0'+j.Inputs), ' '))
	}
	// The motif outvotes three voices for the minus strand.
	const want = "1 b 6 55 0 0 0 0 1 5\n2 a 101 200 1 1 1 7 1 25\n1 a 228 327 2 0 0 1 0 3\n"
	if got := strings.ReplaceAll(string(got), "\t", " "); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
