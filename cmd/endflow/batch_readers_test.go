//go:build readers

package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"
)

// TestReaders gives the outputs to the programs that users read them with. Each prints what it understood.
func TestReaders(t *testing.T) {
	inSimulatedPlate(t, 3)
	writeFiles(t, map[string]string{"sheet.csv": "cell,file\n\"a, b\",cells/A1.bam\nZürich 2,cells/A2.bam\nA3,cells/A3.bam\n"})
	s := runBatch(t, "--genome genome.fa --unpooled -o out sheet.csv")
	describe := func(dirs ...string) (want string) {
		for _, dir := range dirs {
			m, sum := matrixOf(t, dir), 0
			for _, n := range m.values {
				sum += n
			}
			want += fmt.Sprintf("%d %s %s %.1f\n", len(m.features), m.features[0], strings.Join(m.cells, "|"), float64(sum)/1e4)
		}
		return want
	}
	plain := []string{"out/transcripts", "out/genes", "out/starts", "out/ends"}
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
		writeFiles(t, map[string]string{"genes.gtf": countedGenes, "groups.csv": "cell,group\nAA,1\nCC,T cells\n", "drops.sam": countedSAM(
			"3 chr1 1101 50M CB:Z:AA UB:Z:AAAA", "2 chr1 2101 50M CB:Z:CC UB:Z:GGGG", "1 chr1 1701 50M CB:Z:CC UB:Z:TTTT", "7 chrM 201 50M CB:Z:AA",
		)})
		runBatch(t, "-r genes.gtf --cell-tag CB --velocity --include-introns -o drops drops.sam")
		runBatch(t, "-r genes.gtf --cell-tag CB --groups groups.csv -o groups drops.sam")
		dirs := append(plain, "out/unique", "drops/genes", "drops/umis/genes", "drops/umis/transcripts", "drops/spliced", "drops/unspliced", "drops/ambiguous", "groups/genes")
		check(t, describe(dirs...), cmp.Or(os.Getenv("PYTHON"), "python3"), "-c", "import scanpy", `
for name in "`+strings.Join(dirs, " ")+`".split():
    a = scanpy.read_10x_mtx(name, var_names="gene_ids")
    print(a.n_vars, a.var_names[0], "|".join(map(str, a.obs_names)), f"{a.X.astype(float).sum():.1f}")`)
	})
	t.Run("Seurat", func(t *testing.T) {
		check(t, describe(plain...), "Rscript", "-e", "library(Seurat)", `for (name in c("transcripts", "genes", "starts", "ends")) {
  s <- CreateSeuratObject(Read10X(file.path("out", name)))
  cat(sprintf("%d %s %s %.1f\n", nrow(s), rownames(s)[1], paste(colnames(s), collapse = "|"), sum(s$nCount_RNA)))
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

// TestReadersOfBulkSamples runs the recipe of docs/expression.md, as it stands there, on samples in which one gene is switched off.
func TestReadersOfBulkSamples(t *testing.T) {
	const load = "suppressMessages({library(DESeq2); library(edgeR); library(tximport)})"
	if exec.Command("Rscript", "-e", load).Run() != nil {
		t.Skip("R lacks DESeq2, edgeR or tximport")
	}
	page := contentOf(t, "../../docs/expression.md")
	t.Chdir(t.TempDir())
	files := map[string]string{"samples.csv": "sample,file,condition\n"}
	for gene := range 80 {
		for _, exon := range [][2]int{{1, 500}, {1001, 1500}} {
			files["known.gtf"] += fmt.Sprintf("chr1\tx\texon\t%d\t%d\t.\t+\t.\tgene_id \"g%d\"; transcript_id \"t%[3]d.1\";\n", 5000*gene+exon[0], 5000*gene+exon[1], gene)
		}
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for i, condition := range []string{"control", "control", "control", "treated", "treated", "treated"} {
		var reads []string
		for gene := range 81 { // the last is not known
			depth := float64(1+gene%9*gene%11) * math.Exp(0.2*rng.NormFloat64())
			if gene == 7 && condition == "treated" {
				depth /= 30
			}
			for at := 1; at <= 451; at += 25 {
				n := int(depth + rng.Float64())
				reads = append(reads, fmt.Sprintf("%d chr1 %d 50M", n, 5000*gene+at), fmt.Sprintf("%d chr1 %d 50M", n, 5000*gene+1000+at))
			}
			reads = append(reads, fmt.Sprintf("%d chr1 %d 25M500N25M XS:A:+", int(2*depth), 5000*gene+476))
		}
		files[fmt.Sprintf("%d.sam", i)] = strings.Replace(countedSAM(reads...), "LN:20000", "LN:500000", 1)
		files["samples.csv"] += fmt.Sprintf("%s-%d,%[2]d.sam,%[1]s\n", condition, i)
	}
	writeFiles(t, files)
	command := regexp.MustCompile(`endflow (batch --extend .*)`).FindStringSubmatch(page)[1]
	succeed(t, "", strings.Fields(strings.Replace(command, "--genome genome.fa", "", 1))...)
	script := load + "\n"
	for _, block := range regexp.MustCompile("(?s)```r\n(.*?)```").FindAllStringSubmatch(page, -1) {
		script += block[1] + "\ncat(nrow(result), rownames(result)[which.min(result[, ncol(result)])], '\\n')\n"
	}
	writeFiles(t, map[string]string{"recipe.R": script})
	if got := neighbour(t, "", "Rscript", "recipe.R"); got.stdout != strings.Repeat("81 g7 \n", 3) {
		t.Errorf("%s%s", got.stdout, got.stderr)
	}
}
