package main

import (
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var rewriteGolden = flag.Bool("update", false, "rewrite the files of testdata/golden")

// A golden file opens with its command lines, each after the prompt, and then holds all that they wrote.
// To add a case, write the command lines into a new file and run make golden.
const prompt = "$ endflow "

func TestGolden(t *testing.T) {
	testdata, err := filepath.Abs("../../testdata")
	must(t, err)
	cases, err := filepath.Glob(filepath.Join(testdata, "golden", "*.txt"))
	must(t, err)
	for _, threads := range []string{"1", "3"} {
		t.Run("threads="+threads, func(t *testing.T) {
			for _, path := range cases {
				t.Run(strings.TrimSuffix(filepath.Base(path), ".txt"), func(t *testing.T) {
					want := contentOf(t, path)
					got := transcriptOf(t, testdata, commandLinesOf(want), threads)
					if *rewriteGolden && threads == "1" {
						must(t, os.WriteFile(path, []byte(got), 0o666))
					} else if got != want {
						t.Errorf("%s\nIf the change is meant, run make golden.", firstDifference(want, got))
					}
				})
			}
		})
	}
}

func TestGoldenFilesCoverEveryCommand(t *testing.T) {
	// The first prints timings, and the others only describe the program.
	covered := map[string]bool{"bench": true, "completion": true, "manual": true}
	cases, err := filepath.Glob("../../testdata/golden/*.txt")
	must(t, err)
	for _, path := range cases {
		for _, line := range commandLinesOf(contentOf(t, path)) {
			covered[strings.Fields(line)[0]] = true
		}
	}
	for _, c := range commands {
		if !covered[c.name] {
			t.Errorf("no file of testdata/golden runs %s: write one with a line %q, and run make golden", c.name, prompt+c.name+" ...")
		}
	}
}

func commandLinesOf(golden string) (lines []string) {
	for line := range strings.Lines(golden) {
		args, ok := strings.CutPrefix(line, prompt)
		if !ok {
			break
		}
		lines = append(lines, strings.TrimSpace(args))
	}
	return lines
}

// transcriptOf gives the text of a golden file.
func transcriptOf(t *testing.T, testdata string, lines []string, threads string) string {
	text := prompt + strings.Join(lines, "\n"+prompt) + "\n"
	for _, f := range outputsOf(t, testdata, lines, threads) {
		if filepath.Ext(f.name) != ".html" { // a report tells of the run's resources
			text += excerpt(f.name, portable(f))
		}
	}
	return text
}

type writtenFile struct{ name, content string }

// outputsOf runs command lines in an empty folder, with links to the inputs, and gives all that they wrote.
func outputsOf(t *testing.T, testdata string, lines []string, threads string) (files []writtenFile) {
	t.Chdir(t.TempDir())
	for name, folder := range map[string]string{"demo": "demo", "in": "golden/inputs", "release": "release"} {
		must(t, os.Symlink(filepath.Join(testdata, folder), name))
	}
	stdout := ""
	for _, line := range lines {
		stdout += succeed(t, "", append(strings.Fields(line), "-p", threads)...).stdout
	}
	if stdout != "" {
		files = append(files, writtenFile{"stdout", stdout})
	}
	must(t, filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "resume": // the work that batch stores is no result
			return fs.SkipDir
		case entry.Type().IsRegular():
			files = append(files, writtenFile{path, plainContentOf(t, path)})
		}
		return nil
	}))
	return files
}

// unsteady matches timings, and what processors differ in: the last digits of a sum, and batch's checksum of its work.
var unsteady = regexp.MustCompile(`("stages": \[)[^\]]*|("recipe": ")\w+|(\.\d{6})\d+`)

func portable(f writtenFile) string {
	if filepath.Ext(f.name) != ".json" {
		return f.content
	}
	return unsteady.ReplaceAllString(f.content, "$1$2$3")
}

func plainContentOf(t *testing.T, path string) string {
	content := contentOf(t, path)
	if filepath.Ext(path) != ".gz" {
		return content
	}
	z, err := gzip.NewReader(strings.NewReader(content))
	must(t, err)
	plain, err := io.ReadAll(z)
	must(t, err)
	return string(plain)
}

// excerpt gives a file's first lines, to be read, and a checksum of the rest, to keep the golden files small.
func excerpt(name, content string) string {
	const shown = 3000
	heading := "\n==> " + name + " <==\n"
	if len(content) <= shown {
		return heading + content
	}
	cut := strings.LastIndexByte(content[:shown], '\n') + 1
	rest := content[cut:]
	return fmt.Sprintf("%s%s... %d more lines, SHA-256 %x\n", heading, content[:cut], strings.Count(rest, "\n"), sha256.Sum256([]byte(rest)))
}

func firstDifference(want, got string) string {
	wanted, found := strings.Split(want+"\n(the end)", "\n"), strings.Split(got+"\n(the end)", "\n")
	i, file := 0, ""
	for i < min(len(wanted), len(found))-1 && wanted[i] == found[i] {
		if strings.HasPrefix(wanted[i], "==> ") {
			file = wanted[i]
		}
		i++
	}
	return fmt.Sprintf("line %d, in %s\nwant %s\n got %s", i+1, file, wanted[i], found[i])
}
