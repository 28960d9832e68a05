//go:build readers

package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// TestReadersOfStringTie gives the files of -e -B to the programs that read StringTie's, and checks what each understood.
func TestReadersOfStringTie(t *testing.T) {
	inStringTieFolder(t)
	const readLength = 75 // what prepDE and tximport assume
	var transcripts, genes, roundedUp int
	var count, fpkm float64
	intronReads := 0
	for _, sample := range []string{"bulk", "noisy"} {
		runStringTie(t, fmt.Sprintf("-e -B -G known.gtf -A %[1]s.tab -o out/%[1]s/%[1]s.gtf in/%[1]s.bam", sample))
		models := transcriptsIn(t, contentOf(t, "out/"+sample+"/"+sample+".gtf"))
		transcripts, genes = len(models), len(columnOf(t, sample+".tab", "Gene ID"))
		for _, m := range models {
			reads := m.Coverage * float64(m.Len()) / readLength
			count, fpkm, roundedUp = count+reads, fpkm+m.FPKM, roundedUp+int(math.Ceil(reads))
		}
		for _, n := range columnOf(t, "out/"+sample+"/i_data.ctab", "rcount") {
			intronReads += exactly(t, n) / 1e4
		}
	}
	inR := func(t *testing.T, library, script, want string) {
		load := "suppressPackageStartupMessages(library(" + library + "))\n"
		if exec.Command("Rscript", "-e", load).Run() != nil {
			t.Skipf("R has no %s", library)
		}
		if got := neighbour(t, "", "Rscript", "-e", load+script); got.stdout != want {
			t.Errorf("got %q, want %q\n%s", got.stdout, want, got.stderr)
		}
	}

	t.Run("prepDE", func(t *testing.T) {
		script, err := exec.LookPath(cmp.Or(os.Getenv("PREPDE"), "prepDE.py3"))
		if err != nil {
			t.Skip("PREPDE does not name StringTie's prepDE.py3")
		}
		neighbour(t, "", "python3", script, "-i", "out")
		for name, rows := range map[string]int{"transcript_count_matrix.csv": transcripts, "gene_count_matrix.csv": genes} {
			lines, sum := strings.Fields(contentOf(t, name)), 0
			for _, line := range lines[1:] {
				for _, n := range strings.Split(line, ",")[1:] {
					sum += exactly(t, n) / 1e4
				}
			}
			if len(lines) != rows+1 || sum != roundedUp || sum == 0 {
				t.Errorf("%s has %d rows and %d reads, not %d and %d", name, len(lines)-1, sum, rows, roundedUp)
			}
		}
		if !strings.Contains(contentOf(t, "gene_count_matrix.csv"), "g1|G1,") {
			t.Error("the genes have lost their names")
		}
	})
	t.Run("tximport", func(t *testing.T) {
		inR(t, "tximport", `files <- file.path("out", c("bulk", "noisy"), "t_data.ctab")
x <- tximport(files, type = "stringtie", tx2gene = read.delim(files[1])[, c("t_name", "gene_id")])
cat(sprintf("%d %d %.1f", nrow(x$counts), ncol(x$counts), sum(x$counts)))`, fmt.Sprintf("%d 2 %.1f", genes, count))
	})
	t.Run("Ballgown", func(t *testing.T) {
		inR(t, "ballgown", `bg <- ballgown(samples = file.path("out", c("bulk", "noisy")), meas = "all", verbose = FALSE)
cat(sprintf("%d %d %.0f %d", nrow(texpr(bg)), nrow(gexpr(bg)), sum(texpr(bg, "FPKM")), sum(iexpr(bg, "rcount"))))`,
			fmt.Sprintf("%d %d %.0f %d", transcripts, genes, fpkm, intronReads))
	})
}
