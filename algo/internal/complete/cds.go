package complete

import (
	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/model"
)

// findCDS gives each of a locus's transcripts its coding sequence, if that was asked for and it has one.
func (c *Completer) findCDS(l *Locus) {
	if !c.CDS || l.Sequence == nil {
		return
	}
	var letters []byte
	var rna packed
	for i := range l.Transcripts {
		t := &l.Transcripts[i]
		if _, partial := t.Attribute(choose.PartialKey); partial {
			continue // its longest frame is hardly ever the gene's protein
		}
		var best frame
		strand := t.Strand
		letters = splicedLetters(letters, l.Sequence, t.Exons)
		for _, s := range []model.Strand{model.Plus, model.Minus} {
			if s == -t.Strand {
				continue
			}
			rna = rna.pack(letters, s)
			if f, _ := bestFrames(rna, len(letters), c.genes.codons); f.worth() > best.worth() {
				best, strand = f, s
			}
		}
		if t.CDS.Len() == 0 && best.isCDS(c.genes.codons != nil) && knownFrame(best, letters, strand) {
			setCDS(t, best, strand)
		}
	}
}

// isCDS reports whether a frame is too long, or too like the genome's other codons, to be there by chance.
func (f frame) isCDS(scored bool) bool {
	switch {
	case !scored:
		return f.len() >= longFrame
	case f.starts && f.stops:
		return f.worth() >= wholeCDSWorth
	}
	return f.worth() >= openCDSWorth
}

// setCDS lays a frame on the genome. It shows the strand of a transcript that had none.
func setCDS(t *model.Transcript, f frame, strand model.Strand) {
	if t.Strand == model.Unstranded && strand == model.Minus {
		t.Start, t.End = t.End, t.Start
	}
	t.Strand, t.Codons = strand, model.Codons{Start: f.starts, Stop: f.stops}
	from, to := f.start, f.end
	if strand == model.Minus {
		from, to = t.Len()-f.end, t.Len()-f.start
	}
	at := 0
	for _, exon := range t.Exons {
		if from >= at {
			t.CDS.Start = exon.Start + from - at
		}
		if to > at {
			t.CDS.End = exon.Start + to - at
		}
		at += exon.Len()
	}
}
