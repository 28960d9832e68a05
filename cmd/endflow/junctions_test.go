package main

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
)

func TestJunctionsSaysWhenNoneIsKnown(t *testing.T) {
	expect(t, succeeded, "--new left nothing out", tabbed("c 151 250 1 1 0 2 1 20"), "junctions", "--new")
	if got := succeed(t, tabbed("c 151 250 1 1 0 2 1 20; c 351 450 1 1 1 2 1 20"), "junctions", "--new"); strings.Contains(got.stderr, "nothing") {
		t.Error(got.stderr)
	}
}

func TestJunctionsFromAlignments(t *testing.T) {
	sam := tabbed(`@SQ SN:c LN:1000;
		a 0 c 501 60 9M40N30M50N4M * 0 0 * * jM:B:c,22,0;
		b 0 c 131 60 20M100N30M * 0 0 * *; c 0 c 141 60 5M1D4M100N40M * 0 0 * *; d 256 c 146 1 5M100N45M * 0 0 * * NH:i:2;
		e 0 c 801 60 10M30N10M * 0 0 * * XS:A:+; f 4 * 0 0 * * 0 0 * *`)
	reference := tempFile(t, "known.bed", tabbed("c 100 300 t.1 0 + 100 100 0 2 50,50 0,150"))
	for args, want := range map[string]string{
		"junctions": "c 151 250 0 0 0 2 1 20; c 510 549 2 2 1 1 0 9; c 580 629 2 0 0 1 0 4; c 811 840 1 0 0 1 0 10",
		"sam-to-sj --filter -F " + spliceGenome(t):     "c 151 250 1 1 0 2 1 20",
		"junctions --new --format bed -r " + reference: "c 579 629 SJ.1 1 -; c 810 840 SJ.2 1 +",
	} {
		if got := succeed(t, sam, strings.Fields(args)...).stdout; got != tabbed(want) {
			t.Errorf("%s gave\n%swant\n%s", args, got, tabbed(want))
		}
	}
}

func TestJunctionTablesMergeAndConvert(t *testing.T) {
	first := tabbed("c 11 90 1 1 0 3 1 20; c 201 300 2 2 1 9 0 30; d 5 50 0 0 0 1 0 8")
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	if _, err := z.Write([]byte("\ufefftrack name=x\r\n\r\nc\t10\t90\tj\t2\t+\r\nc\t200\t300\tk\t1\t-")); err != nil || z.Close() != nil {
		t.Fatal("cannot gzip")
	}
	second := tempFile(t, "second.bed.gz", zipped.String())
	for args, want := range map[string]string{
		"junctions": first,
		"sj-merge --new --min_reps 2 - " + second: "c 11 90 1 1 0 5 1 20",
		"sj-merge --min_unique 6 - " + second:     "c 201 300 2 2 1 10 0 30",
		"sj-to-bed":                               "c 10 90 SJ.1 3 +; c 200 300 SJ.2 9 -; d 4 50 SJ.3 1 .",
	} {
		if got := succeed(t, first, strings.Fields(args)...).stdout; got != tabbed(strings.ReplaceAll(want, "\n", ";")) {
			t.Errorf("%s gave\n%swant\n%s", args, got, want)
		}
	}
	for message, row := range map[string]string{
		"stdin: line 2: found 3 columns": "c 1 9", "no position": "c x 9 1", "no strand": "c 1 9 7", "no motif": "c 1 9 1 7 0 1 0 9", "empty": "c 9 1 1", "no count": "c 1 9 j NaN +",
	} {
		expect(t, 1, message, tabbed("c 1 9 1;"+row), "junctions")
	}
}
