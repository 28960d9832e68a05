package plate

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/disk"
	"github.com/endflow/endflow/pipeline/internal/table"
)

// field keeps text within one cell of a table.
func field(s string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) {
			return ' '
		}
		return c
	}, s)
}

// Matrices writes 10x-style folders a cell at a time. Entries wait on disk, since a matrix opens with their number.
type Matrices struct {
	features *Features
	staging  *disk.Staging
	cells    []string
	byKind   []*matrix // in the order of model.Feature
	genes    *matrix
}

type matrix struct {
	folder  string
	rows    []Name
	sites   []Site
	temp    disk.Temp
	out     *bufio.Writer // keeps the first error
	entries int
}

// NewMatrices starts the matrices of transcripts and genes, and perhaps of sites. Call Discard when done, even after Close.
func NewMatrices(f *Features, staging *disk.Staging, sites bool) *Matrices {
	m := &Matrices{features: f, staging: staging, byKind: []*matrix{{folder: "transcripts"}}, genes: &matrix{folder: "genes", rows: f.Genes}}
	for i := range f.Transcripts {
		m.byKind[0].rows = append(m.byKind[0].rows, Name{f.Transcripts[i].ID, f.Transcripts[i].ID})
	}
	if sites {
		m.byKind = append(m.byKind, &matrix{folder: "starts", sites: f.Starts}, &matrix{folder: "ends", sites: f.Ends})
	}
	for _, x := range m.all() {
		for _, s := range x.sites {
			x.rows = append(x.rows, s.Name)
		}
		x.temp.Dir = staging.TempDir
		x.out = bufio.NewWriterSize(&x.temp, 64<<10)
	}
	return m
}

func (m *Matrices) all() []*matrix { return append([]*matrix{m.genes}, m.byKind...) }

// Found is how many features a cell has any of.
type Found struct{ Genes, Transcripts, Starts, Ends int }

// Add appends a cell, whose counts are sorted.
func (m *Matrices) Add(name string, counts []model.Count) Found {
	m.cells = append(m.cells, name)
	sums := map[int]model.Weight{} // by gene
	var found [3]int
	for _, n := range counts {
		m.byKind[n.Feature].add(n, len(m.cells))
		found[n.Feature]++
		if n.Feature == model.TranscriptFeature {
			sums[m.features.geneOf[n.Index]] += n.Weight
		}
	}
	for _, gene := range slices.Sorted(maps.Keys(sums)) {
		m.genes.add(model.Count{Index: gene, Weight: sums[gene]}, len(m.cells))
	}
	return Found{len(sums), found[model.TranscriptFeature], found[model.StartFeature], found[model.EndFeature]}
}

func (x *matrix) add(n model.Count, column int) {
	line := strconv.AppendInt(x.out.AvailableBuffer(), int64(n.Index+1), 10)
	line = strconv.AppendInt(append(line, ' '), int64(column), 10)
	_, _ = x.out.Write(append(appendWeight(append(line, ' '), n.Weight), '\n'))
	x.entries++
}

// Close stages the folders, and tx2gene.tsv.
func (m *Matrices) Close() error {
	var group errgroup.Group
	for _, x := range m.all() {
		group.Go(func() error { return x.write(m.staging, m.cells, x.folder == "starts" || x.folder == "ends") })
	}
	f := m.features
	return cmp.Or(group.Wait(), m.staging.Write("tx2gene.tsv", func(w io.Writer) error {
		fmt.Fprint(w, "transcript_id\tgene_id\tgene_name\n")
		for i, g := range f.geneOf {
			fmt.Fprintf(w, "%s\t%s\t%s\n", table.Field(f.Transcripts[i].ID), table.Field(f.Genes[g].ID), table.Field(f.Genes[g].Label))
		}
		return nil
	}))
}

func (x *matrix) write(staging *disk.Staging, cells []string, bed bool) error {
	err := cmp.Or(disk.CannotWrite(staging.Dir, x.out.Flush()), staging.Write(x.folder+"/matrix.mtx.gz", func(w io.Writer) error {
		fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", len(x.rows), len(cells), x.entries)
		_, err := io.Copy(w, x.temp.Since(0))
		return err
	}))
	err = cmp.Or(err, staging.Write(x.folder+"/features.tsv.gz", func(w io.Writer) error {
		for _, r := range x.rows { // Scanpy keeps no other type of feature
			fmt.Fprintf(w, "%s\t%s\tGene Expression\n", table.Field(r.ID), table.Field(r.Label))
		}
		return nil
	}), staging.Write(x.folder+"/barcodes.tsv.gz", func(w io.Writer) error {
		for _, name := range cells {
			fmt.Fprintln(w, name)
		}
		return nil
	}))
	if err != nil || !bed {
		return err
	}
	return staging.Write(x.folder+"/sites.bed", func(w io.Writer) error {
		for _, s := range x.sites {
			fmt.Fprintf(w, "%s\t%d\t%d\t%s\t0\t%s\n", s.Contig, s.Span.Start, s.Span.End, field(s.ID), s.Strand)
		}
		return nil
	})
}

// Discard removes the temporary files.
func (m *Matrices) Discard() {
	for _, x := range m.all() {
		x.temp.Close()
	}
}
