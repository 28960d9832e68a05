package main

import (
	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name: "bedgraph", summary: "write a track of coverage, starts, caps or ends", usage: "[options] [READS...]",
		example: `endflow bedgraph reads.bam -o coverage.bedgraph
			endflow bedgraph reads.bam --genome genome.fa --type ends --clusters -o polya.bed`,
		about:  "READS are BAM, SAM or ELR, sorted or not. Minus-strand ends are negative unless a strand is chosen.",
		common: []string{"output", "type", "strand", "clusters", "genome"},
		setup:  setupBedgraph,
	})
}

func setupBedgraph(fs *pflag.FlagSet) func(*run) error {
	var opt pipeline.BedgraphOptions
	output := fs.StringP("output", "o", "", "write to `FILE` (default: stdout)")
	fs.StringVarP(&opt.Type, "type", "t", "coverage", "draw `WHAT`: coverage, starts, uncapped, caps or ends (or COV, 5P, S, C, 3P)")
	fs.StringVarP(&opt.Strand, "strand", "s", ".", "draw only the `STRAND` + or -")
	fs.BoolVar(&opt.Infer, "infer", false, "add to one strand's coverage its share of the reads of no strand")
	fs.IntVar(&opt.Offset, "offset", 0, "draw ends `N` bases downstream")
	fs.BoolVar(&opt.Clusters, "clusters", false, "write clusters of ends as BED")
	fs.IntVar(&opt.ClusterGap, "cluster-gap", 20, "neighbours in a cluster have at most `N` bases between them")
	fs.Float64Var(&opt.MinWeight, "min-reads", 0, "leave out clusters of fewer than `N` reads")
	resolve := declareReadFlags(fs, &opt.ReadOptions)
	library := fs.String("library", "", "the reads are a library of `ENDS`: starts, as from CAGE, or ends")
	return func(r *run) error {
		role, known := map[string]pipeline.Role{"": pipeline.Bodies, "starts": pipeline.Starts, "ends": pipeline.Ends}[*library]
		if !known {
			return usagef("--library takes starts or ends, not %q", *library)
		}
		if !opt.Clusters && (fs.Changed("cluster-gap") || fs.Changed("min-reads")) {
			return usagef("--cluster-gap and --min-reads need --clusters")
		}
		if role == pipeline.Starts && opt.Label.Strandedness != "" {
			return usagef("the strand of a library of starts is always detected: leave out --rf, --fr and --unstranded")
		}
		opt.Label.EndsStrandedness = opt.Label.Strandedness
		inputs, err := resolve(r)
		if err != nil {
			return err
		}
		if err := opt.Check(); err != nil {
			return usageError{err}
		}
		for i := range inputs {
			inputs[i].Role = role
		}
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		summary, err := pipeline.Bedgraph(r.ctx, inputs, out, opt)
		r.summarise(summary, "%v", summary)
		return err
	}
}
