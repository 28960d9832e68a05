package annotation

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/model"
)

// A feature gathers the rows with one ID, which can come in any order. At the end it may prove to be a transcript.
type feature struct {
	*model.Transcript        // nil while it is packed
	key               string // ends in its ID
	kind              string // of its own row; empty if it has none
	span              model.Span
	parent            *feature
	gene              *geneNames // what a gene's row gives its children
	gtfGene           string     // gene_id as written
	packedAt, file    int32

	role                            role
	leftPhase, rightPhase           int8
	startBases, stopBases           int8 // in its codon rows
	gff3, noStrand                  bool
	hasExons, hasParts, hasChildren bool
	orphan                          bool // CDS rows with no parent
}

type geneNames struct{ id, name string }

// recentFeatures stay unpacked, since a file sorted by position mixes the rows of those that overlap.
const recentFeatures = 2048

// packOlder keeps a large file in little memory. A feature is packed once at most, so shuffled rows cost no more time.
func (p *parser) packOlder() {
	for ; p.older < len(p.features)-recentFeatures; p.older++ {
		f := p.features[p.older]
		if f != p.run.feature {
			f.packedAt = int32(p.packed.Len())
			p.packed.Add(f.Transcript)
			f.Transcript = nil
		}
	}
}

func (p *parser) unpack(f *feature) {
	if f.Transcript == nil {
		f.Transcript = new(p.packed.At(int(f.packedAt)))
	}
}

func (f *feature) takeStrand(r *row) {
	f.noStrand = f.noStrand || r.noStrand || f.Strand*r.strand < 0
	f.Strand = cmp.Or(f.Strand, r.strand)
}

func (f *feature) addCoding(r *row) {
	switch r.role {
	case startCodonRole:
		f.startBases = int8(min(codonBases, int(f.startBases)+r.span.Len()))
	case stopCodonRole:
		f.stopBases = int8(min(codonBases, int(f.stopBases)+r.span.Len()))
	}
	first := f.CDS.Len() == 0
	if first || r.span.Start < f.CDS.Start {
		f.CDS.Start, f.leftPhase = r.span.Start, r.phase
	}
	if first || r.span.End > f.CDS.End {
		f.CDS.End, f.rightPhase = r.span.End, r.phase
	}
}

func (f *feature) name() string {
	id := f.key[strings.LastIndexByte(f.key, '\n')+1:]
	if f.gff3 {
		return gffText.undo(id)
	}
	return gtfValue.undo(id)
}

func (p *parser) isTranscript(f *feature) bool {
	switch {
	case len(p.opt.ParentTypes) > 0 && f.key != "" && !slices.Contains(p.opt.ParentTypes, f.kind):
		return false
	case f.hasExons:
		return true
	case len(p.opt.ChildTypes) > 0, f.role == proteinRole, f.orphan && p.codingHasParents:
		return false
	}
	// A transcript's row with nothing under it is one exon, as for many small RNAs.
	return f.hasParts || f.role == transcriptRole && !f.hasChildren
}

// finish gives take each transcript.
func (p *parser) finish(take func(*model.Transcript)) {
	taken := make(map[string]int, len(p.features))
	var skipped, renamed []string
	for i, f := range p.features {
		t := p.complete(f)
		p.features[i] = nil
		t.ID = cmp.Or(t.ID, f.name())
		if t.ID == "" {
			t.ID = "T" + strconv.Itoa(i+1)
		}
		if f.noStrand {
			skipped = append(skipped, t.ID)
			continue
		}
		t.GeneID = cmp.Or(t.GeneID, t.ID)
		if taken[t.ID] > 0 && f.gff3 { // copies of one accession have IDs of their own
			t.ID = f.name()
		}
		if id := t.ID; taken[id] > 0 {
			renamed = append(renamed, id)
			for taken[t.ID] > 0 {
				t.ID = id + "-dup" + strconv.Itoa(taken[id])
				taken[id]++
			}
		}
		taken[t.ID]++
		take(t)
	}
	p.warn(skipped, "transcripts skipped because their strand is ? or mixed")
	p.warn(renamed, "transcripts given a -dup suffix because their ID is repeated")
	p.warn(p.hidden, "rows skipped as comments because they follow one on the same line, as when files are joined with no line break")
}

// cappedShare is the share of capped reads at which Bookend calls a start capped.
const cappedShare = 0.1

func (p *parser) complete(f *feature) *model.Transcript {
	p.unpack(f)
	t := f.Transcript
	f.Transcript = nil
	if len(t.Exons) == 0 {
		t.Exons = []model.Span{f.span}
	}
	t.Exons = slices.Clone(model.Union(t.Exons))
	if !f.hasExons && f.role == transcriptRole { // its own row shows how far the untranslated parts reach
		first, last := &t.Exons[0], &t.Exons[len(t.Exons)-1]
		first.Start, last.End = min(first.Start, f.span.Start), max(last.End, f.span.End)
	}
	if t.CDS.Overlap(t.Span()) == 0 {
		t.CDS = model.Span{}
	}
	gene := cmp.Or(f.parent, f)
	if gene.role == transcriptRole && gene.parent != nil { // a miRNA, in its precursor, in its gene
		gene = gene.parent
	}
	names := cmp.Or(gene.gene, &geneNames{})
	t.GeneID = cmp.Or(t.GeneID, names.id)
	if t.GeneID == "" && (gene != f || f.role == geneRole) {
		t.GeneID = gene.name()
	}
	t.GeneName = cmp.Or(t.GeneName, names.name, p.geneNames[t.GeneID])
	for _, end := range []*model.Terminus{&t.Start, &t.End} {
		if end.Evidence == "" && end.Reads > 0 {
			end.Evidence = model.ByLabel
			if end.Capped >= cappedShare*end.Reads {
				end.Evidence = model.ByCap
			}
		}
	}
	phase := f.leftPhase
	if t.Strand == model.Minus {
		phase = f.rightPhase
	}
	if t.CDS.Len() > 0 {
		t.Codons = model.Codons{Phase: uint8(phase), Start: f.startBases == codonBases, Stop: f.stopBases == codonBases}
	}
	if _, stated := t.Attribute(phaseKey); phase > 0 && p.opt.Attributes && !stated {
		t.Attributes = append(t.Attributes, model.Attribute{Key: phaseKey, Value: strconv.Itoa(int(phase))})
	}
	return t
}
