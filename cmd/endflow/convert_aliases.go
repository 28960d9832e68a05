package main

import (
	"os"
	"path/filepath"

	"github.com/endflow/endflow/pipeline"
)

// Bookend's converters are convert with fewer flags and another default format.
func init() {
	alias := func(name, summary, example, format string, declare func(*converter)) {
		register(command{name: name, summary: summary, usage: "[options] FILE...", example: "endflow " + name + " " + example,
			hidden: true, setup: conversion(format, declare)})
	}
	alias("elr-sort", "sort ELR and merge equal lines, as convert does", "reads.elr -o sorted.elr", "elr", (*converter).forceFlag)
	alias("elr-combine", "combine ELR files into a sorted one, as convert does", "a.elr b.elr -o both.elr", "elr", func(c *converter) {
		c.scaleFlag()
		c.sourceFlag()
		c.tempFlag()
	})
	alias("elr-subset", "keep the reads of one region, as convert --region does", "reads.elr -r chr1:1000-2000", "elr", func(c *converter) {
		c.regionFlag("r")
		c.forceFlag()
		c.prepare = append(c.prepare, func(*run) error {
			if c.opt.Decode.Region == "" {
				return usagef("no region: give one with -r")
			}
			return nil
		})
	})
	alias("elr-to-bed", "write ELR as BED of 15 columns, as convert does", "reads.elr -o reads.bed", "bed", func(*converter) {})
	alias("bed-to-elr", "write rows of BED as reads in ELR", "-s starts.bed -o starts.elr", "elr", (*converter).rowFlags)
	alias("gtf-to-bed", "write an annotation as BED12, as convert does", "transcripts.gtf -o transcripts.bed", "bed", func(c *converter) {
		c.forceFlag()
		c.columnFlags()
		c.annotationFlags()
	})
	alias("gtf-ends", "write end clusters as BED6, as convert --end-clusters does", "-t 5P transcripts.gtf -o starts.bed", "bed", func(c *converter) {
		c.forceFlag()
		c.fs.StringVarP(&c.opt.EndClusters, "type", "t", "all", "write the ends of one `TYPE`: "+endTypes)
		c.extendFlag()
		c.annotationFlags()
	})
}

func (c *converter) forceFlag() {
	c.fs.BoolP("force", "f", true, "replace an existing output, as is always done")
	c.prepare = append(c.prepare, func(*run) error {
		if force, _ := c.fs.GetBool("force"); !force {
			return usagef("--force cannot be turned off: an existing output is always replaced")
		}
		return nil
	})
}

func (c *converter) tempFlag() {
	temp := c.fs.String("temp", "", "sort in the folder `PATH`, or in the folder that would hold it")
	c.prepare = append(c.prepare, func(r *run) error {
		if *temp == "" {
			return nil
		}
		if info, err := os.Stat(*temp); err != nil || !info.IsDir() {
			*temp = filepath.Dir(filepath.Clean(*temp))
		}
		c.opt.Decode.TempDir = *temp
		return nil
	})
}

func (c *converter) rowFlags() {
	rows := new(pipeline.BEDRows)
	c.opt.Rows = rows
	c.fs.BoolVarP(&rows.Starts, "start", "s", false, "every read begins at an RNA's 5' end")
	c.fs.BoolVarP(&rows.Caps, "capped", "c", false, "every read begins at a cap")
	c.fs.BoolVarP(&rows.Ends, "end", "e", false, "every read stops at a poly(A) tail")
	c.fs.BoolVarP(&rows.Introns, "junctions", "j", false, "gaps between blocks are introns")
	c.fs.StringVar(&c.opt.Contigs.Path, "chroms", "", "order the contigs as the first column of `FILE` does")
	inputFlags(c.fs, "chroms")
	c.sourceFlag()
	header := c.fs.String("header", "", "write a copy of the ELR header to `FILE`")
	c.prepare = append(c.prepare, func(r *run) (err error) {
		if *header != "" {
			c.opt.Header, err = r.create(*header)
		}
		return err
	})
}
