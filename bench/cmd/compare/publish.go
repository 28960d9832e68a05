package main

import (
	"errors"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

// The tables stand between these lines of speed.md.
const opening, closing = "<!-- make bench-docs writes from here -->\n", "<!-- to here -->\n"

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func (c *comparison) publish(dir string) error {
	path := filepath.Join(dir, "speed.md")
	page, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(page), opening)
	_, after, found := strings.Cut(rest, closing)
	if !found {
		return fmt.Errorf("%s lacks the lines\n%s%s", path, opening, closing)
	}
	info, err := os.Stat(c.reads)
	if err != nil {
		return err
	}
	return errors.Join(os.WriteFile(path, []byte(before+opening+c.tables(info.Size())+closing+after), 0o666),
		os.WriteFile(filepath.Join(dir, "speed.svg"), []byte(c.chart()), 0o666))
}

func (c *comparison) tables(size int64) string {
	var b strings.Builder
	fmt.Fprintf(&b, "A BAM file of %.0f MB, `-p %d`, on %d cores of %s. Medians of %d runs.\n\n", float64(size)/1e6, c.threads, runtime.NumCPU(), processor(), c.count)
	b.WriteString("![Time and memory of each tool](speed.svg)\n\n| Tool | Wall s | CPU s | Peak MiB |\n|---|--:|--:|--:|\n")
	for _, t := range c.tools {
		fmt.Fprintf(&b, "| %s | %.2f | %.2f | %.0f |\n", t.label, median(t.wall), median(t.cpu), median(t.peak))
	}

	var names []string
	values := map[[2]string][]float64{} // by stage and unit
	for line := range strings.Lines(c.stages) {
		fields := strings.Fields(line)
		name, _, _ := strings.Cut(strings.TrimPrefix(fields[0], "BenchmarkStage/"), "-")
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
		for i := 2; i+1 < len(fields); i += 2 {
			x, _ := strconv.ParseFloat(fields[i], 64)
			key := [2]string{name, fields[i+1]}
			values[key] = append(values[key], x)
		}
	}
	of := func(name, unit string) float64 { return median(values[[2]string{name, unit}]) }
	b.WriteString("\n| Stage | Million records/s | Input MB/s | CPU ns/record | Allocations/record | Share of busy time |\n|---|--:|--:|--:|--:|--:|\n")
	for _, name := range names {
		share := 100.0
		if name != "whole" {
			share = of(name, "%busy")
		}
		fmt.Fprintf(&b, "| %s | %.1f | %.0f | %.0f | %.4f | %.1f%% |\n", name, 1e3/of(name, "ns/op"), of(name, "MB/s"), of(name, "cpu-ns/op"), of(name, "allocs/op"), share)
	}
	serial := of("whole", "%serial") / 100
	speedUp := func(cores float64) float64 { return 1 / (serial + (1-serial)/cores) }
	fmt.Fprintf(&b, "\nSerial steps take %.1f%% of the busy time. From that, Amdahl's law predicts a speed-up over one core of %.1f on 16 cores and %.1f on 64.\n",
		100*serial, speedUp(16), speedUp(64))
	return b.String()
}

// chart draws a panel of bars for each measure.
func (c *comparison) chart() string {
	const labelWidth, panelWidth, barWidth, top, row = 270, 190, 135, 36, 28
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="13">`+"\n"+
		`<rect width="100%%" height="100%%" fill="white"/>`+"\n", labelWidth+3*panelWidth, top+row*len(c.tools)+6)
	for i, t := range c.tools {
		fmt.Fprintf(&b, `<text x="%d" y="%d" text-anchor="end">%s</text>`+"\n", labelWidth-10, top+row*i+15, html.EscapeString(t.label))
	}
	for panel, title := range []string{"Wall time (s)", "CPU time (s)", "Peak memory (MiB)"} {
		var values []float64
		for _, t := range c.tools {
			values = append(values, median([][]float64{t.wall, t.cpu, t.peak}[panel]))
		}
		x := labelWidth + panel*panelWidth
		fmt.Fprintf(&b, `<text x="%d" y="22" font-weight="bold">%s</text>`+"\n", x, title)
		for i, value := range values {
			colour, width := "#b0b7bf", barWidth*value/slices.Max(values)
			if i == 0 {
				colour = "#1f6fb5"
			}
			fmt.Fprintf(&b, `<rect x="%d" y="%d" width="%.1f" height="20" fill="%s"/><text x="%.1f" y="%d">%.1f</text>`+"\n",
				x, top+row*i, width, colour, float64(x+5)+width, top+row*i+15, value)
		}
	}
	return b.String() + "</svg>\n"
}
