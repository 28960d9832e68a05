package jgem

import (
	"fmt"
	"maps"
	"slices"

	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// maxJoin is the longest gap across which a single exon continues an edge exon: about one fragment.
const maxJoin = 200

// A Census gathers what jGEM must know of whole samples.
type Census struct {
	Method
	samples      map[int]*sample
	reads, bases float64 // of all their exons
}

type sample struct {
	spliced, singles histogram
	bases            float64 // the size of the library
	threshold        float64
	scale            float64 // to the mean size
}

// Observe counts the candidates of one locus.
func (c *Census) Observe(candidates []model.Transcript) {
	if c.samples == nil {
		c.samples = map[int]*sample{}
	}
	for i := range candidates {
		c.reads += candidates[i].TPM
	}
	for source, p := range unpack(candidates) {
		s := c.samples[source]
		if s == nil {
			s = new(sample)
			c.samples[source] = s
		}
		for _, e := range p.exons {
			s.bases += e.bases
			if e.kind == single {
				s.singles.add(e.coverage)
			} else {
				s.spliced.add(e.coverage)
			}
		}
	}
}

// Fit sets each sample's threshold once every locus is observed, and describes them in a line.
func (c *Census) Fit() string {
	if len(c.samples) == 0 {
		return "no exons"
	}
	var thresholds []float64
	unfitted := 0
	c.bases = 0
	for _, source := range slices.Sorted(maps.Keys(c.samples)) {
		s, fitted := c.samples[source], true
		s.threshold = c.MinSingleExonCoverage
		if s.threshold == 0 {
			s.threshold, fitted = threshold(&s.spliced, &s.singles)
		}
		if !fitted {
			unfitted++
		}
		thresholds, c.bases = append(thresholds, s.threshold), c.bases+s.bases
	}
	for _, s := range c.samples {
		s.scale = c.bases / float64(len(c.samples)) / max(s.bases, 1)
	}
	line := fmt.Sprintf("single exons need coverage %.3g", slices.Min(thresholds))
	if most := slices.Max(thresholds); most > slices.Min(thresholds) {
		line += fmt.Sprintf(" to %.3g, by sample", most)
	}
	if unfitted > 0 {
		line += fmt.Sprintf(" (%d of %d samples had too few exons to fit it)", unfitted, len(c.samples))
	}
	return line
}

// Settle turns the observed candidates of one locus into the exons and junctions of genes.
func (c *Census) Settle(candidates []model.Transcript, log *method.Log) []model.Transcript {
	if len(candidates) == 0 {
		return nil
	}
	var all parts
	for source, p := range unpack(candidates) {
		s := c.samples[source]
		p.acceptSingles(s.threshold, log)
		for _, e := range p.exons {
			if len(c.samples) == 1 || e.coverage > minMergedCoverage {
				e.coverage *= s.scale
				all.exons = append(all.exons, e)
			}
		}
		for _, in := range p.introns {
			all.introns = append(all.introns, intron{in.Span, in.strand, in.reads * s.scale, in.unique * s.scale})
		}
	}
	if len(c.samples) > 1 {
		all = c.merge(all, log)
	}
	return c.genes(candidates[0].Contig, all, log)
}

// acceptSingles drops the single exons below the threshold, and joins to a spliced exon those that lie next to one.
func (p *parts) acceptSingles(threshold float64, log *method.Log) {
	var spliced, singles []exon
	for _, e := range p.exons {
		switch {
		case e.kind != single:
			spliced = append(spliced, e)
		case e.coverage >= threshold:
			singles = append(singles, e)
		default:
			log.DropModels("single-exon coverage", 1)
		}
	}
	p.exons = spliced
	for _, s := range singles {
		p.addSingle(s)
	}
	slices.SortFunc(p.exons, compareExons)
}

// addSingle lets s lengthen the nearest edge exon that is open towards it. Failing
// that, with an internal exon that it touches, s makes a new edge exon.
func (p *parts) addSingle(s exon) {
	var edge, touched *exon
	nearest := maxJoin + 1
	for i := range p.exons {
		e := &p.exons[i]
		gap, open := s.Start-e.End, openRight
		if e.Start >= s.End {
			gap, open = e.Start-s.End, openLeft
		}
		switch {
		case gap < 0 || e.strand*s.strand < 0:
		case e.kind == open && gap < nearest:
			edge, nearest = e, gap
		case e.kind == internal && gap == 0 && (touched == nil || e.Len() < touched.Len()):
			touched = e
		}
	}
	switch {
	case edge != nil:
		edge.Span, edge.bases = model.Span{Start: min(edge.Start, s.Start), End: max(edge.End, s.End)}, edge.bases+s.bases
		edge.coverage = edge.bases / float64(edge.Len())
		return
	case touched == nil:
	case touched.End == s.Start:
		s.Start, s.strand, s.kind = touched.Start, touched.strand, openRight
	default:
		s.End, s.strand, s.kind = touched.End, touched.strand, openLeft
	}
	p.exons = append(p.exons, s)
}
