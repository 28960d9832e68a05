package main

import (
	"os"
	"sync/atomic"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

// decodeFlags are those of every command that reads alignments.
type decodeFlags struct {
	opt          pipeline.DecodeOptions
	starts, ends []string
}

const decodeGroup = "Inputs"

func declareDecodeFlags(fs *pflag.FlagSet) *decodeFlags {
	in := new(decodeFlags)
	groupFlags(fs, decodeGroup, func() {
		fs.StringVar(&in.opt.CellTag, "cell-tag", "", "take each value of `TAG`, such as CB or RG, for a cell")
		fs.StringVar(&in.opt.Region, "region", "", "use only the reads that overlap `REGION`, such as chr1 or chr1:1000-2000")
	})
	return in
}

// declareEnds adds the flags that name libraries of ends.
func (in *decodeFlags) declareEnds(fs *pflag.FlagSet) {
	groupFlags(fs, decodeGroup, func() {
		fs.StringArrayVar(&in.starts, "starts", nil, "add the 5' ends in `FILE`, BAM or BED, as from CAGE; may be repeated")
		fs.StringArrayVar(&in.ends, "ends", nil, "add the 3' ends in `FILE`, BAM or BED; may be repeated")
	})
	inputFlags(fs, "starts", "ends")
}

// resolve gives the inputs that the command line names, and options that report to r.
func (in *decodeFlags) resolve(r *run) ([]pipeline.Input, pipeline.DecodeOptions, error) {
	opt := in.opt
	bodies, err := r.files()
	if err != nil {
		return nil, opt, err
	}
	if opt.CellTag != "" && len(opt.CellTag) != 2 {
		return nil, opt, usagef("--cell-tag takes two letters, such as CB or RG, not %q", opt.CellTag)
	}
	var inputs []pipeline.Input
	for role, paths := range [...][]string{pipeline.Bodies: bodies, pipeline.Starts: in.starts, pipeline.Ends: in.ends} {
		for _, path := range paths {
			input := pipeline.Input{Path: path, Role: pipeline.Role(role)}
			if path == "-" {
				input.Reader = r.stdin
			}
			inputs = append(inputs, input)
		}
	}
	opt.TempDir, opt.Limits, opt.Warn, opt.Progress = r.tmp, r.limits, r.notify, followInputs(r, inputs)
	return inputs, opt, nil
}

// followInputs gives a count of bytes read that moves the progress bar, if the inputs' sizes are known.
func followInputs(r *run, inputs []pipeline.Input) *atomic.Int64 {
	var total int64
	for _, in := range inputs {
		info, err := os.Stat(in.Path)
		if file, ok := in.Reader.(*os.File); ok {
			info, err = file.Stat()
		}
		if err != nil || !info.Mode().IsRegular() {
			return nil
		}
		total += info.Size()
	}
	r.progress.size.Store(total)
	return &r.progress.read
}
