package assign

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/label"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// Header opens the table.
const Header = "read\ttranscript\tweight\tgene\tcell\tfate\tcontig\tstart\n"

// none stands in a column that does not apply.
const none = "."

// A Writer tells what became of the reads of a finished Log.
type Writer struct {
	Log         *Log
	Transcripts *model.Annotation
	// Cell names the cell of a record. The source is its read's, or -1 if it gave none. For "" the record gets no row.
	Cell func(source int, r bam.Record) string
	// CountedOnly leaves out of the table the records that gave no read, as when most lie outside a region.
	CountedOnly bool

	Table  io.Writer   // if not nil, gets rows, without the Header
	Tagged *bam.Writer // if not nil, gets every record

	outcome outcome
	tags    []byte
}

// Write goes through the records of one of the count's inputs.
func (w *Writer) Write(ctx context.Context, in *bam.Reader, input int) error {
	out, contigs := bufio.NewWriterSize(w.Table, 64<<10), in.Header().Contigs
	for ctx.Err() == nil {
		r, err := in.Read()
		if errors.Is(err, io.EOF) {
			return cmp.Or(w.Log.records.Err(), w.Log.tickets.Err(), out.Flush())
		} else if err != nil {
			return err
		}
		contig, counted := none, false
		if !r.Flags().Has(bam.Unmapped) && r.Contig() >= 0 {
			contig = contigs[r.Contig()].Name
			counted = w.Log.find(&w.outcome, recordKey(contigKey(contig), label.Identify(r, input)))
		}
		if w.Table != nil {
			_, err = out.Write(w.appendRows(out.AvailableBuffer(), r, contig, counted))
		}
		if w.Tagged != nil && err == nil {
			w.tags = w.appendTags(w.tags[:0], r, counted)
			err = w.Tagged.Write(r, ourTags, w.tags)
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// names gives a verdict's transcript and gene, where it has them.
func (w *Writer) names(v model.Verdict) (transcript, gene string) {
	if v.Transcript < 0 {
		return "", ""
	}
	t := w.Transcripts.At(v.Transcript)
	if v.Fate == model.FateAssigned {
		transcript = t.ID
	}
	return transcript, cmp.Or(t.GeneID, t.ID)
}

// uncounted is the fate of a record that gave no read.
func uncounted(r bam.Record) string {
	if r.Flags().Has(bam.Unmapped) {
		return "unmapped"
	}
	return "dropped"
}

// standsForRead reports the one record of a read or pair that gets a row if none was counted: the first primary one that is mapped, if any is.
func standsForRead(f bam.Flags) bool {
	switch {
	case f.Has(bam.Secondary | bam.Supplementary):
		return false
	case f.Has(bam.Paired) && f.Has(bam.Unmapped) != f.Has(bam.MateUnmapped):
		return f.Has(bam.MateUnmapped)
	}
	return !f.Has(bam.Paired) || !f.Has(bam.Read2)
}

func (w *Writer) appendRows(b []byte, r bam.Record, contig string, counted bool) []byte {
	o := &w.outcome
	if counted && o.secondMate || !counted && (w.CountedOnly || !standsForRead(r.Flags())) {
		return b
	}
	source, start := -1, none
	if counted {
		source = o.source
	}
	if contig != none {
		start = strconv.Itoa(r.Start() + 1)
	}
	cell := w.Cell(source, r)
	if cell == "" {
		return b
	}
	row := func(transcript string, weight float64, gene, fate string) {
		for _, field := range [...]string{string(r.Name()), transcript, formatWeight(weight), gene, cell, fate, contig, start} {
			b = append(append(b, table.Field(cmp.Or(field, none))...), '\t')
		}
		b[len(b)-1] = '\n'
	}
	if !counted {
		row("", 0, "", uncounted(r))
		return b
	}
	for _, v := range o.shares {
		transcript, gene := w.names(v)
		row(transcript, o.weight*v.Share, gene, v.Fate.String())
	}
	return b
}

// formatWeight keeps six digits, so that the weights of many reads still add up.
func formatWeight(w float64) string { return strconv.FormatFloat(w, 'g', 6, 64) }

// ourTags are in lower case, which the SAM specification leaves to local use.
var ourTags = []string{"ef", "eg", "et", "ew", "ea"}

// appendTags gives the fate, gene and transcript that have most of the read, with that weight, and every transcript if there are several.
func (w *Writer) appendTags(b []byte, r bam.Record, counted bool) []byte {
	o := &w.outcome
	if !counted {
		return appendText(b, "ef", uncounted(r))
	} else if len(o.shares) == 0 {
		return appendText(b, "ef", "elsewhere")
	}
	var assigned, intronic float64
	var all []string
	best := o.shares[0]
	for _, v := range o.shares {
		switch v.Fate {
		case model.FateIntronic:
			intronic += v.Share
		case model.FateAssigned:
			assigned += v.Share
			all = append(all, w.Transcripts.At(v.Transcript).ID+","+formatWeight(o.weight*v.Share))
		}
	}
	if assigned > intronic {
		best = o.shares[slices.IndexFunc(o.shares, func(v model.Verdict) bool { return v.Fate == model.FateAssigned })]
	}
	transcript, gene := w.names(best)
	b = appendText(appendText(appendText(b, "ef", best.Fate.String()), "eg", gene), "et", transcript)
	b = binary.LittleEndian.AppendUint32(append(b, "ewf"...), math.Float32bits(float32(o.weight*best.Share)))
	if len(all) > 1 || len(all) == 1 && transcript == "" {
		b = appendText(b, "ea", strings.Join(all, ";"))
	}
	return b
}

// appendText appends a tag unless its text is empty. Bytes that SAM cannot hold are written as in GFF3, a tab as %09.
func appendText(b []byte, name, text string) []byte {
	if text == "" {
		return b
	}
	b = append(append(b, name...), 'Z')
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' {
			b = fmt.Appendf(b, "%%%02X", c)
		} else {
			b = append(b, c)
		}
	}
	return append(b, 0)
}
