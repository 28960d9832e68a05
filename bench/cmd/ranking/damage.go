package main

import (
	"slices"

	"github.com/endflow/endflow/algo/model"
)

// cut breaks one transcript in every so many in the middle of its middle exon.
func cut(transcripts []model.Transcript, every int) []model.Transcript {
	for i := range len(transcripts) {
		t := &transcripts[i]
		k := len(t.Exons) / 2
		if i%every != 0 || t.Exons[k].Len() < 2 {
			continue
		}
		right, at := *t, t.Exons[k].Start+t.Exons[k].Len()/2
		right.ID, right.Exons, t.Exons = t.ID+"-right", slices.Clone(t.Exons[k:]), slices.Clone(t.Exons[:k+1])
		t.Exons[k].End, right.Exons[0].Start = at, at
		transcripts = append(transcripts, right)
	}
	return transcripts
}

// fuse joins one transcript in every so many to the next on its strand, as read-through does, by making an exon of the gap.
func fuse(transcripts []model.Transcript, every int) (fused []model.Transcript) {
	const widestGap = 20_000
	for i := 0; i < len(transcripts); i++ {
		t := transcripts[i]
		j := slices.IndexFunc(transcripts[i:], func(u model.Transcript) bool {
			return u.Contig == t.Contig && u.Strand == t.Strand && u.Span().Start >= t.Span().End
		})
		if i%every == 0 && j > 0 && transcripts[i+j].Span().Start-t.Span().End < widestGap {
			next := transcripts[i+j].Exons
			t.Exons = slices.Concat(t.Exons, next[1:])
			t.Exons[len(t.Exons)-len(next)].End = next[0].End
			transcripts = slices.Delete(transcripts, i+j, i+j+1)
		}
		fused = append(fused, t)
	}
	return fused
}

// pad adds a false copy of one transcript in every so many, moved a little way along the genome.
func pad(transcripts []model.Transcript, every int) []model.Transcript {
	const shift = 700
	for i := range len(transcripts) {
		if t := transcripts[i]; i%every == 0 && t.Span().Start >= shift {
			t.ID, t.Exons = t.ID+"-pad", slices.Clone(t.Exons)
			for k, e := range t.Exons {
				t.Exons[k] = model.Span{Start: e.Start - shift, End: e.End - shift}
			}
			transcripts = append(transcripts, t)
		}
	}
	return transcripts
}
