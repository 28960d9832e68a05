package main

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/endflow/endflow/pipeline"
)

func init() {
	register(command{
		name:    "convert",
		summary: "convert, sort, combine or cut GTF, GFF3, BED and ELR",
		usage:   "[options] FILE...",
		example: `endflow convert annotation.gff3 -o annotation.gtf
			endflow convert a.elr b.elr --region chr1:1000-2000 -o both.bed`,
		about:  "BAM, CRAM and SAM are read too, and labelled as by the elr command.",
		common: []string{"output", "format", "sort", "region"},
		setup: conversion("", func(c *converter) {
			c.fs.StringVar(&c.opt.Format, "format", "", "write gtf, gff3, gff3-strict, bed or elr (default: by the output's extension, or as the first input)")
			c.fs.BoolVar(&c.opt.Sort, "sort", false, "sort transcripts by position; reads are always sorted")
			c.fs.StringVar(&c.opt.Genome, "genome", "", "decode CRAM and label alignments by this `FASTA`")
			inputFlags(c.fs, "genome")
			c.regionFlag("")
			c.sourceFlag()
			c.scaleFlag()
			groupFlags(c.fs, "Annotations", func() {
				c.columnFlags()
				c.fs.StringVar(&c.opt.EndClusters, "end-clusters", "", "write as BED6 the ends of one `TYPE`: "+endTypes)
			})
			c.annotationFlags()
		}),
	})
}

const endTypes = "all, 5P, S (uncapped), C (capped), 3P or E"

// A converter is convert, or one of Bookend's names for a part of it.
type converter struct {
	fs      *pflag.FlagSet
	opt     pipeline.ConvertOptions
	prepare []func(*run) error // complete opt once the flags are parsed
}

// conversion sets up a converter with the flags that declare adds. Its format is the default.
func conversion(format string, declare func(*converter)) func(*pflag.FlagSet) func(*run) error {
	return func(fs *pflag.FlagSet) func(*run) error {
		c := &converter{fs: fs}
		output := fs.StringP("output", "o", "", "write to `FILE` (default: stdout)")
		declare(c)
		return func(r *run) error {
			opt := &c.opt
			opt.Format = cmp.Or(opt.Format, formatByExtension(*output), format)
			opt.Decode.TempDir, opt.Decode.Limits, opt.Decode.Warn, opt.Annotation.Warn = r.tmp, r.limits, r.notify, r.notify
			for _, prepare := range c.prepare {
				if err := prepare(r); err != nil {
					return err
				}
			}
			if err := opt.Check(); err != nil {
				return usageError{err}
			}
			inputs, err := r.textInputs()
			if err != nil {
				return err
			}
			out, err := r.create(*output)
			if err != nil {
				return err
			}
			s, err := pipeline.Convert(r.ctx, inputs, out, *opt)
			r.summarise(s, "%d records written as %s%s%s%s", s.Written, s.Format, countIfAny(int(s.OutsideRegion), "outside the region"),
				countIfAny(int(s.Noncoding), "have no CDS"), countIfAny(int(s.Unstranded), "skipped for having no strand"))
			return err
		}
	}
}

func (c *converter) regionFlag(letter string) {
	c.fs.StringVarP(&c.opt.Decode.Region, "region", letter, "", "keep only what overlaps `REGION`, such as chr1 or chr1:1000-2000")
}

func (c *converter) sourceFlag() {
	c.fs.StringVar(&c.opt.Source, "source", "", "give all reads the source `NAME`, and write it in the second column of GTF and GFF3")
}

func (c *converter) scaleFlag() {
	c.fs.Float64Var(&c.opt.Scale, "scale", 0, "multiply the weights of reads by `X`")
	c.prepare = append(c.prepare, func(*run) error {
		if c.fs.Changed("scale") && c.opt.Scale == 0 {
			return usagef("--scale must be above 0")
		}
		return nil
	})
}

func (c *converter) annotationFlags() {
	complete := declareAnnotationFlags(c.fs, &c.opt.Annotation)
	c.prepare = append(c.prepare, func(r *run) error { complete(r); return nil })
}

func (c *converter) columnFlags() {
	c.fs.StringVar(&c.opt.NameKey, "name", "", "fill BED's name column from attribute `KEY` (default: transcript_id)")
	c.fs.StringVar(&c.opt.ScoreKey, "score", "", "fill BED's score column from attribute `KEY` (default: cov)")
	c.fs.BoolVar(&c.opt.CDS, "cds", false, "keep only the coding part of each transcript")
	c.extendFlag()
}

func (c *converter) extendFlag() {
	value := &extension{c: c}
	c.fs.VarPF(value, "extend", "", "move the ends out by `N` bases or, with no number, to the edges of their clusters").NoOptDefVal = toClusters
	c.prepare = append(c.prepare, func(r *run) error {
		// The number may stand apart from the flag, where the parser takes it for a file.
		if word := c.fs.Arg(value.position); c.opt.ToClusters && slices.Contains(r.args, word) && value.Set(word) == nil {
			i := slices.Index(r.args, word)
			r.args = slices.Delete(slices.Clone(r.args), i, i+1)
		}
		return nil
	})
}

const toClusters = "clusters"

// An extension is the value of --extend.
type extension struct {
	c        *converter
	position int // how many arguments came before the flag
}

func (e *extension) Type() string   { return "extension" }
func (e *extension) String() string { return "" }

func (e *extension) Set(s string) error {
	n, err := strconv.Atoi(s)
	if err != nil && s != toClusters {
		return errors.New("give a number of bases, or nothing")
	}
	e.c.opt.ToClusters, e.c.opt.Margin, e.position = s == toClusters, n, e.c.fs.NArg()
	return nil
}
