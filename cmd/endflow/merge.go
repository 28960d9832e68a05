package main

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "merge",
		summary: "join assemblies, and perhaps a reference, into one annotation",
		usage:   "[options] ASSEMBLY...",
		example: "endflow merge -r reference.gtf --keep-refs --rep-filter 2 sample*.gtf -o merged.gtf --table merged.tsv",
		common:  []string{"reference", "output", "extend", "rep-filter", "tpm-filter", "table"},
		setup:   setupMerge,
	})
}

func setupMerge(fs *pflag.FlagSet) func(*run) error {
	opt, comparison := pipeline.DefaultMergeOptions(), pipeline.DefaultClassifyOptions()
	output := fs.StringP("output", "o", "", "write the annotation to `FILE` (default: stdout)")
	format := fs.String("format", "", "write gtf, gff3, gff3-strict or bed (default: by the output's extension, or gtf)")
	table := fs.String("table", "", "write to `FILE` a table of what came from where")
	fs.StringVar(&opt.Prefix, "name", opt.Prefix, "call new genes `NAME`-1, NAME-2 and so on")
	fs.StringVar(&opt.ReferenceName, "refname", "", "call the reference `NAME` in the source attribute (default: its file's name)")
	fs.StringVar(&opt.Genome, "genome", "", "tell which introns are not canonical from this `FASTA`")
	inputFlags(fs, "genome")
	combine := fs.String("attr-merge", "sum", "combine the assemblies' numbers by sum or max")
	fs.BoolVar(&opt.KeepRefs, "keep-refs", false, "also write the reference's transcripts that no assembly has")
	declareExtendFlags(fs, &opt.Extend, &opt.NewEnds, "reference")
	prepare := declareComparisonFlags(fs, &comparison)
	discard := declareMergeFilters(fs, &opt)
	return func(r *run) error {
		discard.claim(r)
		inputs, err := prepare(r)
		if err != nil {
			return err
		}
		opt.Reference, opt.Annotation, opt.EndBuffer = comparison.Reference, comparison.Annotation, comparison.EndBuffer
		opt.AllowUnstranded, opt.FusionDelimiter = comparison.AllowUnstranded, comparison.FusionDelimiter
		opt.Format, opt.TempDir, opt.Maximum = cmp.Or(*format, formatByExtension(*output), opt.Format), r.tmp, *combine == "max"
		if opt.MinCapped > 1 {
			opt.MinCapped /= 100
		}
		switch err := opt.Check(); {
		case err != nil:
			return usageError{err}
		case !opt.Maximum && *combine != "sum":
			return usagef("--attr-merge is %q: use sum or max", *combine)
		case opt.Reference.Path == "" && (opt.KeepRefs || opt.ReferenceName != ""):
			r.notice("--keep-refs and --refname have no effect without -r")
		}
		files := fileSet{run: r}
		out := files.output(*output)
		opt.Table = files.optional(*table)
		if files.err != nil {
			return files.err
		}
		summary, err := pipeline.Merge(r.ctx, inputs, out, opt)
		r.summarise(summary, "%s", describeMerge(summary, opt.KeepRefs || opt.Extend))
		return err
	}
}

func declareMergeFilters(fs *pflag.FlagSet, opt *pipeline.MergeOptions) (discard *wordList) {
	groupFlags(fs, "Filters", func() {
		fs.IntVar(&opt.MinReplicates, "rep-filter", opt.MinReplicates, "keep transcripts found in at least `N` assemblies")
		fs.Float64Var(&opt.MinTPM, "tpm-filter", opt.MinTPM, "keep transcripts with a TPM of at least `X`")
		fs.Float64Var(&opt.HighConfidence, "high-conf", opt.HighConfidence,
			"ask `X` times the replicates and TPM of fusions, fragments, retained introns and non-canonical introns")
		fs.BoolVar(&opt.KeepBest, "keep-best", false, "spare each gene's best transcript the replicate and TPM filters")
		fs.IntVar(&opt.MinLength, "min-len", opt.MinLength, "keep new transcripts of at least `N` bases")
		fs.IntVar(&opt.MinTerminal, "min-terminal", opt.MinTerminal, "keep new transcripts whose first and last exons have at least `N` bases")
		fs.Float64Var(&opt.MinStart, "min-start", 0, "keep transcripts with at least `X` start labels")
		fs.Float64Var(&opt.MinEnd, "min-end", 0, "keep transcripts with at least `X` end labels")
		fs.Float64Var(&opt.MinCapped, "cap-percent", 0, "keep transcripts with at least `X` of their start labels capped: a share up to 1, or else a percentage")
		discard = declareWordList(fs, &opt.Discard, "discard", "leave out these `CLASSES`; '' for none")
	})
	return discard
}

func describeMerge(s pipeline.MergeSummary, keptRefs bool) string {
	var b strings.Builder
	kept := s.Distinct
	for _, n := range s.Dropped {
		kept -= n
	}
	fmt.Fprintf(&b, "%d transcripts read, %d distinct, %d kept%s", s.Read, s.Distinct, kept, classLines(s.Classes, kept))
	for _, filter := range slices.Sorted(maps.Keys(s.Dropped)) {
		if filter == "extend" {
			fmt.Fprintf(&b, "\n  %d joined to a known transcript by --extend", s.Dropped[filter])
		} else {
			fmt.Fprintf(&b, "\n  %d dropped by --%s", s.Dropped[filter], dashed(filter))
		}
	}
	if s.Unseen > 0 && keptRefs {
		fmt.Fprintf(&b, "\n  %d added from the reference", s.Unseen)
	} else if s.Unseen > 0 {
		fmt.Fprintf(&b, "\n  %d of the reference's transcripts have no match and are left out; --keep-refs adds them", s.Unseen)
	}
	return b.String()
}
