package main

import (
	"testing"

	"github.com/endflow/endflow/pipeline"
)

func TestLibraryFlags(t *testing.T) {
	parse := func(args ...string) (opt pipeline.LabelOptions, caps pipeline.ChunkOptions, err error) {
		fs := newFlagSet()
		declareLabelFlags(fs, &opt)
		declareEndsStrandFlag(fs, &opt)
		declareChunkFlags(fs, &caps)
		err = parseFlags(fs, args)
		return opt, caps, err
	}
	opt, caps, err := parse("--rf", "--data_type", "SMARTseq2", "--ends-antisense", "--max-shapes", "9")
	if err != nil || opt.Check() != nil || opt.Strandedness != "reverse" || opt.EndsStrandedness != "reverse" || caps.MaxShapes != 9 {
		t.Errorf("got %+v, %+v, %v", opt, caps, err)
	}
	if _, _, err := parse("--rf", "--fr"); err == nil {
		t.Error("--rf and --fr were taken together")
	}
	if opt, _, _ := parse("--protocol", "sanger"); opt.Check() == nil {
		t.Error("an unknown protocol was taken")
	}
}
