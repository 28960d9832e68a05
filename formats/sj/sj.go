// Package sj reads and writes tables of splice junctions: STAR's SJ.out.tab, and BED6.
package sj

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/formats/text"
)

// A Junction is an intron and the evidence for it.
type Junction struct {
	Contig        string
	Span          model.Span
	Strand        model.Strand
	Motif         model.Motif
	Annotated     bool
	Unique, Multi int // reads placed once, and placed more often
	Overhang      int // the longest that any read has on its shorter side
}

const starColumns, bedColumns, sjdbColumns = 9, 6, 4

// Read gives each the rows of SJ.out.tab, of its first four columns, or of BED6 with reads as the score.
// The text may be gzipped. The name is for messages.
func Read(in io.Reader, name string, each func(Junction)) error {
	r := text.NewReader(in, name)
	r.Limit(text.TableLines)
	for {
		line, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if annotation.IsHeader(line) {
			continue
		}
		row, err := parseRow(bytes.Fields(line))
		if err != nil {
			return r.Errorf("%v", err)
		}
		each(row)
	}
}

// strands are as STAR and as BED write them.
var strands = map[string]model.Strand{"0": 0, "1": model.Plus, "2": model.Minus, ".": 0, "+": model.Plus, "-": model.Minus}

func parseRow(fields [][]byte) (row Junction, err error) {
	number := func(column int, what string, most int) int {
		n, bad := strconv.Atoi(string(fields[column]))
		if err == nil && (bad != nil || n < 0 || n > most) {
			err = fmt.Errorf("%.20q in column %d is no %s: give a whole number from 0 to %d", fields[column], column+1, what, most)
		}
		return n
	}
	if n := len(fields); n != starColumns && n != bedColumns && n != sjdbColumns {
		return row, fmt.Errorf("found %d columns: a table of junctions has STAR's 9 or its first 4, or is BED6", n)
	}
	row = Junction{Span: model.Span{Start: number(1, "position", math.MaxInt32), End: number(2, "position", math.MaxInt32)}}
	strandColumn := 3
	switch len(fields) {
	case bedColumns:
		strandColumn = 5
		if score, bad := strconv.ParseFloat(string(fields[4]), 64); bad == nil && score >= 0 && score <= math.MaxInt32 {
			row.Unique = int(math.Round(score))
		} else if string(fields[4]) != "." {
			return row, fmt.Errorf("the score %.20q is no count of reads", fields[4])
		}
	case starColumns:
		row.Motif, row.Annotated = model.Motif(number(4, "motif", 6)), number(5, "annotation flag", 1) == 1
		row.Unique, row.Multi, row.Overhang = number(6, "count", math.MaxInt32), number(7, "count", math.MaxInt32), number(8, "overhang", math.MaxInt32)
		fallthrough
	default:
		row.Span.Start-- // STAR counts from 1
	}
	strand, known := strands[string(fields[strandColumn])]
	switch {
	case err != nil:
		return row, err
	case !known:
		return row, fmt.Errorf("%.20q in column %d is no strand: give +, - or ., or STAR's 1, 2 or 0", fields[strandColumn], strandColumn+1)
	case row.Span.Start < 0 || row.Span.Len() <= 0:
		return row, fmt.Errorf("the intron from %s to %s is empty or off the contig", fields[1], fields[2])
	}
	row.Contig, row.Strand = string(fields[0]), strand
	return row, nil
}

// AppendSTAR appends a line of SJ.out.tab.
func (j *Junction) AppendSTAR(dst []byte) []byte {
	annotated := 0
	if j.Annotated {
		annotated = 1
	}
	return fmt.Appendf(dst, "%s\t%d\t%d\t%c\t%d\t%d\t%d\t%d\t%d\n",
		j.Contig, j.Span.Start+1, j.Span.End, "201"[j.Strand+1], j.Motif, annotated, j.Unique, j.Multi, j.Overhang)
}

// AppendBED appends a line of BED6 that spans the intron and scores its unique reads.
func (j *Junction) AppendBED(dst []byte, serial int) []byte {
	return fmt.Appendf(dst, "%s\t%d\t%d\tSJ.%d\t%d\t%v\n", j.Contig, j.Span.Start, j.Span.End, serial, j.Unique, j.Strand)
}
