package plate

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/endflow/endflow/formats/sheet"
)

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
		if p, err := FindSamples(strings.Fields(args)); err != nil {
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

func TestFindFollowsLinksToFoldersOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(
		os.MkdirAll("cells/a", 0o777), os.Mkdir("elsewhere", 0o777), os.WriteFile("cells/a/a.bam", nil, 0o666), os.WriteFile("elsewhere/b.bam", nil, 0o666),
		os.Symlink("../elsewhere", "cells/b"), os.Symlink("a", "cells/latest"), os.Symlink("..", "cells/a/up"),
	); err != nil {
		t.Fatal(err)
	}
	want := []sheet.Sample{{Name: "a", Paths: []string{"cells/a/a.bam"}}, {Name: "b", Paths: []string{"cells/b/b.bam"}}}
	if got, err := FindSamples([]string{"cells"}); err != nil || !reflect.DeepEqual(got.Samples, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}
