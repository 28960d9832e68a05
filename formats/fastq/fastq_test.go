package fastq

import (
	"errors"
	"io"
	"strings"
	"testing"
)

const clean = "@a 1:N\nACGTN\n+\n@+II#\n@empty\n\n+\n\n@b\nGG\n+\n+I\n"

func rewrite(in string) (string, error) {
	var out []byte
	var rec Record
	for r := NewReader(strings.NewReader(in), "in.fq"); ; out = rec.AppendTo(out) {
		if err := r.Read(&rec); errors.Is(err, io.EOF) {
			return string(out), nil
		} else if err != nil {
			return "", err
		}
	}
}

func TestVariantsReadAsTheCleanFile(t *testing.T) {
	for _, in := range []string{
		clean,
		"\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		strings.ReplaceAll(clean, "\n", "\n\n"),
		strings.TrimSpace(clean),
		strings.Replace(clean, "ACGTN\n+", "acgt. \n+a", 1),
	} {
		if got, err := rewrite(in); got != clean || err != nil {
			t.Errorf("%q gave %q, %v", in, got, err)
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for in, want := range map[string]string{
		">a\nACGT\n":              "in.fq: line 1: this is FASTA",
		"a\n":                     "line 1: a FASTQ record must begin with @",
		"@HD\tVN:1\n@SQ\tSN:1\n":  "line 2: '@' is not a base",
		"@a\nAC\nGT\n+\nIIII\n":   "line 3: expected the + line",
		"@a\nACGT\n+\n":           "line 3: truncated",
		"@a\nACGT\n+\nII":         "line 4: 2 qualities for 4 bases",
		"@a\nACGT\n+\nII\x7fI\n":  "line 4: '\\x7f' is not a quality",
		"@a\nA\n+\nI\n@b\nACGT\n": "line 6: truncated",
	} {
		if _, err := rewrite(in); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", in, err, want)
		}
	}
}

// Whatever is accepted is written in a form that reads back the same.
func FuzzRead(f *testing.F) {
	f.Add(clean)
	f.Add("@a\r\nac.t\r\n+a\r\nIIII")
	f.Fuzz(func(t *testing.T, in string) {
		once, err := rewrite(in)
		if err != nil || strings.ContainsAny(once, "\r\x00") { // in a first line, these change how a file is read
			return
		}
		if twice, err := rewrite(once); twice != once || err != nil {
			t.Errorf("%q became %q, then %q, %v", in, once, twice, err)
		}
	})
}
