package junctions

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/text"
	"github.com/endflow/endflow/pipeline/internal/label"
)

const starColumns, bedColumns, sjdbColumns = 9, 6, 4

// isHeader reports a line that tables may open with.
func isHeader(line []byte) bool {
	return line[0] == '#' || bytes.HasPrefix(line, []byte("track ")) || bytes.HasPrefix(line, []byte("browser "))
}

// ReadTable adds one input of SJ.out.tab, of its first four columns, or of BED6 with reads as the score.
func (t *Table) ReadTable(r *text.Reader) error {
	t.input++
	for {
		line, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if isHeader(line) {
			continue
		}
		if err := t.addRow(bytes.Fields(line)); err != nil {
			return r.Errorf("%v", err)
		}
	}
}

// strands are as STAR and as BED write them.
var strands = map[string]model.Strand{"0": 0, "1": model.Plus, "2": model.Minus, ".": 0, "+": model.Plus, "-": model.Minus}

func (t *Table) addRow(fields [][]byte) (err error) {
	number := func(column int, what string, most int) int {
		n, bad := strconv.Atoi(string(fields[column]))
		if err == nil && (bad != nil || n < 0 || n > most) {
			err = fmt.Errorf("%.20q in column %d is no %s: give a whole number from 0 to %d", fields[column], column+1, what, most)
		}
		return n
	}
	if n := len(fields); n != starColumns && n != bedColumns && n != sjdbColumns {
		return fmt.Errorf("found %d columns: a table of junctions has STAR's 9 or its first 4, or is BED6", n)
	}
	row := Junction{Span: model.Span{Start: number(1, "position", bam.MaxContigLength), End: number(2, "position", bam.MaxContigLength)}}
	strandColumn := 3
	switch len(fields) {
	case bedColumns:
		strandColumn = 5
		if score, bad := strconv.ParseFloat(string(fields[4]), 64); bad == nil && score >= 0 && score <= math.MaxInt32 {
			row.Unique = int(math.Round(score))
		} else if string(fields[4]) != "." {
			return fmt.Errorf("the score %.20q is no count of reads", fields[4])
		}
	case starColumns:
		row.Motif, row.Annotated = label.Motif(number(4, "motif", 6)), number(5, "annotation flag", 1) == 1
		row.Unique, row.Multi, row.Overhang = number(6, "count", math.MaxInt32), number(7, "count", math.MaxInt32), number(8, "overhang", math.MaxInt32)
		fallthrough
	default:
		row.Start-- // STAR counts from 1
	}
	strand, known := strands[string(fields[strandColumn])]
	switch {
	case err != nil:
		return err
	case !known:
		return fmt.Errorf("%.20q in column %d is no strand: give +, - or ., or STAR's 1, 2 or 0", fields[strandColumn], strandColumn+1)
	case row.Start < 0 || row.Len() <= 0:
		return fmt.Errorf("the intron from %s to %s is empty or off the contig", fields[1], fields[2])
	}
	j := t.see(string(fields[0]), row.Span)
	j.Tell(strand)
	j.Motif, j.Annotated, j.Overhang = max(j.Motif, row.Motif), j.Annotated || row.Annotated, max(j.Overhang, row.Overhang)
	j.Unique, j.Multi = j.Unique+row.Unique, j.Multi+row.Multi
	return nil
}

// AppendSTAR appends a line of SJ.out.tab.
func (j *Junction) AppendSTAR(dst []byte) []byte {
	annotated := 0
	if j.Annotated {
		annotated = 1
	}
	return fmt.Appendf(dst, "%s\t%d\t%d\t%c\t%d\t%d\t%d\t%d\t%d\n",
		j.Contig, j.Start+1, j.End, "201"[j.Strand()+1], j.Motif, annotated, j.Unique, j.Multi, j.Overhang)
}

// AppendBED appends a line of BED6 that spans the intron and scores its unique reads.
func (j *Junction) AppendBED(dst []byte, serial int) []byte {
	return fmt.Appendf(dst, "%s\t%d\t%d\tSJ.%d\t%d\t%v\n", j.Contig, j.Start, j.End, serial, j.Unique, j.Strand())
}
