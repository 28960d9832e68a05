// Package genes groups transcripts into genes and names them.
package genes

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
)

// A Namer gives IDs to the transcripts of one locus after another. New IDs are
// PREFIX-GENE and PREFIX-GENE-ISOFORM: Seurat rewrites underscores, and tximport cuts at dots.
type Namer struct {
	prefix string
	guides *guides
	serial int

	// A known gene may span loci, and its transcripts must leave together.
	held      []model.Transcript
	holdUntil int

	Genes, Known int // so far; Known counts transcripts with a guide's ID
}

// NewNamer makes a Namer that keeps the names of guides, if there are any.
func NewNamer(prefix string, guides []model.Transcript) *Namer {
	return &Namer{prefix: prefix, guides: newGuides(guides)}
}

// Add takes over the transcripts of the next locus, and gives write any genes that are now whole.
func (n *Namer) Add(ts []model.Transcript, write func([]model.Transcript) error) error {
	if len(ts) == 0 {
		return nil
	}
	model.SortTranscripts(ts)
	if len(n.held) > 0 && (ts[0].Contig != n.held[0].Contig || ts[0].Span().Start >= n.holdUntil) {
		if err := n.Flush(write); err != nil {
			return err
		}
	}
	n.adoptGuides(ts)
	for _, gene := range genesOf(ts) {
		n.name(gene)
		for _, t := range gene {
			n.holdUntil = max(n.holdUntil, n.guides.geneEnds[[2]string{t.Contig, t.GeneID}])
			n.held = append(n.held, *t)
		}
	}
	if n.holdUntil == 0 {
		return n.Flush(write)
	}
	return nil
}

// Flush gives write what is held, gene by gene from the left.
func (n *Namer) Flush(write func([]model.Transcript) error) error {
	held := n.held
	n.held, n.holdUntil = nil, 0
	if len(held) == 0 {
		return nil
	}
	ranks := map[string]int{}
	for i := range held {
		if _, seen := ranks[held[i].GeneID]; !seen {
			ranks[held[i].GeneID] = len(ranks)
		}
	}
	n.Genes += len(ranks)
	slices.SortStableFunc(held, func(a, b model.Transcript) int { return ranks[a.GeneID] - ranks[b.GeneID] })
	return write(held)
}

func byCoverage(a, b *model.Transcript) int { return cmp.Compare(b.Coverage, a.Coverage) }

func (n *Namer) adoptGuides(ts []model.Transcript) {
	if len(n.guides.all) == 0 {
		return
	}
	strongest := make([]*model.Transcript, len(ts))
	for i := range ts {
		strongest[i] = &ts[i]
	}
	slices.SortStableFunc(strongest, byCoverage)
	for _, t := range strongest {
		n.guides.claim(t)
	}
	for _, t := range strongest {
		if t.ID == "" {
			n.guides.match(t)
		}
	}
	n.Known = len(n.guides.given)
}

// name numbers the isoforms of a gene from the most abundant. Those still without a gene join the strongest known one.
func (n *Namer) name(gene []*model.Transcript) {
	slices.SortStableFunc(gene, byCoverage)
	var fresh string
	var known model.Transcript
	if i := slices.IndexFunc(gene, func(t *model.Transcript) bool { return t.GeneID != "" }); i >= 0 {
		known = *gene[i]
	}
	isoform := 0
	for _, t := range gene {
		if fresh == "" && (t.ID == "" || known.GeneID == "") {
			fresh = n.unused(n.prefix, &n.serial)
		}
		if t.ID == "" {
			t.ID = n.unused(fresh, &isoform)
		}
		if t.GeneID == "" {
			t.GeneID, t.GeneName = cmp.Or(known.GeneID, fresh), known.GeneName
		}
	}
}

// unused counts on to the next ID that no guide has, as one may if endflow made the guides.
func (n *Namer) unused(stem string, number *int) string {
	for {
		*number++
		if id := stem + "-" + strconv.Itoa(*number); !n.guides.ids[id] {
			return id
		}
	}
}
