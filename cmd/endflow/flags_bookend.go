package main

import (
	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
)

func init() {
	methodFlags[algo.Bookend] = func(fs *pflag.FlagSet, opt *algo.Options) {
		b := &opt.Bookend
		declareBookendGraphFlags(fs, b)
		fs.Float64Var(&b.MinUnstrandedCoverage, "min-unstranded-cov", b.MinUnstrandedCoverage, "lowest mean depth of an unspliced transcript without a strand")
		fs.Float64Var(&b.MinStart, "min-start", b.MinStart, "fewest labelled reads at a transcript's start")
		fs.Float64Var(&b.MinEnd, "min-end", b.MinEnd, "fewest labelled reads at a transcript's end")
		fs.Float64Var(&b.TruncationFilter, "truncation-filter", b.TruncationFilter, "least share that a transcript needs beside longer ones that contain it")
		fs.BoolVar(&b.AllowIncomplete, "allow-incomplete", false, "keep models that lack a start or an end, as is done when the library has no labels")
		fs.BoolVar(&b.RequireComplete, "require-complete", false, "drop such models even when the library has no labels")
		fs.BoolVar(&b.UseSources, "use-sources", false, "favour paths whose parts come from the same samples or cells")
		fs.BoolVar(&b.IgnoreLabels, "ignore-labels", false, "assemble as if no read had an end label")
		fs.BoolVar(&b.RequireCap, "require-cap", false, "apply --cap-filter to every start")
	}
}

// declareBookendGraphFlags adds the flags that assemble and condense share.
func declareBookendGraphFlags(fs *pflag.FlagSet, b *algo.BookendOptions) {
	fs.IntVar(&b.MaxIntron, "max-intron", b.MaxIntron, "longest intron")
	fs.IntVar(&b.EndCluster, "end-cluster", b.EndCluster, "longest distance between two labels of one start or end")
	fs.IntVar(&b.MinOverhang, "min-overhang", b.MinOverhang, "fewest bases past a splice site or an end that count")
	fs.Float64Var(&b.MinProportion, "min-proportion", b.MinProportion, "least share of its neighbours that a junction, end or isoform needs")
	fs.Float64Var(&b.IntronFilter, "intron-filter", b.IntronFilter, "least share of the coverage that a retained intron needs")
	fs.Float64Var(&b.CapBonus, "cap-bonus", b.CapBonus, "how many plain start labels a capped one is worth")
	fs.Float64Var(&b.CapFilter, "cap-filter", b.CapFilter, "least share of capped labels in a start that lies within a gene")
}
