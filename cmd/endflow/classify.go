package main

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "classify",
		summary: "say how each assembled transcript relates to a reference",
		usage:   "[options] -r REFERENCE ASSEMBLY...",
		example: "endflow classify -r reference.gtf transcripts.gtf -o classes.tsv",
		common:  []string{"reference", "output", "codes"},
		setup:   setupClassify,
	})
}

func setupClassify(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.DefaultClassifyOptions()
	output := fs.StringP("output", "o", "", "write the table to `FILE` (default: stdout)")
	fs.BoolVar(&opt.ReferenceNumbers, "pass-attr", false, "report the coverage and labels of the reference's transcript")
	fs.BoolVar(&opt.Codes, "codes", false, "add SQANTI3's structural category and gffcompare's class code")
	prepare := declareComparisonFlags(fs, &opt)
	return func(r *run) error {
		inputs, err := prepare(r)
		if err != nil {
			return err
		}
		if opt.Reference.Path == "" {
			return usagef("no reference: give one with -r")
		}
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		summary, err := pipeline.Classify(r.ctx, inputs, out, opt)
		r.summarise(summary, "%d transcripts%s", summary.Transcripts, classLines(summary.Classes, summary.Transcripts))
		return err
	}
}

// declareComparisonFlags declares what classify and merge share. The function that it returns completes opt and gives the assemblies.
func declareComparisonFlags(fs *pflag.FlagSet, opt *pipeline.ClassifyOptions) func(*run) ([]pipeline.Input, error) {
	reference := fs.StringP("reference", "r", "", "compare with the known transcripts in `FILE` (GTF, GFF3 or BED)")
	inputFlags(fs, "reference")
	named := declareInputList(fs)
	fs.IntVar(&opt.EndBuffer, "end-buffer", opt.EndBuffer, "the ends of a full match lie within `N` bases")
	fs.BoolVar(&opt.AllowUnstranded, "allow-unstranded", false, "let a transcript with no strand match either, instead of being ambiguous")
	fs.StringVar(&opt.FusionDelimiter, "fusion-delim", opt.FusionDelimiter, "join the names of fused genes with `TEXT`")
	verbose := fs.Bool("verbose", false, "name the inputs before starting")
	complete := declareAnnotationFlags(fs, &opt.Annotation)
	return func(r *run) ([]pipeline.Input, error) {
		complete(r)
		if opt.EndBuffer < 0 {
			return nil, usagef("--end-buffer cannot be negative")
		}
		opt.Reference = r.textInput(*reference)
		inputs, err := r.textInputs(*named...)
		stdinUses := 0
		for _, in := range append(inputs, opt.Reference) {
			if in.Path == "-" {
				stdinUses++
			}
		}
		if stdinUses > 1 {
			return nil, usagef("stdin can be read only once: name a file for the other input")
		}
		if *verbose {
			r.notice("assemblies %q, reference %q", r.args, *reference)
		}
		return inputs, err
	}
}

// classLines gives a line for each class that has transcripts.
func classLines(classes []pipeline.ClassCount, total int) string {
	var b strings.Builder
	for _, c := range classes {
		if c.Transcripts > 0 {
			fmt.Fprintf(&b, "\n  %-16s %8d %5.1f%%", c.Class, c.Transcripts, 100*float64(c.Transcripts)/float64(total))
		}
	}
	return b.String()
}
