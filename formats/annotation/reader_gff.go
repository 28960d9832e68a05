package annotation

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// A role is what a type of row says about transcripts.
type role uint8

const (
	otherRole role = iota // a transcript only if exons name it as their parent
	ignoredRole
	proteinRole
	geneRole
	transcriptRole
	exonRole // this role and those below are parts of a transcript
	untranslatedRole
	codingRole
	startCodonRole
	stopCodonRole
)

func (p *parser) roleOf(kind string) role {
	lower := strings.ToLower(kind)
	has := func(s string) bool { return strings.Contains(lower, s) }
	named := func(types []string) bool { return slices.Contains(types, kind) }
	isExon := strings.HasSuffix(lower, "exon")
	switch {
	case named(p.opt.ChildTypes):
		return exonRole
	case named(p.opt.ParentTypes):
		return transcriptRole
	case lower == "cds":
		return codingRole
	case lower == "start_codon":
		return startCodonRole
	case lower == "stop_codon":
		return stopCodonRole
	case (isExon || has("utr")) && len(p.opt.ChildTypes) > 0, has("match"), has("intron"):
		return ignoredRole
	case isExon:
		return exonRole
	case has("utr"):
		return untranslatedRole
	case lower == "protein" || lower == "polypeptide":
		return proteinRole
	case strings.HasSuffix(lower, "gene") && lower != "mrna_te_gene":
		return geneRole
	case strings.HasSuffix(lower, "rna") || strings.HasSuffix(lower, "transcript") || lower == "mrna_te_gene":
		return transcriptRole
	}
	return otherRole
}

// A row is the first eight columns of a line of GTF or GFF3.
type row struct {
	contig, kind string
	role         role
	span         model.Span
	strand       model.Strand
	noStrand     bool
	phase        int8
	gff3         bool
}

func (r *row) isPart() bool { return r.role >= exonRole }

func (r *row) escaping() *escaping {
	if r.gff3 {
		return gffText
	}
	return gtfValue
}

func (p *parser) gffRow() (err error) {
	f := p.fields
	if len(f) < 8 {
		return fmt.Errorf("%d columns where GTF and GFF3 have 9, separated by tabs: is the file cut short?", len(f))
	}
	r := row{contig: columnText.undo(p.word(f[0])), kind: p.word(f[2])}
	known := false
	r.role, known = p.roles[r.kind]
	if !known {
		r.role = p.roleOf(r.kind)
		p.roles[r.kind] = r.role
	}
	if r.role == ignoredRole {
		return nil
	}
	r.span, err = bounds(f[3], f[4], 1)
	if err == nil {
		r.strand, known, err = strand(f[6])
	}
	if err != nil && (r.role == otherRole || r.role == proteinRole) { // such as an insertion site
		return nil
	} else if err != nil {
		return err
	}
	r.noStrand = !known
	if len(f[7]) == 1 && (f[7][0] == '1' || f[7][0] == '2') {
		r.phase = int8(f[7][0] - '0')
	}
	var attributes []byte
	if len(f) > 8 {
		attributes = unquote(bytes.TrimSpace(joined(f[8:])))
	}
	r.gff3 = isGFF3(attributes)
	if !r.gff3 && bytes.Contains(attributes, noBreakSpace) {
		attributes = bytes.ReplaceAll(attributes, noBreakSpace, []byte(" "))
	}
	if r.gff3 && (bytes.Contains(attributes, []byte("##gff-version")) || bytes.Contains(attributes, []byte("#!"))) {
		return errRunTogether
	}
	if p.run.continues(&r, attributes) {
		p.codingHasParents = p.codingHasParents || r.role == codingRole
		p.extend(p.run.feature, &r)
		return nil
	}
	p.run.feature = nil
	closed := false
	p.pairs, closed = splitPairs(p.pairs[:0], attributes, r.gff3)
	if !closed {
		return errors.New("an attribute lacks its closing quote: is the file cut short?")
	}
	if r.isPart() {
		return p.part(&r, attributes)
	}
	p.parent(&r)
	return nil
}

// A run is consecutive rows of one GTF transcript. They are most of a large file, and need no parsing past their IDs.
type run struct {
	feature *feature // nil if the last row began none
	ids     []byte   // how its attributes open
}

func (u *run) begin(f *feature, attributes []byte) {
	gene, rest, _ := bytes.Cut(attributes, []byte(`"; transcript_id "`))
	id, after, closed := bytes.Cut(rest, []byte(`"`))
	if closed && len(id) > 0 && f.GeneID != "" && bytes.HasPrefix(gene, []byte(`gene_id "`)) {
		u.feature, u.ids = f, append(u.ids[:0], attributes[:len(attributes)-len(after)]...)
	}
}

func (u *run) continues(r *row, attributes []byte) bool {
	return u.feature != nil && r.isPart() && r.contig == u.feature.Contig && r.strand == u.feature.Strand &&
		bytes.HasPrefix(attributes, u.ids) && bytes.Count(attributes, []byte(`"`))%2 == 0
}

// noBreakSpace stands for a space in text copied from a web page.
var noBreakSpace = []byte("\u00a0")

func joined(fields [][]byte) []byte {
	if len(fields) == 1 {
		return fields[0]
	}
	return bytes.Join(fields, []byte(" "))
}

// unquote undoes the quoting that a spreadsheet puts around a column.
func unquote(b []byte) []byte {
	if len(b) < 2 || b[0] != '"' || b[len(b)-1] != '"' {
		return b
	}
	return bytes.ReplaceAll(b[1:len(b)-1], []byte(`""`), []byte(`"`))
}

// parent takes a row that others may belong to.
func (p *parser) parent(r *row) {
	id := p.value("ID", "transcript_id")
	if !r.gff3 {
		if r.role == geneRole {
			gene := p.plain(r, "gene_id") // some files give its name on this row alone
			p.geneNames[gene] = cmp.Or(p.plain(r, "gene_name", "gene_symbol", "gene"), p.geneNames[gene])
			return
		}
		id = p.value("transcript_id", "ID")
		if r.role != transcriptRole {
			return
		}
	}
	if key := p.opt.ChildTranscriptKey; key != "" && key != "Parent" {
		id = p.value(p.opt.ParentTranscriptKey, key, "ID")
	}
	if id == nil || r.role == otherRole && p.value("Parent") == nil && p.find(r, id, "") == nil {
		return
	}
	f := p.feature(r, id)
	// One ID may serve two transcripts in GTF, or one in each of two files of GFF3 that were joined.
	if !r.gff3 && f.kind == r.kind || r.gff3 && f.kind != "" && f.file != p.file {
		f = p.add(f.key, r)
	}
	f.file = p.file
	if r.role == geneRole {
		f.gene = &geneNames{p.plain(r, p.opt.ParentGeneKey, "gene_id"), p.plain(r, "gene_name", "gene_symbol", "Name", "gene")}
		if f.kind != "" { // its transcript has the same ID
			return
		}
	}
	f.kind, f.role, f.span = r.kind, r.role, r.span
	f.takeStrand(r)
	if r.role == geneRole || r.role == proteinRole {
		return
	}
	p.describe(f, r)
	if parent, _, _ := bytes.Cut(p.value("Parent"), []byte(",")); len(parent) > 0 && r.gff3 {
		f.parent = p.feature(r, parent)
		f.parent.hasChildren = f.parent.hasChildren || f.parent != f
	}
}

// part takes an exon, or a row that implies one.
func (p *parser) part(r *row, attributes []byte) error {
	ids := p.value(p.opt.ChildTranscriptKey, "transcript_id", "Parent")
	if r.gff3 {
		ids = p.value(p.opt.ChildTranscriptKey, "Parent", "transcript_id")
	}
	switch {
	case ids != nil && r.gff3:
		for id := range bytes.SplitSeq(ids, []byte(",")) {
			p.extend(p.feature(r, bytes.TrimSpace(id)), r)
		}
	case ids != nil:
		f := p.feature(r, ids)
		if p.extend(f, r); p.opt.ChildTranscriptKey == "" {
			p.run.begin(f, attributes)
		}
	case r.role == codingRole: // as in prokaryotes, where a CDS stands for its gene
		if id := p.value("ID", "gene_id"); id != nil {
			f := p.feature(r, id)
			f.orphan = f.orphan || f.kind == "" && !f.hasExons
			p.extend(f, r)
		}
		return nil
	case r.role == exonRole:
		id := p.value("gene_id", "ID")
		if id == nil {
			return errors.New("exon has no transcript_id or Parent: add one, or name the attribute with --child_attr_transcript")
		}
		p.extend(p.feature(r, id), r)
	}
	p.codingHasParents = p.codingHasParents || r.role == codingRole
	return nil
}

func (p *parser) extend(f *feature, r *row) {
	if f.kind == "" && f.GeneID == "" && len(f.Exons) == 0 {
		p.describe(f, r)
	} else if f.GeneID == "" && !r.gff3 {
		f.GeneID = p.plain(r, p.opt.ChildGeneKey, "gene_id")
	}
	f.takeStrand(r)
	if r.role >= codingRole {
		f.addCoding(r)
		if len(p.opt.ChildTypes) > 0 {
			return
		}
	}
	f.hasParts, f.hasExons = true, f.hasExons || r.role == exonRole
	if n := len(f.Exons); n == 0 || !f.Exons[n-1].Contains(r.span) {
		f.Exons = append(f.Exons, r.span)
	}
}

// find gives the feature that a row calls id, or nil. It leaves the feature's key in p.key.
func (p *parser) find(r *row, id []byte, copy string) *feature {
	p.key = append(append(append(append(append(p.key[:0], r.contig...), '\n'), copy...), '\n'), id...)
	f := p.named[string(p.key)]
	if f != nil {
		p.unpack(f)
	}
	return f
}

// feature finds or makes the feature that a row calls id.
func (p *parser) feature(r *row, id []byte) *feature {
	f := p.find(r, id, "")
	if f != nil && r.gff3 {
		return f
	}
	if f != nil {
		// In GTF one ID can serve copies of a transcript, on the other strand or in another gene.
		gene := p.value("gene_id")
		otherGene := gene != nil && f.gtfGene != "" && f.gtfGene != string(gene)
		if otherGene || f.Strand*r.strand < 0 {
			f = p.find(r, id, string(gene)+r.strand.String())
		}
	}
	if f == nil {
		f = p.add(string(p.key), r)
	}
	if !r.gff3 && f.gtfGene == "" {
		f.gtfGene = p.word(p.value("gene_id"))
	}
	return f
}

func (p *parser) add(key string, r *row) *feature {
	f := &feature{key: key, Transcript: &model.Transcript{Contig: r.contig}, gff3: r.gff3}
	p.named[key], p.features = f, append(p.features, f)
	return f
}
