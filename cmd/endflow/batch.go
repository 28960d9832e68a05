package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "batch",
		summary: "take a plate of cells to an annotation and count matrices",
		usage:   "-o DIR [options] FILES... | FOLDER | SHEET",
		example: `endflow batch --genome genome.fa -o plate cells/*.bam
			endflow batch -r genes.gtf --cell-tag CB -o plate all.bam`,
		about:  "A SHEET is CSV or TSV with the columns cell and file. Run again on the same DIR, batch does only what is missing or changed.",
		common: []string{"output", "genome", "reference", "guide", "extend", "cell-tag", "keep-going", "threads"},
		folder: true,
		setup:  setupBatch,
	})
}

const listStep = "list"

func setupBatch(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.DefaultBatchOptions()
	var dir, step, workflow, assignments string
	groupFlags(fs, "Outputs", func() {
		fs.StringVarP(&dir, "output", "o", "", "write everything in the folder `DIR`")
		fs.StringVarP(&opt.Reference, "reference", "r", "", "count against the annotation in `FILE`, and assemble nothing")
		fs.BoolVar(&opt.CellGTFs, "cell-gtfs", false, "also write a GTF of each cell's transcripts")
		fs.BoolVar(&opt.QuantFiles, "quant-sf", false, "also write quant/SAMPLE/quant.sf for each sample, for tximport")
		fs.BoolVar(&opt.Tables, "tables", false, "write the plain tables of counts even for more than 400 cells")
		fs.BoolVar(&opt.Count.Velocity, "velocity", false, "also write spliced, unspliced and ambiguous counts by gene")
		fs.StringVar(&assignments, "assignments", "", "write what became of each read to `FILE`")
		fs.BoolVar(&opt.KeepGoing, "keep-going", false, "finish the plate without the cells that cannot be read")
		fs.BoolVar(&opt.Assemble.Encode.StrandedOnly, "stranded-only", false, "leave out models of unknown strand")
		fs.StringVar(&opt.Assemble.Encode.Prefix, "prefix", "endflow", "begin new IDs with `TEXT`")
	})
	groupFlags(fs, "Droplets and nuclei", func() {
		fs.StringVar(&opt.Cells, "cells", "", "keep only the barcodes or cells listed in `FILE`")
		fs.IntVar(&opt.MinCellReads, "min-cell-reads", 0, "leave out cells with fewer than `N` reads, such as empty droplets")
		fs.StringVar(&opt.Groups, "groups", "", "pool the cells by the groups in `FILE`, a table of cell and cluster")
		fs.BoolVar(&opt.IncludeIntrons, "include-introns", false, "count intronic reads towards their gene, as for nuclei")
	})
	inputFlags(fs, "reference", "cells", "groups")
	checkCount := declareCountFlags(fs, &opt.Count)
	groupFlags(fs, countGroup, func() {
		fs.BoolVar(&opt.Unpooled, "unpooled", false, "fit each cell alone, as quantify does, with no help from the others")
		fs.StringVar(&opt.Mitochondrial, "mito", opt.Mitochondrial, "contigs whose names match `REGEXP` are mitochondrial")
		fs.StringVar(&opt.SpikeIns, "spike-ins", opt.SpikeIns, "contigs whose names match `REGEXP` are spike-ins")
	})
	groupFlags(fs, "Many machines", func() {
		fs.StringVar(&workflow, "write-workflow", "", "only write into `DIR` a Snakemake workflow that runs the steps as jobs")
		fs.StringVar(&step, "step", "", "do only `STEP`: read, assemble, count or gather; list prints the samples")
		fs.StringVar(&opt.Sample, "sample", "", "read or count only the sample `NAME`")
	})
	resolve := declareAssemblyFlags(fs, &opt.Assemble)

	return func(r *run) error {
		if workflow != "" {
			if fs.NFlag() > 1 || len(r.args) > 0 {
				return usagef("--write-workflow takes nothing else: inputs and options go in the config.yaml that it writes")
			}
			r.summarise(nil, "edit %[1]s/config.yaml, then run: snakemake -s %[1]s/Snakefile --cores 8", workflow)
			return pipeline.WriteWorkflow(workflow)
		}
		if step != listStep {
			opt.Step = pipeline.BatchStep(step)
		}
		switch flag := givenAssemblyFlag(fs); {
		case len(r.args) == 0:
			return usagef("no input: name alignment files, a folder of them or a sample sheet")
		case isStdout(dir) && step != listStep:
			return usagef("no output folder: name one with -o")
		case opt.Reference != "" && flag != "":
			return usagef("--%s is for assembling, and with -r nothing is assembled", flag)
		}
		inputs, err := resolve(r)
		err = cmp.Or(err, checkCount(r))
		if err != nil {
			return err
		}
		if assignments != "" {
			opt.Assignments = io.Discard // until the step that writes them
		}
		if err := opt.Check(); err != nil {
			return usageError{err}
		}
		if step == listStep {
			return pipeline.ListBatch(inputs, r.stdout, opt)
		}
		if err := cmp.Or(protectPlate(r.shared.stats, inputs, opt), protectPlate(assignments, inputs, opt)); err != nil {
			return err
		}
		if assignments != "" && (opt.Step == pipeline.AllSteps || opt.Step == pipeline.GatherStep) {
			if filepath.Dir(assignments) == filepath.Clean(dir) {
				_ = os.MkdirAll(dir, 0o777) // create reports it
			}
			opt.Assignments, err = r.create(assignments)
			if err != nil {
				return err
			}
		}
		opt.Version, opt.Progress = versionText(), r.progress.set
		summary, err := pipeline.Batch(r.ctx, inputs, dir, opt)
		if err == nil {
			r.summarise(summary, "%v", summary)
		}
		return err
	}
}

// protectPlate refuses an output that is one of the cells, which a folder or a sheet keeps off the command line.
func protectPlate(output string, inputs []pipeline.Input, opt pipeline.BatchOptions) error {
	old, err := os.Stat(output)
	if err != nil {
		return nil //nolint:nilerr // there is no file to lose
	}
	var listing bytes.Buffer
	var plate struct{ Samples []struct{ Files []string } }
	opt.Assemble.Warn = nil
	opt.Sample = "" // a job for one sample must spare the others too
	if err := cmp.Or(pipeline.ListBatch(inputs, &listing, opt), json.Unmarshal(listing.Bytes(), &plate)); err != nil {
		return err
	}
	for _, sample := range plate.Samples {
		for _, path := range sample.Files {
			if info, err := os.Stat(path); err == nil && os.SameFile(info, old) {
				return fmt.Errorf("%s is also an input: choose another name for the output", output)
			}
		}
	}
	return nil
}

// givenAssemblyFlag names a flag on the command line that only assembly uses, if there is one.
func givenAssemblyFlag(fs *pflag.FlagSet) (name string) {
	fs.Visit(func(f *pflag.Flag) {
		if strings.Contains(groupOf(f), "method") || slices.Contains([]string{
			"method", "guide", "extend", "new-ends", "starts", "ends", "ends-antisense", "max-shapes", "max-span", "prefix", "stranded-only",
		}, f.Name) {
			name = f.Name
		}
	})
	return name
}
