package main

import (
	"io"
	"regexp"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "score",
		summary: "judge an assembly by its reads, with no reference (RSEM-EVAL)",
		usage:   "[options] ASSEMBLY READS...",
		example: `endflow score --genome genome.fa assembly.gtf reads.bam
			endflow score trinity.fa reads-on-trinity.bam --trim trimmed.fa`,
		about: "A higher Score is better. Compare scores only between assemblies of the same reads.\n" +
			"With a FASTA assembly, keep the unaligned reads, and every alignment of the others.",
		common: []string{"output", "genome", "impacts", "trim", "lengths-from", "report"},
		setup:  setUpScore,
	})
}

var fastaName = regexp.MustCompile(`(?i)\.(fa|fna|fasta)(\.gz)?$`)

func setUpScore(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.DefaultScoreOptions()
	output := fs.StringP("output", "o", "", "write the score to `FILE` (default: stdout)")
	fs.StringVar(&opt.Genome, "genome", "", "the `FASTA` that the reads are aligned to, for an assembly in GTF, GFF3 or BED")
	impacts := fs.String("impacts", "", "write each transcript's count and impact score to `FILE`")
	trim := fs.String("trim", "", "write the assembly to `FILE` without the transcripts of negative impact")
	lengths := fs.String("lengths-from", "", "fit the prior on transcript lengths to `FILE`: a related species' FASTA, GTF, GFF3 or BED")
	fs.Float64Var(&opt.LengthMean, "length-mean", opt.LengthMean, "the prior's mean transcript `LENGTH`")
	fs.Float64Var(&opt.LengthSD, "length-sd", opt.LengthSD, "the standard deviation of transcript `LENGTH`")
	fs.IntVar(&opt.Overlap, "overlap", opt.Overlap, "reads must share `N` bases to join one contig")
	report := declareReportFlag(fs)
	aliasFlag(fs, "length-mean", "transcript-length-mean")
	aliasFlag(fs, "length-sd", "transcript-length-sd")
	aliasFlag(fs, "overlap", "overlap-size")
	inputFlags(fs, "genome", "lengths-from")

	return func(r *run) error {
		if len(r.args) == 1 && r.args[0] != "-" && !isTerminal(r.stdin) {
			r.args = append(r.args, "-")
		}
		if len(r.args) < 2 {
			return usagef("name an assembly, then its reads")
		}
		if *lengths != "" && (fs.Changed("length-mean") || fs.Changed("length-sd")) {
			return usagef("--lengths-from fits the mean and standard deviation: give it or them, not both")
		}
		if err := opt.Check(); err != nil {
			return usagef("%v", err)
		}
		opt.TrimmedFormat, _ = annotation.FormatOf(*trim)
		switch {
		case opt.Genome == "" && opt.TrimmedFormat != "":
			return usagef("--trim %s needs transcripts on a genome: add --genome or, for a FASTA assembly, end the name in .fa", *trim)
		case opt.Genome != "" && fastaName.MatchString(*trim):
			return usagef("--trim %s: transcripts on a genome go to .gtf, .gff3 or .bed, and 'endflow fasta' gives their sequences", *trim)
		}
		files := fileSet{run: r}
		inputs := files.inputs(r.args)
		opt.LengthsFrom = files.input(*lengths)
		out := files.output(*output)
		opt.Impacts, opt.Trimmed, opt.Report = files.optional(*impacts), files.optional(*trim), files.optional(*report)
		if files.err != nil {
			return files.err
		}
		opt.TempDir, opt.Limits, opt.Warn = r.tmp, r.limits, r.notify
		s, err := pipeline.Score(r.ctx, inputs[0], inputs[1:], out, opt)
		r.summarise(s, "%d of %d reads or pairs fit the assembly; %d of %d transcripts have a negative impact",
			s.Placed, s.Fragments, s.NegativeImpact, s.Transcripts)
		return err
	}
}

func declareReportFlag(fs *pflag.FlagSet) *string {
	return fs.String("report", "", "write a report to `FILE`, one HTML page that needs no network")
}

// A fileSet opens a command's many optional files, and keeps the first error.
type fileSet struct {
	run           *run
	stdin, stdout bool // already taken
	err           error
}

// input opens path, unless it is empty.
func (f *fileSet) input(path string) (in pipeline.Input) {
	if path == "-" && f.stdin && f.err == nil {
		f.err = usagef("only one input can be stdin")
	}
	f.stdin = f.stdin || path == "-"
	if path != "" && f.err == nil {
		in.Path = path
		in.Reader, f.err = f.run.open(path)
	}
	return in
}

func (f *fileSet) inputs(paths []string) (inputs []pipeline.Input) {
	for _, path := range paths {
		if path == "" && f.err == nil {
			f.err = usagef("a file's name is empty")
		}
		inputs = append(inputs, f.input(path))
	}
	return inputs
}

func (f *fileSet) output(path string) (w io.Writer) {
	if isStdout(path) && f.stdout && f.err == nil {
		f.err = usagef("only one output can go to stdout: name files for the others")
	}
	f.stdout = f.stdout || isStdout(path)
	if f.err == nil {
		w, f.err = f.run.create(path)
	}
	return w
}

// optional is output, but nil if path is empty.
func (f *fileSet) optional(path string) io.Writer {
	if path == "" {
		return nil
	}
	return f.output(path)
}
