package main

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name: "elr", summary: "write alignments as sorted end-labelled reads", usage: "[options] [READS...]",
		example: "endflow elr reads.bam --genome genome.fa -o reads.elr",
		about:   "READS are BAM or SAM, sorted or not. They are labelled just as assemble would.",
		common:  []string{"output", "genome", "protocol", "source"},
		setup:   setupELR,
	})
}

func setupELR(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.ELROptions
	output := fs.StringP("output", "o", "", "write to `FILE`, as BED if it ends in .bed (default: ELR on stdout)")
	source := fs.String("source", "", "make the inputs one source, called `NAME` (default: each file's name)")
	fs.StringVar(&opt.ContigNames, "chrom-names", "", "rename contigs by the two columns of `FILE`, old then new")
	fs.BoolVar(&opt.Artifacts, "record-artifacts", false, "write > and < where a start or end label was masked")
	resolve := declareReadFlags(fs, &opt.ReadOptions)
	aliasFlag(fs, "max-read-gap", "max-intron")
	var stranded, reverse, secondary bool
	groupFlags(fs, libraryGroup, func() {
		fs.BoolVar(&stranded, "stranded", false, "the same as --fr, unless --reverse is given")
		fs.BoolVar(&reverse, "reverse", false, "the same as --rf")
		fs.BoolVarP(&opt.AllStarts, "start", "s", false, "every read begins at a 5' end")
		fs.BoolVarP(&opt.AllCapped, "capped", "c", false, "every read begins at a cap")
		fs.BoolVarP(&opt.AllEnds, "end", "e", false, "every read stops at a poly(A) tail")
		fs.BoolVar(&opt.NoLabels, "no-ends", false, "write no labels")
		fs.BoolVar(&opt.Untrimmed, "untrimmed", false, "long reads still have their adapters: take labels from clips alone")
	})
	groupFlags(fs, "Masks (with --genome)", func() {
		fs.StringVar(&opt.StartSeq, "start-seq", "", "mask a start if the genome upstream is like the last 5 `BASES` (default: a built-in rule)")
		fs.StringVar(&opt.EndSeq, "end-seq", "", "mask an end if the genome downstream is like the first 10 `BASES` (default: a built-in rule)")
		fs.Float64Var(&opt.MismatchRate, "mismatch-rate", 0.2, "allow this `SHARE` of mismatches in those; given alone, it applies to Bookend's sequences")
	})
	groupFlags(fs, "Filters", func() {
		fs.BoolVar(&secondary, "secondary", true, "keep secondary alignments that have an NH tag, at 1/NH each")
		fs.Float64Var(&opt.MaxErrorRate, "error-rate", 0, "drop short reads, and exons of long ones, with more than this `SHARE` of errors (default: follow the library)")
		fs.IntVar(&opt.MaxIndel, "max-indel", 0, "take a deletion over `N` bases for a gap (default 10, or 30 in long reads)")
		fs.IntVar(&opt.MinLength, "minlen-strict", 0, "drop reads with fewer than `N` aligned bases")
		fs.IntVar(&opt.MinLooseLength, "minlen-loose", 0, "and with fewer than `N` if clipped, mismatched or placed twice")
	})
	declareELRIntronFlags(fs, &opt)
	idle := []string{"split", "header"}
	fs.Bool("split", false, "")
	fs.String("header", "", "")
	for _, name := range idle {
		fs.Lookup(name).Hidden = true
	}

	return func(r *run) error {
		for _, name := range idle {
			if fs.Changed(name) {
				r.notice("--%s has no effect, here or in Bookend", name)
			}
		}
		if stranded || reverse {
			if err := fs.Set(map[bool]string{false: "fr", true: "rf"}[reverse], "true"); err != nil {
				return usageError{err}
			}
		}
		if fs.Changed("mismatch-rate") && opt.StartSeq == "" && opt.EndSeq == "" {
			opt.StartSeq, opt.EndSeq = "ACATGGG", strings.Repeat("R", 30)
		}
		if cmp.Or(opt.StartSeq, opt.EndSeq) != "" && opt.Genome == "" {
			r.notice("no label is masked without --genome")
		}
		opt.NoSecondary, opt.Format = !secondary, formatByExtension(*output)
		inputs, err := resolve(r)
		if err != nil {
			return err
		}
		if err := opt.Check(); err != nil {
			return usageError{err}
		}
		for i := range inputs {
			inputs[i].Source = *source
		}
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		summary, err := pipeline.WriteELR(r.ctx, inputs, out, opt)
		if err != nil {
			return err
		}
		if n := summary.UnknownStrand; n > 0 {
			remedy := "give --genome, --rf or --fr"
			if opt.Genome != "" {
				remedy = "they have no known motif in the genome; if the library is stranded, give --rf or --fr"
			}
			r.notice("%d spliced reads have no strand, so ELR holds their introns as plain gaps: %s", n, remedy)
		}
		if n := summary.DroppedRecords["secondary"]; n > 0 && !secondary {
			r.notice("%d secondary records dropped by --secondary=false", n)
		}
		r.summarise(summary, "%v", summary)
		return nil
	}
}

func declareELRIntronFlags(fs *pflag.FlagSet, opt *pipeline.ELROptions) {
	groupFlags(fs, "Introns", func() {
		fs.StringVar(&opt.Junctions, "splice", "", "know the introns in `FILE`, SJ.out.tab or BED6")
		fs.StringVarP(&opt.Reference, "reference", "r", "", "know the introns of the transcripts in `FILE`")
		fs.IntVar(&opt.MaxShift, "sj-shift", 0, "move an intron with no motif by up to `N` bases onto a known one")
		fs.BoolVar(&opt.Uncorrected, "uncorrected", false, "leave the splice sites of long reads where the aligner put them")
		fs.BoolVar(&opt.CanonicalOnly, "remove-noncanonical", false, "write an intron that has no motif and is not known as a plain gap")
		fs.BoolFunc("allow-noncanonical", "keep such introns, which is the default", func(text string) error {
			allow, err := strconv.ParseBool(text)
			opt.CanonicalOnly = !allow
			return err
		})
	})
	inputFlags(fs, "splice", "reference", "chrom-names")
}
