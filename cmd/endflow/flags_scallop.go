package main

import (
	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
)

func init() {
	singleExonFlag := func(fs *pflag.FlagSet, coverage *float64) {
		fs.Float64Var(coverage, "min-single-exon-cov", *coverage, "lowest mean depth of an unspliced transcript; for jgem, 0 fits it to the sample")
	}
	methodFlags[algo.Scallop] = func(fs *pflag.FlagSet, opt *algo.Options) {
		fs.IntVar(&opt.Scallop.LengthPerExon, "len-per-exon", opt.Scallop.LengthPerExon, "bases that each exon adds to --min-len")
		singleExonFlag(fs, &opt.Scallop.MinSingleExonCoverage)
	}
	methodFlags[algo.JGEM] = func(fs *pflag.FlagSet, opt *algo.Options) { singleExonFlag(fs, &opt.JGEM.MinSingleExonCoverage) }
}
