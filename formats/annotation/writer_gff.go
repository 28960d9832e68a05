package annotation

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// phaseKey is gffread's name for the phase of a CDS that lacks its first bases.
const phaseKey = "CDSphase"

func geneOf(t *model.Transcript) string { return cmp.Or(t.GeneID, t.ID) }

func (w *Writer) gtf(t *model.Transcript) {
	identify := func() {
		w.text("gene_id", geneOf(t))
		w.text("transcript_id", t.ID)
		w.text("gene_name", t.GeneName)
	}
	w.beginRow(t, "transcript", t.Span(), '.')
	identify()
	w.describe(t)
	w.endRow()
	w.parts(t, identify)
}

// A geneRow is the parent in GFF3 of a gene's transcripts on one strand of one contig.
type geneRow struct {
	id      string
	span    model.Span
	written bool
}

// geneRows gives the parent of each transcript, under an ID that no other row has.
func (w *Writer) geneRows(transcripts []model.Transcript) []*geneRow {
	type key struct {
		gene, contig string
		strand       model.Strand
	}
	taken := make(map[string]bool, len(transcripts))
	for i := range transcripts {
		taken[transcripts[i].ID] = true
	}
	rows, parents, clashes := map[key]*geneRow{}, make([]*geneRow, len(transcripts)), map[string]int{}
	for i := range transcripts {
		t := &transcripts[i]
		k, span := key{geneOf(t), t.Contig, t.Strand}, t.Span()
		row := rows[k]
		if row == nil {
			row = &geneRow{id: k.gene, span: span}
			for taken[row.id] || w.genes[row.id] {
				clashes[k.gene]++
				row.id = "gene" + strconv.Itoa(clashes[k.gene]) + ":" + k.gene
			}
			rows[k], taken[row.id] = row, true
			if w.genes != nil {
				w.genes[row.id] = true
			}
		}
		row.span = model.Span{Start: min(row.span.Start, span.Start), End: max(row.span.End, span.End)}
		parents[i] = row
	}
	return parents
}

func (w *Writer) gff3(t *model.Transcript, gene *geneRow) {
	if !gene.written {
		gene.written = true
		w.beginRow(t, "gene", gene.span, '.')
		w.text("ID", gene.id)
		w.text("Name", t.GeneName)
		w.text("gene_id", geneOf(t))
		w.endRow()
	}
	kind := "transcript"
	if t.CDS.Len() > 0 {
		kind = "mRNA"
	}
	w.beginRow(t, kind, t.Span(), '.')
	w.text("ID", t.ID)
	w.text("Parent", gene.id)
	w.text("gene_id", geneOf(t))
	w.text("transcript_id", t.ID)
	w.text("gene_name", t.GeneName)
	w.describe(t)
	w.endRow()
	w.parts(t, func() { w.text("Parent", t.ID) })
}

// parts writes the exon and CDS rows, left to right.
func (w *Writer) parts(t *model.Transcript, identify func()) {
	var attributes []byte // the same on every row
	for i, e := range t.Exons {
		if w.beginRow(t, "exon", e, '.'); i == 0 {
			from := len(w.buf)
			identify()
			w.endRow()
			attributes = w.buf[from:]
		} else {
			w.buf = append(w.buf, attributes...)
		}
	}
	if t.CDS.Len() > 0 {
		w.coding(t, attributes)
	}
}

func (w *Writer) describe(t *model.Transcript) {
	if w.opt.Format == GFF3 {
		w.text("Name", t.Name)
	} else {
		w.text("transcript_name", t.Name)
	}
	w.number("cov", t.Coverage, w.opt.Measured)
	w.number("FPKM", t.FPKM, w.opt.Totals)
	w.number("TPM", t.TPM, w.opt.Totals)
	w.number("count", t.Count, w.opt.Measured)
	if t.Confidence != 0 {
		w.key("confidence")
		w.buf = appendNumber(w.buf, t.Confidence, confidenceDecimals)
		w.endValue()
	}
	w.number("sources", float64(t.Sources), false)
	if w.opt.Measured {
		w.key("bases")
		w.buf = appendNumber(w.buf, t.Coverage*float64(t.Len()), 1)
		w.endValue()
		w.number("length", float64(t.Len()), true)
	}
	w.terminus(&startKeys, &t.Start)
	w.terminus(&endKeys, &t.End)
	w.extras(t.Attributes)
}

type terminusKeys struct{ evidence, reads, capped, left, right, sources string }

var (
	startKeys = terminusKeys{"S.evidence", "S.reads", "S.capped", "S.left", "S.right", "S.sources"}
	endKeys   = terminusKeys{"E.evidence", "E.reads", "E.capped", "E.left", "E.right", "E.sources"}
)

func (w *Writer) terminus(keys *terminusKeys, end *model.Terminus) {
	if *end == (model.Terminus{}) {
		return
	}
	w.text(keys.evidence, string(end.Evidence))
	w.number(keys.reads, end.Reads, true)
	w.number(keys.capped, end.Capped, keys == &startKeys)
	if end.Cluster.Len() > 0 {
		w.number(keys.left, float64(end.Cluster.Start), true)
		w.number(keys.right, float64(end.Cluster.End), true)
	}
	w.number(keys.sources, float64(end.Sources), false)
}

// extras writes the attributes that no field has overruled. GTF repeats a key with several values, and GFF3 lists them.
func (w *Writer) extras(attributes []model.Attribute) {
	fields := len(w.keys)
	for i, a := range attributes {
		a.Key = w.spell(a.Key)
		if a.Key == "" || a.Value == "" || slices.Contains(w.keys[:fields], a.Key) {
			continue
		}
		if w.opt.Format == GTF {
			w.text(a.Key, a.Value)
		} else if !slices.Contains(w.keys[fields:], a.Key) {
			w.text(a.Key, a.Value)
			for _, more := range attributes[i+1:] {
				if w.spell(more.Key) == a.Key && more.Value != "" {
					w.buf = gffText.append(append(w.buf, ','), more.Value)
				}
			}
		}
	}
}

func (w *Writer) beginRow(t *model.Transcript, kind string, s model.Span, phase byte) {
	b := append(columnText.append(w.buf, t.Contig), '\t')
	b = append(append(columnText.append(b, w.opt.Source), '\t'), kind...)
	b = appendColumn(appendColumn(b, s.Start+1), s.End)
	b = append(append(b, "\t.\t"...), t.Strand.String()...)
	w.buf, w.keys = append(b, '\t', phase, '\t'), w.keys[:0]
}

func (w *Writer) endRow() { w.buf = append(w.buf, '\n') }

// reservedKeys are the attributes that GFF3 defines. It allows no others to open with a capital.
var reservedKeys = []string{"ID", "Name", "Alias", "Parent", "Target", "Gap", "Derives_from", "Note", "Dbxref", "Ontology_term", "Is_circular"}

func (w *Writer) spell(key string) string {
	if w.genes == nil || key == "" || key[0] < 'A' || key[0] > 'Z' || slices.Contains(reservedKeys, key) {
		return key
	}
	return strings.ToLower(key)
}

func (w *Writer) key(key string) {
	key = w.spell(key)
	separator, escape, opening := byte(' '), gtfKey, ` "`
	if w.opt.Format == GFF3 {
		separator, escape, opening = ';', gffText, "="
	}
	if len(w.keys) > 0 {
		w.buf = append(w.buf, separator)
	}
	w.buf, w.keys = append(escape.append(w.buf, key), opening...), append(w.keys, key)
}

func (w *Writer) endValue() {
	if w.opt.Format == GTF {
		w.buf = append(w.buf, `";`...)
	}
}

func (w *Writer) text(key, value string) {
	if value == "" {
		return
	}
	w.key(key)
	if w.opt.Format == GFF3 {
		w.buf = gffText.append(w.buf, value)
	} else {
		w.buf = gtfValue.append(w.buf, value)
	}
	w.endValue()
}

func (w *Writer) number(key string, x float64, always bool) {
	if x != 0 || always {
		w.key(key)
		w.buf = appendNumber(w.buf, x, decimals)
		w.endValue()
	}
}
