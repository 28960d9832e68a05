// Scale runs endflow assemble on generated input of a usual size and of ten times that, in
// each way that input can grow, and prints a Markdown table of time and peak memory.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A trial says how large the inputs are, and where they come from.
type trial struct {
	endflow, short, long string
	dir                  string
	share                float64
}

// A job is one run: its flags, and a function that writes its standard input.
type job struct {
	size  string
	flags []string
	write func(io.Writer) error
}

func main() {
	log.SetFlags(0)
	var t trial
	flag.StringVar(&t.endflow, "endflow", "bin/endflow", "the binary to measure")
	flag.StringVar(&t.short, "short", "", "a sorted BAM to replay as the stream (default: a simulated one)")
	flag.StringVar(&t.long, "long", "", "a sorted BAM of long reads; without one that case is left out")
	flag.Float64Var(&t.share, "share", 1, "scale every size by this, for a quick try")
	only := flag.String("only", "", "run only these cases, separated by commas")
	flag.Parse()
	if err := t.runAll(*only); err != nil {
		log.Fatal(err)
	}
}

func (t *trial) runAll(only string) (err error) {
	t.dir, err = os.MkdirTemp("", "scale-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(t.dir)
	fmt.Println("| Case | Size | Input, MB | Transcripts | CPU, s | Wall, s | Peak, MiB |\n|---|---|--:|--:|--:|--:|--:|")
	for _, c := range cases {
		if only != "" && !slices.Contains(strings.Split(only, ","), c.name) || c.name == "long" && t.long == "" {
			continue
		}
		for _, times := range []int{1, 10} {
			j, err := c.job(t, times)
			if err == nil {
				err = t.run(c.name, j)
			}
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
		}
	}
	return nil
}

// run prints what a job cost. The CPU time is endflow's alone; the wall time includes making the input.
func (t *trial) run(name string, j job) error {
	out := t.path("out.bed")
	cmd := exec.Command(t.endflow, append([]string{"assemble", "--quiet", "--tmp", t.dir, "-o", out}, j.flags...)...)
	cmd.Stderr = os.Stderr
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	peak := watchPeak(cmd)
	in, began := &counter{w: stdin}, time.Now()
	err = j.write(in)
	stdin.Close()
	if failure := cmd.Wait(); failure != nil || err != nil {
		return fmt.Errorf("endflow: %w; its input: %w", failure, err)
	}
	wall, cpu := time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	transcripts, err := os.ReadFile(out)
	fmt.Printf("| %s | %s | %d | %d | %.1f | %.1f | %.0f |\n", name, j.size, in.n/1e6, strings.Count(string(transcripts), "\n"),
		cpu.Seconds(), wall.Seconds(), peak()/(1<<20))
	return err
}

// watchPeak gives a function that tells cmd's peak resident bytes once it has ended. Linux's
// figure at exit includes this process, from which cmd was forked, so there its own is followed.
func watchPeak(cmd *exec.Cmd) func() float64 {
	if runtime.GOOS != "linux" {
		return func() float64 { return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) }
	}
	result := make(chan float64, 1)
	go func() {
		var kib float64
		for ; ; time.Sleep(5 * time.Millisecond) {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid))
			_, rest, _ := strings.Cut(string(status), "VmHWM:")
			if _, err := fmt.Sscan(rest, &kib); err != nil {
				result <- 1024 * kib
				return
			}
		}
	}()
	return func() float64 { return <-result }
}

// A counter counts the bytes written through it.
type counter struct {
	w io.Writer
	n int64
}

func (c *counter) Write(p []byte) (int, error) {
	c.n += int64(len(p))
	return c.w.Write(p)
}
