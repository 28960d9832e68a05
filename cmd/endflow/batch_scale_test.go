//go:build slow && unix

package main

import (
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/biogo/hts/bam"
	"github.com/biogo/hts/sam"
)

// runConfined runs a batch with a hard limit of 64 open files, by way of the given wrapper if any.
func runConfined(t *testing.T, line string, wrapper ...string) {
	t.Helper()
	args := slices.Concat([]string{"-c", `ulimit -n 64 && exec "$@" batch ` + line, "sh"}, wrapper, []string{program(t)})
	if output, err := exec.Command("sh", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}

func bamOf(t *testing.T, text string) string {
	t.Helper()
	var b strings.Builder
	in, err := sam.NewReader(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	out, err := bam.NewWriter(&b, in.Header(), 1)
	for err == nil {
		var r *sam.Record
		r, err = in.Read()
		if err == nil {
			err = out.Write(r)
		}
	}
	if err != io.EOF || out.Close() != nil { //nolint:errorlint // the reader gives it bare
		t.Fatal(err)
	}
	return b.String()
}

func TestBatchOfThousandsOfFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	cell, files := bamOf(t, "@HD\tVN:1.6\tSO:coordinate\n"+countedSAM("1 chr1 1101 300M", "1 chr1 1301 300M")), map[string]string{}
	for i := range 3000 {
		files[fmt.Sprintf("cells/%d.bam", i)] = cell
	}
	writeFiles(t, files)
	runConfined(t, "-p 32 -o out cells")
	if m := matrixOf(t, "out/genes"); len(m.cells) != 3000 || len(m.values) != 3000 {
		t.Errorf("%d cells with %d entries", len(m.cells), len(m.values))
	}
}

func TestBatchOfThousandsOfContigs(t *testing.T) {
	t.Chdir(t.TempDir())
	var header, reads, genes strings.Builder
	for i := range 5000 {
		name := fmt.Sprint("scaffold", i)
		if i == 77 {
			name = "HLA-B*35:02:01"
		}
		fmt.Fprintf(&header, "@SQ\tSN:%s\tLN:1000\n", name)
		fmt.Fprintf(&reads, "r%d\t0\t%s\t101\t60\t50M\t*\t0\t0\t*\t*\n", i, name)
		fmt.Fprintf(&genes, "%s\t0\t500\tgene%d\t0\t+\n", name, i)
	}
	writeFiles(t, map[string]string{"a.sam": header.String() + reads.String(), "b.sam": header.String() + reads.String(), "genes.bed": genes.String()})
	runConfined(t, "-o out a.sam b.sam")
	runConfined(t, "-r genes.bed -o out a.sam b.sam")
	if m := matrixOf(t, "out/genes"); len(m.values) != 10000 || !strings.Contains(contentOf(t, "out/ends/sites.bed"), "HLA-B*35:02:01\t") {
		t.Errorf("%d entries", len(m.values))
	}
}

func TestBatchOfManyBarcodesIsSparse(t *testing.T) {
	// A direct child's peak starts from that of the test itself, so the child is measured by another program.
	if exec.Command("time", "-f", "%M", "true").Run() != nil {
		t.Skip("GNU time is not installed")
	}
	t.Chdir(t.TempDir())
	const cells, geneCount = 50000, 5000 // as a dense matrix, 2 GB
	var reads, genes strings.Builder
	reads.WriteString("@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:chr1\tLN:10000000\n")
	for g := range geneCount {
		fmt.Fprintf(&genes, "chr1\t%d\t%d\tgene%d\t0\t+\n", 1000*g, 1000*g+500, g)
		for n := range 2 * cells / geneCount {
			fmt.Fprintf(&reads, "r%d.%d\t0\tchr1\t%d\t60\t50M\t*\t0\t0\t*\t*\tCB:Z:B%d\n", g, n, 1000*g+100+n, (g*2*cells/geneCount+n)%cells)
		}
	}
	writeFiles(t, map[string]string{"all.sam": reads.String(), "genes.bed": genes.String()})
	runConfined(t, "-p 2 -r genes.bed --cell-tag CB -o out all.sam", "time", "-f", "%M", "-o", "peak")
	peak, err := strconv.Atoi(strings.TrimSpace(contentOf(t, "peak")))
	if err != nil {
		t.Fatal(err)
	}
	peak >>= 10
	t.Logf("peak %d MiB", peak)
	if m := matrixOf(t, "out/genes"); len(m.cells) != cells || len(m.values) != 2*cells || peak > 1000 { // room for the race detector
		t.Errorf("%d cells with %d entries in %d MiB", len(m.cells), len(m.values), peak)
	}
}
