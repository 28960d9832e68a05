package annotation

import "github.com/endflow/endflow/algo/model"

const codonBases = 3

// coding writes the CDS rows and, if asked, those of its start and stop codons.
func (w *Writer) coding(t *model.Transcript, attributes []byte) {
	length := model.SharedBases(t.Exons, []model.Span{t.CDS})
	phase := int(t.Codons.Phase)
	if p, _ := t.Attribute(phaseKey); p == "1" || p == "2" {
		phase = int(p[0] - '0')
	}
	// rows writes, from left to right, the bases of the CDS that lie in part, as counted from its 5' end.
	rows := func(kind string, part model.Span, phase int) {
		if t.Strand == model.Minus {
			part = model.Span{Start: length - part.End, End: length - part.Start}
		}
		left := 0
		for _, e := range t.Exons {
			here := model.Span{Start: left, End: left + e.Overlap(t.CDS)}
			left = here.End
			n := here.Overlap(part)
			if n == 0 {
				continue
			}
			from := max(here.Start, part.Start)
			upstream := from - part.Start
			if t.Strand == model.Minus {
				upstream = part.End - from - n
			}
			start := max(e.Start, t.CDS.Start) + from - here.Start
			w.beginRow(t, kind, model.Span{Start: start, End: start + n}, byte('0'+(phase+codonBases-upstream%codonBases)%codonBases))
			w.buf = append(w.buf, attributes...)
		}
	}
	codons, cds := t.Codons, model.Span{End: length}
	if !w.opt.Codons || length <= codonBases {
		codons = model.Codons{}
	}
	if codons.Stop && w.opt.Format == GTF { // GTF 2.2 leaves the stop codon out of the CDS, and GFF3 does not
		cds.End -= codonBases
	}
	rows("CDS", cds, phase)
	if codons.Start {
		rows("start_codon", model.Span{End: codonBases}, 0)
	}
	if codons.Stop {
		rows("stop_codon", model.Span{Start: length - codonBases, End: length}, 0)
	}
}
