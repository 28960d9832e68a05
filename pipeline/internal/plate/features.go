// Package plate holds what counting one sample and counting a plate share: the features
// that are counted, the tables and matrices that are written, and the folder they go in.
package plate

import (
	"cmp"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// Features are the rows of every table, in one order for all cells.
type Features struct {
	Transcripts  *model.Annotation
	Genes        []Name
	Starts, Ends Sites
	geneOf       []int    // by transcript
	lengths      []int    // by transcript
	contigs      []string // in the order of stored reads
	quantifier   *algo.Quantifier
}

// A Name is a feature's identifier, and what to show for it.
type Name struct{ ID, Label string }

// Sites are the start sites, or the end sites.
type Sites struct {
	All      []model.Site
	features *Features
	kind     string
	numbers  []int32 // of each within its gene
}

// Name names a site after its gene: G.start1, G.start2, G.end1, from left to right.
func (s Sites) Name(i int) Name {
	gene, suffix := s.features.Genes[s.features.geneOf[s.All[i].Transcript]], s.kind+strconv.Itoa(int(s.numbers[i]))
	return Name{gene.ID + suffix, gene.Label + suffix}
}

// NewFeatures finds the genes and sites of transcripts.
func NewFeatures(transcripts *model.Annotation, opt algo.CountOptions) (*Features, error) {
	q, err := algo.QuantifierOf(transcripts, opt)
	if err != nil {
		return nil, err
	}
	f := &Features{Transcripts: transcripts, quantifier: q, contigs: slices.Clone(transcripts.Contigs())}
	f.geneOf, f.lengths = make([]int, transcripts.Len()), make([]int, transcripts.Len())
	slices.SortFunc(f.contigs, store.CompareNames)
	places := map[string]int{}
	for i, t := range transcripts.All() {
		id := cmp.Or(t.GeneID, t.ID)
		at, seen := places[id]
		if !seen {
			at, places[id] = len(f.Genes), len(f.Genes)
			f.Genes = append(f.Genes, Name{id, cmp.Or(t.GeneName, id)})
		}
		f.geneOf[i], f.lengths[i] = at, t.Len()
	}
	starts, ends := q.Sites()
	f.Starts, f.Ends = f.name(starts, ".start"), f.name(ends, ".end")
	return f, nil
}

// Quantifier is the annotation made ready for counting.
func (f *Features) Quantifier() *algo.Quantifier { return f.quantifier }

func (f *Features) name(sites []model.Site, kind string) Sites {
	numbers, inGene := make([]int32, len(sites)), make([]int32, len(f.Genes))
	for i, s := range sites {
		g := f.geneOf[s.Transcript]
		inGene[g]++
		numbers[i] = inGene[g]
	}
	return Sites{sites, f, kind, numbers}
}

// transcriptName calls a transcript by its ID.
func (f *Features) transcriptName(i int) Name {
	id := f.Transcripts.At(i).ID
	return Name{id, id}
}

// WriteAll writes transcripts one at a time, as GTF or BED.
func WriteAll(w io.Writer, transcripts iter.Seq2[int, model.Transcript], opt annotation.WriterOptions) error {
	out, one := annotation.NewWriter(w, opt), make([]model.Transcript, 1)
	for _, t := range transcripts {
		one[0] = t
		if err := out.Write(one); err != nil {
			return err
		}
	}
	return out.Flush()
}

// Values spreads one cell's counts of one kind over a slice with a place for each feature.
func (f *Features) Values(counts []model.Count, kind model.Feature) []model.Weight {
	values := make([]model.Weight, []int{f.Transcripts.Len(), len(f.Starts.All), len(f.Ends.All)}[kind])
	for _, n := range counts {
		if n.Feature == kind {
			values[n.Index] += n.Weight
		}
	}
	return values
}

// appendWeight writes w exactly, so that sums of what is written agree in every file.
func appendWeight(dst []byte, w model.Weight) []byte {
	return strconv.AppendFloat(dst, w.Float(), 'f', -1, 64)
}

func formatWeight(w model.Weight) string { return string(appendWeight(nil, w)) }
