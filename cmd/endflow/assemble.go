package main

import (
	"io"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name: "assemble", summary: "assemble transcripts from alignments", usage: "[options] [READS...]",
		example: `endflow assemble reads.bam --genome genome.fa -o transcripts.gtf
			hisat2 -x index -1 r1.fq -2 r2.fq | endflow assemble > transcripts.gtf`,
		about:  "READS are BAM, SAM, CRAM, ELR or other assemblies, sorted or not. The kind of library is detected.",
		common: []string{"output", "genome", "guide", "extend", "cds", "min-confidence", "report", "threads"},
		setup:  setupAssemble,
	})
}

func setupAssemble(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.AssembleOptions
	var output, format, coverage, features string
	var report *string
	groupFlags(fs, "Outputs", func() {
		fs.StringVarP(&output, "output", "o", "", "write to `FILE`, as .gtf, .gff3, .bed or .elr, gzipped or not (default: GTF on stdout)")
		fs.StringVar(&format, "format", "", "write `FORMAT` whatever the extension: gtf, gff3, gff3-strict (for validators), bed or elr")
		report = declareReportFlag(fs)
		fs.StringVarP(&opt.Reference, "reference", "r", "", "in the report, compare with the known transcripts in `FILE` (default: the guides)")
		fs.BoolVar(&opt.Encode.Totals, "tpm", false, "wait for the end, so as to give TPM and FPKM on stdout too")
		fs.BoolVar(&opt.Encode.StrandedOnly, "stranded-only", false, "leave out models of unknown strand")
		fs.StringVar(&opt.Encode.Source, "source", "endflow", "put `NAME` in the source column")
		fs.StringVar(&opt.Encode.Prefix, "prefix", "endflow", "begin new IDs with `TEXT`")
		fs.StringVar(&coverage, "cov-out", "", "write each transcript's coverage to `FILE`; by source with --use-sources")
		fs.StringVar(&features, "features", "", "write what the confidence model sees to `FILE`, for refitting it")
		fs.Bool("verbose", false, "also print the time spent in each stage")
	})
	inputFlags(fs, "reference")
	resolve := declareAssemblyFlags(fs, &opt)

	return func(r *run) (err error) {
		opt.Encode.Format, err = pipeline.AssemblyFormat(format, output)
		if err != nil {
			return usageError{err}
		}
		if features != "" {
			opt.Encode.Features = io.Discard // until the options are checked
		}
		if *report != "" {
			opt.Report = io.Discard
		}
		inputs, err := resolve(r)
		if err != nil {
			return err
		}
		if !isStdout(output) && !fs.Changed("tpm") {
			opt.Encode.Totals = opt.HasTotals()
		}
		out, err := r.create(output)
		if err == nil && coverage != "" {
			opt.Encode.Coverage, err = r.create(coverage)
		}
		if err == nil && *report != "" {
			opt.Report, err = r.create(*report)
		}
		if err == nil && features != "" {
			opt.Encode.Features, err = r.create(features)
		}
		if err != nil {
			return err
		}
		opt.OwnsProcess = r.ownsProcess
		summary, err := pipeline.Assemble(r.ctx, inputs, out, opt)
		if err != nil {
			return err
		}
		if verbose, _ := fs.GetBool("verbose"); verbose {
			for _, s := range summary.Stages {
				r.notice("%-8s %8.2f s busy, %8.2f s of it serial", s.Name, s.Busy.Seconds(), s.Serial.Seconds())
			}
		}
		r.summarise(summary, "%v", summary)
		return nil
	}
}

// refuseIdleFlags catches what would otherwise be accepted and not honoured.
func refuseIdleFlags(fs *pflag.FlagSet) (err error) {
	fs.Visit(func(f *pflag.Flag) {
		if f.Name == "ends-antisense" && !fs.Changed("ends") {
			err = usagef("--ends-antisense needs --ends")
		} else if groupOf(f) == groupOf(fs.Lookup("ref-parent")) && !fs.Changed("guide") && !fs.Changed("reference") {
			err = usagef("--%s needs -G or -r", f.Name)
		}
	})
	return err
}

// declareAssemblyFlags adds the flags of the stages from decode to filter.
// The function that it returns completes and checks opt, and gives the inputs.
func declareAssemblyFlags(fs *pflag.FlagSet, opt *pipeline.AssembleOptions) func(*run) ([]pipeline.Input, error) {
	groupFlags(fs, decodeGroup, func() {
		fs.StringVar(&opt.Genome, "genome", "", "use the `FASTA` file to complete thin genes, for splice motifs, and to mask false ends")
		fs.StringVarP(&opt.Guides, "guide", "G", "", "take the known transcripts in `FILE` as guides, and keep their names")
		declareExtendFlags(fs, &opt.Encode.Extend, &opt.Encode.NewEnds, "guide")
	})
	inputFlags(fs, "genome", "guide")
	decoding := declareDecodeFlags(fs)
	decoding.declareEnds(fs)
	declareEndsStrandFlag(fs, &opt.Label)
	completeLabel := declareLabelFlags(fs, &opt.Label)
	chooseMethod := declareMethodFlags(fs)
	declareChunkFlags(fs, &opt.Chunk)
	completeAnnotation := declareAnnotationFlags(fs, &opt.Annotation)

	return func(r *run) (inputs []pipeline.Input, err error) {
		if err := refuseIdleFlags(fs); err != nil {
			return nil, err
		}
		completeAnnotation(r)
		opt.Limits, opt.TempDir, opt.Warn = r.limits, r.tmp, r.notify
		opt.Method, err = chooseMethod(r)
		if err != nil {
			return nil, err
		}
		if err := completeLabel(r); err != nil {
			return nil, err
		}
		inputs, opt.Decode, err = decoding.resolve(r)
		if err != nil {
			return nil, err
		}
		if err := opt.Check(inputs); err != nil {
			return nil, usageError{err}
		}
		return inputs, nil
	}
}
