package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

// testdata/release holds what the last release promised, and files that it wrote. Its lists only grow.
var recordRelease = flag.Bool("record", false, "at a release, add today's names to the lists of testdata/release")

// wantPromisesKept checks that every line of a stored list is among today's.
func wantPromisesKept(t *testing.T, path string, today []string) {
	t.Helper()
	slices.Sort(today)
	today = slices.Compact(today)
	for line := range strings.Lines(contentOf(t, path)) {
		promise := strings.TrimSpace(line)
		if _, kept := slices.BinarySearch(today, promise); !kept {
			t.Errorf("gone or changed since the release: %s", promise)
		}
	}
	if *recordRelease && !t.Failed() {
		must(t, os.WriteFile(path, []byte(strings.Join(today, "\n")+"\n"), 0o666))
	}
}

func TestReleasedCommandsAndFlagsRemain(t *testing.T) {
	var today []string
	for _, c := range commands {
		for alias := range c.aliases {
			today = append(today, alias+" is "+c.name)
		}
		fs, _ := c.flags(new(sharedFlags))
		fs.VisitAll(func(f *pflag.Flag) {
			value := ""
			if f.NoOptDefVal == "" {
				value = " VALUE"
			}
			for _, name := range append([]string{f.Name}, f.Annotations[aliasNote]...) {
				today = append(today, c.name+" --"+name+value)
				if f.Shorthand != "" {
					today = append(today, c.name+" -"+f.Shorthand+" is --"+name)
				}
			}
		})
	}
	wantPromisesKept(t, "../../testdata/release/flags.txt", today)
}

func TestReleasedOutputFieldsRemain(t *testing.T) {
	testdata, err := filepath.Abs("../../testdata")
	must(t, err)
	var today []string
	for _, f := range outputsOf(t, testdata, commandLinesOf(contentOf(t, testdata+"/release/runs.txt")), "1") {
		today = append(today, f.name)
		for _, field := range fieldsOfOutput(t, f) {
			today = append(today, f.name+": "+field)
		}
	}
	wantPromisesKept(t, testdata+"/release/fields.txt", today)
}

// fieldsOfOutput gives the keys of JSON, the attributes of an annotation, or the headings of a table with their places.
func fieldsOfOutput(t *testing.T, f writtenFile) (fields []string) {
	switch filepath.Ext(f.name) {
	case ".json":
		var value any
		must(t, json.Unmarshal([]byte(f.content), &value))
		return keysOfJSON("", value)
	case ".gtf", ".gff3":
		for _, match := range regexp.MustCompile(`[\t;] ?([\w.]+)(?: "|=)`).FindAllStringSubmatch(f.content, -1) {
			fields = append(fields, match[1])
		}
	case ".tsv", ".sf":
		headings, _, _ := strings.Cut(f.content, "\n")
		if strings.HasSuffix(f.name, "tx2gene.tsv") { // it has no headings
			return nil
		}
		for i, heading := range strings.Split(headings, "\t") {
			fields = append(fields, fmt.Sprintf("column %d is %s", i+1, heading))
		}
	}
	return fields
}

func keysOfJSON(path string, value any) (keys []string) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			keys = append(keys, keysOfJSON(path, item)...)
		}
	case map[string]any:
		for key, item := range value {
			keys = append(keys, path+"."+key)
			if !strings.Contains(key, "dropped") { // a tally lists only the reasons that came up
				keys = append(keys, keysOfJSON(path+"."+key, item)...)
			}
		}
	}
	return keys
}

func TestReleasedELROpensWhole(t *testing.T) {
	const stored = "../../testdata/release/reads.elr"
	if got := succeed(t, "", "convert", stored, "--format", "elr").stdout; got != contentOf(t, stored) {
		t.Error(firstDifference(contentOf(t, stored), got))
	}
	if models := transcriptsIn(t, succeed(t, "", "assemble", stored).stdout); len(models) < 5 {
		t.Errorf("it assembles to %d transcripts", len(models))
	}
}

func TestReleasedConfidenceModelStillRanks(t *testing.T) {
	const testdata = "../../testdata/"
	got := succeed(t, "", "assemble", testdata+"demo/cell.bam", "--confidence-model", testdata+"release/confidence-model.json").stdout
	models, truth := transcriptsIn(t, got), chainsOf(transcriptsIn(t, contentOf(t, testdata+"demo/truth.bed")))
	right := 0
	for chain := range chainsOf(models) {
		if truth[chain] {
			right++
		}
	}
	if right < 10 || 2*right < len(models) {
		t.Errorf("%d of %d transcripts have a true intron chain", right, len(models))
	}
}

func TestReleasedBatchFolderOpensWhole(t *testing.T) {
	testdata, err := filepath.Abs("../../testdata")
	must(t, err)
	t.Chdir(t.TempDir())
	must(t, os.CopyFS("stored", os.DirFS(testdata+"/release/plate")))
	must(t, os.CopyFS("in", os.DirFS(testdata+"/golden/inputs")))
	before := folderContent(t, "stored")
	runBatch(t, "-o stored in/umi.bam in/noisy.bam")
	runBatch(t, "-o fresh in/umi.bam in/noisy.bam")
	after, fresh := folderContent(t, "stored"), folderContent(t, "fresh")
	for name := range before {
		content, kept := after[name]
		if !strings.HasPrefix(name, "resume") && (!kept || content != fresh[name]) {
			t.Errorf("%s is gone, or differs from that of a fresh run", name)
		}
	}
}
