package label

import (
	"sort"
	"sync"

	"github.com/endflow/endflow/algo/model"
)

// Genes gives the annotated transcripts that overlap a span.
type Genes func(contig string, s model.Span) ([]model.Transcript, error)

// LoadGenes calls load only once the reads leave a question for the annotation.
func LoadGenes(load func() (*model.Annotation, error)) Genes {
	load = sync.OnceValues(load)
	return func(contig string, s model.Span) ([]model.Transcript, error) {
		known, err := load()
		return known.Overlapping(contig, s), err
	}
}

// genes are the annotated transcripts around one window of the sample.
type genes []model.Transcript

func (r *Resolver) genesAround(hits []hit) (genes, error) {
	if r.run.Genes == nil {
		return nil, nil
	}
	start := hits[0].start() >> windowBits << windowBits
	around := model.Span{Start: start, End: start + 1<<windowBits}
	for _, h := range hits {
		around.End = max(around.End, h.end())
	}
	return r.run.Genes(r.name, around)
}

// strandWhere is the strand of the transcripts that pass a test, if they have only one.
func (g genes) strandWhere(passes func(exons []model.Span) bool) (strand model.Strand) {
	for i := range g {
		t := &g[i]
		switch {
		case t.Strand == strand || t.Strand == model.Unstranded || !passes(t.Exons):
		case strand != model.Unstranded:
			return model.Unstranded
		default:
			strand = t.Strand
		}
	}
	return strand
}

// exonAfter is the index of the first exon that ends at pos or later.
func exonAfter(exons []model.Span, pos int) int {
	return sort.Search(len(exons), func(i int) bool { return exons[i].End >= pos })
}

// intronStrand is the strand of the transcripts that share an intron with a read.
func (g genes) intronStrand(blocks []model.Block) model.Strand {
	return g.strandWhere(func(exons []model.Span) bool {
		for i := 1; i < len(blocks); i++ {
			at := exonAfter(exons, blocks[i-1].End)
			if blocks[i].Spliced && at+1 < len(exons) && exons[at].End == blocks[i-1].End && exons[at+1].Start == blocks[i].Start {
				return true
			}
		}
		return false
	})
}

// exonStrand is the strand of the transcripts with an exon that a block overlaps.
func (g genes) exonStrand(block model.Span) model.Strand {
	return g.strandWhere(func(exons []model.Span) bool {
		at := exonAfter(exons, block.Start+1)
		return at < len(exons) && exons[at].Start < block.End
	})
}

// askAnnotation counts how the reads of one window lie on the annotated genes there.
func (r *Resolver) askAnnotation(hits []hit, into *[2]evidence) error {
	known, err := r.genesAround(hits)
	if len(known) == 0 {
		return err
	}
	m := &r.mates[0]
	for _, h := range hits {
		if !h.has(ready | namedStart | namedEnd) {
			m.blocks = h.appendBlocks(m.blocks[:0])
			into[h.class()].countVote(intronVotes, h, known.intronStrand(m.blocks))
		}
	}
	for _, h := range distinctFragments(hits) {
		m.blocks = h.appendBlocks(m.blocks[:0])
		into[h.class()].countVote(exonVotes, h, known.exonStrand(m.blocks[0].Span))
	}
	return nil
}

// heedAnnotation makes up for too few reads of known strand: with those that have an annotated intron, or else
// with those in an annotated exon, which may be of an unknown antisense RNA and so must be more.
func (e *evidence) heedAnnotation() {
	if e.votes(ownVotes) < fewVotes {
		e.addVotes(intronVotes)
	}
	if e.votes(ownVotes) < fewVotes && e.votes(exonVotes) >= fewNeighbours {
		e.addVotes(exonVotes)
	}
}
