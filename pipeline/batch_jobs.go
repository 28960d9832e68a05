package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/endflow/endflow/formats/sheet"
	"github.com/endflow/endflow/pipeline/internal/plate"
	"github.com/endflow/endflow/pipeline/workflow"
)

// ListBatch writes as JSON what a workflow manager needs to plan a batch's steps: the
// samples, each with the ID that names its stored files, and the other files that are read.
// For a sheet of FASTQ files it lists the rows that are to be aligned.
func ListBatch(inputs []Input, w io.Writer, opt BatchOptions) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	if len(inputs) > 0 && !slices.ContainsFunc(inputs[1:], func(in Input) bool { return in.Role == Bodies }) {
		if raw, err := plate.FindFASTQ(inputs[0].Path); err != nil {
			return err
		} else if raw != nil {
			return enc.Encode(listFASTQ(raw, orSilent(opt.Assemble.Warn)))
		}
	}
	b, err := newBatch(inputs, opt)
	if err != nil {
		return err
	}
	type sample struct {
		ID    string   `json:"id"`
		Name  string   `json:"name"`
		Files []string `json:"files"`
	}
	samples, forAssembly := []sample{}, []string{}
	for _, s := range b.samples {
		samples = append(samples, sample{s.id, s.Name, s.Paths})
	}
	for _, in := range append(b.ends, Input{Path: opt.Assemble.Guides}) {
		if in.Path != "" {
			forAssembly = append(forAssembly, in.Path)
		}
	}
	return enc.Encode(map[string]any{
		"samples": samples, "sheet": b.plate.Sheet, "genome": opt.Assemble.Genome, "reference": opt.Reference, "assembly_inputs": forAssembly,
		"gather_inputs": slices.DeleteFunc([]string{opt.Cells, opt.Groups}, func(path string) bool { return path == "" }),
	})
}

func listFASTQ(p *sheet.Plate, warn func(string)) map[string]any {
	if p.Notice != "" {
		warn(p.Notice)
	}
	var names []string
	for _, s := range p.Samples {
		names = append(names, s.Name)
	}
	var rows []map[string]any
	for i, id := range plate.FileNames(names) {
		rows = append(rows, map[string]any{"id": id, "files": p.Samples[i].Paths, "values": append([]string{}, p.Samples[i].Values...)})
	}
	return map[string]any{"fastq": rows, "columns": append([]string{}, p.Columns...), "sheet": p.Sheet}
}

// WriteWorkflow writes into dir a Snakemake workflow that runs a batch's steps as separate jobs. It replaces no file.
func WriteWorkflow(dir string) error {
	err := os.CopyFS(dir, workflow.Files())
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already holds a workflow, which may have been edited: choose another folder", dir)
	}
	return err
}
