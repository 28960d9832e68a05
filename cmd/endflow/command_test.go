package main

import (
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// withCopy registers, for one test, a command that copies its input.
func withCopy(t *testing.T) {
	before := slices.Clone(commands)
	t.Cleanup(func() { commands = before })
	register(command{
		name: "copy", summary: "copy a file", usage: "[options] FILE", example: "endflow copy a -o b", common: []string{"output"},
		aliases: map[string][]string{"copy-badly": {"--fail-late"}},
		setup: func(fs *pflag.FlagSet) func(*run) error {
			output := fs.StringP("output", "o", "", "where to")
			fail := fs.Bool("fail-late", false, "fail after writing")
			code := fs.Int("fail-code", 0, "panic after writing")
			fs.String("extra", "", "another input")
			aliasFlag(fs, "output", "to")
			inputFlags(fs, "extra")
			return func(r *run) error {
				files, _ := r.files()
				in, err := r.open(files[0])
				if err != nil {
					return err
				}
				out, err := r.create(*output)
				if err != nil {
					return err
				}
				n, err := io.Copy(out, in)
				r.progress.set(n, n)
				if *code != 0 {
					panic(*code)
				}
				if *fail {
					r.notify("about to fail")
					return errors.New("failed late")
				}
				r.summarise(map[string]int64{"bytes": n}, "%d bytes", n)
				return err
			}
		},
	})
}

func TestFlagSpellings(t *testing.T) {
	withCopy(t)
	for _, flag := range []string{"--fail-late", "--fail_late", "--fail_l"} {
		expect(t, failed, "failed late", "", "copy", "-", flag)
	}
	expect(t, failed, "failed late", "", "copy_badly")
	expect(t, misused, "could mean --fail-code or --fail-late", "", "copy", "--fail")
	expect(t, misused, "must be an integer", "", "copy", "--fail-code", "x")
	expect(t, misused, "unknown flag", "", "copy", "--nonsense")
	expect(t, misused, "unknown command", "", "nonsense")
	expect(t, misused, "at least 32M", "", "copy", "--max-memory", "500")
	expect(t, misused, "--threads", "", "copy", "-p", "-1")
	if got := succeed(t, "abc", "copy", "--quiet", "--max-memory=1.5GiB"); got.stdout != "abc" || got.stderr != "" {
		t.Errorf("%+v", got)
	}
}

func TestOutputsAppearOnlyOnSuccess(t *testing.T) {
	withCopy(t)
	old := tempFile(t, "old", "precious")
	dir := filepath.Dir(old)
	expect(t, failed, "failed late", "new", "copy", "-o", old, "--fail-late", "--stats", dir+"/stats", "--tmp", dir)
	expect(t, failed, "internal error: 7", "new", "copy", "-o", old, "--fail-code", "7", "--tmp", dir)
	expect(t, failed, "also an input", "", "copy", old, "-o", dir+"/./old")
	expect(t, failed, "also an input", "", "copy", "--extra", old, "-o", old)
	expect(t, failed, "two outputs", "", "copy", "--stats", old, "-o", old)
	expect(t, failed, "cannot write "+dir+"/no/such", "", "copy", "-o", dir+"/no/such")
	if left, _ := os.ReadDir(dir); len(left) != 1 || contentOf(t, old) != "precious" {
		t.Fatalf("left %v", left)
	}

	expect(t, succeeded, "8 bytes", "", "copy", old, "--to", dir+"/new.gz", "--stats", dir+"/stats")
	z, err := gzip.NewReader(strings.NewReader(contentOf(t, dir+"/new.gz")))
	if err != nil {
		t.Fatal(err)
	}
	if text, _ := io.ReadAll(z); string(text) != "precious" || !strings.Contains(contentOf(t, dir+"/stats"), `"bytes": 8`) {
		t.Errorf("got %q", text)
	}

	if err := os.Symlink(old, dir+"/link"); err != nil {
		t.Fatal(err)
	}
	succeed(t, "through", "copy", "-o", dir+"/link")
	if contentOf(t, old) != "through" {
		t.Error("the link was replaced, not its target")
	}
}

func TestEveryCommandHasHelp(t *testing.T) {
	withCopy(t)
	for _, c := range commands {
		few, all := succeed(t, "", c.name, "--help").stdout, succeed(t, "", c.name, "--help-all").stdout
		if (!c.hidden && !strings.HasPrefix(few, "Example:")) || !strings.Contains(all, "--max-memory") || len(few) >= len(all) {
			t.Errorf("%s:\n%s\n%s", c.name, few, all)
		}
		// Most people need few options, and the rest are for --help-all.
		if shown := regexp.MustCompile(`(?m)^ {2,6}-`).FindAllString(few, -1); !c.hidden && len(shown) > 9 {
			t.Errorf("%s --help lists %d options", c.name, len(shown))
		}
		for alias := range c.aliases {
			if found, _ := findCommand(alias); found != c {
				t.Errorf("two commands answer to %s", alias)
			}
		}
	}
}

func TestMethodFlagsAreCheckedAgainstTheMethod(t *testing.T) {
	fs := newFlagSet()
	choose := declareMethodFlags(fs)
	if err := parseFlags(fs, []string{"--method", "nonsense"}); err != nil {
		t.Fatal(err)
	}
	if _, err := choose(new(run)); !errors.As(err, new(usageError)) {
		t.Error(err)
	}
}

func TestSizesTakeTheUnitsOfClusterJobs(t *testing.T) {
	for text, want := range map[string]byteSize{
		"500M": 500 << 20, "500mb": 500 << 20, "1.5GiB": 3 << 29, "2Gi": 2 << 30, " 4 G": 4 << 30, "1T": 1 << 40, "1e9": 1e9, "77B": 77,
		"": 0, "G": 0, "-1G": 0, "0": 0, "4X": 0, "1e30": 0, "NaN": 0,
	} {
		var got byteSize
		if err := got.Set(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d, %v", text, got, err)
		}
	}
}

func TestBarFollowsTheInput(t *testing.T) {
	f, err := os.Open(tempFile(t, "input", "1234"))
	must(t, err)
	defer f.Close()
	var p progress
	var screen strings.Builder
	bar := newBar()
	p.watch(f)
	p.draw(t.Context(), &screen, bar)
	_, err = f.Read(make([]byte, 1))
	must(t, err)
	p.draw(t.Context(), &screen, bar)
	p.print(&screen, "a message")
	frames := strings.Split(screen.String(), eraseLine)
	if len(frames) != 4 || !strings.HasPrefix(frames[1], "working") || !strings.Contains(frames[2], "]  25%") || frames[3] != "a message" {
		t.Errorf("%q", frames)
	}
}
