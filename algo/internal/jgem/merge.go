package jgem

import (
	"cmp"
	"math"
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

const (
	// minMergedCoverage is the coverage above which a sample's exon becomes pseudo-reads.
	minMergedCoverage = 0.25
	// A merged junction needs more unique reads than minUniqueReads, or multiplyPlaced times
	// as many others. The paper's figure suits hundreds of samples, so fewer need uniquePerSample each.
	minUniqueReads, uniquePerSample, multiplyPlaced = 50, 0.1, 4
	// minExonicShare is the share of a merged gene's span that its exons must cover. Below
	// it lie scraps of exon joined by one long intron.
	minExonicShare = 0.001
)

// merge assembles again, with the samples' exons as reads.
func (c *Census) merge(all parts, log *method.Log) parts {
	if len(all.exons) == 0 {
		return parts{}
	}
	a := assembly{
		rules: rules{internalPortion: 0.999, maxGap: 1, minSingle: c.MinLength, shaped: true},
		span:  all.exons[0].Span, stranded: true,
	}
	for _, e := range all.exons {
		a.span = model.Span{Start: min(a.span.Start, e.Start), End: max(a.span.End, e.End)}
	}
	a.fill(func(b *track.Builder, s model.Strand) {
		for _, e := range all.exons {
			if e.strand*s >= 0 {
				b.Add(e.Span, model.Weight(math.Ceil(e.coverage*float64(model.One)/float64(len(c.samples)))))
			}
		}
	})
	need := min(minUniqueReads, uniquePerSample*float64(len(c.samples)))
	for _, in := range sumIntrons(all.introns) {
		if (in.unique > need || in.reads-in.unique > multiplyPlaced*need) && a.span.Contains(in.Span) {
			a.introns = append(a.introns, in)
		} else {
			log.DropModels("junction reads over all samples", 1)
		}
	}
	a.assignStrands()
	a.findSpliced()
	a.findSingles()
	a.resolveSingles(log)
	a.measure()
	return a.parts
}

// sumIntrons adds up the samples' reads for each intron, and takes the strand that has most.
func sumIntrons(introns []intron) (sums []intron) {
	slices.SortStableFunc(introns, func(a, b intron) int { return a.Compare(b.Span) })
	lean := 0.0
	for _, in := range introns {
		if len(sums) == 0 || sums[len(sums)-1].Span != in.Span {
			sums, lean = append(sums, intron{Span: in.Span}), 0
		}
		sum := &sums[len(sums)-1]
		lean += float64(in.strand) * in.reads
		sum.reads, sum.unique, sum.strand = sum.reads+in.reads, sum.unique+in.unique, model.Strand(cmp.Compare(lean, 0))
	}
	return sums
}

// resolveSingles combines the strands. Exons of no strand went to both, so a single exon
// found on both is one, and one that overlaps the other strand's exons is their shadow.
func (a *assembly) resolveSingles(log *method.Log) {
	var kept []exon
	for _, e := range a.exons {
		if e.kind == single {
			twin := e
			twin.strand = -e.strand
			_, twinned := slices.BinarySearchFunc(a.exons, twin, compareExons)
			if twinned && e.strand == model.Minus {
				continue
			}
			if twinned {
				e.strand = model.Unstranded
			} else if slices.ContainsFunc(a.exons, func(o exon) bool { return o.strand == twin.strand && o.Overlap(e.Span) > 0 }) {
				log.DropModels("single exon on the other strand's exon", 1)
				continue
			}
		}
		kept = append(kept, e)
	}
	a.exons = kept
}
