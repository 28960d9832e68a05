package plate

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/endflow/endflow/pipeline/internal/disk"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func filledWith(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func openFolder(t *testing.T, dir string, shared bool) *Folder {
	t.Helper()
	f, err := OpenFolder(dir, shared, func(warning string) { t.Error(warning) })
	must(t, err)
	return f
}

func publish(t *testing.T, f *Folder, recipe string, inputs *disk.Inputs, names ...string) error {
	t.Helper()
	staging, err := f.Stage()
	must(t, err)
	defer staging.Discard()
	for _, name := range names {
		must(t, staging.Write(name, filledWith(recipe)))
	}
	return f.Publish(staging, Manifest{Recipe: recipe}, inputs)
}

func TestOnlyJobsOfSingleSamplesShareAFolder(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct{ first, second bool }{{false, false}, {false, true}, {true, false}, {true, true}} {
		first := openFolder(t, dir, c.first)
		second, err := OpenFolder(dir, c.second, nil)
		if busy := err != nil && strings.Contains(err.Error(), "is busy"); busy == (c.first && c.second) {
			t.Errorf("%+v: %v", c, err)
		}
		if err == nil {
			second.Close()
		}
		first.Close()
	}
}

func TestPublishReplacesEarlierResultsAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	f := openFolder(t, dir, false)
	defer f.Close()
	must(t, os.WriteFile(f.Path("notes.txt"), nil, 0o666))
	must(t, publish(t, f, "one", new(disk.Inputs), "cells.tsv", "per-cell/a.gtf"))
	must(t, publish(t, f, "two", new(disk.Inputs), "cells.tsv"))
	left, _ := filepath.Glob(f.Path("[a-p]*"))
	if len(left) != 3 || !f.Finished("two") || f.Finished("one") { // cells.tsv, endflow.json and notes.txt
		t.Errorf("left %v, with %+v", left, f.manifest)
	}
	must(t, os.WriteFile(f.Path("cells.tsv"), []byte("edited"), 0o666))
	if f.Finished("two") {
		t.Error("a changed result was not noticed")
	}
}

func TestAStoredFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	f := openFolder(t, t.TempDir(), false)
	defer f.Close()
	must(t, f.Write("resume/x", filledWith("old")))
	must(t, publish(t, f, "one", new(disk.Inputs), "cells.tsv"))
	fault := errors.New("fault")
	err := f.Write("resume/x", func(w io.Writer) error { return errors.Join(filledWith("new")(w), fault) })
	content, _ := os.ReadFile(f.Path("resume/x"))
	if waiting, _ := os.ReadDir(f.Path(tempName)); !errors.Is(err, fault) || string(content) != "old" || len(waiting) > 0 {
		t.Errorf("%v, leaving %q and %v", err, content, waiting)
	}
	must(t, f.Write("resume/x", filledWith("new")))
	if f.Finished("one") {
		t.Error("the results are still called current")
	}
}

func TestRecipeFollowsValuesNotFieldsLeftUnset(t *testing.T) {
	type before struct{ Radius int }
	type after struct {
		Radius, Added int
		Warn          func()
	}
	if Recipe(before{5}) != Recipe(after{Radius: 5, Warn: func() {}}) {
		t.Error("an unset option changed the recipe")
	}
	if Recipe(before{5}) == Recipe(before{6}) || Recipe("ab", "c") == Recipe("a", "bc") {
		t.Error("different parts gave one recipe")
	}
}

func TestFileNamesAreSafeAndDistinct(t *testing.T) {
	files, seen := FileNames([]string{"B7", "a1", "A1", "x/y", "x_y", "../up", strings.Repeat("n", 300)}), map[string]bool{}
	for _, file := range files {
		if seen[strings.ToLower(file)] || file != filepath.Base(file) || file[0] == '.' || len(file) > 100 {
			t.Errorf("%q among %q", file, files)
		}
		seen[strings.ToLower(file)] = true
	}
	if files[0] != "B7" {
		t.Errorf("a plain name became %q", files[0])
	}
}

func TestAHugeManifestIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), manifestName)
	if err := errors.Join(os.WriteFile(path, nil, 0o666), os.Truncate(path, maxRecordBytes+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := OpenFolder(filepath.Dir(path), false, func(string) {}); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Error(err)
	}
}
