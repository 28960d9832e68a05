package annotation

import "github.com/endflow/endflow/algo/model"

// An Index finds the transcripts whose spans overlap a region. It is safe for concurrent use.
type Index struct{ spans model.Index }

// Overlapping appends to dst the positions, in the list that was indexed, of the
// transcripts on either strand whose spans share a base with s. They come in order of span.
func (x *Index) Overlapping(dst []int, contig string, s model.Span) []int {
	return x.spans.Overlapping(dst, contig, s)
}

// NewIndex indexes transcripts, in any order. It does not keep them.
func NewIndex(transcripts []model.Transcript) *Index {
	return IndexOf(len(transcripts), func(i int) (string, model.Span) { return transcripts[i].Contig, transcripts[i].Span() })
}

// IndexOf indexes any n things, given where each lies.
func IndexOf(n int, place func(i int) (contig string, s model.Span)) *Index {
	return &Index{*model.IndexOf(n, place)}
}

// Sort puts transcripts in the order of Compare.
func Sort(transcripts []model.Transcript) { model.SortTranscripts(transcripts) }

// Compare orders transcripts by contig (chr2 before chr10), span, strand (plus first), exons and ID.
func Compare(a, b *model.Transcript) int { return a.Compare(b) }

// Contigs lists the sequences that transcripts lie on, in order of first appearance.
func Contigs(transcripts []model.Transcript) (names []string) {
	seen := map[string]bool{}
	for i := range transcripts {
		if name := transcripts[i].Contig; !seen[name] {
			seen[name], names = true, append(names, name)
		}
	}
	return names
}
