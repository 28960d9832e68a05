package main

import (
	"github.com/spf13/pflag"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "matrix",
		summary: "gather results of quantify into count matrices",
		usage:   "-r ANNOTATION -o DIR TABLE...",
		example: "endflow matrix -r genes.gtf -o matrices counts/*.sf",
		about: "A TABLE is CELL.sf, CELL/quant.sf or the folder CELL. If CELL.sites.tsv or CELL/sites.tsv\n" +
			"lies beside each, start and poly(A) sites are gathered too.",
		common: []string{"reference", "output"},
		folder: true,
		setup:  setupMatrix,
	})
}

func setupMatrix(fs *pflag.FlagSet) func(*run) error {
	opt := pipeline.MatricesOptions{Count: algo.DefaultCountOptions()}
	reference := fs.StringP("reference", "r", "", "the annotation `FILE` that the tables were counted against")
	dir := fs.StringP("output", "o", "", "write the matrices in the folder `DIR`")
	declareSiteRadiusFlag(fs, &opt.Count)
	inputFlags(fs, "reference")
	completeAnnotation := declareAnnotationFlags(fs, &opt.Annotation)

	return func(r *run) error {
		completeAnnotation(r)
		switch err := opt.Count.Check(); {
		case err != nil:
			return usageError{err}
		case *reference == "":
			return usagef("no annotation: name it with -r")
		case isStdout(*dir):
			return usagef("no output folder: name one with -o")
		case len(r.args) == 0:
			return usagef("no input: name tables that quantify wrote")
		}
		opt.Reference = r.textInput(*reference)
		s, err := pipeline.Matrices(r.ctx, r.args, *dir, opt)
		r.summarise(s, "%d cells, %d transcripts of %d genes", s.Cells, s.Transcripts, s.Genes)
		return err
	}
}
