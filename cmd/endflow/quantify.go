package main

import (
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "quantify",
		summary: "count one sample's reads against an annotation",
		usage:   "-r ANNOTATION [options] READS...",
		example: "endflow quantify -r genes.gtf reads.bam -o quant.sf",
		about:   "All the files are one sample. For a column of counts per file or per cell tag, use batch -r.",
		common:  []string{"reference", "output", "genes", "genome", "assignments", "threads"},
		setup:   setupQuantify,
	})
}

func setupQuantify(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.DefaultQuantifyOptions()
	reference := fs.StringP("reference", "r", "", "count the transcripts in `FILE`: GTF, GFF3 or BED12")
	output := fs.StringP("output", "o", "", "write a row for each transcript to `FILE`, as salmon does; a name ending in .gtf gives GTF (default: stdout)")
	genes := fs.String("genes", "", "write the same table for genes to `FILE`")
	sites := fs.String("sites", "", "write the labels at each start and poly(A) site to `FILE`")
	gtf := fs.String("gtf", "", "write the annotation with cov, count, FPKM and TPM to `FILE`")
	assignments := fs.String("assignments", "", "write a row for each read and transcript to `FILE`, with its weight, gene, cell and fate")
	tagged := fs.String("tagged-bam", "", "copy the alignments to `FILE` with their transcript (et), gene (eg) and fate (ef) as tags")
	fs.StringVar(&opt.Genome, "genome", "", "correct the splicing of long reads, and take motifs and the masks for false ends, from `FASTA`")
	inputFlags(fs, "reference", "genome")
	named := declareInputList(fs)
	verbose := fs.Bool("verbose", false, "also print the time spent in each stage")
	fs.Int("max-gap", 0, "accepted for Bookend's command lines, with a notice: reads are counted across any gap in coverage")
	checkCount := declareCountFlags(fs, &opt.Count)
	groupFlags(fs, countGroup, func() {
		fs.BoolVar(&opt.ShareMultimapped, "share-multimapped", false, "share a multi-mapped read among its places by EM, not evenly; takes a second pass")
	})
	decode := declareDecodeFlags(fs)
	_ = fs.MarkHidden("cell-tag") // so that it is refused with a word on batch
	checkLabel := declareLabelFlags(fs, &opt.Label)
	aliasFlag(fs, "max-read-gap", "max-intron")
	aliasFlag(fs, "site-radius", "end-cluster")
	aliasFlag(fs, "min-anchor", "min-overhang")
	completeAnnotation := declareAnnotationFlags(fs, &opt.Annotation)

	return func(r *run) (err error) {
		completeAnnotation(r)
		r.args = append(*named, r.args...)
		switch {
		case *reference == "":
			return usagef("no annotation: name one with -r")
		case decode.opt.CellTag != "":
			return usagef("quantify counts one sample: for a column per cell, use batch -r with --cell-tag")
		case *reference == "-" && (len(r.args) == 0 || slices.Contains(r.args, "-")):
			return usagef("the annotation and the reads cannot both come from stdin: name a file for one")
		case *tagged != "" && len(r.args) > 1:
			return usagef("--tagged-bam copies one file: merge the inputs first, as with samtools merge")
		case *tagged != "" && misnamedBAM.MatchString(*tagged):
			return usagef("%s would not hold what its name says: --tagged-bam writes BAM, so end the name in .bam", *tagged)
		case *tagged == "-" && isTerminal(r.stdout):
			return usagef("--tagged-bam would write BAM to the terminal: name a file")
		case fs.Changed("max-gap"):
			r.notice("--max-gap has no effect: reads are counted across any gap in coverage")
		}
		for _, check := range []func(*run) error{checkCount, checkLabel} {
			if err := check(r); err != nil {
				return err
			}
		}
		var inputs []pipeline.Input
		inputs, opt.Decode, err = decode.resolve(r)
		if err != nil {
			return err
		}
		opt.Reference = r.textInput(*reference)

		if err := checkCountOutputs(*output, *gtf, *genes, *sites, *assignments); err != nil {
			return err
		}
		if hasGTFEnding(*output) && *gtf != "" {
			return usagef("-o and --gtf both name a GTF file: give one")
		}
		files := fileSet{run: r}
		opt.Table, opt.Genes, opt.Sites, opt.GTF = files.output(*output), files.optional(*genes), files.optional(*sites), files.optional(*gtf)
		opt.Assignments, opt.TaggedBAM, opt.Version = files.optional(*assignments), files.optionalBAM(*tagged), versionText()
		if files.err != nil {
			return files.err
		}
		if hasGTFEnding(*output) {
			opt.Table, opt.GTF = nil, opt.Table
		}
		summary, err := pipeline.Quantify(r.ctx, inputs, opt)
		for i := 0; *verbose && i < len(summary.Stages); i++ {
			r.notice("%-8s %8.2f s busy", summary.Stages[i].Name, summary.Stages[i].Busy.Seconds())
		}
		r.summarise(summary, "%s", summary)
		return err
	}
}

// optionalBAM is optional for the one output whose name may end in .bam.
func (f *fileSet) optionalBAM(path string) io.Writer {
	if f.err != nil || !strings.EqualFold(filepath.Ext(path), ".bam") {
		return f.optional(path)
	}
	w, err := f.run.outputs.Create(path)
	f.err = err
	return vitalWriter{w, f.run.cancel}
}

var misnamedBAM = regexp.MustCompile(`(?i)\.(gz|sam|cram)$`)

// checkCountOutputs refuses a name that promises a format which is not written.
func checkCountOutputs(output, gtf string, tables ...string) error {
	for i, path := range append([]string{output, gtf}, tables...) {
		if format, named := annotation.FormatOf(path); named && (i > 1 || format != annotation.GTF) {
			return usagef("%s would not hold what its name says: quantify writes tables, and GTF with -o or --gtf", path)
		}
	}
	return nil
}

func hasGTFEnding(path string) bool {
	format, named := annotation.FormatOf(path)
	return named && format == annotation.GTF
}

const countGroup = "Counting"

// declareCountFlags adds the flags that quantify and batch share. The function that it returns checks them.
func declareCountFlags(fs *pflag.FlagSet, opt *algo.CountOptions) func(*run) error {
	groupFlags(fs, countGroup, func() {
		fs.StringVar((*string)(&opt.UMIs), "umi", string(opt.UMIs),
			"by `MODE`: collapse counts a UMI once in a gene, only also leaves out reads with none, ignore counts every read")
		declareSiteRadiusFlag(fs, opt)
		fs.IntVar(&opt.MinAnchor, "min-anchor", opt.MinAnchor, "ignore a read's first or last block if it is under `N` bases")
	})
	return func(*run) error {
		if err := opt.Check(); err != nil {
			return usageError{err}
		}
		return nil
	}
}

func declareSiteRadiusFlag(fs *pflag.FlagSet, opt *algo.CountOptions) {
	fs.IntVar(&opt.SiteRadius, "site-radius", opt.SiteRadius, "transcript ends within `N` bases are one site, which counts labels from as far around")
}
