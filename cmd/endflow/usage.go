package main

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "usage",
		summary: "find genes that switch isoforms, start sites or poly(A) sites between groups",
		usage:   "FOLDER --by COLUMN [options]",
		example: `endflow usage plate --by stage -o usage.tsv --report usage.html
			endflow usage plate --groups clusters.csv --compare 3,7 -o usage.tsv`,
		about:  "FOLDER is what batch wrote. Each cell or sample is one replicate, and a group needs two or more.",
		common: []string{"by", "groups", "compare", "output", "report"},
		setup:  setUpUsage,
	})
}

func setUpUsage(flags *pflag.FlagSet) func(*run) error {
	var opt pipeline.UsageOptions
	flags.StringVar(&opt.By, "by", "", "the `COLUMN` of the sample sheet, or of --groups, that holds each cell's group")
	groups := flags.String("groups", "", "take the groups from `FILE`, a table of cells")
	flags.StringSliceVar(&opt.Compare, "compare", nil, "compare only these `GROUPS`, joined by commas (default: all)")
	flags.StringVar(&opt.Replicate, "replicate", "", "count the cells that share a value of `COLUMN`, such as a donor, as one replicate")
	flags.BoolVar(&opt.KeepFailed, "keep-failed", false, "also use the cells that cells.tsv marks as failed")
	output := flags.StringP("output", "o", "", "write the table of tests to `FILE` (default: stdout)")
	shares := flags.String("shares", "", "write the shares of every isoform and site of the tested genes to `FILE`")
	report := declareReportFlag(flags)
	reference := flags.StringP("reference", "r", "", "draw the report's isoforms from the annotation `FILE` (default: the folder's own)")
	inputFlags(flags, "groups", "reference")
	completeAnnotation := declareAnnotationFlags(flags, &opt.Annotation)

	return func(r *run) error {
		completeAnnotation(r)
		if len(r.args) != 1 {
			return usagef("name one folder that batch wrote")
		}
		r.outputs.Protect(resultsIn(r.args[0])...)
		files := fileSet{run: r}
		opt.Groups, opt.Reference = files.input(*groups), files.input(*reference)
		out := files.output(*output)
		opt.Shares, opt.Report = files.optional(*shares), files.optional(*report)
		if files.err != nil {
			return files.err
		}
		if err := opt.Check(); err != nil {
			return usageError{err}
		}
		opt.TempDir, opt.Warn = r.tmp, r.notify
		s, err := pipeline.Usage(r.ctx, r.args[0], out, opt)
		r.summarise(s, "%s", s)
		return err
	}
}

// resultsIn lists what batch wrote in a folder, which no output may replace.
func resultsIn(dir string) (paths []string) {
	for _, pattern := range []string{"endflow.json", "cells.tsv", "tx2gene.tsv", "assembly.gtf", "report.html", "evidence.tsv.gz", "*/matrix.mtx.gz", "*/features.tsv.gz", "*/barcodes.tsv.gz", "*/*.bed"} {
		names, _ := fs.Glob(os.DirFS(dir), pattern) // which fails only on a bad pattern
		for _, name := range names {
			paths = append(paths, filepath.Join(dir, name))
		}
	}
	return paths
}
