// Compare times endflow on one BAM file beside samtools and StringTie, where they
// are installed, and then each of endflow's stages. It prints Go's benchmark format.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// A tool is a command line and what each run of it cost.
type tool struct {
	name, label     string
	args            []string
	wall, cpu, peak []float64 // seconds, seconds and MiB
}

func main() {
	log.SetFlags(0)
	endflow := flag.String("endflow", "bin/endflow", "the binary to measure")
	genome := flag.String("genome", "", "a genome for endflow")
	threads := flag.Int("p", 2, "threads for endflow and StringTie")
	count := flag.Int("count", 6, "runs of each; benchstat needs six for an interval")
	docs := flag.String("docs", "", "rewrite the tables of speed.md, and speed.svg, in this folder")
	flag.Parse()
	if flag.NArg() != 1 || *count < 1 {
		log.Fatal("usage: compare [flags] SORTED.bam")
	}
	c := comparison{endflow: *endflow, reads: flag.Arg(0), threads: *threads, count: *count}
	if *genome != "" {
		c.flags = []string{"--genome", *genome}
	}
	err := c.run()
	if err == nil && *docs != "" {
		err = c.publish(*docs)
	}
	if err != nil {
		log.Fatal(err)
	}
}

type comparison struct {
	endflow, reads string
	flags          []string
	threads, count int
	tools          []*tool
	stages         string // the lines of endflow bench, from all runs
}

func (c *comparison) run() error {
	scratch, err := os.MkdirTemp("", "compare-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	gtf, p := filepath.Join(scratch, "out.gtf"), strconv.Itoa(c.threads)
	ours := append([]string{c.reads, "-p", p, "--quiet"}, c.flags...)
	c.tools = []*tool{{name: "endflow", label: "endflow assemble", args: append([]string{c.endflow, "assemble", "-o", gtf}, ours...)}}
	for _, peer := range []*tool{
		{name: "stringtie", label: "StringTie " + output("stringtie", "--version"), args: []string{"stringtie", c.reads, "-p", p, "-o", gtf}},
		{name: "samtools", label: "samtools view -c (only reads the file)", args: []string{"samtools", "view", "-c", c.reads}},
	} {
		if _, err := exec.LookPath(peer.name); err != nil {
			log.Printf("%s is not installed, so it is left out", peer.name)
		} else {
			c.tools = append(c.tools, peer)
		}
	}
	fmt.Printf("goos: %s\ngoarch: %s\ncpu: %s\n", runtime.GOOS, runtime.GOARCH, processor())
	for range c.count { // in turns, so that a busy spell slows all alike
		for _, t := range c.tools {
			if err := t.run(c.threads); err != nil {
				return err
			}
		}
		bench := exec.Command(c.endflow, append([]string{"bench", "--benchstat"}, ours...)...)
		bench.Stderr = os.Stderr
		lines, err := bench.Output()
		if err != nil {
			return fmt.Errorf("endflow bench: %w", err)
		}
		fmt.Printf("%s", lines)
		c.stages += string(lines)
	}
	return nil
}

func (t *tool) run(threads int) error {
	cmd, began := exec.Command(t.args[0], t.args[1:]...), time.Now()
	if said, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", t.name, err, said)
	}
	wall, cpu := time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" { // which alone counts it in bytes
		peak *= 1024
	}
	t.wall, t.cpu, t.peak = append(t.wall, wall.Seconds()), append(t.cpu, cpu.Seconds()), append(t.peak, peak/(1<<20))
	fmt.Printf("BenchmarkFile/%s-%d\t1\t%d ns/op\t%d cpu-ns/op\t%.0f peak-B\n", t.name, threads, wall, cpu, peak)
	return nil
}

func output(name string, args ...string) string {
	said, _ := exec.Command(name, args...).Output()
	return strings.TrimSpace(string(said))
}

func processor() string {
	info, err := os.ReadFile("/proc/cpuinfo")
	if err != nil {
		return output("sysctl", "-n", "machdep.cpu.brand_string")
	}
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			return strings.TrimSpace(value)
		}
	}
	return runtime.GOARCH
}
