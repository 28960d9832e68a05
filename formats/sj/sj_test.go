package sj

import (
	"strings"
	"testing"
)

func TestEachKindOfTable(t *testing.T) {
	for in, want := range map[string]string{
		"chr1\t101\t200\t2\t2\t1\t7\t3\t40\n":       "chr1\t101\t200\t2\t2\t1\t7\t3\t40\nchr1\t100\t200\tSJ.1\t7\t-\n",
		"# known\r\nchr1 101 200 +\r\n":             "chr1\t101\t200\t1\t0\t0\t0\t0\t0\nchr1\t100\t200\tSJ.1\t0\t+\n",
		"track name=x\nchr1\t100\t200\tj\t4.6\t.\n": "chr1\t101\t200\t0\t0\t0\t5\t0\t0\nchr1\t100\t200\tSJ.1\t5\t.\n",
	} {
		var got []byte
		err := Read(strings.NewReader(in), "t", func(j Junction) { got = j.AppendBED(j.AppendSTAR(got), 1) })
		if err != nil || string(got) != want {
			t.Errorf("%q gives %q, %v", in, got, err)
		}
	}
}

func TestBadRowsAreNamed(t *testing.T) {
	for row, want := range map[string]string{
		"chr1 5 9": "3 columns", "chr1 x 9 +": "no position", "chr1 9 5 +": "empty", "chr1 0 5 +": "off the contig",
		"chr1 5 9 ?": "no strand", "chr1 5 9 j -1 +": "no count", "chr1 5 9 1 7 0 1 1 1": "no motif",
	} {
		err := Read(strings.NewReader("chr1 1 2 +\n"+row), "t", func(Junction) {})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q gives %v", row, err)
		}
	}
}
