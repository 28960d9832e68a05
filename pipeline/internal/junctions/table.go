// Package junctions counts splice junctions over alignments and tables.
package junctions

import (
	"cmp"
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/bam"
	"github.com/endflow/endflow/formats/sj"
	"github.com/endflow/endflow/pipeline/internal/label"
)

// A Junction is a row summed over inputs.
type Junction struct {
	sj.Junction
	Inputs int // how many have it

	votes     int // for the plus strand, less those for the minus
	lastInput int
}

// Add sums in more evidence. The strand is the motif's, or else the one most often told.
func (j *Junction) Add(more sj.Junction) {
	j.Motif, j.Annotated, j.Overhang = max(j.Motif, more.Motif), j.Annotated || more.Annotated, max(j.Overhang, more.Overhang)
	j.Unique, j.Multi, j.votes = j.Unique+more.Unique, j.Multi+more.Multi, j.votes+int(more.Strand)
	j.Strand = cmp.Or(j.Motif.Strand(), model.Strand(cmp.Compare(j.votes, 0)))
}

// A Table sums the junctions of some inputs. The zero value is empty.
type Table struct {
	contigs []string // in order of appearance
	introns map[string]map[model.Span]*Junction
	lengths map[string]int // from the headers of alignments
	input   int
}

// Contigs lists the contigs that were named, in order of appearance.
func (t *Table) Contigs() []string { return t.contigs }

// Lengths are those of the Contigs, with 0 where no header gave one.
func (t *Table) Lengths() (lengths []int) {
	for _, name := range t.contigs {
		lengths = append(lengths, t.lengths[name])
	}
	return lengths
}

func (t *Table) contig(name string) map[model.Span]*Junction {
	if t.introns[name] == nil {
		if t.introns == nil {
			t.introns, t.lengths = map[string]map[model.Span]*Junction{}, map[string]int{}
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
		j = &Junction{Junction: sj.Junction{Contig: contig, Span: s}}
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

// ReadTable adds an input that is a table already.
func (t *Table) ReadTable(r io.Reader, name string) error {
	t.input++
	return sj.Read(r, name, func(row sj.Junction) { t.see(row.Contig, row.Span).Add(row) })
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
		t.lengths[c.Name] = c.Length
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
			pos += n
			read := sj.Junction{Strand: strand, Unique: 1}
			if placements > 1 || flags.Has(bam.Secondary) {
				read.Unique, read.Multi = 0, 1
			}
			if len(motifs) > 0 {
				read.Motif, read.Annotated, motifs = model.Motif(motifs[0]%label.AnnotatedMotif), motifs[0] >= label.AnnotatedMotif, motifs[1:]
			}
			last.Add(read)
		}
	}
	closeExon()
}
