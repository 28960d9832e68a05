// Package jgem finds exons, junctions and genes, but no isoforms, from splice
// junctions and coverage (the supplement to Sugino et al. 2019).
//
// Each locus gives candidates. A Census sees those of the whole run, fits each
// sample's threshold for single exons, and then settles each locus.
package jgem

import (
	"maps"
	"slices"

	"github.com/endflow/endflow/algo/internal/junction"
	"github.com/endflow/endflow/algo/internal/method"
	"github.com/endflow/endflow/algo/internal/track"
	"github.com/endflow/endflow/algo/model"
)

const (
	// minAnchor is the fewest bases by which some read must reach past a junction: fewer match anywhere.
	minAnchor = 3
	// minJunctionShare is the share of the depth at both its splice sites below which a junction is a splicing error.
	minJunctionShare = 0.01
)

// Method is jGEM with its settings.
type Method struct {
	Library           model.Library
	MaxGap, MinIntron int
	MinLength         int     // of a single exon
	MinCoverage       float64 // of a gene
	// MinSingleExonCoverage replaces the fitted threshold, unless it is 0.
	MinSingleExonCoverage float64
}

// A problem is one sample's reads in one locus.
type problem struct {
	assembly
	method *Method
	contig string
	source int
	locus  *model.Locus // until Cluster
	reads  []int32

	readsPerBase float64
}

// Chunk parts the samples, which are assembled alone and merged later.
func (m *Method) Chunk(l *model.Locus, log *method.Log) (problems []method.Problem) {
	bySource := map[int][]int32{}
	for i := range l.Reads.Len() {
		if r := l.Reads.At(i); r.Has(model.EndOnly) {
			log.DropReads("ends only", r.Weight())
		} else {
			bySource[r.Source()] = append(bySource[r.Source()], int32(i))
		}
	}
	for _, source := range slices.Sorted(maps.Keys(bySource)) {
		problems = append(problems, &problem{method: m, contig: l.Contig, source: source, locus: l, reads: bySource[source]})
	}
	return problems
}

// Cluster reduces the reads to coverage and junctions.
func (p *problem) Cluster() {
	reads := &p.locus.Reads
	if len(p.reads) < reads.Len() {
		reads = new(model.Reads)
		for _, i := range p.reads {
			reads.Append(p.locus.Reads.At(int(i)))
		}
	}
	p.assembly = assembly{
		rules: rules{internalPortion: 0.95, maxGap: p.method.MaxGap, minSingle: p.method.MinLength},
		span:  p.locus.Span, stranded: p.method.Library.Stranded,
	}
	var weight, bases model.Weight
	for r := range reads.All() {
		weight, bases = weight+r.Weight(), bases+r.Weight()*model.Weight(r.Bases())
	}
	p.readsPerBase = float64(weight) / float64(max(1, bases))
	longest := int(p.method.Library.FragmentMean + 3*p.method.Library.FragmentSD)
	table := junction.Tally(reads)
	var sites []int
	for _, j := range table {
		sites = append(sites, j.Start, j.End)
	}
	slices.Sort(sites)
	p.fill(func(b *track.Builder, s model.Strand) {
		for r := range reads.All() {
			if r.Strand()*s >= 0 {
				b.AddRead(r)
				b.BridgeMates(r, sites, 0, longest)
			}
		}
	})
	for i, strand := range table.Orient(p.locus.Sequence) {
		j, depth := table[i], p.track(strand)
		if j.Len() >= p.method.MinIntron && j.Anchor >= minAnchor &&
			j.Weight.Float() >= minJunctionShare*min(depth.At(j.Start-1), depth.At(j.End)) {
			p.introns = append(p.introns, intron{j.Span, strand, j.Weight.Float(), j.Unique.Float()})
		}
	}
	p.locus, p.reads = nil, nil
}

// Matrix gives a strand to the junctions that have none.
func (p *problem) Matrix() { p.assignStrands() }

// Reduce finds the spliced exons.
func (p *problem) Reduce() { p.findSpliced() }

// Greedy finds the candidates for single exons.
func (p *problem) Greedy() { p.findSingles() }

// Filter estimates the exons' coverage, and gives the candidates for a Census.
func (p *problem) Filter() []model.Transcript {
	p.measure()
	return p.pack(p.contig, p.source, p.readsPerBase)
}

// Size is roughly the bytes retained.
func (p *problem) Size() int {
	n := 64 * (len(p.exons) + len(p.introns))
	if p.locus != nil {
		n += p.locus.Reads.Size() / p.locus.Reads.Len() * len(p.reads)
	}
	for _, t := range p.tracks {
		n += t.Size()
	}
	return n
}
