package main

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "evaluate",
		summary: "compare assemblies with a reference: sensitivity, precision and REF-EVAL",
		usage:   "[options] -r REFERENCE ASSEMBLY...",
		example: `endflow evaluate -r reference.gtf endflow.gtf stringtie.gtf
			endflow evaluate -r transcripts.fa --alignments trinity.paf --reads reads-on-transcripts.bam trinity.fa`,
		common: []string{"reference", "output", "restrict-reference", "end-tolerance", "reads", "report"},
		setup:  setUpEvaluate,
	})
}

func setUpEvaluate(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.DefaultEvaluateOptions()
	reference := fs.StringP("reference", "r", "", "the known transcripts, a `FILE` of GTF, GFF3, BED or FASTA")
	output := fs.StringP("output", "o", "", "write the table to `FILE` (default: stdout)")
	format := fs.String("format", "", "the `FORMAT`, tsv or json (default: by the output's extension, or tsv)")
	fs.BoolVar(&opt.JSON, "json", false, "the same as --format json")
	report := declareReportFlag(fs)
	fs.BoolVarP(&opt.RestrictReference, "restrict-reference", "R", false, "leave out reference transcripts that no assembled one overlaps")
	fs.BoolVarP(&opt.RestrictAssembly, "restrict-assembly", "Q", false, "leave out assembled transcripts that overlap none of the reference")
	fs.IntVarP(&opt.EndTolerance, "end-tolerance", "e", opt.EndTolerance, "transcript ends may be `N` bases from the reference's, or from a peak")
	startPeaks := fs.String("start-peaks", "", "measure the distance from starts to the CAGE peaks in this `BED`")
	endPeaks := fs.String("end-peaks", "", "measure the distance from ends to the poly(A) peaks in this `BED`")
	fs.StringVar(&opt.RankBy, "rank-by", "", "draw the curve by `MEASURE`: confidence, coverage, tpm or fpkm (default: the first that an assembly has)")
	fs.Float64Var(&opt.AtPrecision, "at-precision", 0, "compare sensitivity at this `PERCENT` of precision (default: the highest of any assembly)")
	var alignments, reads []string
	var truth, expression string
	groupFlags(fs, "REF-EVAL", func() {
		fs.StringArrayVar(&alignments, "alignments", nil, "a PAF or PSL `FILE` between a FASTA assembly and the reference; once for each assembly")
		fs.StringArrayVar(&reads, "reads", nil, "estimate the true assembly from this `BAM`, aligned to the reference or its genome; may be repeated")
		fs.StringVar(&truth, "true-assembly", "", "write that estimate to `FILE`")
		fs.StringVar(&expression, "expression", "", "weigh k-mers by the TPM in this `TABLE` (default: from --reads, or the reference's own)")
		fs.Int64Var(&opt.ReadCount, "num-reads", 0, "the `N` reads sequenced, mates counted apart (default: from --reads)")
		fs.IntVar(&opt.ReadLength, "read-length", 0, "their `LENGTH` (default: from --reads)")
		fs.IntVarP(&opt.K, "kmer", "k", 0, "the `LENGTH` of k-mers (default: the read length, up to 150)")
		fs.StringVar(&opt.Genome, "genome", "", "spell k-mers from this `FASTA` (default: tell them apart by position)")
		fs.Float64Var(&opt.MinIdentity, "min-identity", opt.MinIdentity, "the `FRACTION` of two contigs that must be identical for them to match")
		fs.Float64Var(&opt.MaxIndel, "max-indel", opt.MaxIndel, "the `FRACTION` that may be inserted in either")
		fs.BoolVar(&opt.StrandSpecific, "strand-specific", false, "do not match a sequence with its reverse complement")
	})
	completeAnnotation := declareAnnotationFlags(fs, &opt.Annotation)
	aliasFlag(fs, "start-peaks", "cage")
	aliasFlag(fs, "end-peaks", "polya")
	inputFlags(fs, "reference", "start-peaks", "end-peaks", "alignments", "reads", "expression", "genome")

	return func(r *run) error {
		completeAnnotation(r)
		if *reference == "" {
			return usagef("name the reference with -r; 'endflow score' judges an assembly without one")
		}
		switch f := strings.ToLower(*format); {
		case f == "json", f == "" && strings.HasSuffix(strings.TrimSuffix(strings.ToLower(*output), ".gz"), ".json"):
			opt.JSON = true
		case f != "" && (f != "tsv" || opt.JSON):
			return usagef("choose one format, tsv or json")
		}
		paths, err := r.files()
		if err != nil {
			return err
		}
		files := fileSet{run: r}
		known, assemblies := files.input(*reference), files.inputs(paths)
		opt.StartPeaks, opt.EndPeaks, opt.Expression = files.input(*startPeaks), files.input(*endPeaks), files.input(expression)
		opt.Alignments, opt.Reads = files.inputs(alignments), files.inputs(reads)
		out := files.output(*output)
		opt.TrueAssembly, opt.Report = files.optional(truth), files.optional(*report)
		if files.err != nil {
			return files.err
		}
		if err := opt.Check(); err != nil {
			return usagef("%v", err)
		}
		opt.TrueFormat, _ = annotation.FormatOf(truth)
		opt.TempDir, opt.Limits = r.tmp, r.limits
		summaries, err := pipeline.Evaluate(r.ctx, known, assemblies, out, opt)
		r.summarise(nil, "%s", strings.Join(summaries, "\n"))
		return err
	}
}
