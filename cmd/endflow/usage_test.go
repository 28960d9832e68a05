package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/endflow/endflow/pipeline"
)

// Each gene has a long isoform, and one that starts in its intron.
const switchingGenes = "chr1\t1000\t3300\tswitch.long\t0\t+\t1000\t3300\t0\t2\t300,300\t0,2000\n" +
	"chr1\t2000\t3300\tswitch.short\t0\t+\t2000\t3300\t0\t2\t300,300\t0,1000\n" +
	"chr1\t11000\t13300\tsteady.long\t0\t+\t11000\t13300\t0\t2\t300,300\t0,2000\n" +
	"chr1\t12000\t13300\tsteady.short\t0\t+\t12000\t13300\t0\t2\t300,300\t0,1000\n"

// inSwitchingPlate moves to a folder with a plate of 4 early cells, 4 late ones and a nearly empty one.
// In the gene switch the long isoform has 80% of the reads early and 20% late. In steady it has half, of four times as many late.
func inSwitchingPlate(t *testing.T) {
	t.Chdir(t.TempDir())
	files := map[string]string{"genes.bed": switchingGenes, "sheet.csv": "cell,file,stage,donor\n"}
	add := func(cell int, stage string, copies ...int) {
		name, elr := fmt.Sprint("c", cell), "#C 0 chr1\n#S 0 cell\n"
		for i, start := range []int{1000, 2000, 11000, 12000} {
			length := 2300 - 1000*(i%2)
			elr += fmt.Sprintf("0\t%d\t%d\t+\tS300D%dA300E\t0\t%d\n", start, length, length-600, copies[i])
		}
		files[name+".elr"], files["sheet.csv"] = elr, files["sheet.csv"]+fmt.Sprintf("%s,%[1]s.elr,%s,d%d\n", name, stage, cell%2)
	}
	for i, noise := range []int{-2, 2, 1, -1} {
		add(i, "early", 40+noise, 10-noise, 10+noise, 10-noise)
		add(4+i, "late", 10+noise, 40-noise, 40+noise, 40-noise)
	}
	add(8, "late", 1, 1, 1, 1)
	writeFiles(t, files)
	runBatch(t, "-r genes.bed -o plate sheet.csv")
}

// runUsage gives the table's rows by gene and kind, and then by heading.
func runUsage(t *testing.T, line string) (rows map[string]map[string]string, s pipeline.UsageSummary) {
	t.Helper()
	succeed(t, "", strings.Fields("usage -o usage.tsv --stats stats.json "+line)...)
	must(t, json.Unmarshal([]byte(contentOf(t, "stats.json")), &s))
	table := tableOf(t, "usage.tsv")
	rows = map[string]map[string]string{}
	for _, fields := range table[1:] {
		row := map[string]string{}
		for i, heading := range table[0] {
			row[heading] = fields[i]
		}
		rows[row["gene_id"]+" "+row["kind"]] = row
	}
	return rows, s
}

func wantBetween(t *testing.T, row map[string]string, heading string, low, high float64) {
	t.Helper()
	if x, err := strconv.ParseFloat(row[heading], 64); err != nil || x < low || x > high {
		t.Errorf("%s is not between %g and %g in %v", heading, low, high, row)
	}
}

func TestUsageFindsASwitchAndNotAChangeOfExpression(t *testing.T) {
	inSwitchingPlate(t)
	rows, s := runUsage(t, "plate --by Stage --shares shares.tsv --report usage.html")
	for _, kind := range []string{"isoform", "start"} {
		row := rows["switch "+kind]
		wantBetween(t, row, "share_early", 0.79, 0.81)
		wantBetween(t, row, "share_late", 0.19, 0.21)
		wantBetween(t, row, "effect", 0.59, 0.61)
		wantBetween(t, row, "fdr", 0, 0.01)
		wantBetween(t, rows["steady "+kind], "p_value", 0.5, 1)
	}
	if row := rows["switch isoform"]; len(rows) != 4 || row["feature"] != "switch.long" || row["highest"] != "early" || row["replicates_late"] != "4" {
		t.Errorf("got %v", rows)
	}
	if s.LeftOut["failed"] != 1 || s.Switches["start sites"] != 1 || len(tableOf(t, "shares.tsv")) != 9 || !strings.Contains(contentOf(t, "usage.html"), "All 2 tested genes") {
		t.Errorf("got %+v", s)
	}

	byColumn := contentOf(t, "usage.tsv")
	writeFiles(t, map[string]string{"groups.tsv": "\ufeffbarcode\tother\tstage\r\nc7\tx\tlate\r\nc0\tx\tearly\r\nc1\tx\tearly\r\nc2\tx\tearly\r\nc3\tx\tearly\r\n" +
		"c4\tx\tlate\r\nc5\tx\tlate\r\nc6\tx\tlate\r\nc99\tx\tlate\r\n"})
	_, s = runUsage(t, "plate --groups groups.tsv --by stage")
	if contentOf(t, "usage.tsv") != byColumn || s.LeftOut["no group"] != 1 || !strings.Contains(strings.Join(s.Warnings, ""), "lacks: c99") {
		t.Errorf("a table of the same groups gives %+v and\n%s", s, contentOf(t, "usage.tsv"))
	}
}

func TestUsageChoosesGroupsAndReplicates(t *testing.T) {
	inSwitchingPlate(t)
	writeFiles(t, map[string]string{"clusters.csv": "c0,10\nc1,10\nc2,9\nc3,9\nc4,2\nc5,2\nc6,2\nc7,lone\n", "numbered.csv": "c0,10\nc1,10\nc2,9\nc3,9\nc4,2\nc5,2\n"})
	for line, want := range map[string]string{
		"--by stage --keep-failed":             "[early late] [4 5] map[]",
		"--by stage --compare late,early":      "[late early] [4 4] map[failed:1]",
		"--by stage --replicate donor":         "[early late] [2 2] map[failed:1]",
		"--groups clusters.csv":                "[10 2 9] [2 3 2] map[alone in its group:1 no group:1]",
		"--groups clusters.csv --compare 2,10": "[2 10] [3 2] map[another group:3 no group:1]",
		"--groups numbered.csv":                "[2 9 10] [2 2 2] map[no group:3]",
	} {
		rows, s := runUsage(t, "plate "+line)
		if got := fmt.Sprint(s.Groups, s.Replicates, s.LeftOut); got != want {
			t.Errorf("%s: got %s, want %s", line, got, want)
		}
		wantBetween(t, rows["switch isoform"], "effect", 0.5, 0.7)
		wantBetween(t, rows["switch isoform"], "p_value", 0, 0.05)
	}
}

func TestUsageRefusesBadInput(t *testing.T) {
	inSwitchingPlate(t)
	writeFiles(t, map[string]string{"strangers.csv": "x,a\ny,b\n", "other.bed": "chr1\t0\t100\tother\t0\t+\n"})
	refused := func(code int, message, line string) {
		t.Helper()
		expect(t, code, message, "", strings.Fields("usage -o usage.tsv "+line)...)
		if _, err := os.Stat("usage.tsv"); err == nil {
			t.Errorf("%s left a table", line)
		}
	}
	refused(misused, "no groups", "plate")
	refused(misused, "name one folder", "--by stage")
	refused(misused, "two groups or more", "plate --by stage --compare late")
	refused(misused, "add --report", "plate --by stage -r genes.bed")
	for line, message := range map[string]string{
		"sheet.csv --by stage":                             "is not a folder",
		". --by stage":                                     "has no tx2gene.tsv",
		"plate --by day":                                   `no column "day" (from the sample sheet: stage, donor)`,
		"plate --by cell":                                  "gives 0 of the 2 groups",
		"plate --by stage --compare early,mid":             `no cell is in the group "mid"`,
		"plate --groups strangers.csv":                     "names no cell of plate",
		"plate --by stage --report plate/report.html":      "is also an input",
		"plate --by stage --report page.html -r other.bed": "none of the transcripts",
	} {
		refused(failed, message, line)
	}
	for _, damage := range [][3]string{
		{"ends/matrix.mtx.gz", "2 9 5\n1 1 3\n", "cut short"},
		{"starts/matrix.mtx.gz", "4 9 1\n1 10 3\n", "outside the matrix"},
		{"starts/matrix.mtx.gz", "4 8 0\n", "4 rows and 8 columns"},
		{"evidence.tsv.gz", "5\t1\t1\t1\n", "that the matrix lacks"},
		{"endflow.json", `{"format": 1}`, "is not complete"},
	} {
		writeFiles(t, map[string]string{"plate/" + damage[0]: damage[1]})
		refused(failed, damage[2], "plate --by stage")
	}
}

func TestUsageWarnsOfAFolderWithoutEvidence(t *testing.T) {
	inSwitchingPlate(t)
	// The release wrote neither the evidence nor the exons.
	must(t, os.RemoveAll("plate/evidence.tsv.gz"))
	must(t, os.RemoveAll(filepath.Join("plate", "transcripts", "transcripts.bed")))
	writeFiles(t, map[string]string{"plate/endflow.json": `{"format": 1, "complete": true}`})
	rows, s := runUsage(t, "plate --by stage --report usage.html")
	wantBetween(t, rows["switch isoform"], "fdr", 0, 0.01)
	if rows["steady isoform"] != nil || rows["steady start"] == nil {
		t.Errorf("only the sites of a gene of uneven depth can be tested, but got %v", rows)
	}
	if len(s.Warnings) != 2 || !strings.Contains(s.Warnings[0], "were not tested: 1.") || !strings.Contains(s.Warnings[1], "give -r") {
		t.Errorf("got %q", s.Warnings)
	}
	_, s = runUsage(t, "plate --by stage --report usage.html -r genes.bed")
	if len(s.Warnings) != 1 {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestUnsplicedRNAIsNoEvidenceForARetainedIntron(t *testing.T) {
	t.Chdir(t.TempDir())
	files := map[string]string{"genes.bed": "chr1\t1000\t5300\tg.spliced\t0\t+\t1000\t5300\t0\t3\t300,300,300\t0,2000,4000\n" +
		"chr1\t1000\t5300\tg.retained\t0\t+\t1000\t5300\t0\t2\t2300,300\t0,4000\n"}
	reads := []string{"50 chr1 1251 50M1700N50M XS:A:+", "50 chr1 3251 50M1700N50M XS:A:+", "50 chr1 1101 100M", "50 chr1 5101 100M"}
	for at := 1401; at < 4900; at += 100 { // both introns alike
		reads = append(reads, fmt.Sprint("10 chr1 ", at, " 100M"))
	}
	files["cells/a.sam"], files["cells/b.sam"] = countedSAM(reads...), countedSAM(reads...)
	writeFiles(t, files)
	s, evidence := runBatch(t, "-r genes.bed -o plate cells"), 0.0
	for _, row := range strings.Split(strings.TrimSpace(plainContentOf(t, "plate/evidence.tsv.gz")), "\n")[1:] {
		for field := range strings.SplitSeq(strings.Split(row, "\t")[3], ",") {
			n, err := strconv.ParseFloat(field, 64)
			must(t, err)
			evidence += n
		}
	}
	if math.Abs(evidence-s.Assigned) > 0.1*s.Intronic || s.Intronic < 500 {
		t.Errorf("%g reads are evidence, %g assigned and %g intronic", evidence, s.Assigned, s.Intronic)
	}
}
