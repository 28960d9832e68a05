package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/annotation"
)

// exonSet gives the distinct exons of an annotation, and those of them that are internal.
func exonSet(t *testing.T, text string) (all, internal map[string]bool) {
	t.Helper()
	all, internal = map[string]bool{}, map[string]bool{}
	transcripts, err := annotation.Read(strings.NewReader(text), "exons", annotation.ReaderOptions{Attributes: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, tr := range transcripts {
		part, _ := tr.Attribute("part")
		for i, e := range tr.Exons {
			key := fmt.Sprint(tr.Contig, tr.Strand, e)
			all[key] = true
			if part == "internal" || 0 < i && i < len(tr.Exons)-1 {
				internal[key] = true
			}
		}
	}
	return all, internal
}

// exonScore counts the true internal exons in an assembly, and the share of its own internal exons that are true.
func exonScore(t *testing.T, assembly, truth string) (found int, precision float64) {
	t.Helper()
	all, internal := exonSet(t, assembly)
	_, known := exonSet(t, truth)
	for key := range known {
		if all[key] {
			found++
		}
		if internal[key] {
			precision += 100 / float64(len(internal))
		}
	}
	return found, precision
}

// toolOutput runs a program, or skips the test if there is none of that name.
func toolOutput(t *testing.T, name string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(name + " is not installed")
	}
	var out, messages strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Stdout, cmd.Stderr, cmd.Dir = &out, &messages, t.TempDir()
	if err := cmd.Run(); err != nil {
		t.Fatalf("%s: %v\n%s", name, err, &messages)
	}
	return out.String()
}

func TestJGEMMergesSamples(t *testing.T) {
	world, dir := simulate.NewWorld(simulate.RandomGenes(60, 1), 1, 1), t.TempDir()
	args := []string{"assemble", "--method", "jgem"}
	for sample := range uint64(4) {
		path := filepath.Join(dir, fmt.Sprint(sample, ".bam"))
		f, err := os.Create(path)
		if err == nil {
			err = world.Sequence(f, simulate.Library{Protocol: "bulk", Format: "bam", Fragments: 1500, Sample: sample + 1})
		}
		f.Close()
		if err != nil {
			t.Fatal(err)
		}
		args = append(args, path)
	}
	var truth strings.Builder
	if err := world.WriteTruth(&truth); err != nil {
		t.Fatal(err)
	}
	merged := expect(t, succeeded, "single exons need coverage", "", args...).stdout
	if succeed(t, "", append(args, "-p", "5", "--max-memory", "32M")...).stdout != merged {
		t.Error("the output depends on the threads")
	}
	alone, _ := exonScore(t, succeed(t, "", args[:4]...).stdout, truth.String())
	if together, precision := exonScore(t, merged, truth.String()); together <= alone || precision < 85 {
		t.Errorf("one sample gives %d exons; four give %d, %.1f%% of them true", alone, together, precision)
	}
	back := toolOutput(t, "gffread", "-T", tempFile(t, "exons.gtf", merged))
	if got, want := strings.Count(back, "\texon\t"), strings.Count(merged, "\texon\t"); got != want {
		t.Errorf("gffread kept %d of %d exon rows", got, want)
	}
}

func TestRealJGEMFindsStringTiesExons(t *testing.T) {
	for _, set := range []string{"fly", "airway", "ramda"} {
		reads, err := filepath.Abs(publicFile(t, "real/"+set+"/reads.bam"))
		if err != nil {
			t.Fatal(err)
		}
		truth := contentOf(t, publicFile(t, "real/"+set+"/truth.bed.gz"))
		ours, precision := exonScore(t, succeed(t, "", "assemble", "--method", "jgem", reads).stdout, truth)
		theirs, theirPrecision := exonScore(t, toolOutput(t, "stringtie", reads), truth)
		t.Logf("%s: %d exons at %.1f%%; StringTie %d at %.1f%%", set, ours, precision, theirs, theirPrecision)
		if ours < theirs {
			t.Fail()
		}
	}
}
