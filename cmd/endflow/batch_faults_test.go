package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestFoldersSurviveFaults(t *testing.T) {
	inSimulatedPlate(t, 6)
	succeed(t, "", "quantify", "-r", "truth.bed", "-o", "A1.sf", "cells/A1.bam")
	here, err := os.Getwd()
	must(t, err)
	start := func(prelude, line string) *process {
		p := newProcess(t, prelude, strings.Fields(line)...)
		p.Dir = here
		must(t, p.Start())
		return p
	}

	expect(t, failed, "A1.sf/out", "", strings.Fields("matrix -r truth.bed -o A1.sf/out A1.sf")...)
	start("ulimit -f 0", "matrix -r truth.bed -o matrices A1.sf").ends(t, failed, "file too large")
	if left := folderContent(t, "matrices"); len(left) > 0 {
		t.Errorf("a full disk left %v", left)
	}

	expect(t, failed, "A1.sf/out", "", "batch", "-o", "A1.sf/out", "cells")
	// There is room for the manifest and no more. A full disk is no cell's fault, so the run must not go on.
	start("ulimit -f 1", "batch --keep-going -o out cells").ends(t, failed, ".reads: file too large")
	if left := folderContent(t, "out"); len(left) != 2 || !strings.Contains(left["endflow.json"], `"complete": false`) {
		t.Errorf("a full disk left %v", left)
	}

	// A signal is no cell's fault either. The run may finish before it arrives.
	p := start("", "batch --keep-going -o out cells")
	for began := time.Now(); time.Since(began) < time.Minute; time.Sleep(100 * time.Microsecond) {
		if made, _ := filepath.Glob("out/resume/reads/*"); made != nil {
			break
		}
	}
	must(t, p.Process.Signal(syscall.SIGTERM))
	if p.Wait() != nil && !strings.Contains(p.stderr.String(), "stopped by a signal") && !strings.Contains(p.stderr.String(), "6 cells") ||
		strings.Contains(p.stderr.String(), "failed") {
		t.Errorf("a signal gave:\n%s", &p.stderr)
	}
	runBatch(t, "-o out cells")
	runBatch(t, "-o whole cells")
	wantSameFolders(t, "out", "whole")
}

func TestMatrixStoppedByASignalLeavesNothing(t *testing.T) {
	t.Chdir(filepath.Dir(tempFile(t, "truth.bed", contentOf(t, demoTruth))))
	must(t, syscall.Mkfifo("A1.sf", 0o666))
	p := newProcess(t, "", strings.Fields("matrix -r truth.bed -o matrices A1.sf")...)
	p.Dir = "."
	must(t, p.Start())
	table, err := os.OpenFile("A1.sf", os.O_WRONLY, 0) // returns once the matrices are begun, and the table is wanted
	must(t, err)
	defer table.Close()
	must(t, p.Process.Signal(syscall.SIGTERM))
	p.ends(t, signalled+int(syscall.SIGTERM), "stopped by a signal")
	if left := folderContent(t, "matrices"); len(left) > 0 {
		t.Errorf("a signal left %v", left)
	}
}
