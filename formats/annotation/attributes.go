package annotation

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// A pair is an attribute as it stands in the line.
type pair struct{ key, value []byte }

func isGFF3(attributes []byte) bool {
	i := bytes.IndexAny(attributes, `= "`)
	return i >= 0 && bytes.HasPrefix(bytes.TrimLeft(attributes[i:], " "), []byte("="))
}

// splitPairs parses the ninth column. closed is false if a quotation never ends.
func splitPairs(dst []pair, b []byte, gff3 bool) (pairs []pair, closed bool) {
	for {
		for len(b) > 0 && (b[0] == ' ' || b[0] == ';') {
			b = b[1:]
		}
		if len(b) == 0 || b[0] == '#' && !gff3 {
			return dst, true
		}
		end := 0
		for end < len(b) && b[end] != ';' && b[end] != '=' && (gff3 || b[end] != ' ') {
			end++
		}
		key := bytes.TrimSpace(b[:end])
		b = b[end:]
		if len(b) > 0 && b[0] == '=' {
			b = b[1:]
		}
		for len(b) > 0 && b[0] == ' ' {
			b = b[1:]
		}
		var value []byte
		if !gff3 && len(b) > 0 && b[0] == '"' {
			value, b, closed = bytes.Cut(b[1:], []byte(`"`))
			if !closed {
				return dst, false
			}
			_, b, _ = bytes.Cut(b, []byte(";"))
		} else {
			value, b, _ = bytes.Cut(b, []byte(";"))
			value = bytes.TrimSpace(value)
			if len(value) > 1 && value[0] == '"' && value[len(value)-1] == '"' {
				value = value[1 : len(value)-1]
			}
		}
		if len(key) > 0 && len(value) > 0 {
			dst = append(dst, pair{key, value})
		}
	}
}

// value gives the row's value for the first of keys that it has.
func (p *parser) value(keys ...string) []byte {
	for _, key := range keys {
		for _, a := range p.pairs {
			if string(a.key) == key {
				return a.value
			}
		}
	}
	return nil
}

// plain is value as a string, with its escapes undone.
func (p *parser) plain(r *row, keys ...string) string {
	return r.escaping().undo(p.word(p.value(keys...)))
}

// describe fills a transcript's fields from the current row.
func (p *parser) describe(f *feature, r *row) {
	t := f.Transcript
	geneKey, idKey := p.opt.ParentGeneKey, p.opt.ParentTranscriptKey
	if r.isPart() {
		geneKey, idKey = p.opt.ChildGeneKey, ""
	}
	t.ID = cmp.Or(p.plain(r, idKey, "transcript_id"), t.ID)
	t.GeneID = cmp.Or(p.plain(r, geneKey, "gene_id", "geneID"), t.GeneID)
	t.GeneName = cmp.Or(p.plain(r, "gene_name", "gene_symbol", "gene"), t.GeneName)
	if t.GeneName != "" && t.GeneID != "" && p.geneNames[t.GeneID] == "" { // for the gene's transcripts that do not say
		p.geneNames[t.GeneID] = t.GeneName
	}
	if r.isPart() && p.opt.ChildTranscriptKey != "" {
		t.ID = ""
	}
	if r.gff3 && r.isPart() { // the rest describes the exon
		return
	}
	t.Name = p.plain(r, "transcript_name")
	if r.gff3 {
		t.Name = p.plain(r, "transcript_name", "Name")
	}
	p.scratch = p.scratch[:0]
	for _, a := range p.pairs {
		if structural(a.key, r) || setField(t, a) || !p.opt.Attributes {
			continue
		}
		if !r.gff3 {
			p.scratch = append(p.scratch, model.Attribute{Key: gtfKey.undo(p.word(a.key)), Value: gtfValue.undo(p.word(a.value))})
			continue
		}
		for value := range bytes.SplitSeq(a.value, []byte(",")) {
			if len(value) > 0 {
				p.scratch = append(p.scratch, model.Attribute{Key: gffText.undo(p.word(a.key)), Value: gffText.undo(p.word(value))})
			}
		}
	}
	t.Attributes = append([]model.Attribute(nil), p.scratch...)
}

// structural reports whether an attribute names or links rows, or belongs to one exon.
func structural(key []byte, r *row) bool {
	switch string(key) {
	case "ID", "Parent", "gene_id", "geneID", "transcript_id", "gene_name", "transcript_name", "exon_number", "exon_id", "exon_version":
		return true
	}
	return r.gff3 && string(key) == "Name"
}

var evidences = []model.Evidence{model.ByCap, model.ByLabel, model.ByReads, model.ByGuide, model.ByCoverage, model.ByGenome}

// setField stores a in its field of t, and reports whether it has one and suits it.
func setField(t *model.Transcript, a pair) bool {
	switch string(a.key) {
	case "cov", "coverage":
		return set(&t.Coverage, amount, a.value)
	case "TPM", "tpm":
		return set(&t.TPM, amount, a.value)
	case "FPKM", "RPKM", "fpkm", "rpkm":
		return set(&t.FPKM, amount, a.value)
	case "count":
		return set(&t.Count, amount, a.value)
	case "confidence":
		return set(&t.Confidence, amount, a.value)
	case "sources":
		return set(&t.Sources, position, a.value)
	}
	var end *model.Terminus
	side, key, _ := bytes.Cut(a.key, []byte("."))
	switch string(side) {
	case "S", "s":
		end = &t.Start
	case "E", "e":
		end = &t.End
	default:
		return false
	}
	switch string(key) {
	case "reads":
		return set(&end.Reads, amount, a.value)
	case "capped":
		return set(&end.Capped, amount, a.value)
	case "left":
		return set(&end.Cluster.Start, position, a.value)
	case "right":
		return set(&end.Cluster.End, position, a.value)
	case "sources":
		return set(&end.Sources, position, a.value)
	case "evidence":
		if i := slices.Index(evidences, model.Evidence(a.value)); i >= 0 {
			end.Evidence = evidences[i]
			return true
		}
	}
	return false
}

// set stores value in a field, if it can be parsed.
func set[T any](field *T, parse func([]byte) (T, bool), value []byte) bool {
	x, ok := parse(value)
	if ok {
		*field = x
	}
	return ok
}
