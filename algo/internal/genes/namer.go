// Package genes groups transcripts into genes and names them.
package genes

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo/model"
)

// Options say how transcripts are named, and what becomes of known ones.
type Options struct {
	Prefix  string
	CDS     bool // a known transcript has its own CDS, and likely targets of nonsense-mediated decay are marked
	Extend  bool // every known transcript is written as it was given, and no new one repeats it
	NewEnds bool // with Extend, a known intron chain is a new transcript if reads show that it ends elsewhere
}

// A Namer gives IDs to the transcripts of one locus after another. New IDs are
// PREFIX-GENE and PREFIX-GENE-ISOFORM: Seurat rewrites underscores, and tximport cuts at dots.
type Namer struct {
	opt    Options
	guides *guides
	serial int
	extension

	// A known gene may span loci, and its transcripts must leave together.
	held      []*model.Transcript
	holdUntil int

	Genes, Known    int // so far; Known counts the models with a guide's ID
	Unread, Repeats int // with Extend: known transcripts with no model, and models whose reads went to another's known transcript
}

// NewNamer makes a Namer that keeps the names of guides, which may be nil.
func NewNamer(guides *model.Annotation, opt Options) *Namer {
	return &Namer{
		opt: opt, guides: newGuides(guides, opt.Prefix),
		extension: extension{visited: map[string]bool{}, standing: map[string]*model.Transcript{}},
	}
}

// Add takes over the transcripts of the next locus, and gives write any genes that are now whole.
func (n *Namer) Add(ts []model.Transcript, write func([]model.Transcript) error) error {
	if len(ts) == 0 {
		return nil
	}
	model.SortTranscripts(ts)
	models, span := make([]*model.Transcript, len(ts)), ts[0].Span()
	for i := range ts {
		models[i], span.End = &ts[i], max(span.End, ts[i].Span().End)
	}
	if err := n.moveTo(ts[0].Contig, span, write); err != nil {
		return err
	}
	if n.guides.all.Len() > 0 {
		strongest := slices.SortedStableFunc(slices.Values(models), byCoverage)
		if n.opt.Extend {
			n.keepGuides(strongest)
		} else {
			n.adoptGuides(strongest)
		}
	}
	for _, gene := range genesOf(slices.DeleteFunc(ts, func(t model.Transcript) bool { return t.Exons == nil })) {
		n.name(gene)
		for _, t := range gene {
			n.holdUntil = max(n.holdUntil, n.guides.geneEnds[t.GeneID])
			n.held = append(n.held, new(*t))
			if n.standing[t.ID] != nil {
				n.standing[t.ID] = n.held[len(n.held)-1]
			}
		}
	}
	if n.holdUntil == 0 {
		return n.flush(write)
	}
	return nil
}

// beyond lies past every gene of a contig.
var beyond = model.Span{Start: math.MaxInt, End: math.MaxInt}

// moveTo writes what a locus, and those after it, can add nothing to.
func (n *Namer) moveTo(contig string, locus model.Span, write func([]model.Transcript) error) error {
	if contig != n.guides.contig {
		if err := n.moveTo(n.guides.contig, beyond, write); err != nil {
			return err
		}
		n.guides.enter(contig)
		if n.opt.Extend && !n.visited[contig] && len(n.guides.genes) > 0 {
			n.visited[contig], n.next = true, 0
		} else {
			n.next = len(n.guides.genes)
		}
	}
	if err := n.reach(locus, write); err != nil || locus.Start < n.holdUntil {
		return err
	}
	return n.flush(write)
}

// Flush gives write all that remains, after the last locus.
func (n *Namer) Flush(write func([]model.Transcript) error) error {
	err := n.moveTo(n.guides.contig, beyond, write)
	for _, contig := range n.guides.all.Contigs() {
		if err == nil && n.opt.Extend && !n.visited[contig] {
			err = n.moveTo(contig, beyond, write)
		}
	}
	return err
}

// flush gives write what is held, gene by gene from the left.
func (n *Namer) flush(write func([]model.Transcript) error) error {
	n.addUnread()
	held := n.held
	n.held, n.holdUntil = nil, 0
	if len(held) == 0 {
		return nil
	}
	if n.opt.Extend {
		slices.SortStableFunc(held, byCoverage)
	}
	type place struct{ start, rank int }
	places := map[string]place{}
	for _, t := range held {
		p, seen := places[t.GeneID]
		if !seen {
			p = place{math.MaxInt, len(places)}
		}
		if n.opt.Extend { // otherwise the genes came in order
			p.start = min(p.start, t.Span().Start)
		}
		places[t.GeneID] = p
	}
	n.Genes += len(places)
	slices.SortStableFunc(held, func(a, b *model.Transcript) int {
		p, q := places[a.GeneID], places[b.GeneID]
		return cmp.Or(p.start-q.start, p.rank-q.rank)
	})
	whole := make([]model.Transcript, len(held))
	for i, t := range held {
		if n.opt.CDS {
			markDecay(t)
		}
		whole[i] = *t
	}
	return write(whole)
}

func byCoverage(a, b *model.Transcript) int { return cmp.Compare(b.Coverage, a.Coverage) }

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
			fresh = n.unused(n.opt.Prefix, &n.serial)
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
