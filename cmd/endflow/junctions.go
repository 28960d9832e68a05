package main

import (
	"cmp"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name: "junctions", summary: "extract, merge and convert tables of splice junctions", usage: "[options] [FILE...]",
		example: `endflow junctions reads.bam --genome genome.fa -o SJ.out.tab
			endflow junctions */SJ.out.tab --new --min-reps 2 -o second-pass.tab`,
		about:   "A FILE is BAM or SAM, STAR's SJ.out.tab or BED6. Their counts are summed.",
		aliases: map[string][]string{"sam-to-sj": nil, "sj-merge": nil, "sj-to-bed": {"--format=bed"}},
		common:  []string{"output", "genome", "reference", "min-reps", "new"},
		setup:   setupJunctions,
	})
}

func setupJunctions(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.JunctionOptions
	output := fs.StringP("output", "o", "", "write to `FILE`, as BED6 if it ends in .bed (default: stdout)")
	format := fs.String("format", "", "write `FORMAT` whatever the extension: star or bed")
	fs.StringVarP(&opt.Genome, "genome", "F", "", "take motifs and strands from the `FASTA` file")
	aliasFlag(fs, "genome", "fasta")
	fs.StringVarP(&opt.Reference, "reference", "r", "", "mark the introns of the transcripts in `FILE` as annotated")
	inputFlags(fs, "genome", "reference")
	fs.IntVar(&opt.MinUnique, "min-unique", 0, "keep junctions with `N` or more uniquely placed reads in all")
	fs.IntVar(&opt.MinInputs, "min-reps", 1, "keep junctions found in `N` or more files")
	fs.BoolVar(&opt.NewOnly, "new", false, "leave out annotated junctions")
	fs.BoolVar(&opt.CanonicalOnly, "filter", false, "leave out junctions with no known canonical motif")
	return func(r *run) error {
		switch chosen := cmp.Or(strings.ToLower(*format), formatByExtension(*output), "star"); chosen {
		case "star", "bed":
			opt.BED = chosen == "bed"
		default:
			return usagef("junctions cannot be written as %s: choose star or bed", chosen)
		}
		if opt.MinUnique < 0 || opt.MinInputs < 0 {
			return usagef("--min-unique and --min-reps cannot be negative")
		}
		opt.TempDir, opt.Warn = r.tmp, r.notify
		inputs, err := r.textInputs()
		if err != nil {
			return err
		}
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		summary, err := pipeline.Junctions(r.ctx, inputs, out, opt)
		if err == nil && opt.CanonicalOnly && opt.Genome == "" && summary.Written == 0 && len(summary.Dropped) > 0 {
			r.notice("no junction is left: unless the inputs come from STAR, --filter needs --genome")
		}
		if err == nil && opt.NewOnly && opt.Reference == "" && summary.Written > 0 && summary.Dropped["annotated"] == 0 {
			r.notice("--new left nothing out, as the inputs mark no junction as annotated: give the known transcripts with -r")
		}
		r.summarise(summary, "%v", summary)
		return err
	}
}
