package annotation

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/endflow/endflow/algo/model"
)

// WriterOptions say what a Writer writes. A number that is zero is left out, unless an option asks for it.
type WriterOptions struct {
	Format   Format // GTF if empty
	Source   string // the second column of GTF and GFF3; endflow if empty
	Measured bool   // the transcripts were given reads: always write cov, count, bases and length
	Totals   bool   // the library's size is known: always write FPKM and TPM
	Codons   bool   // write start_codon and stop_codon rows, where a transcript's Codons have them
}

// A Writer writes transcripts. Call Flush after the last, or if there were none.
type Writer struct {
	out  *bufio.Writer
	opt  WriterOptions
	buf  []byte
	keys []string // the attributes of the row being written
	// genes is nil unless the format is StrictGFF3. It holds the IDs of the gene rows so far, which no row may repeat.
	genes map[string]bool
}

// NewWriter writes to w.
func NewWriter(w io.Writer, opt WriterOptions) *Writer {
	opt.Format, opt.Source = cmp.Or(opt.Format, GTF), cmp.Or(opt.Source, "endflow")
	out := bufio.NewWriterSize(w, 64<<10)
	var genes map[string]bool
	if opt.Format == StrictGFF3 {
		opt.Format, opt.Codons, genes = GFF3, true, map[string]bool{}
	}
	if opt.Format == GFF3 {
		_, _ = out.WriteString("##gff-version 3\n") // only buffered
	}
	return &Writer{out: out, opt: opt, genes: genes}
}

// Comment writes text as one comment line.
func (w *Writer) Comment(text string) error {
	_, err := w.out.Write(append(columnText.append([]byte("# "), text), '\n'))
	return err
}

// Write writes transcripts in the order given. Each needs an ID, which is also its gene's if it has
// no GeneID. All the transcripts of a gene must come in one call, since GFF3 gives the gene a row.
func (w *Writer) Write(transcripts []model.Transcript) error {
	for i := range transcripts {
		if t := &transcripts[i]; t.ID == "" || len(t.Exons) == 0 {
			return fmt.Errorf("cannot write a transcript on %s that lacks an ID or exons", t.Contig)
		}
	}
	var genes []*geneRow
	if w.opt.Format == GFF3 {
		genes = w.geneRows(transcripts)
	}
	for i := range transcripts {
		w.buf = w.buf[:0]
		switch t := &transcripts[i]; w.opt.Format {
		case GTF:
			w.gtf(t)
		case GFF3:
			w.gff3(t, genes[i])
		case BED:
			w.buf = append(AppendBED(w.buf, t), '\n')
		default:
			return fmt.Errorf("unknown format %q", w.opt.Format)
		}
		if _, err := w.out.Write(w.buf); err != nil {
			return err
		}
	}
	return nil
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

// decimals is the precision of numbers, but for confidence: many transcripts
// lie within a millionth of 1, and users rank by it.
const decimals, confidenceDecimals = 6, 9

func appendNumber(dst []byte, x float64, decimals int) []byte {
	if x == float64(int32(x)) {
		return strconv.AppendInt(dst, int64(x), 10)
	}
	dst = strconv.AppendFloat(dst, x, 'f', decimals, 64)
	return bytes.TrimSuffix(bytes.TrimRight(dst, "0"), []byte("."))
}

func appendColumn(dst []byte, n int) []byte {
	return strconv.AppendInt(append(dst, '\t'), int64(n), 10)
}

// AppendBED appends t as a row of BED12, with its coverage for a score and no line ending.
func AppendBED(b []byte, t *model.Transcript) []byte {
	span, thick := t.Span(), t.CDS
	if thick.Len() <= 0 {
		thick = model.Span{Start: span.Start, End: span.Start}
	}
	b = appendColumn(appendColumn(columnText.append(b, t.Contig), span.Start), span.End)
	b = bedName.append(append(b, '\t'), t.ID)
	b = appendNumber(append(b, '\t'), t.Coverage, decimals)
	b = append(append(b, '\t'), t.Strand.String()...)
	b = appendColumn(appendColumn(b, thick.Start), thick.End)
	b = append(append(b, '\t'), Colour(t)...)
	b = append(appendColumn(b, len(t.Exons)), '\t')
	for _, e := range t.Exons {
		b = append(strconv.AppendInt(b, int64(e.Len()), 10), ',')
	}
	b[len(b)-1] = '\t'
	for _, e := range t.Exons {
		b = append(strconv.AppendInt(b, int64(e.Start-span.Start), 10), ',')
	}
	return b[:len(b)-1]
}

// colours are Bookend's, by the label at the start (none, plain, capped) and at the end (none, present).
var colours = [3][2]string{{"139,137,138", "215,60,41"}, {"79,153,186", "155,105,178"}, {"34,82,37", "25,5,23"}}

// Colour is the red, green and blue that BED gives t: its itemRgb attribute, or else one that shows which ends have labels.
func Colour(t *model.Transcript) string {
	if rgb, ok := t.Attribute("itemRgb"); ok && isColour(rgb) {
		return rgb
	}
	start, end := 0, 0
	if t.Start.Evidence == model.ByCap {
		start = 2
	} else if t.Start.Evidence == model.ByLabel || t.Start.Reads > 0 {
		start = 1
	}
	if t.End.Evidence == model.ByLabel || t.End.Reads > 0 {
		end = 1
	}
	return colours[start][end]
}

func isColour(s string) bool { return s != "" && len(bytes.Trim([]byte(s), "0123456789,")) == 0 }
