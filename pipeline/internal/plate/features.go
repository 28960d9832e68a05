// Package plate holds what counting one sample and counting a plate share: the features
// that are counted, the tables and matrices that are written, and the folder they go in.
package plate

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/endflow/endflow/algo"
	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/formats/annotation"
	"github.com/endflow/endflow/pipeline/internal/store"
)

// Features are the rows of every table, in one order for all cells.
type Features struct {
	Transcripts  []model.Transcript
	Genes        []Name
	Starts, Ends []Site
	geneOf       []int    // by transcript
	contigs      []string // in the order of stored reads
	quantifier   *algo.Quantifier
}

// A Name is a feature's identifier, and what to show for it.
type Name struct{ ID, Label string }

// A Site is named after its gene: G.start1, G.start2, G.end1, from left to right.
type Site struct {
	Name
	model.Site
}

// NewFeatures finds the genes and sites of transcripts.
func NewFeatures(transcripts []model.Transcript, opt algo.CountOptions) (*Features, error) {
	q, err := algo.NewQuantifier(transcripts, opt)
	if err != nil {
		return nil, err
	}
	f := &Features{Transcripts: transcripts, quantifier: q, contigs: annotation.Contigs(transcripts)}
	slices.SortFunc(f.contigs, store.CompareNames)
	places := map[string]int{}
	for i := range transcripts {
		t := &transcripts[i]
		id := cmp.Or(t.GeneID, t.ID)
		at, seen := places[id]
		if !seen {
			at, places[id] = len(f.Genes), len(f.Genes)
			f.Genes = append(f.Genes, Name{id, cmp.Or(t.GeneName, id)})
		}
		f.geneOf = append(f.geneOf, at)
	}
	starts, ends := q.Sites()
	f.Starts, f.Ends = f.name(starts, ".start"), f.name(ends, ".end")
	return f, nil
}

// Quantifier is the annotation made ready for counting.
func (f *Features) Quantifier() *algo.Quantifier { return f.quantifier }

func (f *Features) name(sites []model.Site, kind string) []Site {
	named, numbers := make([]Site, len(sites)), make([]int, len(f.Genes))
	for i, s := range sites {
		g := f.geneOf[s.Transcript]
		numbers[g]++
		suffix := kind + strconv.Itoa(numbers[g])
		named[i] = Site{Name{f.Genes[g].ID + suffix, f.Genes[g].Label + suffix}, s}
	}
	return named
}

// Values spreads one cell's counts of one kind over a slice with a place for each feature.
func (f *Features) Values(counts []model.Count, kind model.Feature) []model.Weight {
	values := make([]model.Weight, []int{len(f.Transcripts), len(f.Starts), len(f.Ends)}[kind])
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
