package main

import (
	"reflect"
	"strings"
	"testing"

	"github.com/endflow/endflow/pipeline"
)

func TestDecodeFlags(t *testing.T) {
	fs := newFlagSet()
	in := declareDecodeFlags(fs)
	in.declareEnds(fs)
	if err := parseFlags(fs, strings.Fields("a.bam --ends e.bed - --starts s,1.bam --cell_tag RG")); err != nil {
		t.Fatal(err)
	}
	r := &run{ctx: t.Context(), args: fs.Args(), tmp: "scratch"}
	r.stdin = strings.NewReader("")
	inputs, opt, err := in.resolve(r)
	want := []pipeline.Input{
		{Path: "a.bam"}, {Path: "-", Reader: r.stdin}, {Path: "s,1.bam", Role: pipeline.Starts}, {Path: "e.bed", Role: pipeline.Ends},
	}
	if err != nil || !reflect.DeepEqual(inputs, want) || opt.CellTag != "RG" || opt.TempDir != "scratch" {
		t.Errorf("got %+v, %+v, %v", inputs, opt, err)
	}
}
