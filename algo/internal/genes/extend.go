package genes

import (
	"github.com/endflow/endflow/algo/model"
)

// To extend an annotation is to write all its transcripts as they were given, in their places among the new ones.

// An extension is how far that has come.
type extension struct {
	visited  map[string]bool              // contigs
	next     int                          // the first of the contig's known genes that is neither open nor written
	open     []knownGene                  // to be written with what is held
	standing map[string]*model.Transcript // the known transcripts among what is held
}

// reach writes the known genes that end before a locus, and opens those that it may add to.
func (n *Namer) reach(locus model.Span, write func([]model.Transcript) error) error {
	for genes := n.guides.genes; n.next < len(genes) && genes[n.next].span.Start < locus.End; {
		gene := genes[n.next]
		if gene.span.Start >= n.holdUntil && locus.Start >= n.holdUntil {
			if err := n.flush(write); err != nil {
				return err
			}
		}
		n.next++
		n.open, n.holdUntil = append(n.open, gene), max(n.holdUntil, gene.span.End)
	}
	return nil
}

// keepGuides turns the models that repeat known transcripts into those. One that another stands for already loses its exons.
func (n *Namer) keepGuides(strongest []*model.Transcript) {
	g := n.guides
	for _, t := range strongest {
		near := g.near(t)
		known := Repeated(t, near, n.opt.NewEnds)
		if own := named(t, near); known != nil && own != nil {
			known = own
		}
		if known == nil {
			t.ID, t.Name = "", ""
			joinGene(t, near)
			continue
		}
		length, chosen := t.Len(), *t
		*t = AsKnown(&chosen, known)
		spread(t, length)
		n.predict(t, &chosen)
		if !g.given[t.ID] {
			g.given[t.ID], n.standing[t.ID] = true, t
			n.Known++
			continue
		}
		if first := n.standing[t.ID]; first != nil {
			addReads(first, t)
		}
		t.Exons = nil
		n.Repeats++
	}
}

// predict gives a known transcript the CDS found in its model, if the annotation says nothing of coding.
func (n *Namer) predict(known, from *model.Transcript) {
	if n.opt.CDS && !n.guides.coding && known.Strand == from.Strand && model.SameIntrons(known.Exons, from.Exons) && known.Span().Contains(from.CDS) {
		known.CDS, known.Codons = from.CDS, from.Codons
	}
}

// addUnread adds to what is held the open genes' transcripts that got no reads.
func (n *Namer) addUnread() {
	for _, gene := range n.open {
		for _, i := range gene.members {
			t := n.guides.all.At(i)
			if n.standing[t.ID] == nil {
				n.guides.given[t.ID], n.held = true, append(n.held, new(Unmeasured(&t)))
				n.Unread++
			}
		}
	}
	n.open = nil
	clear(n.standing)
}
