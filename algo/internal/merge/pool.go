// Package merge joins assemblies, and perhaps a reference, into one annotation, after Bookend (Schon et al. 2022).
package merge

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/internal/genes"
	"github.com/endflow/endflow/algo/model"
)

// A Pool gathers the transcripts of assemblies. It keeps each intron chain once,
// so that many replicates cost little more than their ends and numbers.
type Pool struct {
	chains  map[string]*chain
	sources int
}

type chain struct {
	contig  string
	strand  model.Strand
	exons   []model.Span // of any member: only the introns count
	members []member
}

// A member is one transcript of one assembly.
type member struct {
	Origin
	span, cds                 model.Span
	coverage, tpm, confidence float64
	codons                    model.Codons
	marks                     []model.Attribute
	start, end                model.Terminus
	unmeasured                bool // its assembly gives no abundance
}

// An Origin is a transcript of an assembly, which is numbered in the order added.
type Origin struct {
	Source int
	ID     string
}

// Add takes one assembly, and reports whether it gives abundances.
func (p *Pool) Add(transcripts []model.Transcript) (measured bool) {
	if p.chains == nil {
		p.chains = map[string]*chain{}
	}
	abundance, total := abundanceOf(transcripts)
	for i := range transcripts {
		t := &transcripts[i]
		m := member{
			Origin: Origin{p.sources, strings.Clone(t.ID)}, span: t.Span(), cds: t.CDS, codons: t.Codons, marks: marksOf(t),
			coverage: t.Coverage, confidence: t.Confidence, start: t.Start, end: t.End, unmeasured: total == 0,
		}
		if total > 0 {
			m.tpm = 1e6 * abundance(t) / total
		}
		c := p.chainOf(t)
		c.members = append(c.members, m)
	}
	p.sources++
	return total > 0
}

// abundanceOf picks the first measure that an assembly gives. Within one sample all three are proportional to molecules.
func abundanceOf(transcripts []model.Transcript) (measure func(*model.Transcript) float64, total float64) {
	for _, measure = range []func(*model.Transcript) float64{
		func(t *model.Transcript) float64 { return t.Coverage },
		func(t *model.Transcript) float64 { return t.TPM },
		func(t *model.Transcript) float64 { return t.FPKM },
	} {
		for i := range transcripts {
			total += math.Round(measure(&transcripts[i]) * 1e6) // whole numbers add up the same in any order
		}
		if total > 0 {
			break
		}
	}
	return measure, total / 1e6
}

func (p *Pool) chainOf(t *model.Transcript) *chain {
	key := t.ChainKey()
	if p.chains[key] == nil {
		p.chains[key] = &chain{contig: t.Contig, strand: t.Strand, exons: t.Exons}
	}
	return p.chains[key]
}

// collapse makes one model of each set of full matches, with the ends of the most abundant. It empties the pool.
func (p *Pool) collapse(opt Options) (models []*Model) {
	for key, c := range p.chains {
		models = c.collapse(models, opt)
		delete(p.chains, key)
	}
	return models
}

func (c *chain) collapse(models []*Model, opt Options) []*Model {
	slices.SortFunc(c.members, func(a, b member) int {
		return cmp.Or(cmp.Compare(b.tpm, a.tpm), b.span.Len()-a.span.Len(), a.span.Start-b.span.Start, strings.Compare(a.ID, b.ID), a.Source-b.Source)
	})
	first := len(models)
	// All the unspliced transcripts of a strand share a chain, so models are looked up by where they start.
	byStart := map[int][]*Model{}
	for i := range c.members {
		m := &c.members[i]
		cell := m.span.Start / (opt.EndBuffer + 1)
		var home *Model
		nearest := opt.EndBuffer + 1
		for near := cell - 1; near <= cell+1; near++ {
			for _, candidate := range byStart[near] {
				s := candidate.Span()
				if d := max(s.Start-m.span.Start, m.span.Start-s.Start, s.End-m.span.End, m.span.End-s.End); d < nearest && s.Overlap(m.span) > 0 {
					home, nearest = candidate, d
				}
			}
		}
		if home == nil {
			home = &Model{Transcript: &model.Transcript{Contig: c.contig, Strand: c.strand, Exons: slices.Clone(c.exons)}}
			home.Exons[0].Start, home.Exons[len(c.exons)-1].End = m.span.Start, m.span.End
			home.length = home.Len()
			byStart[cell], models = append(byStart[cell], home), append(models, home)
		}
		home.absorb(m, opt.Maximum)
	}
	for _, m := range models[first:] {
		m.countSources()
	}
	return models
}

func (m *Model) absorb(from *member, maximum bool) {
	if len(m.Origins) == 0 { // the model's ends are this member's
		m.Start.Evidence, m.Start.Cluster, m.End.Evidence, m.End.Cluster = from.start.Evidence, from.start.Cluster, from.end.Evidence, from.end.Cluster
		m.copyMark(from, partialKey)
	}
	if len(m.Origins) == 0 || guesses(from.marks) < guesses(m.Attributes) {
		m.copyMark(from, guessedKey)
	}
	if m.CDS.Len() == 0 && m.Span().Contains(from.cds) {
		m.CDS, m.Codons = from.cds, from.codons
		m.copyMark(from, genes.DecayKey)
	}
	m.add(&model.Transcript{Coverage: from.coverage, TPM: from.tpm, Confidence: from.confidence, Start: from.start, End: from.end}, maximum)
	m.Origins, m.unmeasured = append(m.Origins, from.Origin), m.unmeasured || from.unmeasured
}

// add combines t's numbers with m's. Samples share their artefacts, so confidence is only ever the greatest.
func (m *Model) add(t *model.Transcript, maximum bool) {
	combine := func(into *float64, x float64) {
		if maximum {
			*into = max(*into, x)
		} else {
			*into += x
		}
	}
	combine(&m.Coverage, t.Coverage)
	combine(&m.TPM, t.TPM)
	combine(&m.Start.Reads, t.Start.Reads)
	combine(&m.Start.Capped, t.Start.Capped)
	combine(&m.End.Reads, t.End.Reads)
	combine(&m.End.Capped, t.End.Capped)
	m.Confidence = max(m.Confidence, t.Confidence)
}

func (m *Model) countSources() {
	slices.SortFunc(m.Origins, func(a, b Origin) int { return cmp.Or(a.Source-b.Source, strings.Compare(a.ID, b.ID)) })
	m.Sources = 0
	for i, o := range m.Origins {
		if i == 0 || o.Source != m.Origins[i-1].Source {
			m.Sources++
		}
	}
}
