package sheet

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

const clean = "cell,file,stage,lane\nA1,a.bam,E6.5,1\nA1,a2.bam,E6.5,2\nB1,b.bam,Zürich,1\n"

func TestSheetsAsSpreadsheetsSaveThem(t *testing.T) {
	want := &Plate{Sheet: "s", Columns: []string{"stage", "lane"}, Samples: []Sample{
		{"A1", []string{"a.bam", "a2.bam"}, []string{"E6.5", "1;2"}},
		{"B1", []string{"b.bam"}, []string{"Zürich", "1"}},
	}}
	semicolons := strings.ReplaceAll(clean, ",", ";")
	for name, content := range map[string]string{
		"clean":            clean,
		"semicolons":       semicolons,
		"tabs":             strings.ReplaceAll(clean, ",", "\t"),
		"BOM":              "\ufeff" + clean,
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"title":            "Plate 7, second try,,\n\n" + clean,
		"title of a word":  "Files\n" + clean,
		"Excel's hint":     "sep=;\n" + semicolons,
		"empty rows":       ";;;\n" + strings.ReplaceAll(semicolons, "\n", "\n;;;\n\n"),
		"empty columns":    "," + strings.ReplaceAll(clean, "\n", ",,\n,"),
		"letter case":      strings.Replace(clean, "cell,file,stage", "Cell ID,FILE,Stage", 1),
		"spaces":           strings.ReplaceAll(clean, ",", " , "),
		"quotes":           `"` + strings.NewReplacer(",", `","`, "\n", "\"\n\"").Replace(clean) + `"`,
		"Windows-1252":     strings.ReplaceAll(clean, "ü", "\xfc"),
		"comments":         "# made by a script\n#" + clean + "# the end\n",
		"repeated header":  strings.Replace(clean, "B1", "cell,file,stage,lane\nB1", 1),
		"everything":       "\ufeffPlate 7;;;\r\n;;;\r\n" + strings.ReplaceAll(strings.Replace(semicolons, "cell", "SAMPLE", 1), "\n", "\r\n"),
		"columns of files": "stage,bam_1,bam_2,lane,sample\nE6.5,a.bam,a2.bam,1;2,A1\nZürich,b.bam,,1,B1",
	} {
		if got, err := Read(strings.NewReader(content), "s"); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestSheetsWithNoHeader(t *testing.T) {
	for content, want := range map[string][]Sample{
		"a.bam\nb.bam\n":       {{"", []string{"a.bam"}, []string{}}, {"", []string{"b.bam"}, []string{}}},
		"x\ta.bam\nx\tb.bam\n": {{"x", []string{"a.bam", "b.bam"}, []string{}}},
		"x,a.bam\n":            {{"x", []string{"a.bam"}, []string{}}},
	} {
		if got, err := Read(strings.NewReader(content), "s"); err != nil || !reflect.DeepEqual(got.Samples, want) {
			t.Errorf("%q: got %+v, %v", content, got, err)
		}
	}
}

func TestBadSheets(t *testing.T) {
	for content, want := range map[string]string{
		"":                                 "needs a column headed file",
		"cell,fastq,x\nA1,a.fq,1\n":        "needs a column headed file",
		"cell,file\n":                      "lists no files",
		"cell,file\nA1,a.bam\n\nB1,\n":     "s: line 4: the row names no file",
		"cell,file\n,a.bam\n":              "line 2: a.bam has no cell name",
		"cell,file\nA1,a.bam\nB1,a.bam\n":  "line 3: a.bam is already on line 2",
		"file,x\na.bam,\"open\nb.bam,1\n":  "line 2: a quotation mark is not closed",
		"cell,file\nA,\"a.bam\nB,b.bam\n ": "line 2: a quotation mark is not closed",
	} {
		if _, err := Read(strings.NewReader(content), "s"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v", content, err)
		}
	}
}

func TestFind(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, content := range map[string]string{
		"p/a,1.bam": "", "p/b.SAM.gz": "", "p/b.bam.bai": "", "p/.hidden.bam": "", "star/x/Aligned.bam": "", "star/y/Aligned.bam": "",
		"p/sheet.csv": "file\nb.SAM.gz\nstar\\x\\Aligned.bam\n", "bare": "@HD\tVN:1.6\n", "twins.csv": "cell,file\n\"a,\",1.bam\na-,2.bam\n",
	} {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil || os.WriteFile(path, []byte(content), 0o666) != nil {
			t.Fatal(path, err)
		}
	}
	for args, want := range map[string]string{
		"p":                  "a-1=p/a,1.bam b=p/b.SAM.gz ",
		"star":               "x=star/x/Aligned.bam y=star/y/Aligned.bam ",
		"star bare gone.bam": "x-Aligned=star/x/Aligned.bam y-Aligned=star/y/Aligned.bam bare=bare gone=gone.bam ",
		"p/sheet.csv":        "b=p/b.SAM.gz Aligned=star/x/Aligned.bam ",
		"p p/b.SAM.gz":       "p/b.SAM.gz is given twice",
		"p/sheet.csv star":   "p/sheet.csv does not hold alignments",
		"twins.csv":          `1.bam and 2.bam would both be the cell "a-"`,
		"gone.csv":           "cannot read gone.csv",
		"-":                  "- is a pipe",
	} {
		got := ""
		if p, err := Find(strings.Fields(args)); err != nil {
			got = err.Error()
		} else {
			for _, s := range p.Samples {
				got += s.Name + "=" + s.Paths[0] + " "
			}
		}
		if !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %q", args, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(clean)
	f.Add("title;;\r\n;\"File\";x\r\n;a.bam;\"1\n2\"")
	f.Add("x\ta.bam\n")
	f.Fuzz(func(t *testing.T, content string) {
		p, err := Read(strings.NewReader(content), "s")
		if err != nil {
			return
		}
		for _, s := range p.Samples {
			if len(s.Paths) == 0 || s.Paths[0] == "" || len(s.Values) != len(p.Columns) {
				t.Fatalf("%+v under %q", s, p.Columns)
			}
		}
	})
}

func TestNoFileIsPassedOverInAColumnWithNoHeading(t *testing.T) {
	for _, content := range []string{"cell,file\nx,a.bam\ny,b.bam,c.bam\n", "a.bam\nb.bam\tc.bam\n"} {
		if _, err := Read(strings.NewReader(content), "s"); err == nil || !strings.Contains(err.Error(), "c.bam is in a column with no heading") {
			t.Errorf("%q: %v", content, err)
		}
	}
	if _, err := Read(strings.NewReader("cell,file\nx,a.bam,a note\n"), "s"); err != nil {
		t.Error(err)
	}
}

func TestFindFollowsLinksToFoldersOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(
		os.MkdirAll("cells/a", 0o777), os.Mkdir("elsewhere", 0o777), os.WriteFile("cells/a/a.bam", nil, 0o666), os.WriteFile("elsewhere/b.bam", nil, 0o666),
		os.Symlink("../elsewhere", "cells/b"), os.Symlink("a", "cells/latest"), os.Symlink("..", "cells/a/up"),
	); err != nil {
		t.Fatal(err)
	}
	want := []Sample{{Name: "a", Paths: []string{"cells/a/a.bam"}}, {Name: "b", Paths: []string{"cells/b/b.bam"}}}
	if got, err := Find([]string{"cells"}); err != nil || !reflect.DeepEqual(got.Samples, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
