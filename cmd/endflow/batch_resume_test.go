package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/endflow/endflow/pipeline"
)

func wantWork(t *testing.T, line, want string) {
	t.Helper()
	if s := runBatch(t, line); fmt.Sprint(s.Read, s.Assembled, s.Counted) != want {
		t.Errorf("batch %s: read %d, assembled %v and counted %d; want %s", line, s.Read, s.Assembled, s.Counted, want)
	}
}

func TestBatchRedoesOnlyWhatChanged(t *testing.T) {
	inSimulatedPlate(t, 4)
	const two, three = "-o out cells/A1.bam cells/A2.bam ", "-o out cells/A1.bam cells/A2.bam cells/A3.bam "
	wantWork(t, two, "2 true 2")
	wantWork(t, two, "0 false 0")
	wantWork(t, three+"--cell-gtfs", "1 true 3")
	wantWork(t, three+"--site-radius 20", "0 false 3")
	wantWork(t, three+"--min-len 900", "0 true 3")
	wantWork(t, three+"--genome genome.fa", "3 true 3")
	wantWork(t, three+"--min-mapq 1", "3 true 3")
	wantWork(t, two+"-r truth.bed", "2 false 2")
	wantWork(t, three+"-r truth.bed", "1 false 1")

	// The same name and time, but another cell.
	info, _ := os.Stat("cells/A2.bam")
	if err := os.Rename("cells/A4.bam", "cells/A2.bam"); err != nil || os.Chtimes("cells/A2.bam", info.ModTime(), info.ModTime()) != nil {
		t.Fatal(err)
	}
	wantWork(t, three, "1 true 3")
	writeFiles(t, map[string]string{"out/resume/reads/A1.reads": "damaged", "out/resume/counts/A3.counts": "", "out/cells.tsv": "cut"})
	wantWork(t, three, "1 false 1")
	runBatch(t, "-o fresh cells")
	wantSameFolders(t, "out", "fresh")
}

func TestBatchResumesAfterBeingKilled(t *testing.T) {
	inSimulatedPlate(t, 6)
	runBatch(t, "--cell-gtfs -o whole cells")
	// The run is killed as soon as a file appears, which finds it in each step in turn.
	for i, sign := range []string{"resume/lock", "resume/reads/A2.reads", "resume/reads/A6.reads", "resume/counts/A1.counts", "resume/tmp/*/.endflow-*", "cells.tsv"} {
		dir := fmt.Sprint("out", i)
		cmd := exec.Command(program(t), "batch", "--cell-gtfs", "-o", dir, "cells")
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		ended := make(chan error, 1)
		go func() { ended <- cmd.Wait() }()
		for found := []string(nil); found == nil && len(ended) == 0; time.Sleep(100 * time.Microsecond) {
			found, _ = filepath.Glob(filepath.Join(dir, sign))
		}
		_ = cmd.Process.Kill() // it may have finished
		<-ended
		read, _ := filepath.Glob(dir + "/resume/reads/*")
		counted, _ := filepath.Glob(dir + "/resume/counts/*")
		_, err := os.Stat(dir + "/resume/assembly")
		wantWork(t, "--cell-gtfs -o "+dir+" cells", fmt.Sprint(6-len(read), err != nil, 6-len(counted)))
		wantSameFolders(t, dir, "whole")
	}
}

func TestBatchRefusesABusyFolder(t *testing.T) {
	inSimulatedPlate(t, 1)
	opt, second := pipeline.DefaultBatchOptions(), false
	opt.Progress = func(int64, int64) { // called while the first run holds the folder
		if !second {
			for _, line := range []string{"batch -o out cells", "batch -o out cells --step read --sample A1"} {
				if got := endflow(t, "", strings.Fields(line)...); got.code != 1 || !strings.Contains(got.stderr, "out is busy") {
					t.Errorf("%s: %+v", line, got)
				}
			}
		}
		second = true
	}
	if _, err := pipeline.Batch(t.Context(), []pipeline.Input{{Path: "cells"}}, "out", opt); err != nil || !second {
		t.Fatal(err, second)
	}
	runBatch(t, "-o out cells")
}

func TestBatchNamesACorruptCell(t *testing.T) {
	inSimulatedPlate(t, 4)
	whole := contentOf(t, "cells/A2.bam")
	writeFiles(t, map[string]string{"cells/A2.bam": whole[:len(whole)/2]})
	got := expect(t, 1, "1 of 4 samples could not be read (A2)", "", "batch", "-o", "out", "cells")
	if _, err := os.Stat("out/transcripts"); err == nil || !strings.Contains(got.stderr, "cells/A2.bam") || !strings.Contains(got.stderr, "truncated") {
		t.Errorf("%v\n%s", err, got.stderr)
	}

	wantWork(t, "--keep-going -o out cells", "0 true 3")
	wantConsistent(t, "out")
	if got := fmt.Sprint(columnOf(t, "out/cells.tsv", "cell"), columnOf(t, "out/failed.tsv", "sample")); got != "[A1 A3 A4] [A2]" ||
		!strings.Contains(contentOf(t, "out/endflow.json"), `"sample": "A2"`) {
		t.Errorf("cells and failures: %s", got)
	}
	expect(t, 1, "(A2)", "", "batch", "-o", "out", "cells")
	if !strings.Contains(contentOf(t, "out/endflow.json"), `"complete": false`) {
		t.Error("a failed run left the folder complete")
	}

	writeFiles(t, map[string]string{"cells/A2.bam": whole})
	wantWork(t, "-o out cells", "1 true 4")
	runBatch(t, "-o fresh cells")
	wantSameFolders(t, "out", "fresh")
	expect(t, 1, "no sample could be read", "", "batch", "--keep-going", "-o", "none", tempFile(t, "empty.bam", ""))
}

func TestBatchStepsComeInOrder(t *testing.T) {
	inSimulatedPlate(t, 2)
	step := func(code int, message, flags string) {
		t.Helper()
		expect(t, code, message, "", strings.Fields("batch -o out cells --step "+flags)...)
	}
	step(0, "read 1", "read --sample A1")
	step(1, "A2 is missing, damaged or out of date: run the read step", "assemble")
	step(0, "read 1", "read")
	step(1, "run the assemble step", "count --sample A1")
	step(0, "assembled", "assemble")
	step(0, "counted 1", "count --sample A1")
	step(1, "run the count step", "gather")
	step(0, "counted 1", "count --sample A2")
	step(1, "run the assemble step", "gather --min-len 900")
	step(0, "2 cells", "gather")
	step(1, `no sample "B1"`, "read --sample B1")
	step(2, "unknown step", "everything")
	runBatch(t, "-o whole cells")
	wantSameFolders(t, "out", "whole")
}

// The stored folder is never remade: it stands for the folders that users have.
func TestBatchOpensAFolderOfFormat1(t *testing.T) {
	stored, _ := filepath.Abs("../../testdata/plate-format-1")
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	opt := pipeline.DefaultBatchOptions()
	opt.Reference, opt.Version, opt.Assemble.Annotation.GeneDelimiter = "genes.gtf", "format-1", "."
	for _, want := range []int{2, 0} { // its counts hold no evidence to pool, so they are remade once, from the stored reads
		s, err := pipeline.Batch(t.Context(), []pipeline.Input{{Path: "a.sam"}, {Path: "b.sam"}}, "out", opt)
		if err != nil || s.Read != 0 || s.Counted != want {
			t.Fatal(s, err)
		}
		if got := fmt.Sprint(matrixOf(t, "out/genes").values); got != "map[[g a]:30000 [g b]:20000 [mt b]:5000]" {
			t.Error(got)
		}
		os.RemoveAll("out/genes")
	}

	writeFiles(t, map[string]string{"out/endflow.json": `{"format": 2}`})
	expect(t, 1, "has format 2, and this endflow knows format 1", "", "batch", "-o", "out", "a.sam")
}
