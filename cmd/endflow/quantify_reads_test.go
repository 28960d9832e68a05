package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/formats/bam"
)

// sumsOf adds up a table's column of numbers by another column.
func sumsOf(t *testing.T, path, by, numbers string) map[string]float64 {
	sums, keys := map[string]float64{}, columnOf(t, path, by)
	for i, text := range columnOf(t, path, numbers) {
		x, err := strconv.ParseFloat(text, 64)
		if err != nil {
			t.Fatal(err)
		}
		sums[keys[i]] += x
	}
	return sums
}

func TestAssignmentsAddUpToTheCounts(t *testing.T) {
	inputs, _ := filepath.Abs("../../testdata/golden/inputs")
	t.Chdir(t.TempDir())
	for _, name := range []string{"umi.bam", "ont.bam"} {
		reads := filepath.Join(inputs, name)
		succeed(t, "", "assemble", reads, "-o", "genes.gtf")
		plain := succeed(t, "", "quantify", "-r", "genes.gtf", reads).stdout
		succeed(t, "", "quantify", "-r", "genes.gtf", reads, "-p", "1", "-o", "quant.sf", "--assignments", "reads.tsv", "--tagged-bam", "tagged.bam")
		succeed(t, contentOf(t, reads), "quantify", "-r", "genes.gtf", "-p", "3", "--assignments", "piped.tsv", "--tagged-bam", "piped.bam")
		if contentOf(t, "quant.sf") != plain || contentOf(t, "piped.tsv") != contentOf(t, "reads.tsv") || contentOf(t, "piped.bam") != contentOf(t, "tagged.bam") {
			t.Errorf("%s: the outputs depend on the flags, the threads or the pipe", name)
		}
		weights, all := sumsOf(t, "reads.tsv", "transcript", "weight"), 0.0
		for id, count := range sumsOf(t, "quant.sf", "Name", "NumReads") {
			all += count
			if math.Abs(weights[id]-count) > 0.01 {
				t.Errorf("%s: %s has %g reads, but weights of %g", name, id, count, weights[id])
			}
		}
		for read, weight := range sumsOf(t, "reads.tsv", "read", "weight") {
			if weight != 0 && math.Abs(weight-1) > 1e-4 || all < 100 {
				t.Fatalf("%s: %s weighs %g, of %g", name, read, weight, all)
			}
		}
		wantSameButForTags(t, reads, "tagged.bam")
	}
}

func wantSameButForTags(t *testing.T, original, tagged string) {
	var files [2]*bam.Reader
	for i, path := range []string{original, tagged} {
		var err error
		files[i], err = bam.NewReader(strings.NewReader(contentOf(t, path)))
		if err != nil {
			t.Fatal(err)
		}
	}
	for {
		a, errA := files[0].Read()
		b, errB := files[1].Read()
		if errors.Is(errA, io.EOF) && errors.Is(errB, io.EOF) {
			break
		} else if errA != nil || errB != nil || !strings.HasPrefix(string(b.Bytes()), string(a.Bytes())+"efZ") {
			t.Fatalf("a record changed: %v, %v", errA, errB)
		}
	}
	if _, err := exec.LookPath("samtools"); err == nil {
		if out, err := exec.Command("samtools", "quickcheck", tagged).CombinedOutput(); err != nil {
			t.Errorf("samtools quickcheck: %v %s", err, out)
		}
	}
}

// twinGenes are two like genes, and a spliced one.
const twinGenes = "c\t1000\t2000\tA\t0\t+\nc\t5000\t6000\tB\t0\t+\nc\t8000\t9000\tS\t0\t+\t0\t0\t0\t2\t200,200\t0,800\n"

// samOf takes records as name, flags, position, CIGAR and any more columns from the mate's contig on.
func samOf(records ...string) string {
	sam := "@SQ\tSN:c\tLN:20000\n"
	for _, r := range records {
		f := strings.Fields(r)
		rest := strings.Join(f[4:], "\t")
		if !strings.HasPrefix(rest, "=") {
			rest = "*\t0\t0\t*\t*\t" + rest
		}
		sam += fmt.Sprintf("%s\t%s\tc\t%s\t60\t%s\t%s\n", f[0], f[1], f[2], f[3], rest)
	}
	return sam
}

func TestEveryFateHasItsRowAndTags(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"genes.bed": twinGenes})
	reads := samOf( // not sorted
		"intron 0 8401 50M", "pair 147 1301 50M = 1101 -250 * *", "copy1 0 5101 50M UB:Z:ACGT CB:Z:cell1", "copy2 0 5501 50M UB:Z:ACGT CB:Z:cell1",
		"odd 0 8101 50M700N50M XS:A:+", "between 0 3001 50M et:Z:stale", "pair 99 1101 50M = 1301 250 * *", "lost 4 1 *", "bad 512 1101 50M", "between 2048 1101 50M")
	got := succeed(t, reads, "quantify", "-r", "genes.bed", "--unstranded", "--assignments", "reads.tsv", "--tagged-bam", "tagged.bam")
	const want = `read transcript weight gene cell fate contig start
intron . 1 S . intronic c 8401
copy1 B 0.5 B cell1 assigned c 5101
copy1 . 0.5 B cell1 duplicate c 5101
copy2 B 0.5 B cell1 assigned c 5501
copy2 . 0.5 B cell1 duplicate c 5501
odd . 1 S . unmatched c 8101
between . 1 . . intergenic c 3001
pair A 1 A . assigned c 1101
lost . 0 . . unmapped . .
bad . 0 . . dropped c 1101
`
	if table := strings.ReplaceAll(contentOf(t, "reads.tsv"), "\t", " "); table != want || !strings.Contains(got.stderr, "assigned to 2 transcripts of 2 genes") {
		t.Errorf("%s\n%s", got.stderr, table)
	}
	file, err := bam.NewReader(strings.NewReader(contentOf(t, "tagged.bam")))
	if err != nil {
		t.Fatal(err)
	}
	var tags []string
	for r, err := file.Read(); err == nil; r, err = file.Read() {
		for tag := range r.Tags() {
			if tag.Name()[0] == 'e' && tag.Text() != nil {
				tags = append(tags, string(tag.Text()))
			}
		}
	}
	if got := strings.Join(tags, " "); got != "intronic S assigned A A assigned B B assigned B B unmatched S intergenic assigned A A unmapped dropped dropped" {
		t.Errorf("the tags are %s", got)
	}

	writeFiles(t, map[string]string{"reads.elr": succeed(t, reads, "elr").stdout})
	expect(t, failed, "give BAM or SAM", "", "quantify", "-r", "genes.bed", "reads.elr", "--assignments", "refused.tsv")
	expect(t, misused, "samtools merge", "", "quantify", "-r", "genes.bed", "tagged.bam", "tagged.bam", "--tagged-bam", "two.bam")
	if _, err := os.Stat("refused.tsv"); err == nil {
		t.Error("a refused run left a table")
	}
}

func TestMultimappedReadsFollowTheUniqueOnes(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFiles(t, map[string]string{"genes.bed": twinGenes})
	var records []string
	add := func(n int, formats ...string) {
		for range n {
			name := "r" + strconv.Itoa(len(records))
			for _, f := range formats {
				records = append(records, name+" "+f)
			}
		}
	}
	add(30, "0 1101 50M")
	add(10, "0 5101 50M")
	add(200, "0 1501 50M NH:i:2", "256 5501 50M NH:i:2")
	add(8, "256 5701 50M NH:i:2", "0 15001 50M NH:i:2") // the other place is in no gene
	add(2, "0 14001 50M NH:i:2", "256 15001 50M NH:i:2")
	expect(t, succeeded, "no multi-mapped reads to share", samOf(records[:40]...), "quantify", "-r", "genes.bed", "--share-multimapped")
	// EM divides the 200 as 30 to 18, with a prior of 2 reads on each.
	for flags, want := range map[string][3]float64{"": {130, 114, 6}, "--share-multimapped": {153, 95, 2}} {
		succeed(t, samOf(records...), strings.Fields("quantify -r genes.bed --unstranded -o quant.sf --assignments reads.tsv "+flags)...)
		counts, weights := sumsOf(t, "quant.sf", "Name", "NumReads"), sumsOf(t, "reads.tsv", "transcript", "weight")
		for i, got := range []float64{counts["A"], counts["B"], weights["."], weights["A"], weights["B"]} {
			if math.Abs(got-want[i%3]) > 0.1 {
				t.Errorf("%q: counts %v, weights %v", flags, counts, weights)
			}
		}
	}
}

func TestAwkwardIDsSurviveInQuantSF(t *testing.T) {
	t.Chdir(t.TempDir())
	var gtf string
	for i, id := range []string{"a%09b", "a b", "%22q", "%22x%22", "x", "p%22%09%22q", "line%0Abreak"} {
		gtf += fmt.Sprintf("c\tx\texon\t%d\t%d\t.\t+\t.\tgene_id \"g\"; transcript_id \"%s\";\n", 1000*i+1, 1000*i+500, id)
	}
	writeFiles(t, map[string]string{"genes.gtf": gtf})
	succeed(t, samOf("r 0 101 50M", "s 0 3101 50M", "t 0 5101 50M"), "quantify", "-r", "genes.gtf", "-o", "quant.sf")
	if table := contentOf(t, "quant.sf"); !strings.Contains(table, "\n\"a\tb\"\t500\t") || !strings.Contains(table, "\n\"\"\"q\"\t500\t") {
		t.Errorf("the table is\n%s", table)
	}
	succeed(t, "", "matrix", "-r", "genes.gtf", "-o", "m", "quant.sf")
	if got := unzipped(t, "m/transcripts/matrix.mtx.gz"); !strings.HasSuffix(got, "\n7 1 3\n1 1 1\n4 1 1\n6 1 1\n") {
		t.Errorf("the matrix is\n%s", got)
	}
}
