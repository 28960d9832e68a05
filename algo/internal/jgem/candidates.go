package jgem

import "github.com/endflow/endflow/algo/model"

// Candidates leave a locus as transcripts, since that is what a method gives. Their
// fields have these meanings, for pack and unpack alone:
//
//	Exons     the exon, or the intron
//	Name      "junction", or the exon's kind
//	Coverage  the exon's coverage, or the junction's reads
//	Count     the exon's bases, or the junction's unique reads
//	TPM       the exon's reads
//	Sources   the sample's number
const junctionName = "junction"

var kindNames = [...]string{single: "single", openLeft: "left", openRight: "right", internal: "internal", retained: "retained_intron"}

func (p *parts) pack(contig string, source int, readsPerBase float64) []model.Transcript {
	packed := make([]model.Transcript, 0, len(p.exons)+len(p.introns))
	add := func(name string, span model.Span, strand model.Strand, coverage, count float64) {
		packed = append(packed, model.Transcript{
			Contig: contig, Name: name, Exons: []model.Span{span}, Strand: strand, Coverage: coverage, Count: count, Sources: source,
		})
	}
	for _, e := range p.exons {
		add(kindNames[e.kind], e.Span, e.strand, e.coverage, e.bases)
		packed[len(packed)-1].TPM = e.bases * readsPerBase
	}
	for _, in := range p.introns {
		add(junctionName, in.Span, in.strand, in.reads, in.unique)
	}
	return packed
}

// unpack yields each sample's parts. A sample's candidates lie together.
func unpack(packed []model.Transcript) func(func(int, parts) bool) {
	return func(yield func(int, parts) bool) {
		var p parts
		for i := range packed {
			t := &packed[i]
			if t.Name == junctionName {
				p.introns = append(p.introns, intron{t.Exons[0], t.Strand, t.Coverage, t.Count})
			}
			for k, name := range kindNames {
				if t.Name == name {
					p.exons = append(p.exons, exon{t.Exons[0], t.Strand, kind(k), t.Coverage, t.Count})
				}
			}
			if i+1 == len(packed) || packed[i+1].Sources != t.Sources {
				if !yield(t.Sources, p) {
					return
				}
				p = parts{}
			}
		}
	}
}
