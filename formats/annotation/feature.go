package annotation

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
)

type featureKey struct{ contig, id, copy string }

// A feature gathers the rows with one ID, which can come in any order. At the end it may prove to be a transcript.
type feature struct {
	model.Transcript
	key              featureKey
	kind             string // of its own row; empty if it has none
	span             model.Span
	parent           *feature
	geneID, geneName string // what it gives its children
	gtfGene          string // gene_id as written

	role                  role
	leftPhase, rightPhase int8
	gff3, noStrand        bool
	hasExons, hasChildren bool
	orphan                bool // CDS rows with no parent
}

func (f *feature) takeStrand(r *row) {
	f.noStrand = f.noStrand || r.noStrand || f.Strand*r.strand < 0
	f.Strand = cmp.Or(f.Strand, r.strand)
}

func (f *feature) addCoding(r *row) {
	first := f.CDS.Len() == 0
	if first || r.span.Start < f.CDS.Start {
		f.CDS.Start, f.leftPhase = r.span.Start, r.phase
	}
	if first || r.span.End > f.CDS.End {
		f.CDS.End, f.rightPhase = r.span.End, r.phase
	}
}

func (f *feature) name() string {
	if f.gff3 {
		return gffText.undo(f.key.id)
	}
	return gtfValue.undo(f.key.id)
}

func (p *parser) isTranscript(f *feature) bool {
	switch {
	case len(p.opt.ParentTypes) > 0 && f.key.id != "" && !slices.Contains(p.opt.ParentTypes, f.kind):
		return false
	case f.hasExons:
		return true
	case len(p.opt.ChildTypes) > 0, f.role == proteinRole, f.orphan && p.codingHasParents:
		return false
	}
	// A transcript's row with nothing under it is one exon, as for many small RNAs.
	return len(f.Exons) > 0 || f.role == transcriptRole && !f.hasChildren
}

func (p *parser) finish() []model.Transcript {
	p.words, p.named = nil, nil
	kept := slices.DeleteFunc(p.features, func(f *feature) bool { return !p.isTranscript(f) })
	transcripts := make([]model.Transcript, 0, len(kept))
	taken := make(map[string]int, len(kept))
	var skipped, renamed []string
	for i, f := range kept {
		t := p.complete(f)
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
		transcripts = append(transcripts, t)
	}
	p.warn(skipped, "transcripts skipped because their strand is ? or mixed")
	p.warn(renamed, "transcripts given a -dup suffix because their ID is repeated")
	return transcripts
}

// cappedShare is the share of capped reads at which Bookend calls a start capped.
const cappedShare = 0.1

func (p *parser) complete(f *feature) model.Transcript {
	t := f.Transcript
	if len(t.Exons) == 0 {
		t.Exons = []model.Span{f.span}
	}
	t.Exons, f.Exons = slices.Clone(model.Union(t.Exons)), nil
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
	t.GeneID = cmp.Or(t.GeneID, gene.geneID)
	if t.GeneID == "" && (gene != f || f.role == geneRole) {
		t.GeneID = gene.name()
	}
	t.GeneName = cmp.Or(t.GeneName, gene.geneName, p.geneNames[t.GeneID])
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
	if _, stated := t.Attribute(phaseKey); phase > 0 && p.opt.Attributes && !stated {
		t.Attributes = append(t.Attributes, model.Attribute{Key: phaseKey, Value: strconv.Itoa(int(phase))})
	}
	return t
}
