package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name: "bench", summary: "measure the speed of each stage on your own alignments", usage: "[options] READS...",
		example: "endflow bench reads.bam --genome genome.fa -p 8",
		about:   "Each stage runs alone on a sample held in memory, and then the whole pipeline on all the input.",
		common:  []string{"output", "sample", "benchstat", "genome", "method", "threads"},
		setup:   setupBench,
	})
}

func setupBench(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.BenchOptions
	output := fs.StringP("output", "o", "", "write the table to `FILE` (default: stdout)")
	benchstat := fs.Bool("benchstat", false, "write Go's benchmark format, for benchstat")
	fs.Int64Var(&opt.Sample, "sample", 0, "give each stage the first `N` records (default 1000000)")
	resolve := declareAssemblyFlags(fs, &opt.Assemble)
	return func(r *run) error {
		if len(r.args) == 0 || opt.Sample < 0 {
			return usagef("name a file of reads, and a --sample above 0 if any")
		}
		inputs, err := resolve(r)
		if err != nil {
			return err
		}
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		opt.Assemble.Encode.Totals = opt.Assemble.HasTotals() // as when assemble writes a file
		opt.Assemble.OwnsProcess = r.ownsProcess
		result, err := pipeline.Bench(r.ctx, inputs, opt)
		if err != nil {
			return err
		}
		r.summarise(result, "%d records in %.2f s with -p %d", result.Whole.Records, result.Whole.Wall.Seconds(), r.limits.Workers)
		text := benchTable(result)
		if *benchstat {
			text = benchLines(result, r.limits.Workers)
		}
		_, err = io.WriteString(out, text)
		return err
	}
}

// manyCores is the size of machine for which the table predicts a speed-up.
const manyCores = 16

// benchShares gives each stage's part of the busy time in the whole run, and the serial part of it all.
func benchShares(b *pipeline.Benchmark) (shares map[string]float64, serial float64) {
	var busy time.Duration
	for _, s := range b.Stages {
		busy += s.Busy
	}
	shares = map[string]float64{}
	for _, s := range b.Stages {
		shares[s.Name] = float64(s.Busy) / float64(busy)
		serial += float64(s.Serial) / float64(busy)
	}
	return shares, serial
}

func benchTable(b *pipeline.Benchmark) string {
	shares, serial := benchShares(b)
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprint(table, "stage\trecords/s\tinput MB/s\tCPU ns/record\tallocations/record\tbytes/record\tshare of whole\t\n")
	bottleneck := ""
	for _, m := range append(b.Alone, b.Whole) {
		share, isStage := shares[m.Name]
		if !isStage {
			share = 1
		} else if share > shares[bottleneck] {
			bottleneck = m.Name
		}
		n, seconds := float64(m.Records), m.Wall.Seconds()
		fmt.Fprintf(table, "%s\t%.0f\t%.0f\t%.0f\t%.4f\t%.1f\t%.1f%%\t\n", m.Name, n/seconds, float64(m.Bytes)/1e6/seconds,
			float64(m.CPU)/n, float64(m.Allocations)/n, float64(m.AllocatedBytes)/n, 100*share)
	}
	table.Flush()
	fmt.Fprintf(&text, "\nStages ran alone on %d records, and the whole on %d.\nThe bottleneck is %s. Serial steps took %.1f%% of the busy time, "+
		"so Amdahl's law predicts a %.1f-fold speed-up on %d cores.\n",
		b.Alone[0].Records, b.Whole.Records, bottleneck, 100*serial, 1/(serial+(1-serial)/manyCores), manyCores)
	return text.String()
}

// benchLines takes a record for the operation.
func benchLines(b *pipeline.Benchmark, threads int) string {
	shares, serial := benchShares(b)
	var text strings.Builder
	for _, m := range append(b.Alone, b.Whole) {
		n, seconds := float64(m.Records), m.Wall.Seconds()
		fmt.Fprintf(&text, "BenchmarkStage/%s-%d\t%d\t%.2f ns/op\t%.2f cpu-ns/op\t%.1f MB/s\t%.1f B/op\t%.4f allocs/op", m.Name, threads, m.Records,
			float64(m.Wall)/n, float64(m.CPU)/n, float64(m.Bytes)/1e6/seconds, float64(m.AllocatedBytes)/n, float64(m.Allocations)/n)
		if share, isStage := shares[m.Name]; isStage {
			fmt.Fprintf(&text, "\t%.1f %%busy\n", 100*share)
		} else {
			fmt.Fprintf(&text, "\t%.1f %%serial\n", 100*serial)
		}
	}
	return text.String()
}
