//go:build readers

package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// TestReaders gives the outputs to the programs that users read them with. Each prints what it understood.
func TestReaders(t *testing.T) {
	inSimulatedPlate(t, 3)
	writeFiles(t, map[string]string{"sheet.csv": "cell,file\n\"a, b\",cells/A1.bam\nZürich 2,cells/A2.bam\nA3,cells/A3.bam\n"})
	s := runBatch(t, "--genome genome.fa -o out sheet.csv")
	want := ""
	for _, dir := range []string{"transcripts", "genes", "starts", "ends"} {
		m, sum := matrixOf(t, "out/"+dir), 0
		for _, n := range m.values {
			sum += n
		}
		want += fmt.Sprintf("%d %s %s %.2f\n", len(m.features), m.features[0], strings.Join(m.cells, "|"), float64(sum)/1e4)
	}
	t.Setenv("LC_ALL", "C.UTF-8")
	check := func(t *testing.T, want, program, flag, load, script string) {
		if exec.Command(program, flag, load).Run() != nil {
			t.Skipf("%s cannot %s", program, load)
		}
		if got := neighbour(t, "", program, flag, load+"\n"+script); got.stdout != want || strings.Contains(got.stderr, "Warning") {
			t.Errorf("got:\n%swant:\n%s%s", got.stdout, want, got.stderr)
		}
	}

	t.Run("Scanpy", func(t *testing.T) {
		check(t, want, cmp.Or(os.Getenv("PYTHON"), "python3"), "-c", "import scanpy", `
for name in ("transcripts", "genes", "starts", "ends"):
    a = scanpy.read_10x_mtx("out/" + name)
    print(a.n_vars, a.var_names[0], "|".join(a.obs_names), f"{a.X.astype(float).sum():.2f}")`)
	})
	t.Run("Seurat", func(t *testing.T) {
		check(t, want, "Rscript", "-e", "library(Seurat)", `for (name in c("transcripts", "genes", "starts", "ends")) {
  s <- CreateSeuratObject(Read10X(file.path("out", name)))
  cat(sprintf("%d %s %s %.2f\n", nrow(s), rownames(s)[1], paste(colnames(s), collapse = "|"), sum(s$nCount_RNA)))
}`)
	})
	t.Run("tximport", func(t *testing.T) {
		for _, cell := range []string{"A1", "A2", "A3"} {
			succeed(t, "", "quantify", "--genome", "genome.fa", "-r", "out/assembly.gtf", "-o", cell+".sf", "cells/"+cell+".bam")
		}
		check(t, fmt.Sprintf("%d 3 %.2f\n", s.Genes, s.Assigned), "Rscript", "-e", "library(tximport)",
			`x <- tximport(c("A1.sf", "A2.sf", "A3.sf"), type = "salmon", tx2gene = read.delim("out/tx2gene.tsv"))
cat(sprintf("%d %d %.2f\n", nrow(x$counts), ncol(x$counts), sum(x$counts)))`)
	})
	t.Run("MultiQC", func(t *testing.T) {
		writeFiles(t, map[string]string{"multiqc_config.yaml": "no_version_check: true\n"})
		neighbour(t, "", "multiqc", "--outdir", "qc", "out")
		if got := fmt.Sprint(columnOf(t, "qc/multiqc_data/multiqc_endflow_cells.txt", "reads")); strings.ReplaceAll(got, ".0", "") != "[600 600 600]" {
			t.Errorf("reads %s", got)
		}
	})
}
