package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

const libraryGroup = "Library (detected unless given)"

// kitNames are the protocols that label and the commands that read alignments share.
const kitNames = "smartseq2, smarter, smartseq3, smartseq3xpress, flashseq, 10x-5prime, nanopare, ont, pcs109, pcs111, pcs114 or isoseq"

// declareLabelFlags adds the flags that override what the look-ahead would find.
// The function that it returns checks them, and makes the options report to r.
func declareLabelFlags(fs *pflag.FlagSet, opt *pipeline.LabelOptions) func(r *run) error {
	groupFlags(fs, libraryGroup, func() {
		fs.StringVar((*string)(&opt.Protocol), "protocol", "", "take the reads for `KIND`: bulk, direct-rna, long, "+kitNames)
		fs.StringVar(&opt.UMITag, "umi-tag", "", "take UMIs from `TAG`, or none (default: UB, XM:Z or RX, or else the read's name or clip)")
		strandFlag(fs, "rf", &opt.Strandedness, "reverse", "read 1 is antisense, as in dUTP libraries")
		strandFlag(fs, "fr", &opt.Strandedness, "forward", "read 1 is sense")
		strandFlag(fs, "unstranded", &opt.Strandedness, "unstranded", "read 1 may be on either strand")
		fs.IntVar(&opt.MinMapQ, "min-mapq", 0, "drop alignments with a mapping quality below `N`")
		fs.IntVar(&opt.MaxReadGap, "max-read-gap", 0, "drop reads with an intron over `N` bases, and join no mates further apart (default 500000)")
	})
	aliasFlag(fs, "protocol", "data-type")
	return func(r *run) error {
		opt.TempDir, opt.Warn = r.tmp, r.notify
		opt.Found = func(line string) { r.notify("library: " + line) }
		if err := opt.Check(); err != nil {
			return usagef("%v", err)
		}
		return nil
	}
}

// declareEndsStrandFlag is for commands that take --ends.
func declareEndsStrandFlag(fs *pflag.FlagSet, opt *pipeline.LabelOptions) {
	groupFlags(fs, libraryGroup, func() {
		strandFlag(fs, "ends-antisense", &opt.EndsStrandedness, "reverse", "the reads of --ends are antisense, as in QuantSeq REV (default: detected, or else sense)")
	})
}

// strandFlag adds a switch that chooses a strandedness, and refuses to overrule another.
func strandFlag(fs *pflag.FlagSet, name string, choice *pipeline.Strandedness, value pipeline.Strandedness, usage string) {
	fs.BoolFunc(name, usage, func(text string) error {
		on, err := strconv.ParseBool(text)
		switch {
		case err != nil || !on:
			return err
		case *choice != "" && *choice != value:
			return fmt.Errorf("the reads were already said to be %s", *choice)
		}
		*choice = value
		return nil
	})
}

// declareChunkFlags adds the caps on a locus.
func declareChunkFlags(fs *pflag.FlagSet, opt *pipeline.ChunkOptions) {
	groupFlags(fs, "Caps on a locus", func() {
		fs.IntVar(&opt.MaxShapes, "max-shapes", 0, "thin or split a locus of more than `N` distinct reads (default 200000)")
		fs.IntVar(&opt.MaxSpan, "max-span", 0, "split a locus that runs for more than `N` bases (default 5000000)")
	})
}

// declareReadFlags adds the flags of the decode and label stages, for commands that stop there.
// The function that it returns completes opt and gives the inputs.
func declareReadFlags(fs *pflag.FlagSet, opt *pipeline.ReadOptions) func(*run) ([]pipeline.Input, error) {
	fs.StringVar(&opt.Genome, "genome", "", "use the `FASTA` file for splice motifs, and to mask false ends")
	inputFlags(fs, "genome")
	decoding := declareDecodeFlags(fs)
	completeLabel := declareLabelFlags(fs, &opt.Label)
	return func(r *run) (inputs []pipeline.Input, err error) {
		if err := completeLabel(r); err != nil {
			return nil, err
		}
		opt.Limits = r.limits
		inputs, opt.Decode, err = decoding.resolve(r)
		return inputs, err
	}
}
