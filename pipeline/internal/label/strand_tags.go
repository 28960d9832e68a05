package label

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/endflow/endflow/algo/model"
)

const (
	// WrongTagShare is worth a warning: in real, rightly aligned reads about 1% of tags at most contradict a motif.
	WrongTagShare = 0.03
	// WrongTagRemedy ends that warning.
	WrongTagRemedy = "check the aligner's strand option, such as --rna-strandness"
	// Labels have faults of their own, so more are needed.
	fewLabelVotes = 2 * fewVotes
	// chanceMotifShare of spliced reads is more than have a motif in the wrong genome: 1% for each intron that they cross.
	chanceMotifShare = 0.2
)

// A tagTrust says how to take the strand tags of one input. The zero value takes them as they are.
type tagTrust struct {
	checked  bool // some contradict their introns, so a motif overrules any
	reversed bool // nearly all are wrong, as with the opposite --rna-strandness
	ignored  bool // many are wrong, as with --rna-strandness on an unstranded library
	copiedTS bool // TS:A is dorado's, which says whether the read is sense
}

// strand is the RNA's, going by a hit's tags.
func (t tagTrust) strand(h hit) model.Strand {
	switch given := h.givenStrand(); {
	case t.copiedTS && h.has(bareTS):
		return given * h.strand()
	case t.ignored:
		return model.Unstranded
	case t.reversed:
		return -given
	default:
		return given
	}
}

// ByChance reports whether so few spliced reads have a motif that the genome cannot be theirs, and says nothing of their strand.
func ByChance(withMotif, spliced int) bool { return ratio(withMotif, spliced) < chanceMotifShare }

// A poll counts the tags that agree with some other evidence, those that do not, and all those on spliced reads.
type poll struct{ with, against, spliced int }

func (p *poll) add(agreement model.Strand) {
	p.with += int(max(0, agreement))
	p.against += int(max(0, -agreement))
}

func (p poll) size() int { return p.with + p.against }

// tagPolls compare the tags with each witness.
type tagPolls [witnesses]poll

// The witnesses, the best first.
const (
	byMotifs = iota
	byAnnotation
	byLabels
	witnesses
)

// wrongShares of the tags must contradict each witness to be doubted. A quarter of the labels in a poor cell can be artifacts.
var wrongShares = [witnesses]float64{WrongTagShare, 1 - strandedness, 1 - majority}

var witnessNames = [witnesses]string{"the genome's splice motifs", "the annotation's introns", "their end labels"}

// dropChanceMotifs keeps the wrong genome from discrediting right tags.
func (p *tagPolls) dropChanceMotifs() {
	if motifs := p[byMotifs]; ByChance(motifs.size(), motifs.spliced) {
		p[byMotifs] = poll{}
	}
}

// best is the first witness that has enough to say.
func (p *tagPolls) best() (witness int, enough bool) {
	for witness, fewest := range [witnesses]int{fewVotes, fewVotes, fewLabelVotes} {
		if p[witness].size() >= fewest {
			return witness, true
		}
	}
	return byMotifs, false
}

// leansAs reports whether an input's few votes fit those of all the inputs, so that it may take after them.
func (p *tagPolls) leansAs(all *tagPolls) bool {
	witness, enough := all.best()
	own, agreement := p[witness], vote(all[witness].with, all[witness].against)
	if agreement > 0 {
		return enough && own.against == 0
	}
	return enough && own.against > 0
}

// weighTags decides how far each input's strand tags can be trusted, and warns of those that cannot.
func (r *Run) weighTags(resolver *Resolver, sample [][]hit) error {
	for _, hits := range sample {
		if slices.ContainsFunc(hits, func(h hit) bool { return h.has(copiedTS) }) {
			r.inputs[hits[0].input()].tags.copiedTS = true
		}
	}
	polls := make([]tagPolls, len(r.Roles))
	var pooled tagPolls
	for _, hits := range sample {
		if err := resolver.pollTags(r, hits, &polls[hits[0].input()], &pooled); err != nil {
			return err
		}
	}
	pooled.dropChanceMotifs()
	var wrong complaint
	for i := range polls {
		p := &polls[i]
		p.dropChanceMotifs()
		if _, enough := p.best(); !enough && p.leansAs(&pooled) {
			p = &pooled
		}
		witness, enough := p.best()
		votes, trust := p[witness], &r.inputs[i].tags
		trust.checked = p[byMotifs].against > 0
		if ratio(votes.against, votes.size()) < wrongShares[witness] {
			continue
		}
		if enough {
			agreement := vote(votes.with, votes.against)
			trust.reversed, trust.ignored = agreement < 0, agreement == 0
			r.TurnsOnAnnotation = r.TurnsOnAnnotation || witness == byAnnotation
		}
		wrong.add(r, i, fmt.Sprintf("the strand tags (XS, TS or ts) of %d of %d sampled reads contradict %s, %s: %s",
			votes.against, votes.size(), witnessNames[witness], trust.consequence(), WrongTagRemedy))
	}
	wrong.warn(r)
	return nil
}

func (t tagTrust) consequence() string {
	switch {
	case t.reversed:
		return "so all the tags are reversed"
	case t.ignored:
		return "so the tags are ignored"
	}
	return "which overrule them"
}

// pollTags compares the tags in one window of the sample with what else their reads show.
func (r *Resolver) pollTags(run *Run, hits []hit, polls ...*tagPolls) error {
	if _, err := r.visit(run, hits[0].contig()); err != nil {
		return err
	}
	var known genes
	if r.genome.sequence == nil && slices.ContainsFunc(hits, func(h hit) bool { return h.blocks() > 1 && h.givenStrand() != 0 }) {
		var err error
		known, err = r.genesAround(hits)
		if err != nil {
			return err
		}
	}
	labelled := map[[2]int]bool{}
	trust, m := run.inputs[hits[0].input()].tags, &r.mates[0]
	for _, h := range hits {
		tag := trust.strand(h)
		if tag == model.Unstranded || h.has(ready) {
			continue
		}
		m.blocks = h.appendBlocks(m.blocks[:0])
		shown := [witnesses]model.Strand{r.genome.majorMotifs(m.blocks), known.intronStrand(m.blocks), model.Unstranded}
		// A tag on a spliced read is its motif's, and more reliable than a label. PCR repeats a false label, so each place counts once.
		if place := [2]int{h.start(), h.end()}; h.blocks() == 1 && !labelled[place] {
			shown[byLabels] = labelStrand(h)
			if shown[byLabels] != model.Unstranded {
				labelled[place] = true
			}
		}
		for _, p := range polls {
			if slices.ContainsFunc(m.blocks[1:], func(b model.Block) bool { return b.Spliced }) {
				p[byMotifs].spliced++
			}
			for witness, strand := range shown {
				p[witness].add(tag * strand)
			}
		}
	}
	return nil
}

// labelStrand is the strand that a label in a hit's name gives, or a sure one in its clips.
func labelStrand(h hit) (strand model.Strand) {
	if h.has(namedStart | namedEnd) {
		return h.strand()
	}
	for s, e := range h.edges() {
		if e.sure() {
			strand += clipStrand(e, side(s))
		}
	}
	return model.Strand(cmp.Compare(strand, 0))
}

// A complaint is one warning for all the inputs that share a fault.
type complaint struct {
	first  string
	inputs int
}

func (c *complaint) add(r *Run, input int, text string) {
	c.inputs++
	if c.inputs > 1 {
		return
	}
	c.first = text
	if len(r.Names) > 1 {
		c.first = r.Names[input] + ": " + text
	}
}

func (c *complaint) warn(r *Run) {
	switch {
	case c.inputs == 1:
		r.Warn(c.first)
	case c.inputs > 1:
		r.Warn(fmt.Sprintf("%s (likewise %d more)", c.first, c.inputs-1))
	}
}
