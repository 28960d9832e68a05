package main

import (
	"cmp"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name: "condense", summary: "assemble one cell in part, for a later assembly of many", usage: "[options] [READS...]",
		example: `endflow condense cell1.bam --genome genome.fa -o cell1.elr
			endflow assemble --method bookend --use-sources cell*.elr -o plate.gtf`,
		about:  "READS are BAM, SAM or ELR, all of one sample. The output is ELR with a line for each path, whole or not.",
		common: []string{"output", "genome", "source", "sparse", "threads"},
		setup:  setupCondense,
	})
}

func setupCondense(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.CondenseOptions{Method: algo.DefaultCondenseOptions()}
	output := fs.StringP("output", "o", "", "write ELR to `FILE`, gzipped or not (default: stdout)")
	fs.StringVar(&opt.Source, "source", "", "call the sample `NAME` (default: as the first input does)")
	fs.BoolVar(&opt.Sparse, "sparse", false, "write ends in lower case, so that each counts once however many reads it has")
	fs.StringVar(&opt.Genome, "genome", "", "use the `FASTA` file for splice motifs, and to mask false ends")
	inputFlags(fs, "genome")
	var decoding decodeFlags
	fs.StringVar(&decoding.opt.Region, "region", "", "use only the reads that overlap `REGION`, such as chr1 or chr1:1000-2000")
	starts := fs.Bool("starts", false, "the reads are 5' ends, as from CAGE: write one short line for each cluster")
	ends := fs.Bool("ends", false, "the reads are 3' ends: write one short line for each cluster")
	groupFlags(fs, "Assembly", func() {
		anyMethodFlags(fs, &opt.Method)
		declareBookendGraphFlags(fs, &opt.Method.Bookend)
	})
	declareEndsStrandFlag(fs, &opt.Label)
	completeLabel := declareLabelFlags(fs, &opt.Label)
	declareChunkFlags(fs, &opt.Chunk)

	return func(r *run) error {
		role := pipeline.Bodies
		switch _, other := annotation.FormatOf(*output); {
		case other:
			return usagef("condense writes ELR, not what %s names: end the name in .elr, then use convert", *output)
		case opt.Label.EndsStrandedness != "" && !*ends:
			return usagef("--ends-antisense describes a library of 3' ends: add --ends, or leave it out")
		case *starts && *ends:
			return usagef("--starts and --ends say what the reads are: give one")
		case *starts:
			role = pipeline.Starts
		case *ends:
			role = pipeline.Ends
		}
		if err := cmp.Or(opt.Method.Check(), opt.Chunk.Check(), completeLabel(r)); err != nil {
			return usagef("%v", err)
		}
		inputs, decodeOptions, err := decoding.resolve(r)
		if err != nil {
			return err
		}
		for i := range inputs {
			inputs[i].Role = role
		}
		opt.Decode, opt.Limits, opt.TempDir, opt.Warn = decodeOptions, r.limits, r.tmp, r.notify
		out, err := r.create(*output)
		if err != nil {
			return err
		}
		s, err := pipeline.Condense(r.ctx, inputs, out, opt)
		if err != nil {
			return err
		}
		r.summarise(s, "%v", s)
		return nil
	}
}
