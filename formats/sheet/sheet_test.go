package sheet

import (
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
		"cell,fastq,x\nA1,a.fq,1\n":        "lists FASTQ",
		"cell,where,x\nA1,a.txt,1\n":       "needs a column headed file",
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

func TestOnlyWhatIsNotUTF8IsReadAsWindows1252(t *testing.T) {
	filler := strings.Repeat("# a comment, so that nothing is judged by its beginning\n", 100)
	for _, c := range []struct{ rows, names, notice string }{
		{"komórka-ł,a.bam\n", "komórka-ł ", ""},
		{"Z\xfcrich \x80,a.bam\n", "Zürich € ", "s: line 102: not UTF-8, so read as Windows-1252"},
		{"komórka-ł,a.bam\nZ\xfcrich,b.bam\n", "komórka-ł Zürich ", "line 103"},
	} {
		p, err := Read(strings.NewReader("cell,file\n"+strings.ReplaceAll(filler, ",", "")+c.rows), "s")
		if err != nil {
			t.Fatal(err)
		}
		names := ""
		for _, s := range p.Samples {
			names += s.Name + " "
		}
		if names != c.names || !strings.Contains(p.Notice, c.notice) || (p.Notice == "") != (c.notice == "") {
			t.Errorf("%q: got %q, with the notice %q", c.rows, names, p.Notice)
		}
	}
}
