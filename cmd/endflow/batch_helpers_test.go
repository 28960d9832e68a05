package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/pipeline"
)

// writeFiles writes each content under its path, making folders as needed.
func writeFiles(t testing.TB, files map[string]string) {
	t.Helper()
	for path, content := range files {
		err := os.MkdirAll(filepath.Dir(path), 0o777)
		if err == nil {
			err = os.WriteFile(path, []byte(content), 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
}

// inSimulatedPlate moves to a new folder that holds cells/A1.bam and so on, genome.fa and truth.bed.
func inSimulatedPlate(t testing.TB, cells int) {
	t.Helper()
	t.Chdir(t.TempDir())
	world := simulate.NewWorld(simulate.RandomGenes(8, 3), 1, 3)
	files := map[string]string{}
	save := func(path string, err error, content *strings.Builder) {
		files[path] = content.String()
		if err != nil {
			t.Fatal(err)
		}
		content.Reset()
	}
	var b strings.Builder
	for i := 1; i <= cells; i++ {
		lib := simulate.Library{Format: "bam", Fragments: 600, Molecules: 100, Sample: uint64(i), Named: true}
		save(fmt.Sprintf("cells/A%d.bam", i), world.Sequence(&b, lib), &b)
	}
	save("genome.fa", world.WriteGenome(&b), &b)
	save("truth.bed", world.WriteTruth(&b), &b)
	writeFiles(t, files)
}

// runBatch runs a batch that must succeed, given as one line, and says what it did.
func runBatch(t testing.TB, line string) (s pipeline.BatchSummary) {
	t.Helper()
	stats := filepath.Join(t.TempDir(), "stats.json")
	succeed(t, "", append(strings.Fields("batch "+line), "--stats", stats)...)
	if err := json.Unmarshal([]byte(contentOf(t, stats)), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

// folderContent gives every file under dir, but only the names of those that hold timings.
func folderContent(t testing.TB, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files[name] = ""
			if name != "report.html" && name != "resume/timings.json" {
				files[name] = contentOf(t, filepath.Join(dir, name))
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func wantSameFolders(t testing.TB, dir, other string) {
	t.Helper()
	a, b := folderContent(t, dir), folderContent(t, other)
	if got, want := slices.Sorted(maps.Keys(a)), slices.Sorted(maps.Keys(b)); !slices.Equal(got, want) {
		t.Fatalf("%s holds %v\n%s holds %v", dir, got, other, want)
	}
	for name := range a {
		if a[name] != b[name] {
			t.Errorf("%s differs between %s and %s", name, dir, other)
		}
	}
}

// tableOf reads a tab-separated file, which may be gzipped.
func tableOf(t *testing.T, path string) [][]string {
	t.Helper()
	r := csv.NewReader(strings.NewReader(unzipped(t, path)))
	r.Comma = '\t'
	rows, err := r.ReadAll()
	if err != nil {
		t.Fatal(path, err)
	}
	return rows
}

// columnOf gives the column of a table's rows under a heading, or all its first column if there is none.
func columnOf(t *testing.T, path, heading string) (values []string) {
	t.Helper()
	rows, at := tableOf(t, path), 0
	if heading != "" {
		at, rows = slices.Index(rows[0], heading), rows[1:]
	}
	for _, row := range rows {
		values = append(values, row[at])
	}
	return values
}

// exactly reads a count in ten-thousandths, in which sums have no rounding errors.
func exactly(t *testing.T, text string) int {
	t.Helper()
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return int(math.Round(1e4 * x))
}

// A countMatrix is a 10x-style folder.
type countMatrix struct {
	features, cells []string
	values          map[[2]string]int // by feature and cell, in ten-thousandths
}

func matrixOf(t *testing.T, dir string) countMatrix {
	t.Helper()
	m := countMatrix{columnOf(t, dir+"/features.tsv.gz", ""), columnOf(t, dir+"/barcodes.tsv.gz", ""), map[[2]string]int{}}
	lines := strings.Split(strings.TrimSpace(unzipped(t, dir+"/matrix.mtx.gz")), "\n")
	for _, line := range lines[2:] {
		f := strings.Fields(line)
		m.values[[2]string{m.features[exactly(t, f[0])/1e4-1], m.cells[exactly(t, f[1])/1e4-1]}] = exactly(t, f[2])
	}
	if want := fmt.Sprint(len(m.features), len(m.cells), len(m.values)); lines[1] != want {
		t.Fatalf("%s says %s and holds %s", dir, lines[1], want)
	}
	return m
}

// wantConsistent checks that a plate's tables and matrices agree with one another.
func wantConsistent(t *testing.T, dir string) {
	t.Helper()
	transcripts, genes := matrixOf(t, dir+"/transcripts"), matrixOf(t, dir+"/genes")
	cells, ids := columnOf(t, dir+"/cells.tsv", "cell"), columnOf(t, dir+"/tx2gene.tsv", "transcript_id")
	for _, m := range []countMatrix{transcripts, genes, matrixOf(t, dir+"/starts"), matrixOf(t, dir+"/ends")} {
		if !slices.Equal(m.cells, cells) {
			t.Fatalf("columns %v, but cells.tsv has %v", m.cells, cells)
		}
	}
	if !slices.Equal(ids, transcripts.features) {
		t.Fatalf("rows %v, but tx2gene.tsv has %v", transcripts.features, ids)
	}
	geneOf, sums, assigned := map[string]string{}, map[[2]string]int{}, map[string]int{}
	for i, gene := range columnOf(t, dir+"/tx2gene.tsv", "gene_id") {
		geneOf[ids[i]] = gene
	}
	for at, n := range transcripts.values {
		sums[[2]string{geneOf[at[0]], at[1]}] += n
		assigned[at[1]] += n
	}
	if !maps.Equal(sums, genes.values) {
		t.Errorf("genes are %v, and the sums of their transcripts %v", genes.values, sums)
	}
	for _, row := range tableOf(t, dir+"/cells.tsv")[1:] {
		if exactly(t, row[2]) != assigned[row[0]] || exactly(t, row[1]) != exactly(t, row[2])+exactly(t, row[3]) {
			t.Errorf("%v, with %d in the matrix", row[:4], assigned[row[0]])
		}
	}
}

// countedGenes has two isoforms that share exons, and three intronless genes.
const countedGenes = `chr1	x	exon	1001	1500	.	+	.	gene_id "g"; gene_name "Gee"; transcript_id "long";
chr1	x	exon	2001	2400	.	+	.	gene_id "g"; gene_name "Gee"; transcript_id "long";
chr1	x	exon	3001	3500	.	+	.	gene_id "g"; gene_name "Gee"; transcript_id "long";
chr1	x	exon	1001	1500	.	+	.	gene_id "g"; gene_name "Gee"; transcript_id "short";
chr1	x	exon	3001	3500	.	+	.	gene_id "g"; gene_name "Gee"; transcript_id "short";
chr1	x	exon	8001	8500	.	-	.	gene_id "silent"; transcript_id "silent-1";
chrM	x	exon	101	900	.	+	.	gene_id "mt"; transcript_id "mt-1";
ERCC-00002	x	exon	1	900	.	+	.	gene_id "spike"; transcript_id "spike-1";
`

// countedSAM makes an unsorted file of reads on the contigs of countedGenes. A read is "COPIES CONTIG POSITION CIGAR TAGS...".
func countedSAM(reads ...string) string {
	var b strings.Builder
	b.WriteString("@SQ\tSN:chr1\tLN:20000\n@SQ\tSN:chrM\tLN:2000\n@SQ\tSN:ERCC-00002\tLN:1000\n")
	for i, read := range reads {
		f := strings.Fields(read)
		copies, _ := strconv.Atoi(f[0])
		for n := range copies {
			fmt.Fprintf(&b, "r%d.%d\t0\t%s\t%s\t60\t%s\t%s\n", i, n, f[1], f[2], f[3], strings.Join(append([]string{"*\t0\t0\t*\t*"}, f[4:]...), "\t"))
		}
	}
	return b.String()
}
