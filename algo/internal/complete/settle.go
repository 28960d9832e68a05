package complete

import (
	"slices"
	"strconv"
	"strings"

	"github.com/endflow/endflow/algo/internal/choose"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/model"
)

// guessedKey is the attribute that lists a model's guessed introns, numbered from the left from 1.
const guessedKey = "guessed_introns"

// Settle gives the loci of a cluster that Group or Flush gave, with their final Transcripts and Log.
func (c *Completer) Settle(first *Locus) []*Locus {
	loci := append(cluster{first}, first.followers...)
	first.followers = nil
	if c.Guessing() {
		c.settle(loci)
	}
	for _, l := range loci {
		c.findCDS(l)
	}
	return loci
}

// settle chooses the models of some loci. They all go to the first, so that a gene stays together.
func (c *Completer) settle(loci cluster) {
	var all []*candidate
	var seeds []*seed
	unreported := 0
	for _, l := range loci {
		all = append(all, l.candidates...)
		for i := range l.seeds {
			seeds = append(seeds, &l.seeds[i])
			if !l.seeds[i].reported {
				unreported++
			}
		}
	}
	if len(all) > 0 {
		first := loci[0]
		all = merge(all)
		compare(all)
		c.rate(all, first)
		chosen := c.choose(all, seeds)
		first.Log.DropModels(method.LowConfidence, len(all)-len(chosen)-unreported) // the method counted those
		models := c.handOn(chosen, seeds, first.Log)
		for _, l := range loci {
			l.Transcripts, l.candidates = nil, nil
			l.Log.Modelled(models)
		}
		first.Transcripts = models
		for _, s := range seeds {
			if s.reported && s.leads && !slices.ContainsFunc(models, func(t model.Transcript) bool { return model.SharedBases(t.Exons, s.Exons) > 0 }) {
				first.Log.NoModel(s.Span(), method.LowConfidence)
			}
		}
	}
}

// choose applies the policy to the candidates, beside the seeds that are reported in any case.
func (c *Completer) choose(all []*candidate, seeds []*seed) (chosen []*candidate) {
	var fixed, offered []*choose.Candidate
	for _, s := range seeds {
		if s.fixed && len(s.Exons) > 1 {
			fixed = append(fixed, &choose.Candidate{Strand: s.Strand, Exons: s.Exons, Chosen: true})
		}
	}
	for _, one := range all {
		repeats := func(f *choose.Candidate) bool { return f.Strand == one.Strand && model.SameIntrons(f.Exons, one.Exons) }
		if one.read || !slices.ContainsFunc(fixed, repeats) {
			one.doubtEnds()
			one.Expressed = one.read && one.seed.reported && one.seed.Count >= choose.ExpressedReads
			offered = append(offered, &one.Candidate)
		}
	}
	c.Policy.Choose(append(offered, fixed...))
	return slices.DeleteFunc(slices.Clone(all), func(one *candidate) bool { return !one.Chosen })
}

// keepsEnd reports whether a candidate ends where its seed does, on side 0 (5') or 1.
func (c *candidate) keepsEnd(side int) bool {
	if c.fromStart(side, 2) == 0 {
		return c.Exons[0].Start == c.seed.Exons[0].Start
	}
	return c.Exons[len(c.Exons)-1].End == c.seed.Span().End
}

// doubtEnds gives the reads and the gene finder an equal say in whether a candidate is cut short.
func (c *candidate) doubtEnds() {
	for side, closed := range [2]bool{c.frame.starts, c.frame.stops} {
		byGenome := c.goesOn[side]
		if !closed && c.frame.len() >= longFrame {
			byGenome = 1
		}
		c.LacksExons[side] = byGenome
		if c.keepsEnd(side) {
			c.LacksExons[side], c.EndsAway[side] = (byGenome+c.seed.LacksExons[side])/2, c.seed.EndsAway[side]
		}
	}
}

// transcript describes a chosen candidate, but for its reads.
func (c *candidate) transcript() model.Transcript {
	t := model.Transcript{
		Contig: c.seed.Contig, Strand: c.Strand, Exons: c.Exons, Confidence: c.Confidence,
		Start: c.seed.Start, End: c.seed.End, Attributes: c.Attributes(),
	}
	for side, end := range [2]*model.Terminus{&t.Start, &t.End} {
		if !c.keepsEnd(side) {
			*end = model.Terminus{Evidence: model.ByGenome}
		}
	}
	if len(c.guessed) > 0 {
		numbers := make([]string, len(c.guessed))
		for i, intron := range c.guessed {
			numbers[i] = strconv.Itoa(intron + 1)
		}
		t.Attributes = append(t.Attributes, model.Attribute{Key: guessedKey, Value: strings.Join(numbers, ",")})
	}
	return t
}

// handOn makes the final models. The reads were shared among the seeds that they alone would have reported,
// so each of those passes its reads to the models that take its place, and none is counted twice.
func (c *Completer) handOn(chosen []*candidate, seeds []*seed, log *method.Log) (models []model.Transcript) {
	rivals := map[*seed]float64{} // the summed confidence of each seed's models
	for _, one := range chosen {
		models = append(models, one.transcript())
		rivals[one.seed] += one.Confidence
	}
	shares := make([]float64, len(chosen))
	for _, s := range seeds {
		if !s.reported {
			continue
		}
		total := 0.0
		for i, one := range chosen {
			shares[i] = one.claim(s, rivals[s] > 0) * one.Confidence / rivals[one.seed]
			total += shares[i]
		}
		for i, share := range shares {
			if share > 0 {
				addReads(&models[i], &s.Transcript, share/total)
			}
		}
		if s.fixed && total == 0 {
			models = append(models, s.Transcript)
		} else if s.fixed {
			log.DropModels("part of a completed gene", 1)
		}
	}
	for i, one := range chosen {
		if models[i].Count == 0 { // its reads were left to noise
			addReads(&models[i], &one.seed.Transcript, one.Confidence/rivals[one.seed])
		}
	}
	kept := models[:0]
	for i, t := range models {
		switch {
		case i < len(chosen) && t.Len() < c.MinLength:
			log.DropModels("min-len", 1)
		case i < len(chosen) && t.Coverage < c.MinCoverage:
			log.DropModels("min-cov", 1)
		default:
			kept = append(kept, t)
		}
	}
	return kept
}

// claim is how strongly a model claims the reads of a reported seed, which may have models of its own.
func (c *candidate) claim(s *seed, hasModels bool) float64 {
	if c.Strand*s.Strand < 0 || s.fixed && (len(s.Exons) > 1 || s.Start.Reads > 0 && s.End.Reads > 0 || s.ID != "") {
		return 0
	}
	shared := model.SharedBases(c.Exons, s.Exons)
	switch {
	case s.fixed: // an unspliced piece joins a model that has grown over it
		shared -= model.SharedBases(c.seed.Exons, s.Exons)
		if 2*shared < s.Len() {
			return 0
		}
	case hasModels && c.seed != s && c.seed.reported:
		return 0
	}
	return max(c.seed.Count, 1e-3) * float64(shared)
}

// addReads gives a model a share of the reads of another.
func addReads(to, from *model.Transcript, share float64) {
	spread := share * float64(from.Len()) / float64(to.Len())
	to.Count, to.Coverage, to.Sources = to.Count+share*from.Count, to.Coverage+spread*from.Coverage, max(to.Sources, from.Sources)
	for _, part := range from.SourceCoverage {
		at, found := slices.BinarySearchFunc(to.SourceCoverage, part.Source, func(s model.SourceShare, source int) int { return s.Source - source })
		if !found {
			to.SourceCoverage = slices.Insert(to.SourceCoverage, at, model.SourceShare{Source: part.Source})
		}
		to.SourceCoverage[at].Coverage += spread * part.Coverage
	}
}
