package elr

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/endflow/endflow/algo/model"
)

const header = "#C 0 chr1\n#C 1 chr2\n#S 0 a\n#S 1 b\n"

// rewrite reads an ELR file and writes it again.
func rewrite(in string) (string, error) {
	r, err := NewReader(strings.NewReader(in), "x.elr")
	if err != nil {
		return "", err
	}
	var out bytes.Buffer
	w := NewWriter(&out, r.Header())
	w.Artifacts = true
	for d := new(model.Draft); err == nil; {
		var contig int
		if contig, err = r.Read(d); err == nil {
			err = w.Write(contig, d)
		}
	}
	if errors.Is(err, io.EOF) {
		err = w.Flush()
	}
	return out.String(), err
}

func TestMeaningOfALine(t *testing.T) {
	r, err := NewReader(strings.NewReader(header+"1\t10\t300\t-\tE30A200D50.5.15C\t1\t53.83|27.76|2.88\n"), "")
	if err != nil {
		t.Fatal(err)
	}
	var got model.Draft
	contig, err := r.Read(&got)
	want := model.Draft{
		Blocks: []model.Block{
			{Span: model.Span{Start: 10, End: 40}}, {Span: model.Span{Start: 240, End: 290}, Spliced: true}, {Span: model.Span{Start: 295, End: 310}},
		},
		Strand: model.Minus, Marks: model.StartLabel | model.CapLabel | model.EndLabel | model.Assembled,
		Source: 1, Weight: 538300, StartWeight: 277600, EndWeight: 28800,
	}
	if err != nil || contig != 1 || !reflect.DeepEqual(got, want) {
		t.Errorf("got contig %d, %+v, %v", contig, got, err)
	}
}

func TestRewrite(t *testing.T) {
	for _, c := range []struct{ name, in, want string }{
		{"exact weights", "0 5 280 + S50D200A30E 0 0.3333", "0 5 280 + S50D200A30E 0 0.3333"},
		{"artifacts", "0 5 9 - <9> 1 2", "0 5 9 - <9> 1 2.0"},
		{"sparse ends count once", "0 5 9 + c9E 0 7.5|40|3", "0 5 9 + C9E 0 7.5|1.0|1.0"},
		{"no labels without a strand", "0 5 9 . S9E 0 1", "0 5 9 . .9. 0 1.0"},
		{"abutting blocks", "0 5 9 . .4.0.5. 0 1", "0 5 9 . .9. 0 1.0"},
		{
			"ties are ordered and merged",
			"0 5 9 - .9. 0 1\n0 5 9 + S9. 1 1\n0 5 9 + S9. 0 1\n0 5 9 . .9. 0 1\n0 5 8 - .8. 0 1\n0 5 9 + S9. 1 0.5",
			"0 5 8 - .8. 0 1.0\n0 5 9 + S9. 0 1.0\n0 5 9 + S9. 1 1.5\n0 5 9 . .9. 0 1.0\n0 5 9 - .9. 0 1.0",
		},
		{"a deep pile", strings.Repeat("1 5 9 . .9. 0 1\n1 5 7 . .7. 0 1\n", 500), "1 5 7 . .7. 0 500.0\n1 5 9 . .9. 0 500.0"},
	} {
		got, err := rewrite("\n" + header + strings.ReplaceAll(c.in, " ", "\t"))
		if want := header + strings.ReplaceAll(c.want, " ", "\t") + "\n"; err != nil || got != want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got, err, want)
		}
	}
}

func TestBadLines(t *testing.T) {
	for line, want := range map[string]string{
		"0 5 9 + S9E 0":            "7 tab-separated columns",
		"2 5 9 + S9E 0 1":          "contig",
		"0 5 9 + S9E 2 1":          "source",
		"0 -5 9 + S9E 0 1":         "start",
		"0 2147483640 9 + S9E 0 1": "span",
		"0 5 9 +. S9E 0 1":         "strand",
		"0 5 9 + S8E 0 1":          "ELCIGAR",
		"0 5 9 + S4D5A 0 1":        "ELCIGAR",
		"0 5 9 + S9 0 1":           "ELCIGAR",
		"0 5 9 + S9E 0 NaN":        "weight",
		"0 5 9 + S9E 0 1|2":        "weight",
		"0 5 9 + S9E 0 -1":         "weight",
	} {
		_, err := rewrite(header + strings.ReplaceAll(line, " ", "\t"))
		if err == nil || !strings.HasPrefix(err.Error(), "x.elr: line 5: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a complaint about the %s", line, err, want)
		}
	}
	for _, file := range []string{"#C 1 chr1\n", header + "0\t5\t9\t+\tS9E\t0\t1\n" + header} {
		if _, err := rewrite(file); err == nil {
			t.Errorf("accepted %q", file)
		}
	}
}

func TestRealBookendFiles(t *testing.T) {
	if os.Getenv("ENDFLOW_DATA") == "" {
		t.Skip("ENDFLOW_DATA is not set")
	}
	for name, exact := range map[string]bool{"reads.elr": true, "condensed.elr": false} {
		in, err := os.ReadFile(filepath.Join(os.Getenv("ENDFLOW_DATA"), "bookend", name))
		if err != nil {
			t.Fatal(err)
		}
		out, err := rewrite(string(in))
		if err != nil || strings.Count(out, "\n") != bytes.Count(in, []byte("\n")) {
			t.Errorf("%s lost lines on being rewritten (error: %v)", name, err)
		}
		for line := range strings.Lines(string(in)) {
			if exact && !strings.Contains(line, ".0.") && !strings.Contains(out, line) { // blocks that abut are joined
				t.Errorf("%s: %q changed", name, line)
			}
		}
	}
}

// Whatever is read can be written, and reading that back changes nothing more.
func FuzzReader(f *testing.F) {
	f.Add(header + "1\t10\t300\t-\tE30A200D50.5.15c\t1\t53.83|27.76|2.88\n0\t5\t9\t.\t>9<\t0\t1\n")
	f.Fuzz(func(t *testing.T, in string) {
		once, err := rewrite(in)
		if err != nil {
			return
		}
		twice, err := rewrite(once)
		if err != nil && !strings.Contains(err.Error(), "weight") || err == nil && twice != once { // merged weights can pass the limit
			t.Errorf("%q became %q, %v", once, twice, err)
		}
	})
}
