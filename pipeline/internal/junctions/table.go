// Package junctions counts splice junctions, and reads and writes them as STAR's SJ.out.tab or as BED6.
package junctions

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// A Junction is an intron and the evidence for it.
type Junction struct {
	Contig string
	model.Span
	Motif         label.Motif
	Annotated     bool
	Unique, Multi int // reads placed once, and placed more often
	Overhang      int // the longest that any read has on its shorter side
	Inputs        int // how many have it

	votes     int // for the plus strand, less those for the minus
	lastInput int
}

// Strand is the motif's, or else the one most often told.
func (j *Junction) Strand() model.Strand {
	return cmp.Or(j.Motif.Strand(), model.Strand(cmp.Compare(j.votes, 0)))
}

// Tell adds a voice for a strand.
func (j *Junction) Tell(s model.Strand) { j.votes += int(s) }

// A Table sums the junctions of some inputs. The zero value is empty.
type Table struct {
	contigs []string // in order of appearance
	introns map[string]map[model.Span]*Junction
	input   int
}

// Contigs lists the contigs that were named, in order of appearance.
func (t *Table) Contigs() []string { return t.contigs }

func (t *Table) contig(name string) map[model.Span]*Junction {
	if t.introns[name] == nil {
		if t.introns == nil {
			t.introns = map[string]map[model.Span]*Junction{}
		}
		t.contigs, t.introns[name] = append(t.contigs, name), map[model.Span]*Junction{}
	}
	return t.introns[name]
}

// Find gives a junction, or nil.
func (t *Table) Find(contig string, s model.Span) *Junction { return t.introns[contig][s] }

// see gives a junction that the input in hand has.
func (t *Table) see(contig string, s model.Span) *Junction {
	introns := t.contig(contig)
	j := introns[s]
	if j == nil {
		j = &Junction{Contig: contig, Span: s}
		introns[s] = j
	}
	if j.lastInput != t.input {
		j.Inputs, j.lastInput = j.Inputs+1, t.input
	}
	return j
}

// All yields the junctions by contig and position.
func (t *Table) All() iter.Seq[*Junction] {
	return func(yield func(*Junction) bool) {
		for _, contig := range t.contigs {
			for _, s := range slices.SortedFunc(maps.Keys(t.introns[contig]), model.Span.Compare) {
				if !yield(t.introns[contig][s]) {
					return
				}
			}
		}
	}
}

// An Extractor adds the introns of one input's alignments to a table.
type Extractor struct {
	table   *Table
	contigs []bam.Contig
	motifs  []int
}

// Extract begins an input of alignments.
func (t *Table) Extract(contigs []bam.Contig) *Extractor {
	t.input++
	for _, c := range contigs {
		t.contig(c.Name)
	}
	return &Extractor{table: t, contigs: contigs}
}

// Add counts a record's introns.
func (e *Extractor) Add(r *bam.Record) {
	flags, cigar := r.Flags(), r.Cigar()
	if flags.Has(bam.Unmapped|bam.QCFail) || cigar.Len() < 3 || r.Contig() < 0 {
		return
	}
	strand, placements := label.Placement(r)
	e.motifs = e.motifs[:0]
	if tag, ok := r.Tag("jM"); ok {
		e.motifs = slices.AppendSeq(e.motifs, tag.Ints())
	}
	var last *Junction
	pos, before, aligned, motifs := r.Start(), 0, 0, e.motifs
	closeExon := func() {
		if last != nil {
			last.Overhang = max(last.Overhang, min(before, aligned))
		}
		before, aligned = aligned, 0
	}
	for i := range cigar.Len() {
		switch op, n := cigar.At(i); {
		case op == bam.Match || op == bam.Equal || op == bam.Mismatch:
			pos, aligned = pos+n, aligned+n
		case op == bam.Deletion:
			pos += n
		case op == bam.Skip && n > 0:
			closeExon()
			last = e.table.see(e.contigs[r.Contig()].Name, model.Span{Start: pos, End: pos + n})
			last.Tell(strand)
			if pos += n; placements > 1 || flags.Has(bam.Secondary) {
				last.Multi++
			} else {
				last.Unique++
			}
			if len(motifs) > 0 {
				last.Motif = max(last.Motif, label.Motif(motifs[0]%label.AnnotatedMotif))
				last.Annotated, motifs = last.Annotated || motifs[0] >= label.AnnotatedMotif, motifs[1:]
			}
		}
	}
	closeExon()
}
