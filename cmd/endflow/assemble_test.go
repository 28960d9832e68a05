package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/bench/simulate"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

const (
	demoReads  = "../../testdata/demo/cell.bam"
	demoGenome = "../../testdata/demo/genome.fa.gz"
	demoTruth  = "../../testdata/demo/truth.bed"
)

// simulatedCell gives the same reads whatever the format.
func simulatedCell(t testing.TB, format string, genes, fragments int) string {
	t.Helper()
	var out strings.Builder
	lib := simulate.Library{Format: format, Fragments: fragments, Molecules: 30 * genes}
	if err := simulate.NewWorld(simulate.RandomGenes(genes, 2), 1, 2).Sequence(&out, lib); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func transcriptsIn(t testing.TB, text string) []model.Transcript {
	t.Helper()
	ts, err := annotation.Read(strings.NewReader(text), "output", annotation.ReaderOptions{Warn: func(w string) { t.Error(w) }})
	if err != nil || len(ts) == 0 {
		t.Fatalf("%d transcripts, %v", len(ts), err)
	}
	return ts
}

func intronChain(t *model.Transcript) string {
	chain := t.Contig + t.Strand.String()
	for i := range len(t.Exons) - 1 {
		chain += fmt.Sprint(t.Intron(i))
	}
	return chain
}

func TestAssembleFindsTheDemoTranscripts(t *testing.T) {
	truth := map[string]bool{}
	for _, known := range transcriptsIn(t, contentOf(t, demoTruth)) {
		truth[intronChain(&known)] = len(known.Exons) > 1
	}
	right, spliced := 0, 0
	for _, found := range transcriptsIn(t, succeed(t, "", "assemble", demoReads, "--genome", demoGenome).stdout) {
		spliced += min(1, len(found.Exons)-1)
		if truth[intronChain(&found)] {
			right++
		}
		if strings.ContainsAny(found.ID+found.GeneID, "_.") {
			t.Errorf("%s would not survive Seurat or tximport", found.ID)
		}
	}
	if right < 12 || 2*right < spliced {
		t.Errorf("%d of %d spliced transcripts are true", right, spliced)
	}
}

func TestAssembleGivesTheSameBytes(t *testing.T) {
	bam := simulatedCell(t, "bam", 60, 12_000)
	path := tempFile(t, "cell.bam", bam)
	sorted, grouped := simulatedCell(t, "sorted-sam", 60, 12_000), simulatedCell(t, "sam", 60, 12_000)
	for _, method := range methods {
		t.Run(string(method), func(t *testing.T) {
			assemble := func(stdin string, args ...string) string {
				return succeed(t, stdin, append([]string{"assemble", "--method", string(method)}, args...)...).stdout
			}
			want := assemble("", path, "-p", "1")
			transcriptsIn(t, want)
			for name, got := range map[string]string{
				"8 threads":       assemble("", path, "-p", "8"),
				"little memory":   assemble("", path, "--max-memory", "32M"),
				"a pipe":          assemble(bam),
				"SAM":             assemble(sorted),
				"grouped by name": assemble(grouped),
			} {
				if got != want {
					t.Errorf("%s changed the output", name)
				}
			}
		})
	}
}

func TestAssembleFormatsAgree(t *testing.T) {
	dir := t.TempDir()
	var want []string
	for _, name := range []string{"a.gtf", "a.gff3", "a.bed", "a.GTF.gz"} {
		path := filepath.Join(dir, name)
		succeed(t, "", "assemble", demoReads, "-o", path)
		var got []string
		for _, found := range transcriptsIn(t, contentOf(t, path)) {
			got = append(got, fmt.Sprint(found.ID, found.Strand, found.Exons))
		}
		if want == nil {
			want = got
		} else if !slices.Equal(got, want) {
			t.Errorf("%s differs from the GTF", name)
		}
	}
	elr := succeed(t, "", "assemble", demoReads, "--format", "elr", "--source", "cell7").stdout
	if !strings.Contains(elr, "#S 0 cell7\n") || strings.Count(elr, "\t")/6 != len(want) {
		t.Errorf("want %d models:\n%s", len(want), elr)
	}
	for _, name := range []string{"a.gtf", "a.gff3", "a.bed"} {
		got := neighbour(t, "", "gffread", "-E", "-v", "-T", filepath.Join(dir, name))
		if strings.Count(got.stdout, "\ttranscript\t") != len(want) || strings.Contains(strings.ToLower(got.stderr), "warn") {
			t.Errorf("gffread on %s: %s", name, got.stderr)
		}
	}
}

func TestAssembleTotalsAndTables(t *testing.T) {
	dir := t.TempDir()
	if streamed := succeed(t, "", "assemble", demoReads).stdout; strings.Contains(streamed, "TPM") {
		t.Error("a stream cannot know TPM")
	}
	succeed(t, "", "assemble", demoReads, "-o", dir+"/a.gtf", "--cov_out", dir+"/cov", "--stats", dir+"/stats")
	if succeed(t, "", "assemble", demoReads, "--tpm").stdout != contentOf(t, dir+"/a.gtf") {
		t.Error("--tpm differs from -o")
	}
	var stats pipeline.Summary
	if err := json.Unmarshal([]byte(contentOf(t, dir+"/stats")), &stats); err != nil {
		t.Fatal(err)
	}
	ts, tpm, rows := transcriptsIn(t, contentOf(t, dir+"/a.gtf")), 0.0, strings.Split(contentOf(t, dir+"/cov"), "\n")
	for i, found := range ts {
		tpm += found.TPM
		if want := found.Count / (float64(found.Len()) / 1e3) / (stats.ReadsInLoci / 1e6); math.Abs(found.FPKM-want) > want/1e3 {
			t.Errorf("%s has FPKM %g, not %g", found.ID, found.FPKM, want)
		}
		if !strings.HasPrefix(rows[i], found.ID+"\t") {
			t.Errorf("row %q is not for %s", rows[i], found.ID)
		}
	}
	var stages []string
	for _, s := range stats.Stages {
		stages = append(stages, s.Name)
	}
	if math.Abs(tpm-1e6) > 1 || stats.Transcripts != len(ts) || stats.Records != 12_000 ||
		strings.Join(stages, " ") != "decode label chunk cluster matrix reduce greedy filter encode" {
		t.Errorf("TPM sums to %g; %+v", tpm, stats)
	}
}

func TestAssembleKeepsGuideNames(t *testing.T) {
	guides := map[string]string{}
	for _, guide := range transcriptsIn(t, contentOf(t, demoTruth)) {
		guides[guide.ID] = intronChain(&guide)
	}
	known := 0
	for _, found := range transcriptsIn(t, succeed(t, "", "assemble", demoReads, "-G", demoTruth).stdout) {
		if chain, ok := guides[found.ID]; ok && chain != intronChain(&found) {
			t.Errorf("%s is not the guide of that name", found.ID)
		} else if ok {
			known++
		}
	}
	if known < 12 {
		t.Errorf("only %d guides are named", known)
	}
}

func TestAssembleRefuses(t *testing.T) {
	guide := tempFile(t, "g.bed", "1\t100\t900\tt\t0\t+\n")
	expect(t, failed, "chr1", "", "assemble", demoReads, "-G", guide)
	expect(t, failed, "chr1", "", "assemble", demoReads, "--genome", tempFile(t, "g.fa", ">1\nACGT\n"))
	expect(t, failed, "also an input", "", "assemble", demoReads, "-G", guide, "-o", guide)
	expect(t, misused, "a name for alignments", "", "assemble", demoReads, "-o", guide+".bam")
	expect(t, misused, "needs --ends", "", "assemble", demoReads, "--ends-antisense")
	expect(t, misused, "needs -G", "", "assemble", demoReads, "--ref-parent", "mRNA")
	expect(t, misused, "unknown format", "", "assemble", demoReads, "--format", "xml")
	expect(t, misused, "belongs to --method bookend", "", "assemble", demoReads, "--method", "scallop", "--cap-bonus", "2")
	expect(t, misused, "guides", "", "assemble", demoReads, "--method", "scallop", "-G", demoTruth)
	expect(t, misused, "TPM", "", "assemble", demoReads, "--format", "bed", "--tpm")
	expect(t, succeeded, "--method bookend is used", "", "assemble", demoReads, "--cap_bonus", "2")
}

func TestAssembleExplainsAnEmptyResult(t *testing.T) {
	expect(t, succeeded, "no aligned reads", "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\tLN:9\n", "assemble")
	expect(t, succeeded, "nearly every model was removed", "", "assemble", demoReads, "--method", "bookend", "--min-len", "100000")
}

func TestAssembleLeavesOutUnstrandedModelsOnRequest(t *testing.T) {
	sam := "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\tLN:9000\n"
	for i := range 1000 {
		sam += fmt.Sprintf("r%d\t%d\tc\t%d\t60\t100M\t*\t0\t0\t*\t*\n", i, 16*(i%2), 1000+i)
	}
	if ts := transcriptsIn(t, succeed(t, sam, "assemble").stdout); len(ts) != 1 || ts[0].Strand != model.Unstranded {
		t.Errorf("%+v", ts)
	}
	if got := expect(t, succeeded, "unknown strand", sam, "assemble", "--stranded-only"); got.stdout != "" {
		t.Error(got.stdout)
	}
}

// An endlessSAM repeats one chromosome's reads on each of a great many contigs.
type endlessSAM struct {
	pending bytes.Buffer
	records string
	contig  int
	given   atomic.Int64
}

func newEndlessSAM(t testing.TB) *endlessSAM {
	e := new(endlessSAM)
	_, e.records, _ = strings.Cut(simulatedCell(t, "sorted-sam", 20, 1000), "\nsmartseq")
	e.pending.WriteString("@HD\tVN:1.6\tSO:coordinate\n")
	for i := range 20_000 {
		fmt.Fprintf(&e.pending, "@SQ\tSN:c%d\tLN:9000000\n", i)
	}
	return e
}

func (e *endlessSAM) Read(p []byte) (int, error) {
	if e.pending.Len() == 0 {
		e.pending.WriteString("smartseq" + strings.ReplaceAll(e.records, "\tchr1\t", fmt.Sprintf("\tc%d\t", e.contig)))
		e.contig++
	}
	n, err := e.pending.Read(p)
	e.given.Add(int64(n))
	return n, err
}

func TestAssembleStreamsAndStallsWithItsReader(t *testing.T) {
	in := newEndlessSAM(t)
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		out, stdout := io.Pipe()
		code := make(chan int)
		go func() {
			code <- execute(ctx, []string{"assemble", "--max-memory", "32M", "-p", "2"}, console{stdin: in, stdout: stdout, stderr: io.Discard})
		}()
		first := make([]byte, 30)
		if _, err := io.ReadFull(out, first); err != nil || !strings.Contains(string(first), "\ttranscript\t") {
			t.Errorf("the output begins %q, %v", first, err)
		}
		synctest.Wait() // returns only if every goroutine has come to rest
		t.Logf("stalled after %d MB of input", in.given.Load()>>20)
		cancel()
		out.Close()
		if <-code == succeeded {
			t.Error("a run that was cut short succeeded")
		}
	})
}
