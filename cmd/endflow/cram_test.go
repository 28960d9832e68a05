package main

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
)

func runSamtools(t *testing.T, line string) string {
	t.Helper()
	cmd := exec.Command("samtools", strings.Fields(line)...)
	cmd.Env = append(os.Environ(), "REF_PATH="+os.DevNull+"/%s")
	out, err := cmd.Output()
	must(t, err)
	return string(out)
}

// inSmallWorldWithCRAM adds reads.cram to inSmallWorld's files, and gives the genome.
func inSmallWorldWithCRAM(t *testing.T) string {
	if _, err := exec.LookPath("samtools"); err != nil {
		t.Skip("samtools is not installed")
	}
	_, genome, _ := inSmallWorld(t)
	runSamtools(t, "view -C -T genome.fa -o reads.cram reads.sam")
	return genome
}

func TestCRAMGivesWhatItsSAMGives(t *testing.T) {
	genome := inSmallWorldWithCRAM(t)
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(genome))
	must(t, w.Close())
	writeFiles(t, map[string]string{"genome.fa.gz": packed.String(), "tmp/.keep": ""})
	same := func(line, genome string) {
		t.Helper()
		line += " --tmp tmp --genome " + genome
		want := succeed(t, "", strings.Fields(strings.ReplaceAll(line, "FILE", "reads.sam"))...).stdout
		if got := succeed(t, "", strings.Fields(strings.ReplaceAll(line, "FILE", "reads.cram"))...).stdout; got != want || want == "" {
			t.Errorf("%s: got\n%.300s\nwant\n%.300s", line, got, want)
		}
	}
	for _, line := range []string{"assemble FILE", "elr FILE", "junctions FILE", "convert FILE", "quantify FILE -r known.gtf", "score known.gtf FILE",
		"elr FILE --region chr1:3000-6000", "elr --source all" + strings.Repeat(" FILE", 10)} {
		same(line, "genome.fa")
	}
	same("assemble FILE", "genome.fa.gz")
	runSamtools(t, "index reads.cram")
	same("elr FILE --region chr1:3000-6000", "genome.fa")
	same("elr FILE --region KI1", "genome.fa.gz")
	if left, _ := filepath.Glob("tmp/endflow*"); len(left) > 0 {
		t.Errorf("left behind: %q", left)
	}

	want := succeed(t, "", "assemble", "reads.sam").stdout
	runSamtools(t, "view -C -T genome.fa --output-fmt-option embed_ref=1 -o whole.cram reads.sam")
	if got := succeed(t, contentOf(t, "whole.cram"), "assemble").stdout; got != want {
		t.Errorf("a piped CRAM with its own bases gave\n%s", got)
	}
	succeed(t, "", "batch", "reads.sam", "--genome", "genome.fa", "-o", "sam")
	succeed(t, "", "batch", "reads.cram", "--genome", "genome.fa", "-o", "cram")
	if contentOf(t, "sam/genes/matrix.mtx.gz") != contentOf(t, "cram/genes/matrix.mtx.gz") {
		t.Error("batch counts differ")
	}
}

func TestCRAMThatCannotBeReadFailsInOneLine(t *testing.T) {
	genome, cram := inSmallWorldWithCRAM(t), contentOf(t, "reads.cram")
	const endOfFileBytes = 38
	writeFiles(t, map[string]string{
		"other.fa": strings.ReplaceAll(genome, "ACG", "TTT"), "part.fa": genome[:strings.Index(genome, ">KI1")],
		"cut.cram": cram[:len(cram)-endOfFileBytes], "torn.cram": cram[:len(cram)-200],
	})
	fails := func(line, message string) {
		t.Helper()
		got := expect(t, failed, message, "", strings.Fields("assemble --quiet -o out.gtf "+line)...)
		if _, err := os.Stat("out.gtf"); err == nil || strings.Count(got.stderr, "\n") != 1 {
			t.Errorf("%s: output was left, or not one line:\n%s", line, got.stderr)
		}
	}
	fails("reads.cram", "with --genome") // although the header says where genome.fa is
	fails("reads.cram --genome other.fa", "other bases")
	fails("reads.cram --genome part.fa", "KI1")
	fails("cut.cram --genome genome.fa", "truncated")
	fails("torn.cram --genome genome.fa", "samtools cannot read")
	t.Setenv("PATH", t.TempDir())
	fails("reads.cram --genome genome.fa", "samtools, which is not on the PATH")
}

// Both the environment and the CRAM's header point at a server of this test's own, which must hear nothing.
func TestCRAMNeverLooksAGenomeUp(t *testing.T) {
	genome := inSmallWorldWithCRAM(t)
	var requests atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		http.NotFound(w, r)
	}))
	defer server.Close()
	header := regexp.MustCompile(`UR:\S+`).ReplaceAllString(runSamtools(t, "view -H reads.cram"), "UR:"+server.URL+"/genome.fa")
	writeFiles(t, map[string]string{"header.sam": header, "part.fa": genome[:strings.Index(genome, ">KI1")]})
	writeFiles(t, map[string]string{"remote.cram": runSamtools(t, "reheader header.sam reads.cram")})
	t.Setenv("REF_PATH", server.URL+"/%s")
	t.Setenv("REF_CACHE", t.TempDir()+"/%s")
	t.Setenv("no_proxy", "*")

	succeed(t, "", "assemble", "remote.cram", "--genome", "genome.fa")
	expect(t, failed, "--genome", "", "assemble", "remote.cram")
	expect(t, failed, "KI1", "", "assemble", "remote.cram", "--genome", "part.fa")
	if n := requests.Load(); n > 0 {
		t.Errorf("%d requests", n)
	}
	_ = exec.Command("samtools", "view", "remote.cram").Run() // it fails, having asked
	if requests.Load() == 0 {
		t.Skip("this samtools asks no server even when left alone")
	}
}
