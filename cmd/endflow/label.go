package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "label",
		summary: "trim the oligos that mark RNA ends from FASTQ, and note them in the read names",
		usage:   "[options] READS.fq [MATES.fq]",
		example: `endflow label reads.fq.gz -o labelled.fq.gz
			endflow label r1.fq.gz r2.fq.gz --out1 l1.fq.gz --out2 l2.fq.gz
			endflow label r1.fq.gz r2.fq.gz --format tab | hisat2 -x index --12 - | endflow assemble`,
		about:  "Pairing, oligos and sequencing adapters are detected unless given.",
		common: []string{"output", "out1", "out2", "format", "protocol"},
		setup:  setupLabelFASTQ,
	})
}

func setupLabelFASTQ(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.LabelFASTQOptions
	output := fs.StringP("output", "o", "", "write the reads to `FILE`, pairs interleaved (default: stdout)")
	out1 := fs.String("out1", "", "write first mates to `FILE`")
	out2 := fs.String("out2", "", "write second mates to `FILE`")
	single := fs.String("single-out", "", "write reads with no mate to `FILE` (default: one that loses its mate gets a pseudomate)")
	format := fs.String("format", "fastq", "write `FORMAT`: fastq, or tab for a read or pair on each line (hisat2 --12)")
	fs.BoolVar(&opt.Pseudomates, "pseudomates", false, "pair every lone read with its own reverse complement")
	fs.BoolVar(&opt.Interleaved, "interleaved", false, "the one input holds pairs (default: if its first two names are equal)")
	verbose := fs.Bool("verbose", false, "name the inputs before starting")
	complete := declareTrimFlags(fs, &opt.Trim)
	return func(r *run) error {
		complete()
		files, err := r.files()
		opt.Tab, opt.Limits, opt.Notify = strings.EqualFold(*format, "tab"), r.limits, r.notify
		switch {
		case err != nil:
			return err
		case len(files) > 2 || len(files) == 2 && (opt.Interleaved || files[0] == files[1]):
			return usagef("give one FASTQ file, which may be interleaved, or one for each mate")
		case !opt.Tab && !strings.EqualFold(*format, "fastq"):
			return usagef("unknown format %q: choose fastq or tab", *format)
		case (*out1 == "") != (*out2 == ""):
			return usagef("give both --out1 and --out2")
		case *out1 != "" && (*output != "" || opt.Tab):
			return usagef("--out1 and --out2 cannot go with -o or --format tab")
		}
		if err := opt.Trim.Check(); err != nil {
			return usageError{err}
		}
		if *verbose {
			r.notice("reading %q", files)
		}
		inputs := make([]pipeline.Input, len(files))
		for i, path := range files {
			inputs[i].Path = path
			inputs[i].Reader, err = r.open(path)
			if err != nil {
				return err
			}
		}
		var out io.Writer
		writers := []*io.Writer{&out, &opt.First, &opt.Second, &opt.Single}
		for i, path := range []string{*output, *out1, *out2, *single} {
			if i > 0 && path == "" {
				continue
			}
			*writers[i], err = r.create(path)
			if err != nil {
				return err
			}
		}
		summary, err := pipeline.LabelFASTQ(r.ctx, inputs, out, opt)
		r.summarise(summary, "%s", describeTrimming(summary))
		return err
	}
}

// declareTrimFlags declares Bookend's flags and ours. The function that it returns leaves to the protocol those not given.
func declareTrimFlags(fs *pflag.FlagSet, opt *pipeline.TrimOptions) (complete func()) {
	var unset []func()
	groupFlags(fs, "Finding the oligos", func() {
		fs.StringVar(&opt.Protocol, "protocol", "", "use the oligos and limits of `NAME`: "+kitNames)
		fs.StringVarP(&opt.Start, "start", "S", "", "the `OLIGO` at 5' ends, in IUPAC letters, or none")
		fs.StringVarP(&opt.End, "end", "E", "", "the `OLIGO` at 3' ends, as in ACGCAGAGTACTTTTTTTTTT+, where + repeats the last base; or none")
		fs.StringVar(&opt.UMI, "umi", "", "keep the degenerate letters of the `S|E` oligo as a UMI, or none (default: S if the oligo is known to hold one)")
		fs.StringVar(&opt.Strand, "strand", "", "the first read's `STRAND`: unstranded (default), forward or reverse")
		fs.StringSliceVar(&opt.Adapters, "adapter", nil, "trim the sequencing adapter `SEQ` and what follows it, or none (default: Nextera's or TruSeq's, if seen)")
		unset = append(unset,
			optionalFlag(fs, fs.Int, &opt.MinStart, "min-start", "a start has at least `N` bases (default: 7; long reads 16)"),
			optionalFlag(fs, fs.Int, &opt.MinEnd, "min-end", "an end has at least `N` bases (default: 12; long reads 16)"),
			optionalFlag(fs, fs.Int, &opt.MaxStart, "max-start", "a start lies in the outer `N` bases (default: 120; long reads 200)"),
			optionalFlag(fs, fs.Int, &opt.MaxEnd, "max-end", "an end, repeats aside, lies in the outer `N` bases (default: 120; long reads 200)"),
			optionalFlag(fs, fs.Float64, &opt.MismatchRate, "mismatch-rate", "the `SHARE` of a match that may be wrong (default: 0.085 of a start, 0.06 of an end; long reads 0.2)"),
			optionalFlag(fs, fs.Bool, &opt.Indels, "allow-indels", "count an insertion or deletion as a mismatch (default for long reads)"),
			optionalFlag(fs, fs.Int, &opt.QualityMask, "qualmask", "excuse a wrong base of quality below `Q` (default: 16; long reads 0)"))
	})
	groupFlags(fs, "Dropping reads", func() {
		unset = append(unset,
			optionalFlag(fs, fs.Int, &opt.MinLength, "minlen", "drop trimmed reads shorter than `N` (default: 18)"),
			optionalFlag(fs, fs.Float64, &opt.MinQuality, "minqual", "drop trimmed reads of mean quality below `Q` (default: 25; long reads 0)"))
		fs.BoolVar(&opt.LabelledOnly, "discard-untrimmed", false, "drop reads with no label")
	})
	aliasFlag(fs, "minlen", "min-len")
	aliasFlag(fs, "min-start", "minstart")
	return func() {
		for _, f := range unset {
			f()
		}
	}
}

// optionalFlag declares a flag for an option that is a pointer. The function that it returns makes that nil if the flag was not given.
func optionalFlag[T any](fs *pflag.FlagSet, declare func(string, T, string) *T, option **T, name, usage string) func() {
	var zero T
	*option = declare(name, zero, usage)
	return func() {
		if !fs.Changed(name) {
			*option = nil
		}
	}
}

func describeTrimming(s pipeline.LabelFASTQSummary) string {
	unit := "reads"
	if s.Paired {
		unit = "pairs"
	}
	text := fmt.Sprintf("%d %s in, %d out: %d starts, %d ends", s.In, unit, s.Out, s.Starts, s.Ends)
	add := func(n int64, what string) {
		if n > 0 {
			text += fmt.Sprintf("\n  %d %s", n, what)
		}
	}
	add(s.UMIs, "with a UMI")
	add(s.ReadThrough, "ran into a sequencing adapter")
	add(s.Conflicts, "left unlabelled, with the same label at both ends")
	add(s.LostMates, "lost one mate")
	options := map[string]string{"too short": " [--minlen]", "low quality": " [--minqual]", "no label": " [--discard-untrimmed]"}
	for _, reason := range slices.Sorted(maps.Keys(s.Dropped)) {
		add(s.Dropped[reason], "dropped: "+reason+options[reason])
	}
	return text
}
