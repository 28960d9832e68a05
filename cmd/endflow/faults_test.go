package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A process is endflow running in a folder of its own, which is also its --tmp.
type process struct {
	*exec.Cmd
	dir    string
	stderr strings.Builder
}

// newProcess prepares a command line, to be run after the shell commands in prelude.
func newProcess(t *testing.T, prelude string, args ...string) *process {
	t.Helper()
	p := &process{dir: t.TempDir()}
	p.Cmd = exec.CommandContext(t.Context(), "sh", slices.Concat([]string{"-c", prelude + "\nexec \"$@\"", "sh", program(t)}, args, []string{"--tmp", p.dir})...)
	p.Dir, p.Stderr = p.dir, &p.stderr
	return p
}

// ends waits for the process, and checks how it ended and that it left nothing behind.
func (p *process) ends(t *testing.T, code int, message string) {
	t.Helper()
	hung := time.AfterFunc(time.Minute, func() { _ = p.Process.Kill() })
	defer hung.Stop()
	if err := p.Wait(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		t.Fatal(err)
	}
	got := p.ProcessState.ExitCode()
	if status := p.ProcessState.Sys().(syscall.WaitStatus); status.Signaled() {
		got = signalled + int(status.Signal())
	}
	if got != code || !strings.Contains(p.stderr.String(), message) {
		t.Errorf("want exit %d and %q, got exit %d and:\n%s", code, message, got, &p.stderr)
	}
	if left, _ := os.ReadDir(p.dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A writer is a command line that turns stdin into -o.
type writer struct {
	stdin string
	args  []string
}

// writers has every command that writes a file from stdin.
func writers(t *testing.T) map[string]writer {
	reads, known := simulatedCell(t, "bam", 30, 1000), contentOf(t, demoTruth)
	truth, genome := tempFile(t, "truth.bed", known), tempFile(t, "genome.fa.gz", contentOf(t, demoGenome))
	demo := contentOf(t, demoReads)
	return map[string]writer{
		"assemble":  {reads, []string{"assemble"}},
		"bedgraph":  {reads, []string{"bedgraph"}},
		"classify":  {known, []string{"classify", "-r", truth, "-"}},
		"condense":  {reads, []string{"condense"}},
		"convert":   {known, []string{"convert", "--format", "gtf"}},
		"elr":       {reads, []string{"elr"}},
		"evaluate":  {known, []string{"evaluate", "-r", truth, "-"}},
		"fasta":     {known, []string{"fasta", "--genome", genome}},
		"junctions": {reads, []string{"junctions"}},
		"label":     {simulatedCell(t, "fastq", 30, 500), []string{"label"}},
		"merge":     {known, []string{"merge", "--tpm-filter", "0", "--keep-refs", "-r", truth, "-"}},
		"quantify":  {demo, []string{"quantify", "-r", truth}},
		"score":     {demo, []string{"score", "--genome", genome, truth, "-"}},
	}
}

func TestEveryWriterSurvivesFaults(t *testing.T) {
	for name, w := range writers(t) {
		t.Run(name+"/full disk", func(t *testing.T) {
			p := newProcess(t, "ulimit -f 0", append(slices.Clip(w.args), "-o", "out")...) // no file may grow
			p.Stdin = strings.NewReader(w.stdin)
			must(t, p.Start())
			p.ends(t, failed, "file too large")
		})
		t.Run(name+"/full device", func(t *testing.T) {
			if _, err := os.Stat("/dev/full"); err != nil {
				t.Skip("this system has no /dev/full")
			}
			expect(t, failed, "no space left", w.stdin, append(slices.Clip(w.args), "-o", "/dev/full")...)
		})
		t.Run(name+"/unwritable folder", func(t *testing.T) {
			blocked := filepath.Join(tempFile(t, "file", ""), "out") // not even root can write inside a file
			expect(t, failed, blocked, w.stdin, append(slices.Clip(w.args), "-o", blocked)...)
		})
		t.Run(name+"/signal", func(t *testing.T) {
			t.Parallel()
			interrupt(t, syscall.SIGTERM, w)
		})
	}
}

// interrupt signals a process that has been given half its input, and is waiting for the rest.
func interrupt(t *testing.T, signal syscall.Signal, w writer) {
	p := newProcess(t, "", append(slices.Clip(w.args), "-o", "out", "--stats", "stats")...)
	stdin, err := p.StdinPipe()
	must(t, err)
	must(t, p.Start())
	_, err = io.WriteString(stdin, w.stdin[:len(w.stdin)/2])
	must(t, err)
	for began := time.Now(); time.Since(began) < time.Minute; time.Sleep(5 * time.Millisecond) {
		if made, _ := os.ReadDir(p.dir); len(made) >= 2 {
			break
		}
	}
	must(t, p.Process.Signal(signal))
	p.ends(t, signalled+int(signal), "stopped by a signal")
}

func TestCtrlCWhileSorting(t *testing.T) {
	interrupt(t, syscall.SIGINT, writer{simulatedCell(t, "sam", 20, 5000), []string{"assemble"}})
}

func TestClosedPipeEndsAnEndlessRunQuietly(t *testing.T) {
	p := newProcess(t, "", "assemble", "--quiet")
	p.Stdin = newEndlessSAM(t)
	stdout, err := p.StdoutPipe()
	must(t, err)
	must(t, p.Start())
	_, err = bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	must(t, stdout.Close())
	p.ends(t, signalled+int(syscall.SIGPIPE), "")
	if p.stderr.Len() > 0 {
		t.Error(&p.stderr)
	}
}

func TestPipesAndDevicesAreWrittenInPlace(t *testing.T) {
	want := succeed(t, "", "assemble", demoReads, "--tpm").stdout
	p := newProcess(t, "", "assemble", "--tpm", "-o", "/dev/stdout")
	var stdout strings.Builder
	p.Stdin, p.Stdout = strings.NewReader(contentOf(t, demoReads)), &stdout
	must(t, p.Start())
	p.ends(t, succeeded, "")

	fifo, piped := filepath.Join(t.TempDir(), "fifo"), make(chan []byte)
	must(t, syscall.Mkfifo(fifo, 0o666))
	go func() {
		text, _ := os.ReadFile(fifo)
		piped <- text
	}()
	succeed(t, "", "assemble", demoReads, "-o", fifo)
	if stdout.String() != want || string(<-piped) != want {
		t.Error("the output differs")
	}
}
