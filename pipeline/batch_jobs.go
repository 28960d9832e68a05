package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/endflow/endflow/pipeline/workflow"
)

// ListBatch writes as JSON what a workflow manager needs to plan a batch's steps: the
// samples, each with the ID that names its stored files, and the other files that are read.
func ListBatch(inputs []Input, w io.Writer, opt BatchOptions) error {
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
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(map[string]any{
		"samples": samples, "sheet": b.plate.Sheet, "genome": opt.Assemble.Genome, "reference": opt.Reference, "assembly_inputs": forAssembly,
	})
}

// WriteWorkflow writes into dir a Snakemake workflow that runs a batch's steps as separate jobs. It replaces no file.
func WriteWorkflow(dir string) error {
	err := os.CopyFS(dir, workflow.Files())
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already holds a workflow, which may have been edited: choose another folder", dir)
	}
	return err
}
